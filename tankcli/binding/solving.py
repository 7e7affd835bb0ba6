"""Hands a bound case to the engine."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from tankcli.binding.problem import Problem
from tankcli.binding.summaries import needed_for, summarise
from tankcli.case.signals import Signal
from tankcli.engine.arrays import Mask, Vector
from tankcli.engine.outcomes import Input, Inputs, Outcomes
from tankcli.engine.solver import Solver, solver_for
from tankcli.engine.structure.request import fixed_as
from tankcli.results import Column


def solver_of(problem: Problem) -> Solver:
    signals = {
        fixed_as(problem.catalogue, index): given.value
        for index, given in problem.specs.items()
        if isinstance(given.value, Signal)
    }
    solver = solver_for(problem.model, problem.request, problem.timing, signals)
    if not problem.doubts:
        return solver
    # Imported here, so that a case without doubts does not wait for it.
    from tankcli.engine.uniqueness import DoubtingSolver

    return DoubtingSolver(solver, problem.catalogue, problem.doubts)


def input_of(problem: Problem, index: int, is_start: bool = False) -> Input:
    """The engine's input for a variable that the case specifies, or gives a start value."""
    return Input(fixed_as(problem.catalogue, index), is_start)


def inputs_of(
    problem: Problem, points: int = 1, varied: Mapping[Input, Vector] | None = None
) -> Inputs:
    """The case's own numbers at so many points, but for those that are `varied` over them."""
    values = np.repeat(problem.given()[:, None], points, axis=1)
    starts = {
        fixed_as(problem.catalogue, index): np.full(points, given.value)
        for index, given in problem.initial.items()
    }
    for each, numbers in (varied or {}).items():
        if each.is_start:
            starts[each.variable] = numbers
        else:
            values[each.variable] = numbers
    return Inputs(values, starts)


def solve_for(
    problem: Problem, inputs: Inputs, columns: Iterable[Column] = (), also: Iterable[int] = ()
) -> Outcomes:
    """Solves so that `outcomes.of(column.index, column.key)` gives each of the `columns`.

    A dynamic run keeps what those, the summaries and the limits need, and the variables in `also`.
    """
    if problem.timing is None:
        return solver_of(problem).solve(inputs)
    columns = [*columns, *(limit.judged for limit in problem.limits)]
    kept, sampled = needed_for(problem.summaries, columns)
    outcomes = solver_of(problem).solve(inputs, sorted({*kept, *also}), sampled=sampled)
    for point, run in enumerate(outcomes.runs):
        summarise(run, problem.summaries, columns)
        outcomes.mark(point, run.status, run.message)
    return outcomes


def limits_met(problem: Problem, outcomes: Outcomes) -> Mask:
    """Whether each point's values meet all of the case's limits, whatever its status."""
    are_met = np.ones(len(outcomes.statuses), dtype=bool)
    for limit in problem.limits:
        are_met &= limit.is_met_by(outcomes.of(limit.judged.index, limit.judged.key))
    return are_met
