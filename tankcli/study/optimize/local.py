"""One local search: SciPy's SLSQP (Kraft, 1988) on the engine's derivatives, kept out of traps.

A long step can lose a biomass, or leave what can be solved at all, and there the gradient shows no
way back. So the search first meets the limits, by least squares in a trust region. SLSQP is then
stopped as soon as it strays, and starts again from the best point with shorter move limits. A
limit on a count has no gradient anywhere, so the search that breaks one is left to a simplex.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from scipy.optimize import Bounds, least_squares, minimize

from tankcli.engine.arrays import Columns, Vector
from tankcli.study.optimize.landscape import Point
from tankcli.study.optimize.trail import Ending, StopError, Trail

# Distances are in shares, and misses are relative to the limits' sizes.
_FIRST_RADIUS = 0.5
_LEAST_RADIUS = 1e-3
_ASTRAY = 3.0
_FIRST_STEP = 0.2
_SLOW_APPROACH = 0.01
_WELL_WITHIN = 0.01
_MOST_ROUNDS = 12
_MOST_ITERATIONS = 60
_MOST_UNSOLVED = 6
_SIMPLEX_SOLVES_PER_INPUT = 100
_SIMPLEX_RESTARTS = 4
# Solves for each input, after which a simplex that has gained nothing gives up.
_SIMPLEX_PATIENCE = 25
# Far above any scaled cost, so that a line search steps back.
_WALL = 1e6


class LocalSearch(Trail):
    # Whether it has broken a limit that its gradients cannot see.
    _is_blind = False

    def _approach(self, start: Point, inside: float) -> None:
        """Lowers the squared misses of limits that are tighter by `inside`, until all are met."""

        def misses(shares: Vector) -> Vector:
            point = self.at(shares)
            if point.is_feasible:
                raise StopError
            return (
                np.minimum(point.margins - inside, 0) if point.is_solved else start.margins * np.nan
            )

        def jacobian(shares: Vector) -> Columns:
            rows = self.usable_slopes(shares).margins * (misses(shares) < 0)[:, None]
            if not rows.any():
                raise StopError
            return rows

        with suppress(StopError, np.linalg.LinAlgError), np.errstate(all="ignore"):
            misses(start.shares)
            least_squares(
                misses,
                start.shares,
                jacobian,
                bounds=(0, 1),
                method="dogbox",
                ftol=_SLOW_APPROACH,
                gtol=None,
                max_nfev=_MOST_ITERATIONS,
            )

    def _come_nearest(self) -> None:
        """Least squares is slow where the misses stay large. SLSQP takes them as variables."""
        start, count = self.best, len(self.best.shares)
        identity = np.eye(len(start.margins))

        def margins(x: Vector) -> Vector:
            if (point := self.at(x[:count])).is_feasible:
                raise StopError
            return point.margins / start.miss + x[count:] if point.is_solved else -_WALL + x[count:]

        def jacobian(x: Vector) -> Columns:
            return np.hstack([self.usable_slopes(x[:count]).margins / start.miss, identity])

        with suppress(StopError):
            minimize(
                lambda x: x[count:] @ x[count:] / 2,
                np.concatenate([start.shares, np.maximum(-start.margins, 0) / start.miss]),
                jac=lambda x: np.concatenate([np.zeros(count), x[count:]]),
                method="SLSQP",
                bounds=[(0, 1)] * count + [(0, None)] * len(identity),
                constraints={"type": "ineq", "fun": margins, "jac": jacobian},
                options={"ftol": self.accuracy.active / 100, "maxiter": _MOST_ITERATIONS // 2},
            )

    def _descend(self, radius: float) -> Point:
        """SLSQP from the best point, within move limits. Returns its last iterate."""
        start = last = self.best
        size, unsolved = self.size, 0
        slope = np.linalg.norm(self.usable_slopes(start.shares).cost) / size
        is_flat = ~self.usable_slopes(start.shares).margins.any(axis=1)
        # SLSQP takes the Hessian to be the identity at first, so this sets its first step.
        # A power of two scales the shares without rounding them.
        unit = 2.0 ** round(np.log2(min(_FIRST_STEP, radius) / max(slope, _FIRST_STEP)) / 2)
        low, high = np.maximum(start.shares - radius, 0), np.minimum(start.shares + radius, 1)

        def cost(x: Vector) -> float:
            nonlocal unsolved
            point = self.at(x * unit)
            unsolved += not point.is_solved
            is_stalled = point is not last and point.distance(last) < 10 * self.accuracy.cost
            if is_stalled or unsolved > _MOST_UNSOLVED:
                raise StopError
            return (point.cost - start.cost) / size if point.is_solved else _WALL

        def gradient(x: Vector) -> Vector:
            nonlocal last
            if self.at(x * unit).miss > _ASTRAY:
                raise StopError
            last = self.at(x * unit)
            slopes = self.usable_slopes(last.shares)
            # SLSQP's own test can take a hundred more solves to pass, in the last digits.
            close = self.multipliers(last, _WELL_WITHIN * size)
            if last.is_feasible and close.is_stationary:
                raise StopError
            return slopes.cost * unit / size

        def margins(x: Vector) -> Vector:
            if not (point := self.at(x * unit)).is_solved:
                return start.margins
            is_unseen = is_flat & (point.margins < 0)
            if is_unseen.any() and not self.usable_slopes(point.shares).margins[is_unseen].any():
                self._is_blind = True
                raise StopError
            return point.margins

        limits = {
            "type": "ineq",
            "fun": margins,
            "jac": lambda x: self.usable_slopes(x * unit).margins * unit,
        }
        with suppress(StopError):
            found = minimize(
                cost,
                start.shares / unit,
                jac=gradient,
                method="SLSQP",
                bounds=Bounds(low / unit, high / unit),
                constraints=[limits] if len(start.margins) else [],
                options={"ftol": self.accuracy.cost, "maxiter": _MOST_ITERATIONS},
            )
            last = self.at(found.x * unit)
        return last

    def by_gradient(self) -> Ending:
        self._approach(self.best, min(self.best.miss, 0.01))
        radius = _FIRST_RADIUS
        for _ in range(_MOST_ROUNDS):
            start = self.best
            if not start.is_feasible or radius < _LEAST_RADIUS:
                break
            with suppress(StopError):
                last = self._descend(radius)
                if 0 < last.miss < _ASTRAY and last.cost < self.best.cost:
                    # SLSQP comes to a curved limit from outside.
                    self._approach(last, min(last.miss, 0.01))
            # Gradients know nothing of a wall, and would only creep up to it.
            if (ending := self.ending()).is_stationary or ending.wall or self._is_blind:
                break
            if self.best.distance(start) < radius / 2:
                radius /= 4
            is_idle = (
                self.best is not start
                and start.cost - self.best.cost < self.accuracy.active * self.size
            )
            if is_idle:
                break
        return self.ending()

    def _simplex(self) -> bool:
        """Nelder and Mead's method, which a kink or a wall does not stop. Says if it gained."""
        start, size, count = self.best, self.size, len(self.best.shares)
        self.idle = 0

        def excess(point: Point) -> float:
            if not start.is_feasible:
                return min(point.miss / start.miss - 1, _WALL)
            return (point.cost - start.cost) / size if point.is_feasible else _WALL

        def merit(shares: Vector) -> float:
            if self.idle > _SIMPLEX_PATIENCE * count or self.best.is_feasible != start.is_feasible:
                raise StopError
            return excess(self.at(shares))

        steps = np.diag(np.where(start.shares < 0.5, 0.05, -0.05))
        options = {
            "initial_simplex": np.vstack([start.shares, start.shares + steps]),
            "xatol": self.accuracy.active,
            "fatol": np.inf,
            "maxfev": _SIMPLEX_SOLVES_PER_INPUT * count,
            "adaptive": count > 2,
        }
        with suppress(StopError):
            minimize(
                merit, start.shares, method="Nelder-Mead", bounds=Bounds(0, 1), options=options
            )
        return excess(self.best) < -self.accuracy.active

    def refined(self) -> Ending:
        """For a point at which `by_gradient` ended with no confirmed optimum."""
        if 0 < self.best.miss < np.inf:
            self._come_nearest()
            if not self.best.is_feasible and self.ending().wall:
                self._simplex()
            if not self.best.is_feasible or self.by_gradient().is_stationary:
                return self.ending()
        for _ in range(_SIMPLEX_RESTARTS if len(self.best.shares) > 1 else 1):
            if not (self.best.is_feasible and self._simplex()):
                break
        return self.ending()
