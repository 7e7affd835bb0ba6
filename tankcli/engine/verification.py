"""Decides whether a solved point is `ok`, and if not, says why in the user's terms.

Every equation of the full model must hold beside the size of its own terms, and every limit and
bound must be met. Of several faults, the one earliest in the order of solving is the cause.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from tankcli.case.unit_systems import with_counterparts
from tankcli.engine.arrays import Columns, Indices, Mask, Vector
from tankcli.engine.outcomes import Fault, Outcomes
from tankcli.engine.reduce.reduced_model import ReducedModel
from tankcli.engine.settings import Verification
from tankcli.status import Status


class Verifier:
    def __init__(self, reduced: ReducedModel, at_rest: bool, slack: float = 1.0) -> None:
        """A value may pass its bound by `slack` times its rounding noise."""
        self.reduced = reduced
        self.catalogue = catalogue = reduced.catalogue
        variables, known = catalogue.variables, set(reduced.known)
        self.is_checked = np.array([v.role != "internal" and not v.optional for v in variables])
        # For each variable: its bounds, what is accepted, and the flow that it needs, or -1.
        self.lower, self.least = np.full((2, len(variables)), -np.inf)
        self.upper, self.most = np.full((2, len(variables)), np.inf)
        self.flow_of = np.full(len(variables), -1)
        for i in np.flatnonzero(self.is_checked).tolist():
            bounds, noise = variables[i].bounds, slack * max(10 * variables[i].resolution, 1e-12)
            if bounds.lower is not None:
                self.lower[i] = bounds.lower
                if not bounds.has_limit:
                    above = np.nextafter(bounds.lower, np.inf)
                    self.least[i] = above if bounds.positive else bounds.lower - noise
            if bounds.upper is not None:
                self.upper[i], self.most[i] = bounds.upper, bounds.upper + noise
            if (flow := variables[i].relations.undefined_without) and i not in known:
                self.flow_of[i] = catalogue.index[flow]
        self.is_bounded = np.isfinite(self.lower) | np.isfinite(self.upper)
        self.needs_flow = np.array([limit.at_rest_only for limit in catalogue.limits], dtype=bool)
        self.applies = ~self.needs_flow | at_rest
        self.waits = np.array([limit.once_met for limit in catalogue.limits], dtype=bool)
        self.needs, self.causal_order = np.array(reduced.needs), np.array(reduced.causal_order)

    def broken_limits(self, margins: Columns, met: Mask | None = None) -> Mask:
        """`met` says which limits have been met before, since some apply only then."""
        is_due = ~self.waits[:, None] if met is None else ~self.waits[:, None] | met
        return (margins < -Verification.MARGIN) & self.applies[:, None] & is_due

    def _is_wrong(self, values: Columns, rows: Indices | slice = slice(None)) -> Mask:
        outside = (values < self.least[rows, None]) | (values > self.most[rows, None])
        return (outside | ~np.isfinite(values)) & self.is_checked[rows, None]

    def suspects(self, values: Columns, broken: Mask) -> Mask:
        """The points that break a limit or a bound, or have a value that is not finite."""
        extremes = np.column_stack([values.min(axis=1), values.max(axis=1)])
        rows = np.flatnonzero(self._is_wrong(extremes).any(axis=1))
        return np.any(self._is_wrong(values[rows], rows), axis=0) | np.any(broken, axis=0)

    def reason(self, values: Vector, broken: Mask, reached: int) -> Fault | None:
        """For one point, the fault nearest to its cause, among what has been solved."""
        catalogue = self.catalogue
        faults = np.flatnonzero(np.concatenate([broken, self._is_wrong(values[:, None])[:, 0]]))
        faults = faults[self.needs[faults] <= reached]
        if not len(faults):
            return None
        first = int(faults[np.lexsort((self.causal_order[faults], self.needs[faults]))[0]])
        if first >= len(catalogue.limits):
            index = first - len(catalogue.limits)
            return Fault(Status.INFEASIBLE, self._out_of_bounds(index, values[index]))

        def value_of(path: re.Match[str]) -> str:
            if path[1] not in catalogue.index:
                return path[0]
            return catalogue[path[1]].show(values[catalogue.index[path[1]]])

        limit = catalogue.limits[first]
        message = with_counterparts(limit.message)
        return Fault(Status(limit.status), re.sub(r"\{([^{}]+)\}", value_of, message))

    def _out_of_bounds(self, index: int, value: float) -> str:
        variable = self.catalogue.variables[index]
        bounds = variable.bounds
        if not np.isfinite(value):
            return (
                f"no single value of {variable.path} meets these specifications; "
                "look for a flow or an amount that is zero, or specify something else"
            )
        if bounds.upper is not None and value > bounds.upper:
            bound = f"above {variable.show(bounds.upper)}"
        else:
            side = "not above" if bounds.positive else "below"
            bound = f"{side} {variable.show(bounds.lower or 0.0)}"
        advice = bounds.advice or "change the specifications that lead to it"
        return f"{variable.path} would be {variable.show(value)}, which is {bound}: {advice}"

    def tidied(self, values: Columns, rows: Sequence[int] | None = None) -> Columns:
        """These rows or all, with noise put back inside the bounds, and NaN where undefined."""
        chosen = np.arange(len(values)) if rows is None else np.asarray(rows, dtype=int)
        tidy = values[chosen]
        # Few rows come near a bound, so only those are gone through.
        near_lower = ~(tidy.min(axis=1) >= self.lower[chosen] + Verification.UNDERFLOW)
        near_upper = ~(tidy.max(axis=1) <= self.upper[chosen])
        near = np.flatnonzero(self.is_bounded[chosen] & (near_lower | near_upper))
        part, own = tidy[near], chosen[near, None]
        is_accepted = (part >= self.least[own]) & (part <= self.most[own])
        part[np.abs(part) < Verification.UNDERFLOW] = 0.0
        tidy[near] = np.where(is_accepted, np.clip(part, self.lower[own], self.upper[own]), part)
        for flow in set(self.flow_of[chosen].tolist()) - {-1}:
            if (is_dry := np.abs(values[flow]) < Verification.UNDERFLOW).any():
                tidy[np.ix_(self.flow_of[chosen] == flow, is_dry)] = np.nan
        return tidy

    def outcomes(
        self, unknowns: Columns, inputs: Columns, reached: Indices, troubles: Mapping[int, Fault]
    ) -> Outcomes:
        """`troubles` says why the solver gave up on a point, where it knows."""
        reduced, points = self.reduced, unknowns.shape[1]
        values, margins = reduced.values(unknowns, inputs)
        broken, error = self.broken_limits(margins), reduced.error(unknowns, inputs)
        is_solved = (reached == reduced.whole) & (error < Verification.RESIDUAL)
        # Values that do not meet their equations prove nothing about what is feasible.
        reached = np.where((reached == reduced.whole) & ~is_solved & np.isfinite(error), 0, reached)
        outcomes = Outcomes(self.tidied(values), [Status.OK] * points, [""] * points)
        outcomes.values[:, ~is_solved] = np.nan
        outcomes.stagnant = np.any(broken[self.needs_flow], axis=0)
        for point in np.flatnonzero(self.suspects(values, broken) | ~is_solved).tolist():
            fault = self.reason(values[:, point], broken[:, point], reached[point])
            outcomes.mark(point, *(fault or troubles.get(point) or self._unsolved(reached[point])))
        return outcomes

    def _unsolved(self, reached: int) -> Fault:
        what, variables = "the equations", self.catalogue.variables
        if reached < len(self.reduced.blocks):
            tears = sorted(self.reduced.tears[self.reduced.blocks[reached].rows])
            what += " for " + ", ".join(
                [variables[i].path for i in tears if i < len(variables)][:3]
            )
        return Fault(
            Status.FAILED,
            f"the solver could not meet {what}; check that the specifications are physical, "
            "or specify inputs in place of results",
        )
