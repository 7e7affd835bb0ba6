"""The one interface that studies use: solve at these inputs, and give derivatives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

from tankcli.case.signals import Signal
from tankcli.engine.compile.model import Model
from tankcli.engine.outcomes import Input, Inputs, Outcomes
from tankcli.engine.steady.solver import SteadySolver, steady_solver
from tankcli.engine.structure.request import Request

if TYPE_CHECKING:
    from tankcli.engine.steady.loops import LoopSolver

if TYPE_CHECKING:
    from tankcli.engine.dynamic.schedule import Timing


class Solver(Protocol):
    """A model under one choice of fixed variables, at rest or over one span of time."""

    def prepare(self) -> int:
        """Compile what is needed. Returns how many points are best solved in one call."""

    def solve(
        self,
        inputs: Inputs,
        kept: Sequence[int] = (),
        near: Outcomes | None = None,
        sampled: Sequence[int] = (),
    ) -> Outcomes:
        """Solve each point. A dynamic run records only the `kept` variables, and for those of them
        that are `sampled` also what percentiles and times above a level need.

        A steady state is sought from the sludge seed, so that it depends on its inputs alone.
        `near`, the outcomes of as many nearby points or of one, makes that several times quicker.
        The answer is still a verified, stable state, but of two it may be the other.
        """

    def derivatives(self, inputs: Inputs, solved: Outcomes, by: Sequence[Input]) -> list[Outcomes]:
        """For each input, `solved` with every number replaced by its derivative by that input.

        They are NaN at a point that is not `ok`. An input that changes in time is shifted whole.
        """


def solver_at_rest(model: Model, request: Request) -> SteadySolver | LoopSolver:
    if not model.catalogue.loops:
        return steady_solver(model, request)
    # Imported here, so that a case without controllers does not wait for it.
    from tankcli.engine.steady.loops import LoopSolver

    return LoopSolver(model, request)


def solver_for(
    model: Model, request: Request, timing: Timing | None, signals: Mapping[int, Signal]
) -> Solver:
    if timing is None:
        return solver_at_rest(model, request)
    # Imported here, so that a steady run does not wait for it.
    from tankcli.engine.dynamic.solver import DynamicSolver

    return DynamicSolver(model, request, timing, signals)
