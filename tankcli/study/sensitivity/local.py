"""The derivative dy/dx of each result by every input, and the elasticity (x / y) dy/dx."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tankcli.binding.problem import Problem
from tankcli.binding.slopes import slopes_of
from tankcli.binding.solving import input_of, inputs_of, solve_for
from tankcli.case.signals import Signal
from tankcli.engine.arrays import Columns, Vector
from tankcli.engine.outcomes import Input, Inputs, Outcomes
from tankcli.errors import Diagnostic, InputError, join_words
from tankcli.ranking import Influences, Ranking, Slope
from tankcli.results import Column
from tankcli.status import Status
from tankcli.study import interrupts
from tankcli.study.cautions import remarks_at_rest, remarks_in_time, watched
from tankcli.study.sensitivity.choosing import results_of, worth_showing

log = logging.getLogger("tankcli.sensitivity")
# A smaller elasticity is the rounding error of a true zero.
_ROUNDING = 1e-11
# Stands in for the size of an input that is zero, in its documented unit.
_SIZE_OF_ZERO = 1e-3


class _Given(NamedTuple):
    path: str
    column: Column
    by: Input
    value: float


def _mean(signal: Signal, end: float) -> float:
    knots = np.unique(np.append(signal.times.clip(0.0, end), [0.0, end]))
    return float(np.average(signal.over((knots[:-1] + knots[1:]) / 2), weights=np.diff(knots)))


def _inputs(problem: Problem) -> Iterator[_Given]:
    """Every number that the case gives or leaves at its default, and its start values."""
    variables = problem.catalogue.variables
    for index in problem.catalogue.public:
        if index not in problem.origins or problem.is_result(index):
            continue
        variable, given = variables[index], problem.specs.get(index)
        value = given.value if given else variable.default
        if isinstance(value, Signal):
            assert problem.timing is not None
            value = _mean(value, problem.timing.end)
        if value is not None:
            yield _Given(variable.path, Column.of(index, variable), input_of(problem, index), value)
    for index, given in problem.initial.items():
        column, by = Column.of(index, variables[index]), input_of(problem, index, is_start=True)
        yield _Given(f"initial.{column.name}", column, by, given.first)


def _derivatives(
    problem: Problem, inputs: Inputs, solved: Outcomes, given: list[_Given], results: list[Column]
) -> Columns:
    """A row for each result. In time each input takes an integration, so they go one by one."""
    slopes: list[Columns] = []
    for group in [[each] for each in given] if problem.timing else [given]:
        if problem.timing:
            log.info("derivatives by input %d of %d", len(slopes) + 1, len(given))
        sizes = np.array([abs(each.value) or _SIZE_OF_ZERO for each in group])
        slopes.append(slopes_of(problem, inputs, solved, [e.by for e in group], results, sizes))
        interrupts.stop_if_asked()
    return np.hstack(slopes)


def _influences(result: Column, value: float, given: list[_Given], slopes: Vector) -> Influences:
    size = value if abs(value) > result.variable.resolution else math.nan
    factor = result.variable.conversion(result.unit).factor
    values = np.array([each.value for each in given])
    elasticities = slopes * values / size
    is_rounding = (values != 0) & (np.abs(elasticities) < _ROUNDING)
    derivatives, elasticities = np.where(is_rounding, 0.0, [slopes / factor, elasticities])
    # The elasticity but for the result's size, which may be zero.
    order = np.argsort(-np.nan_to_num(np.abs(derivatives * values), nan=-1.0), kind="stable")
    ranked = [
        Slope(given[n].path, given[n].column, given[n].value, derivative, elasticity)
        for n, derivative, elasticity in zip(
            order.tolist(), derivatives[order].tolist(), elasticities[order].tolist(), strict=True
        )
    ]
    return Influences(result, result.convert(value), slopes=ranked)


def _add_remarks(ranking: Ranking, problem: Problem, solved: Outcomes, strict: bool) -> None:
    if problem.timing:
        remarks = remarks_in_time(problem, solved.runs[0])
        ranking.warnings += solved.runs[0].notes
    else:
        remarks = remarks_at_rest(problem, solved.values)
    ranking.warnings += [remark.detailed for remark in remarks if remark.is_warning]
    ranking.notes += [remark.detailed for remark in remarks if not remark.is_warning]
    if strict and ranking.warnings:
        raise InputError(map(Diagnostic, ranking.warnings))


def rank_locally(problem: Problem, strict: bool = False) -> Ranking:
    """A series of a dynamic case stands for its value at the end."""
    results, given, inputs = results_of(problem), list(_inputs(problem)), inputs_of(problem)
    solved = solve_for(problem, inputs, results, watched(problem))
    ranking = Ranking(problem.name, status=solved.statuses[0], message=solved.messages[0])
    ranking.warnings += map(str, problem.warnings)
    ranking.notes += map(str, problem.notes)
    if ranking.status != Status.OK:
        return ranking
    _add_remarks(ranking, problem, solved, strict)
    values = np.array([solved.of(result.index, result.key)[0] for result in results])
    slopes = _derivatives(problem, inputs, solved, given, results)
    for result, value, own in zip(results, values.tolist(), slopes, strict=True):
        ranking.results.append(_influences(result, value, given, own))
    ranking.shown = worth_showing(problem, ranking.results)
    is_missing = ~np.isfinite(slopes[np.isfinite(values)])
    if is_missing.size and is_missing.all():
        message = "the solution has no derivatives"
        return replace(ranking, status=Status.FAILED, message=message, results=[], shown=[])
    if is_missing.any():
        paths = join_words(given[n].path for n in np.flatnonzero(is_missing.any(axis=0)))
        ranking.notes.append(f"some results have no derivative by {paths}, which is left empty")
    return ranking
