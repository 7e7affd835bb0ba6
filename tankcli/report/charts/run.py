"""The chart of a run, an optimum or a fit."""

from __future__ import annotations

from dataclasses import replace

from tankcli.binding.problem import Problem
from tankcli.report.charts.at_rest import in_beside_out, limit_bars, parity, profiles
from tankcli.report.charts.in_time import series_chart
from tankcli.report.content.flowsheet import main_line, units_in_order
from tankcli.report.pictures import Chart, Panel
from tankcli.results import Result


def run_chart(result: Result, problem: Problem) -> Chart:
    solution = result.solution
    assert solution is not None
    if solution.times is not None:
        return series_chart(solution, result.measured)
    panels: list[Panel] = [
        parity(each, result.fit.before[path] if result.fit else None)
        for path, each in result.measured.items()
    ]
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
