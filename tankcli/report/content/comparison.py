"""Several cases at once. Those with the same variables stand side by side."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

from tankcli.models.costing import terms
from tankcli.report.content import values
from tankcli.report.content.limits import limits_mark, outcome
from tankcli.report.content.run import run_report, status_mark
from tankcli.report.content.streams import stream_columns
from tankcli.report.model import Cell, Grid, Heading, Mark, Number, Report, Section
from tankcli.report.names import short_name
from tankcli.results import Column, Result, Solution, tally
from tankcli.status import Status

# A row's leading cells, and the rest for one case.
Entries = dict[tuple[str, ...], Cell]


def _variables_of(result: Result) -> Hashable:
    """Equal for cases that can share a table. What a case adds to its model makes no difference."""
    solution = result.solution
    if solution is None or result.measured:
        return id(result)
    if solution.is_selected:
        names = [column.for_people.label for column in solution.columns]
    else:
        # Later editions hold what options and the case add, such as costs and formulas.
        variables = (solution.catalogue.variables[i] for i in solution.catalogue.public)
        names = [variable.path for variable in variables if not variable.guidance.edition]
    return solution.times is None, solution.is_selected, frozenset(names)


def _compared(solution: Solution) -> list[Column]:
    if solution.times is not None:
        return values.changing_columns(solution)
    if solution.is_selected:
        return solution.columns
    catalogue, names = solution.catalogue, stream_columns(solution)
    paths = [f"{port}.{name}" for port in catalogue.edges for name in names]
    costs = [f"{terms.GROUP}.{name}" for name in terms.TOTALS]
    indices = [
        *(column.index for column in values.main_columns(solution)),
        *(column.index for column in solution.columns if values.is_own(solution, column)),
        *(catalogue.index[path] for path in costs if path in catalogue.index),
        *(catalogue.index[path] for path in paths if path in catalogue.index),
        *(
            index
            for _, _, headlines in solution.units
            for index in values.own_first(solution, headlines)
        ),
    ]
    return list(map(solution.column, indices))


def _entries(solution: Solution, names: set[str]) -> Entries:
    """What any of the cases shows, each one gives if it has it."""
    columns = _compared(solution)
    columns += [column for column in solution.columns if column.name in names]
    entries: Entries = {}
    for column in (column.for_people for column in columns):
        name = short_name(column.name)
        if solution.times is None:
            entries[name, column.unit] = Number(solution.final(column))
        elif column.statistic:
            entries[name, column.unit, ""] = Number(solution.final(column), 5)
        else:
            summary = values.series_summary(solution, column)
            for when in ("end", "min", "max", "mean"):
                entries[name, column.unit, when] = summary[when]
    return entries


def _beside(title: str, keys: list[str], cases: list[Heading], entries: list[Entries]) -> Grid:
    grid = Grid(title, [*keys, *cases], "l" * len(keys) + "r")
    for key in dict.fromkeys(key for each in entries for key in each):
        grid.rows.append([*key, *(each.get(key, "") for each in entries)])
    return grid


def _side_by_side(results: Sequence[Result]) -> Iterator[Grid]:
    solutions = [result.solution for result in results if result.solution]
    cases = [Heading(result.name) for result in results]
    names = {column.name for solution in solutions for column in _compared(solution)}
    is_steady = solutions[0].times is None
    keys = ["variable", "unit"] + ["of the run"] * (not is_steady)
    grid = _beside("Side by side", keys, cases, [_entries(each, names) for each in solutions])
    grid.is_by_path = not solutions[0].is_selected
    yield grid
    checks: list[Entries] = [
        {
            (short_name(check.limit), row): cell
            for check in result.limits
            for row, cell in (
                ("value" if is_steady else "worst", Number(check.value, 5)),
                ("outcome", outcome(check)),
            )
        }
        for result in results
    ]
    yield _beside("Limits", ["limit", "item"], cases, checks)


def _groups(results: Sequence[Result]) -> list[list[Result]]:
    groups: dict[Hashable, list[Result]] = {}
    for result in results:
        groups.setdefault(_variables_of(result), []).append(result)
    return list(groups.values())


def overview(results: Sequence[Result]) -> Report:
    """Every case's status, and the tables of those that stand side by side."""
    has_limits = any(result.limits for result in results)
    summary = Grid("Summary", ["case", "status", *["limits"] * has_limits, "message"])
    for result in results:
        limits = [limits_mark(result) or ""] * has_limits
        summary.rows.append([result.name, status_mark(result.status), *limits, result.message])
    shared = [group for group in _groups(results) if len(group) > 1]
    count, _, counts = tally(Counter(x.status for x in results), "case").partition(": ")
    return Report(
        count,
        Mark(counts, all(result.status == Status.OK for result in results)),
        sections=[
            Section("Summary", [summary], is_answer=True),
            Section("Side by side", [grid for group in shared for grid in _side_by_side(group)]),
        ],
    )


def batch_reports(results: Sequence[Result]) -> list[Report]:
    """The cases that stand alone, and then the overview."""
    alone = [group[0] for group in _groups(results) if len(group) == 1]
    return [*(run_report(result) for result in alone if result.solution), overview(results)]
