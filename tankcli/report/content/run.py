"""The short report of a run, an optimum or a fit, which fits a terminal."""

from __future__ import annotations

from collections.abc import Iterator

from tankcli.report.content import values
from tankcli.report.content.costs import cost_grids, cost_totals
from tankcli.report.content.lab import lab_grids
from tankcli.report.content.limits import AT_OWN_VALUES, limits_grid, limits_mark
from tankcli.report.content.streams import balances_grid, effluent_grid, streams_grid
from tankcli.report.model import Grid, Mark, Report, Section
from tankcli.report.names import gist
from tankcli.results import Result, Solution
from tankcli.status import Status

MEASUREMENTS = "Measurements"


def status_mark(status: str) -> Mark:
    return Mark(str(status), status == Status.OK)


def main_grids(solution: Solution, is_full: bool) -> Iterator[Grid]:
    if solution.times is not None:
        yield from values.series_grids(solution)
    elif solution.is_selected:
        yield values.results_grid(solution, "", solution.columns)
    else:
        title = "Plant" if solution.is_plant else "Results"
        working = values.working_columns(solution) if is_full else []
        yield values.results_grid(solution, title, working + values.main_columns(solution))
    if not solution.is_selected:
        yield from cost_totals(solution)


def answer_sections(result: Result, is_full: bool = False) -> Iterator[Section]:
    if result.optimum or result.measured or result.fit:
        # Imported here, so that a plain run does not wait for them.
        from tankcli.report.content.calibration import calibration_grids
        from tankcli.report.content.optimum import optimum_grids

        yield Section("Optimum", list(optimum_grids(result)), is_answer=True)
        yield Section(MEASUREMENTS, list(calibration_grids(result)), is_answer=True)
    if solution := result.solution:
        limits = limits_grid(result.limits, solution.times is not None)
        yield Section("Limits", [limits], is_answer=True)
        grids = list(main_grids(solution, is_full))
        if is_full:
            # The user's own choice comes first.
            grids.insert(len(grids) if solution.is_selected else 0, effluent_grid(solution))
        yield Section("Results", grids, is_answer=True)


def balances_section(solution: Solution) -> Section:
    return Section("Balances", [values.totals_grid(solution), balances_grid(solution)])


def _details(solution: Solution) -> Iterator[Section]:
    is_steady = solution.times is None
    if not solution.is_selected:
        yield Section("Streams", [*lab_grids(solution), streams_grid(solution)])
        if is_steady:
            units = values.unit_grids(solution) if solution.is_plant else ()
            yield Section("Units", [*units, *values.own_grids(solution)])
        yield Section("Costs", list(cost_grids(solution)))
    if not (is_steady and solution.is_selected):
        yield balances_section(solution)


def report_of(result: Result, sections: list[Section]) -> Report:
    has_rows = any(each.times is None for each in result.measured.values())
    status, limits = status_mark(result.status), limits_mark(result, AT_OWN_VALUES * has_rows)
    return Report(
        result.name,
        status,
        result.message,
        sections,
        limits=limits,
        warnings=list(map(gist, result.warnings)),
    )


def run_report(result: Result) -> Report:
    details = _details(result.solution) if result.solution else ()
    return report_of(result, [*answer_sections(result), *details])
