"""The full report of a run, an optimum or a fit, as it is handed over in a page or a workbook."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from tankcli.binding.problem import Problem
from tankcli.report.charts.run import dated, measured_chart, run_chart
from tankcli.report.content import values
from tankcli.report.content.assumptions import assumptions
from tankcli.report.content.comparison import overview
from tankcli.report.content.costs import cost_grids, cost_totals
from tankcli.report.content.flowsheet import flowsheet_of
from tankcli.report.content.lab import lab_grids
from tankcli.report.content.run import MEASUREMENTS, answer_sections, balances_section, report_of
from tankcli.report.content.streams import streams_grid
from tankcli.report.model import Data, Heading, Report, Section
from tankcli.report.names import heading_of, short_name
from tankcli.results import DATE_LABEL, Column, Result, Solution

if TYPE_CHECKING:
    from tankcli.report.model import Part


def needed_by_chart(problem: Problem) -> list[int]:
    """What a run must keep for its plot, whatever its `report` asks for."""
    catalogue = problem.catalogue
    of_loops = tuple(f"{loop.name}." for loop in catalogue.loops)
    return [
        *(i for i in problem.specs if catalogue.variables[i].path.startswith(of_loops)),
        *(index for loop in catalogue.loops for index in (loop.measure, loop.move)),
    ]


def needed_by_report(problem: Problem) -> list[int]:
    """What a run must keep for a full report."""
    catalogue = problem.catalogue
    inner = set(catalogue.ports_of_kind("inlet", "outlet"))
    usual = [column.index for column in problem.usual_columns() if not column.statistic]
    return [
        *(index for index in usual if catalogue.port_of(index) not in inner),
        *(catalogue.index[f"{port.path}.flow_vol"] for port in catalogue.ports),
        *(index for _, _, headlines in problem.headlines() for index in headlines),
        *needed_by_chart(problem),
    ]


def unselected(solution: Solution, problem: Problem) -> Solution:
    """As it would be without `report`, as far as it was kept."""
    if not solution.is_selected:
        return solution
    columns = [c for c in problem.usual_columns() if c.statistic or c.index in solution.values]
    return replace(solution, columns=columns, is_selected=False)


def _data(solution: Solution) -> Data:
    """The same variables as the CSV has."""
    columns = [column.for_people for column in solution.columns]
    if solution.times is None:
        numbers = np.array([solution.of(column) for column in columns])
        names, units = zip(*map(heading_of, columns), strict=True)
        return Data("Values", ["variable", "value", "unit"], [names, numbers, units])
    unit, size = solution.time_unit
    times = {f"time [{unit}]": solution.times / size}
    times |= {DATE_LABEL: solution.dates()} if solution.origin else {}
    series = times | {str(heading_of(column)): solution.of(column) for column in columns}
    return Data("Series", list(series), list(series.values()))


def _measured_data(result: Result, problem: Problem) -> Data:
    """Each row that was compared: when or at what it was taken, and both values of each column."""
    rows = problem.measured
    assert rows is not None
    table: dict[str, NDArray] = {"row": rows.lines.astype(float)}
    if rows.times is not None and (solution := result.solution):
        unit, size = solution.time_unit
        table[f"time [{unit}]"] = rows.times / size
        table |= {DATE_LABEL: solution.dates(rows.times)} if solution.origin else {}
    for index, settings in rows.settings.items():
        column = Column.of(index, problem.catalogue.variables[index]).for_people
        table[str(heading_of(column))] = column.convert(settings)
    for observed, readings in rows.observed.items():
        each = result.measured[observed.name]
        computed = np.full(len(rows), np.nan)
        computed[np.isfinite(readings)] = each.computed
        for side, numbers in (("measured", readings), ("computed", computed)):
            label = str(Heading(f"{short_name(observed.name)} {side}", each.typed_unit))
            table[label] = each.variable.conversion(each.typed_unit).from_model(numbers)
    return Data("Measured and computed", list(table), list(table.values()))


def _with_measurements(sections: list[Section], result: Result, problem: Problem) -> list[Section]:
    """They gain their plots and their rows. At rest, what follows them is of no measured row."""
    extra: list[Part] = [measured_chart(result, problem), _measured_data(result, problem)]
    if problem.timing is None:
        extra.append(
            "The limits and all that follows are for the case's own feed and settings, and not for "
            "any of the measured rows."
        )
    return [
        each._replace(parts=[*each.parts, *extra]) if each.title == MEASUREMENTS else each
        for each in sections
    ]


def design_sections(result: Result, problem: Problem) -> Iterator[Section]:
    """From the flowsheet to the balances."""
    yield Section("Flowsheet", [flowsheet_of(problem, result.solution)])
    if result.solution is None:
        return
    solution = unselected(result.solution, problem)
    yield Section("Streams", [streams_grid(solution), *lab_grids(solution)])
    is_steady, is_selected = solution.times is None, result.solution.is_selected
    units = [*values.unit_grids(solution)] if solution.is_plant or not is_steady else []
    if is_steady:
        if is_selected:
            title = "Plant" if solution.is_plant else "The unit"
            units.append(values.results_grid(solution, title, values.main_columns(solution)))
        units += values.own_grids(solution)
    yield Section("Units", units)
    totals = cost_totals(solution) if is_selected else ()
    yield Section("Costs", [*totals, *cost_grids(solution)])
    yield Section("Plots", [run_chart(result, problem, has_measured=False)])
    yield balances_section(solution)


def base_sections(base: Result | None, problem: Problem) -> Iterator[Section]:
    """For a study that varies a case: that case at its own values, if it has a solution."""
    if base is None or base.solution is None:
        yield Section("Flowsheet", [flowsheet_of(problem, None)])
        return
    status = f"{base.status} ({base.message})" if base.message else base.status
    lead = f"From here on the report is of the case at its own values, where it is {status}."
    parts = [part for section in answer_sections(base, is_full=True) for part in section.parts]
    yield Section("The case itself", [lead, *parts])
    yield from design_sections(dated(base, problem), problem)


def full_report(result: Result, problem: Problem | None) -> Report:
    """A case that could not be read has no problem."""
    sections = list(answer_sections(result, is_full=True))
    if problem:
        result = dated(result, problem)
        sections = _with_measurements(sections, result, problem) if result.measured else sections
        sections += design_sections(result, problem)
    if result.solution:
        sections.append(Section("Data", [_data(result.solution)]))
    sections.append(assumptions(problem, result.notes))
    description = problem.source.description if problem else ""
    return report_of(result, sections)._replace(description=description)


def full_reports(results: Sequence[Result], problems: Sequence[Problem | None]) -> list[Report]:
    reports = list(map(full_report, results, problems))
    return [overview(results), *reports] if len(reports) > 1 else reports
