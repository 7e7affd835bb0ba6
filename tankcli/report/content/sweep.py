"""The report of a sweep."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from tankcli.binding.problem import Problem
from tankcli.errors import count_of
from tankcli.report.content.run import status_mark
from tankcli.report.content.spread import PERCENTS
from tankcli.report.content.sweep_tally import MOST_ROWS_SHOWN, SweepTally
from tankcli.report.headlines import by_interest
from tankcli.report.model import Cell, Data, Grid, Heading, Mark, Number, Report, Section
from tankcli.report.names import as_typed, factor_heading, heading_of, in_display_unit, short_name
from tankcli.results import LIMITS_LABEL
from tankcli.rows import Factor
from tankcli.status import Status

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from tankcli.report.model import Part

_MOST_ROWS_HANDED_OVER = 200
AT_THE_END = "A result that is no statistic is its value at the end of each run."
_MOST_COLUMNS_CHOSEN = 8
_MOST_HEADLINES = 6


def leading_results(tally: SweepTally, problem: Problem) -> list[int]:
    """The user's choice if it is short, or else the headline results among those that change."""
    everything = list(range(len(tally.columns)))
    if problem.is_selected and len(everything) <= _MOST_COLUMNS_CHOSEN:
        return everything
    limited = {limit.column.name for limit in problem.limits}
    changing = {*tally.moving(), *(n for n in everything if tally.columns[n].name in limited)}
    order = everything if problem.is_selected else by_interest(problem, tally.columns)
    return ([n for n in order if n in changing] or order)[:_MOST_HEADLINES]


def _every_row(tally: SweepTally, shown: list[int]) -> Grid:
    rows, has_limits = tally.rows(), bool(tally.limits_met)
    headers: list[str | Heading] = [
        *map(factor_heading, tally.factors),
        "status",
        *(heading_of(tally.columns[n]) for n in shown),
        *[Heading("limits met")] * has_limits,
    ]
    has_messages = any(rows.messages)
    grid = Grid(
        "",
        headers + ["message"] * has_messages,
        "l" + "r" * (len(headers) - 1) + "l" * has_messages,
        keys=min(len(tally.factors), 3),
        asides=has_messages,
    )
    varied = [as_typed(*pair)[1] for pair in zip(tally.factors, rows.points, strict=True)]
    results = [in_display_unit(tally.columns[n], rows.results[n]) for n in shown]
    for k, status in enumerate(rows.statuses):
        cells: list[Cell] = [v[k] if isinstance(v[k], str) else Number(v[k]) for v in varied]
        cells += [status_mark(status), *(Number(values[k]) for values in results)]
        if has_limits:
            cells.append(Mark("yes" if rows.limits_met[k] else "no", rows.limits_met[k]))
        grid.rows.append(cells + [rows.messages[k]] * has_messages)
    return grid


def _ranges(tally: SweepTally, shown: list[int]) -> Grid:
    """Of a sampled sweep, with percentiles."""
    spread, solved = tally.spread, tally.statuses[Status.OK]
    title, headers = "", ["min", "mean", "max"]
    if spread:
        title = spread.title(solved)
        headers = ["min", *(f"{percent} %" for percent in PERCENTS), "max", "mean"]
    grid = Grid(title, ["result", "unit", *headers], "llr")
    for n in (n for n in shown if tally.counts[n]):
        column, mean = tally.columns[n], tally.sums[n] / tally.counts[n]
        values = [tally.lowest[n], mean, tally.highest[n]]
        if spread:
            values = [tally.lowest[n], *spread.percentiles(n), tally.highest[n], mean]
        cells = [Number(in_display_unit(column, value), 4 if spread else 6) for value in values]
        grid.rows.append([*heading_of(column), *cells])
    return grid


def _limits(tally: SweepTally) -> Grid:
    grid = Grid("Limits", ["limit", "points that meet it", "share"], "lr")
    for text, count in tally.meeting.items():
        # Rounded down, so that 100 % is every point.
        share = f"{1000 * count // tally.size / 10:g} %"
        cells = (
            Number(count, text=f"{count:,} of {tally.size:,}"),
            Number(count / tally.size, text=share),
        )
        grid.rows.append([short_name(text), *cells])
    return grid


def _results(tally: SweepTally, problem: Problem, is_full: bool) -> Iterator[Part]:
    leading = leading_results(tally, problem)
    is_chosen_whole = problem.is_selected and len(leading) == len(tally.columns)
    is_short = tally.size <= (
        _MOST_ROWS_HANDED_OVER if is_full and not tally.spread else MOST_ROWS_SHOWN
    )
    has_every_row = is_short and (is_full or is_chosen_whole or not problem.is_selected)
    if has_every_row:
        yield _every_row(tally, leading)
    if tally.spread or not has_every_row:
        is_brief = is_chosen_whole or (not problem.is_selected and (is_full or has_every_row))
        yield _ranges(tally, leading if is_brief else tally.moving())
    if problem.timing and not all(tally.columns[n].statistic for n in leading):
        yield AT_THE_END
    if is_full:
        return
    if not has_every_row:
        yield "For every row, add -o results.csv; to choose the results, add --report PATH."
    elif not is_chosen_whole:
        yield "For every result, add -o results.csv; to choose the results, add --report PATH."


def factors_grid(factors: Sequence[Factor], points: Sequence[NDArray]) -> Grid:
    """The values that each factor took."""
    grid = Grid("What was varied", ["input", "unit", "values", "min", "mean", "max"], "llr")
    for factor, values in zip(factors, points, strict=True):
        if factor.column and len(known := as_typed(factor, values[np.isfinite(values)])[1]):
            count = len(np.unique(known))
            ends = map(Number, (known.min(), known.mean(), known.max()))
            grid.rows.append([*factor_heading(factor), Number(count, text=f"{count:,}"), *ends])
    return grid


def _factor_data(factor: Factor, values: NDArray) -> NDArray:
    from tankcli.case.tables.stamps import as_dates

    dates = None if factor.column else as_dates(values.tolist())
    return as_typed(factor, values)[1] if dates is None else dates


def sweep_data(tally: SweepTally) -> Data:
    rows = tally.rows()
    varied = zip(tally.factors, rows.points, strict=True)
    results = zip(tally.columns, rows.results, strict=True)
    pairs: list[tuple[str, NDArray | list[str] | list[bool]]] = [
        *((str(factor_heading(factor)), _factor_data(factor, x)) for factor, x in varied),
        ("status", list(map(str, rows.statuses))),
        ("message", rows.messages),
        *((str(heading_of(column)), in_display_unit(column, x)) for column, x in results),
    ]
    if rows.limits_met:
        pairs.append((LIMITS_LABEL, rows.limits_met))
    return Data("Points", [label for label, _ in pairs], [values for _, values in pairs])


def sweep_report(name: str, tally: SweepTally, problem: Problem, is_full: bool = False) -> Report:
    """Its answer alone. `problem` is that of any of its points."""
    sections = [Section("Results", list(_results(tally, problem, is_full)), is_answer=True)]
    if is_full or tally.spread:
        sections.insert(0, Section("Limits", [_limits(tally)], is_answer=True))
    is_ok = set(tally.statuses) == {Status.OK}
    if not (is_full and tally.limits_met):
        return Report(name, Mark(tally.outcome(), is_ok), sections=sections)
    count = tally.limits_met[True]
    within = Mark(f"{count_of(count, 'point')} within the limits", count > 0)
    return Report(name, Mark(tally.solved(), is_ok), sections=sections, limits=within)
