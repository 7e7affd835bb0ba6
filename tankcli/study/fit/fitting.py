"""Makes a fit, and solves the case at its estimates."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from tankcli.calibration import Estimate, Fit
from tankcli.case.loader import Case
from tankcli.engine.arrays import Vector
from tankcli.engine.outcomes import Fault
from tankcli.errors import Diagnostic, InputError
from tankcli.results import SUMMARY, Column, Result, Solution
from tankcli.status import Status
from tankcli.study.fit.reading import Calibration
from tankcli.study.fit.residuals import Residuals, Trial
from tankcli.study.fit.search import Point, minima
from tankcli.study.fit.uncertainty import Uncertainty
from tankcli.study.measuring import agreements, missed_rows, why_missed
from tankcli.study.run import solve
from tankcli.study.saving import save_case
from tankcli.study.varied import Space

# Residuals that follow each other this closely, over at least so many, are not independent.
_SERIAL_CORRELATION, _LEAST_IN_SERIES = 0.5, 20
_STOPPED_SHORT = (
    "the search stopped where the sum of squares still falls, at a kink of the model or beside "
    "values that have no solution, so the intervals do not hold; try other ranges"
)


@dataclass(frozen=True)
class Fitted:
    """A fit's outcome. It has `values` and a `fit` unless no start could be solved."""

    space: Space
    status: Status
    message: str = ""
    values: Vector | None = None
    fit: Fit | None = None
    notes: list[str] = field(default_factory=list)


def _why_unsolved(residuals: Residuals, own: Trial) -> Fault:
    measured, outcomes = residuals.observer.measured, own.outcomes
    if own.cost < np.inf:
        return Fault(Status.FAILED, "the model has no derivatives at any start; try other ranges")
    rows = missed_rows(measured, own.computed)
    fault = outcomes.fault(0 if outcomes.runs else rows[0])
    reason = why_missed(measured, rows, fault) if len(rows) else fault.message
    return Fault(
        Status.FAILED if fault.status == Status.FAILED else Status.INFEASIBLE,
        "no start gives a value for every measurement, so change the ranges or mend the rows. "
        f"At the case's own values, {reason}",
    )


def _notes(best: Point) -> Iterator[str]:
    measured, outcomes = best.residuals.observer.measured, best.trial.outcomes
    if measured.times is None and len(rows := np.flatnonzero(np.array(outcomes.messages) != "")):
        yield f"at the estimates, in {measured.named(rows)}: {outcomes.messages[rows[0]]}"
    for path, each in agreements(measured, best.trial.computed).items():
        is_noise = each.rmse <= 1e-4 * np.abs(each.measured).mean()
        if each.times is None or each.count < _LEAST_IN_SERIES or is_noise:
            continue
        series = each.residuals[np.argsort(each.times, kind="stable")]
        if (likeness := series[1:] @ series[:-1] / (series @ series)) > _SERIAL_CORRELATION:
            yield (
                f"each residual of {path} is much like the one before (correlation "
                f"{likeness:.2f}), so the model misses something and the intervals are too narrow"
            )


def _fit_of(ends: list[Point], starts: Vector, before: Trial) -> Fit:
    best, *others = ends
    spread = Uncertainty(best)
    doubts, parameters = spread.doubts(others), {}
    for n, varied in enumerate(spread.varied):
        value, half_width = float(spread.values[n]), float(spread.half_widths[n])
        parameters[varied.path] = Estimate(
            varied.column.variable,
            varied.column.unit,
            value,
            float(spread.errors[n]),
            (value - half_width, value + half_width),
            float(starts[n]),
            next((doubt.brief for doubt in doubts if n in doubt.inputs), ""),
        )
    texts = [doubt.text for doubt in doubts]
    return Fit(
        parameters,
        spread.correlations,
        agreements(best.residuals.observer.measured, before.computed),
        best.trial.cost,
        spread.freedom,
        texts if best.is_settled or best.given_up else [_STOPPED_SHORT, *texts],
    )


def estimate(calibration: Calibration) -> Fitted:
    """What the case gives no value starts in the middle of its range."""
    space, residuals = calibration.space, Residuals(calibration)
    own = np.array([varied.own for varied in space.varied])
    starts = np.where(np.isnan(own), space.values(np.full((len(own), 1), 0.5))[:, 0], own)
    before = residuals.at_values(starts)
    is_inside = all(v.low <= x <= v.high for v, x in zip(space.varied, starts, strict=True))
    ends = minima(residuals, before if is_inside else residuals.at(before.shares))
    if not ends:
        return Fitted(space, *_why_unsolved(residuals, before))
    best, fault = ends[0], Fault(Status.OK, "")
    if best.given_up and not best.is_settled:
        fault = Fault(Status.FAILED, f"the fit did not converge: {best.given_up}")
    values = space.values(best.trial.shares[:, None])[:, 0]
    return Fitted(space, *fault, values, _fit_of(ends, starts, before), list(_notes(best)))


def _add_start_values(solution: Solution, space: Space, values: Vector) -> None:
    for varied, value in zip(space.varied, values.tolist(), strict=True):
        if varied.is_initial:
            column = Column.of(varied.column.index, varied.column.variable).at_start.for_files
            solution.statistics.setdefault(SUMMARY, {})[column.index] = value
            solution.columns = [*solution.columns, column]


def solve_fitted(
    fitted: Fitted, also: Iterable[int] = (), strict: bool = False, asked: Iterable[Column] = ()
) -> Result:
    """As `solve`, with the varied inputs among the reported values."""
    space = fitted.space
    if fitted.values is None or fitted.fit is None:
        warnings = list(map(str, space.problem.warnings))
        return Result(space.problem.name, fitted.status, fitted.message, warnings)
    if strict and fitted.fit.doubts:
        raise InputError(map(Diagnostic, fitted.fit.doubts))
    problem = space.problem_at(fitted.values)
    reported = {column.index for column in problem.columns if not column.statistic}
    added = [
        Column.of(varied.column.index, varied.column.variable).for_files
        for varied in space.varied
        if not (varied.is_initial or varied.column.index in reported)
    ]
    result = solve(replace(problem, columns=[*problem.columns, *added]), also, strict, asked)
    if result.solution:
        result.solution.found_by = space.marked("fitted")
        _add_start_values(result.solution, space, fitted.values)
    if fitted.status != Status.OK:
        result.status, result.message = str(fitted.status), fitted.message
    result.fit = fitted.fit
    result.warnings += fitted.fit.doubts
    result.notes += fitted.notes
    return result


def save_fitted(target: Path, case: Case, fitted: Fitted) -> None:
    assert fitted.values is not None
    save_case(target, case, fitted.space, fitted.values, f"{case.name}, fitted to its measurements")
