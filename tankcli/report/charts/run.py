"""The chart of a run, an optimum or a fit."""

from __future__ import annotations

from dataclasses import replace

from tankcli.binding.problem import Problem
from tankcli.report.charts.at_rest import in_beside_out, limit_bars, parity, profiles
from tankcli.report.charts.in_time import series_chart
from tankcli.report.content.flowsheet import main_line, units_in_order
from tankcli.report.pictures import Chart, Panel
from tankcli.results import Result


def dated(result: Result, problem: Problem) -> Result:
    """A run without dates of its own takes those of its measurements."""
    solution, measured = result.solution, problem.measured
    if not (solution and measured and measured.origin) or solution.origin:
        return result
    return replace(result, solution=replace(solution, origin=measured.origin))


def measured_chart(result: Result, problem: Problem) -> Chart:
    """The measured columns alone."""
    if problem.timing is None:
        before = result.fit.before if result.fit else {}
        return Chart([parity(each, before.get(path)) for path, each in result.measured.items()])
    chart = series_chart(result.solution, result.measured) if result.solution else Chart([])
    return Chart(chart.panels[: len(result.measured)])


def run_chart(result: Result, problem: Problem, has_measured: bool = True) -> Chart:
    solution = (result := dated(result, problem)).solution
    assert solution is not None
    if solution.times is not None:
        chart = series_chart(solution, result.measured)
        return chart._replace(panels=chart.panels[0 if has_measured else len(result.measured) :])
    panels: list[Panel] = [*measured_chart(result, problem).panels] if has_measured else []
    catalogue, whole = solution.catalogue, replace(solution, columns=problem.usual_columns())
    kinds = {unit.name: unit.kind for unit in problem.layout.units}
    order = units_in_order(problem) if solution.is_plant else []
    if tanks := [name for name in order if kinds[name] == "aeration_tank"]:
        panels += profiles(solution, tanks, main_line(problem, solution))
        panels += limit_bars(solution)
        ports = [*catalogue.ports_of_kind("feed"), catalogue.effluent]
        panels += in_beside_out(whole, ports, only_totals=True)
    else:
        panels += limit_bars(solution)
        panels += in_beside_out(whole, catalogue.edges, only_totals=False)
    return Chart(panels)
