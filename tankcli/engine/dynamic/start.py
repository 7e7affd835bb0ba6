"""The state that a dynamic run starts from, and its derivatives.

States without a start value take their steady ones, as do sizes that were not specified. With no
flow there is no steady state, and they start like the feed. A start value that is not a state
itself, such as a level, is then turned into one.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from tankcli.catalogue import Catalogue
from tankcli.engine.arrays import Columns, Vector
from tankcli.engine.compile.model import Model
from tankcli.engine.outcomes import Fault, Inputs
from tankcli.engine.reduce.reduced_model import Purpose, ReducedModel, reduced_model
from tankcli.engine.reduce.tangent import tangent_of
from tankcli.engine.solver import solver_at_rest
from tankcli.engine.steady.simulation import SteadySimulation
from tankcli.engine.steady.solver import SteadySolver
from tankcli.engine.structure.request import Request, level_measured_by, naming
from tankcli.errors import join_words
from tankcli.status import Status


@dataclass
class Start:
    """Each stage has a row for every variable."""

    # The fixed values and the start values,
    given: Vector
    # the steady state at those, if it was needed and there is one,
    rest: Vector | None = None
    # the given values with the missing states and sizes,
    completed: Vector = field(default_factory=lambda: np.empty(0))
    # and what follows from those, of which the states are read.
    final: Vector = field(default_factory=lambda: np.empty(0))
    notes: list[str] = field(default_factory=list)


def _set_levels(catalogue: Catalogue, request: Request) -> dict[int, int]:
    """Each level that starts at its controller's set point, flow or no flow, with that."""
    return {
        loop.measure: loop.set_point
        for loop in catalogue.loops
        if (level := level_measured_by(catalogue, loop))
        and not naming(catalogue, level, request.started)
        and loop.holds_set_point
        and loop.set_point is not None
        and loop.set_point in request.fixed
    }


class Starter:
    def __init__(self, model: Model, request: Request, reduced: ReducedModel) -> None:
        catalogue = model.catalogue
        self.set_levels = _set_levels(catalogue, request)
        request = request._replace(started=tuple(sorted({*request.started, *self.set_levels})))
        self.model, self.request, self.reduced = model, request, reduced
        self.states = [catalogue.states[n] for n in reduced.moving]
        self.unnamed = [s for s in self.states if not naming(catalogue, s, request.started)]
        self.missing = [state.variable for state in self.unnamed] + reduced.manipulated
        # Where each of those is read in the steady state.
        self.sources = [s.rests_at or s.variable for s in self.unnamed] + reduced.manipulated
        # The signs of gains are checked at the steady state.
        self.has_gains = any(loop.gain is not None for loop in catalogue.loops)
        self.steady = solver_at_rest(model, request)

    def _translation(self) -> ReducedModel | None:
        """The model that gives the states from the start values, unless they are all states."""
        request, reduced = self.request, self.reduced
        if set(request.started) <= set(reduced.state_variables):
            return None
        fixed = tuple(sorted({*request.fixed, *reduced.manipulated} - set(reduced.design_specs)))
        return reduced_model(
            self.model, Request(fixed, request.freed, request.started), Purpose.START
        )

    def prepare(self) -> None:
        self._translation()
        if self.missing:
            self.steady.prepare()

    def start(self, values: Vector, starts: Mapping[int, float]) -> Start | Fault:
        start = Start(values.copy())
        start.given[list(starts)] = list(starts.values())
        start.given[list(self.set_levels)] = values[list(self.set_levels.values())]
        start.final = start.completed = start.given.copy()
        if (self.missing or self.has_gains) and (fault := self._complete(start)):
            return fault
        if note := self._note_on_sizes():
            start.notes.append(note)
        if translation := self._translation():
            inputs = start.completed[translation.known, None]
            outcomes = SteadySimulation(translation, at_rest=False).solve(inputs)
            if not outcomes.ok[0]:
                return outcomes.fault(0)
            start.final = outcomes.values[:, 0]
        return start

    def _complete(self, start: Start) -> Fault | None:
        rest = self.steady.solve(Inputs(start.given[:, None]))
        if rest.statuses[0] is Status.INVALID or (self.reduced.manipulated and not rest.ok[0]):
            return rest.fault(0)
        is_found = np.isfinite(rest.values[self.sources]).all()
        if not is_found and all(state.kind == "integral" for state in self.unnamed):
            start.completed[self.missing] = 0.0
            return None
        has_levels = all(state.kind != "stored" for state in self.unnamed)
        if has_levels and rest.stagnant is not None and rest.stagnant[0]:
            start.completed[self.missing] = self._like_the_feed(start.given)
            start.notes.append(self._note_on_no_flow())
            return None
        if not is_found:
            status, message = rest.fault(0)
            if status in (Status.INFEASIBLE, Status.FAILED):
                message += "; values under initial would spare the need for a steady state"
            return Fault(status, message)
        start.rest = rest.values[:, 0]
        start.completed[self.missing] = start.rest[self.sources]
        return None

    @property
    def _seeding(self) -> SteadySimulation:
        if isinstance(self.steady, SteadySolver):
            return self.steady.direct
        assert self.steady.usual is not None
        return self.steady.usual.solver.direct

    def _seed_point(self, given: Vector) -> tuple[Columns, Columns]:
        inputs = np.nan_to_num(given[self._seeding.reduced.known, None])
        return self._seeding.seeded(inputs).unknowns, inputs

    def _fed(self, seeds: Columns) -> Columns:
        """The rows for the unnamed states, of which only the mixed ones are like the feed."""
        rows = [self.model.catalogue.states.index(state) for state in self.unnamed]
        is_mixed = np.array([state.kind == "mixed" for state in self.unnamed])
        return np.where(is_mixed[:, None], seeds[rows], 0.0)

    def _like_the_feed(self, given: Vector) -> Vector:
        seeds = self._seeding.reduced.seed(*self._seed_point(given)).states
        return self._fed(seeds)[:, 0] - [state.inoculum for state in self.unnamed]

    def _note_on_no_flow(self) -> str:
        if empty := [state.started_by[0] for state in self.unnamed if state.kind == "draining"]:
            return f"{join_words(empty)} starts at zero, as nothing flows in; give it under initial"
        names = join_words((s.started_by[0] for s in self.unnamed if s.kind == "mixed"), most=4)
        return (
            "with no flow at time zero there is no steady state to start from, so the feed "
            f"gives the start of {names}; set that under initial to choose another"
        )

    def _note_on_sizes(self) -> str:
        variables = self.model.catalogue.variables
        specs = [variables[i].path for i in self.reduced.design_specs]
        are_states = any(path in state.started_by for path in specs for state in self.states)
        if not (specs and (self.request.varying or are_states)):
            return ""
        sizes = join_words(variables[i].path for i in self.reduced.manipulated)
        return f"{join_words(specs)} sets {sizes} at time zero only; {sizes} then stays constant"

    def changes(self, start: Start, direction: Vector) -> tuple[Vector, Vector]:
        """How `completed` and `final` change with this change of `given`."""
        completed = direction.copy()
        completed[list(self.set_levels)] = direction[list(self.set_levels.values())]
        if start.rest is not None:
            at_rest = self.steady.changes(start.given, start.rest, direction[:, None])
            completed[self.missing] = at_rest[self.sources, 0]
        elif self.missing:
            steady = self._seeding.reduced
            still = np.zeros((len(steady.moving), 1))
            changes = tangent_of(steady)(
                *self._seed_point(start.given), still, direction[steady.known, None]
            )
            completed[self.missing] = self._fed(changes.seeds)[:, 0]
        if not (translation := self._translation()):
            return completed, completed
        unknowns, known = translation.unknowns_in(start.final[:, None])[:, 0], translation.known
        final = tangent_of(translation).at_rest(
            unknowns, start.completed[known], completed[known, None]
        )
        return completed, final[:, 0]
