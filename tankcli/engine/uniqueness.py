"""Finds formulas that restate each other on one side of a kink, as a = abs(b) and b = a do.

Whether that side holds solutions depends on the numbers: a = max(b - 1, 0) with b = a has only one.
So the few blocks that `structure/redundancy.py` doubts are tried at their true inputs. Gauss-Newton
steps of least norm lead from several starts to a root, and from beside that root to another. If the
second is near but not the same, and its Jacobian is singular, the roots form a continuum.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tankcli.catalogue import Catalogue
from tankcli.engine.arrays import Columns, Mask
from tankcli.engine.numerics.batch import Batch
from tankcli.engine.outcomes import Input, Inputs, Outcomes
from tankcli.engine.settings import Uniqueness
from tankcli.engine.solver import Solver
from tankcli.status import Status

_loaded = lru_cache(maxsize=32)(Batch)


def roots_from(
    block: Batch, starts: Columns, given: Columns, floors: Columns
) -> tuple[Columns, Mask]:
    """The root that each start leads to, or NaN, and whether the Jacobian is singular there."""
    size, points = starts.shape
    roots, is_singular = np.full_like(starts, np.nan), np.zeros(points, dtype=bool)
    here, active = starts, np.arange(points)
    for _ in range(Uniqueness.MOST_STEPS):
        residuals, slopes = block(here, given[:, active])
        scales = np.abs(here) + floors[:, active]
        jacobians = slopes.T.reshape(-1, size, size) * scales.T[:, None, :]
        lengths = np.linalg.norm(jacobians, axis=2) + 1e-300
        misses, jacobians = residuals.T / lengths, jacobians / lengths[..., None]
        is_sound = np.isfinite(misses).all(axis=1) & np.isfinite(jacobians).all(axis=(1, 2))
        is_met = is_sound & (np.abs(misses).max(axis=1) < Uniqueness.MET)
        roots[:, active[is_met]] = here[:, is_met]
        least = np.linalg.svd(jacobians[is_met], compute_uv=False)[:, -1]
        is_singular[active[is_met]] = least < Uniqueness.SINGULAR
        if not (going := is_sound & ~is_met).any():
            break
        steps = np.linalg.pinv(jacobians[going], Uniqueness.SINGULAR) @ misses[going, :, None]
        here, active = here[:, going] - scales[:, going] * steps[..., 0].T, active[going]
    return roots, is_singular


@dataclass(frozen=True)
class Doubt:
    """Equations that are solved together, and are singular on some side of a formula's kink."""

    # Serialised. From the unknowns and the given, the residuals and their Jacobian, row by row.
    function: str
    unknowns: list[int]
    given: list[int]
    # Which of the unknowns the formulas hold.
    named: list[bool]
    # The defined results and gaps whose formulas are in doubt, and those formulas in words.
    subjects: list[int]
    message: str

    def holds_at(self, catalogue: Catalogue, values: Columns) -> Mask:
        """Where the solutions are endless. Of all variables' `values`, the unknowns may be NaN."""
        points = np.flatnonzero(np.isfinite(values[self.given]).all(axis=0))
        _, firsts, alike = np.unique(
            values[self.given][:, points], axis=1, return_index=True, return_inverse=True
        )
        width = max(1, Uniqueness.ENTRIES // len(self.unknowns) ** 2)
        verdicts, found = np.zeros(len(firsts), dtype=bool), np.zeros(values.shape[1], dtype=bool)
        with np.errstate(all="ignore"):
            for n in range(0, len(firsts), width):
                part = slice(n, n + width)
                verdicts[part] = self._has_continuum(catalogue, values[:, points[firsts[part]]])
        found[points] = verdicts[alike.ravel()]
        return found

    def _has_continuum(self, catalogue: Catalogue, values: Columns) -> Mask:
        block, variables = _loaded(self.function), [catalogue.variables[i] for i in self.unknowns]
        given, solution = values[self.given], values[self.unknowns]
        typical = np.array([[abs(variable.hints.start) or 1.0] for variable in variables])
        solution = np.where(np.isfinite(solution), solution, typical)
        # A kink is likely to be among the sizes of the numbers that the block is given.
        least = np.abs(given).min(axis=0, where=given != 0, initial=1.0)
        most = np.abs(given).max(axis=0, initial=1.0)
        sizes = np.geomspace(least / 10, most * 10, Uniqueness.SIZES)
        named = np.array(self.named)[:, None]
        starts = [solution, *(np.where(named, size, solution) for size in (*sizes, *-sizes))]
        given, floors = (np.tile(x, len(starts)) for x in (given, np.minimum(typical, least)))
        roots, _ = roots_from(block, np.hstack(starts), given, floors)

        bounds = np.array([(v.bounds.lower, v.bounds.upper) for v in variables], dtype=float)
        scales, found = np.abs(roots) + floors, np.zeros(roots.shape[1], dtype=bool)
        directions = np.random.default_rng(0).uniform(-1, 1, (2, len(variables), 1))
        for direction in (*directions, *-directions):
            nudge = Uniqueness.NUDGE * scales * direction / np.abs(direction).max()
            others, is_singular = roots_from(block, roots + nudge, given, floors)
            moved = (np.abs(others - roots) / scales).max(axis=0) / Uniqueness.NUDGE
            is_outside = ((others < bounds[:, :1]) | (others > bounds[:, 1:])).any(axis=0)
            found |= is_singular & (moved > Uniqueness.MOVED) & ~is_outside
        return np.any(found.reshape(len(starts), -1), axis=0)


@dataclass(frozen=True)
class DoubtingSolver:
    """A `Solver` whose points are `ok` only if none of the doubts holds."""

    solver: Solver
    catalogue: Catalogue
    doubts: Sequence[Doubt]

    def prepare(self) -> int:
        return self.solver.prepare()

    def derivatives(self, inputs: Inputs, solved: Outcomes, by: Sequence[Input]) -> list[Outcomes]:
        return self.solver.derivatives(inputs, solved, by)

    def solve(
        self,
        inputs: Inputs,
        kept: Sequence[int] = (),
        near: Outcomes | None = None,
        sampled: Sequence[int] = (),
    ) -> Outcomes:
        needed = [i for doubt in self.doubts for i in (*doubt.unknowns, *doubt.given)]
        outcomes = self.solver.solve(inputs, list(dict.fromkeys([*kept, *needed])), near, sampled)
        for doubt in self.doubts:
            is_endless = self._holds(doubt, outcomes)
            for point, status in enumerate(outcomes.statuses):
                if is_endless[point]:
                    outcomes.mark(point, Status.INFEASIBLE, doubt.message)
                elif status is Status.FAILED:
                    # A solver that starts within a continuum fails, and leaves no values to try.
                    reason = f"{outcomes.messages[point]}; it may be that {doubt.message}"
                    outcomes.mark(point, status, reason)
        for point, run in enumerate(outcomes.runs):
            run.status, run.message = outcomes.fault(point)
        return outcomes

    def _holds(self, doubt: Doubt, outcomes: Outcomes) -> Mask:
        if not outcomes.runs:
            return doubt.holds_at(self.catalogue, outcomes.values) & outcomes.ok
        found = outcomes.ok
        for point in np.flatnonzero(found).tolist():
            run = outcomes.runs[point]
            rows = np.linspace(0, len(run.times) - 1, Uniqueness.TIMES).astype(int)
            values = np.full((len(outcomes.values), len(rows)), np.nan)
            values[run.kept] = run.series[:, rows]
            found[point] = doubt.holds_at(self.catalogue, values).any()
        return found
