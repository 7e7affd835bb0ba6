"""The full report of a run, an optimum or a fit, as it is handed over in a page or a workbook."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tankcli.binding.problem import Problem
from tankcli.report.charts.run import run_chart
from tankcli.report.content import values
from tankcli.report.content.assumptions import assumptions
from tankcli.report.content.comparison import overview
from tankcli.report.content.costs import cost_grids, cost_totals
from tankcli.report.content.flowsheet import flowsheet_of
from tankcli.report.content.lab import lab_grids
from tankcli.report.content.run import answer_sections, balances_section, report_of
from tankcli.report.content.streams import streams_grid
from tankcli.report.model import Data, Report, Section
from tankcli.report.names import heading_of
from tankcli.results import DATE_LABEL, Result, Solution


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
    yield Section("Plots", [run_chart(result, problem)])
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
    yield from design_sections(base, problem)


def full_report(result: Result, problem: Problem | None) -> Report:
    """A case that could not be read has no problem."""
    sections = list(answer_sections(result, is_full=True))
    if problem:
        sections += design_sections(result, problem)
    if result.solution:
        sections.append(Section("Data", [_data(result.solution)]))
    sections.append(assumptions(problem, result.notes))
    description = problem.source.description if problem else ""
    return report_of(result, sections)._replace(description=description)


def full_reports(results: Sequence[Result], problems: Sequence[Problem | None]) -> list[Report]:
    reports = list(map(full_report, results, problems))
    return [overview(results), *reports] if len(reports) > 1 else reports
