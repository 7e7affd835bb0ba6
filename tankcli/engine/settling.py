"""Brings the states of a plan to the rest that a tank seeded with sludge settles to."""

from __future__ import annotations

from functools import cached_property

import casadi as ca
import numpy as np

from tankcli.catalogue import Catalogue
from tankcli.engine.batch import Array
from tankcli.engine.newton import solve_stages
from tankcli.engine.plan import Plan
from tankcli.engine.relaxation import relax
from tankcli.engine.stability import is_at_rest, is_stable
from tankcli.engine.sundials import Accuracy, Integrator, scales_of
from tankcli.engine.verdict import FAILED, INFEASIBLE, Judge, Outcomes

_DAY = 86400.0
_LEGS = tuple(days * _DAY for days in (100, 300, 1e3, 1e4, 1e5, 1e6))
_ACCURACY = Accuracy(relative=1e-6, absolute=1e-7)
# Shares of a state's nominal value: below the first it is zero, and biomass is topped up to
# the second before each leg, as a real feed would do.
_NOTHING, _TRACE = 1e-9, 1e-4
_POLISH_ITERATIONS = 30
# A polished root counts only if the integration has come this close to it.
_NEAR = 0.02


class Settling:
    """Solves a plan at many points."""

    def __init__(self, catalogue: Catalogue, plan: Plan, at_rest: bool = True) -> None:
        self.catalogue, self.plan = catalogue, plan
        self.judge = Judge(catalogue, plan, at_rest)
        self.states = slice(len(plan.tears), None)
        self.moving = [catalogue.states[n] for n in plan.moving]
        self.living = [n for n, state in enumerate(self.moving) if state.biomass]

    def seeded(self, p: Array) -> tuple[Array, Array, Array, Array]:
        """`w` at the seed, the level reached, the states' nominal values and the handles' guesses."""
        catalogue, plan = self.catalogue, self.plan
        starts = [
            catalogue.variables[i].start if i < len(catalogue.variables) else 0.0
            for i in (*plan.tears, *(state.variable for state in self.moving))
        ]
        w = np.repeat(np.array(starts, dtype=float)[:, None], p.shape[1], axis=1)
        reached = solve_stages(catalogue, plan, w, p, dependent=False)
        w[self.states], nominals, guesses = plan["seeds"](w, p)
        solve_stages(catalogue, plan, w, p, dependent=True)
        return w, reached, nominals, guesses

    def solve(self, p: Array) -> Outcomes:
        plan = self.plan
        w, reached, nominals, _ = self.seeded(p)
        troubles = {}
        if self.moving:
            seeds, settled = w.copy(), np.zeros(p.shape[1], dtype=bool)
            if "step" in plan.functions:
                settled = relax(plan, w, p, nominals)
                settled &= self._accept(w, p, nominals)
            for point in np.flatnonzero(~settled & (reached == plan.full_level)).tolist():
                one = slice(point, point + 1)
                w[:, one] = seeds[:, one]
                if trouble := self._integrate(w[:, one], p[:, one], nominals[:, one]):
                    troubles[point], reached[point] = trouble, plan.full_level - 1
        outcomes = self.judge.outcomes(w, p, reached, troubles)
        self._note_washout(outcomes, w)
        return outcomes

    def _accept(self, w: Array, p: Array, nominals: Array) -> Array:
        x = w[self.states]
        x[np.abs(x) < _NOTHING * nominals] = 0.0
        balances, entries = self.plan["core"](w, p)
        sizes = np.abs(w[self.plan.core])
        sizes[: len(x)] += nominals
        return is_at_rest(self.plan, balances, entries, sizes) & is_stable(self.plan, entries)

    @cached_property
    def _integrator(self) -> Integrator:
        return Integrator(self.plan, [1.0], _ACCURACY)

    def _integrate(self, w: Array, p: Array, nominals: Array) -> tuple[str, str] | None:
        """Run one point towards rest and polish it. Returns what went wrong, if anything did."""
        values, margins = self.plan["values"](w, p)
        broken = self.judge.broken_limits(margins)
        if hopeless := self.judge.reason(values[:, 0], broken[:, 0], self.plan.full_level - 1):
            return hopeless
        scales, x, before = scales_of(w[:, 0], nominals[:, 0]), w[self.states], None
        for duration in _LEGS:
            x[self.living] = np.maximum(x[self.living], _TRACE * nominals[self.living])
            if (run := self._integrator(w[:, 0], p[:, 0], duration, scales)) is None:
                break
            before, w[:] = x.copy(), run[0]
            root = self._polish(w, p, scales)
            distance = np.abs(root - w)[self.states] / (np.abs(x) + nominals)
            if distance.max() < _NEAR and self._accept(root, p, nominals)[0]:
                w[:] = root
                return None
        return self._why_unsettled(w, p, before, nominals)

    def _polish(self, w: Array, p: Array, scales: Array) -> Array:
        core, root = self.plan.core, w.copy()
        pattern = ca.Sparsity.triplet(len(core), len(core), *self.plan.core_pattern)
        for _ in range(_POLISH_ITERATIONS):
            balances, entries = self.plan["core"](root, p)
            try:
                step = ca.solve(ca.DM(pattern, entries[:, 0]), ca.DM(-balances), "csparse").full()
            except RuntimeError:
                break
            root[core] += step
            if not (np.abs(step) > 1e-11 * (np.abs(root[core]) + scales[core, None])).any():
                break
        return root

    def _why_unsettled(
        self, w: Array, p: Array, before: Array | None, nominals: Array
    ) -> tuple[str, str]:
        x = w[self.states]
        if before is not None:
            growth = (np.abs(x) / (np.abs(before) + nominals))[:, 0]
            if growth.max() > 3 and np.abs(x / nominals).max() > 1e6:
                path = self.catalogue.variables[
                    self.moving[int(np.abs(x / nominals).argmax())].variable
                ].path
                return (
                    INFEASIBLE,
                    f"{path} builds up without limit; give it a way out, such as a waste flow",
                )
        return FAILED, (
            "no stable steady state was found: the seeded tank does not come to rest; "
            "run it with dynamic: true to see what it does"
        )

    def _note_washout(self, outcomes: Outcomes, w: Array) -> None:
        names = list(dict.fromkeys(self.moving[n].biomass for n in self.living))
        gone = np.zeros(w.shape[1], dtype=object if len(names) > 62 else int)
        for bit, name in enumerate(names):
            rows = [n for n in self.living if self.moving[n].biomass == name]
            gone += (w[self.states][rows] == 0).all(axis=0).astype(gone.dtype) << bit
        notes = {
            code: "washed out: "
            + ", ".join(name for bit, name in enumerate(names) if code >> bit & 1)
            for code in set(gone.tolist()) - {0}
        }
        for point in np.flatnonzero(gone.astype(bool) & outcomes.ok).tolist():
            outcomes.messages[point] = notes[gone[point]]
