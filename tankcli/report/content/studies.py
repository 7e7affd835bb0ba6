"""The full reports of a sweep and of a sensitivity study: the answer, and then the case itself."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from tankcli.binding.problem import Problem
from tankcli.ranking import Ranking
from tankcli.report.charts.ranking import ranking_chart
from tankcli.report.content.assumptions import assumptions
from tankcli.report.content.document import base_sections
from tankcli.report.content.limits import AT_OWN_VALUES, limits_mark
from tankcli.report.content.sensitivity import ranking_report
from tankcli.report.content.sweep import factors_grid, sweep_data, sweep_report
from tankcli.report.content.sweep_tally import SweepTally
from tankcli.report.model import Data, Report, Section
from tankcli.report.names import gist
from tankcli.report.pictures import Chart
from tankcli.report.ranking_files import header_of, rows_of
from tankcli.results import Result

if TYPE_CHECKING:
    from tankcli.report.model import Part


def _completed(answer: Report, problem: Problem, base: Result | None, notes: list[str]) -> Report:
    notes = list(dict.fromkeys([*notes, *(base.notes if base else ())]))
    sections = [*answer.sections, *base_sections(base, problem), assumptions(problem, notes)]
    return answer._replace(sections=sections, description=problem.source.description)


def full_sweep_report(
    tally: SweepTally,
    chart: Chart,
    problem: Problem,
    base: Result | None,
    warnings: list[str],
    notes: list[str],
) -> Report:
    answer = sweep_report(problem.name, tally, problem, is_full=True)
    limits, *results = answer.sections
    factors = factors_grid(tally.factors, tally.rows().points)
    sections = [limits, Section("The sweep", [factors, chart, sweep_data(tally)]), *results]
    answer = answer._replace(sections=sections, warnings=[*map(gist, warnings), *tally.faults])
    return _completed(answer, problem, base, notes)


def _ranking_data(ranking: Ranking) -> list[Data]:
    columns = [
        cells if isinstance(cells[0], str) else np.array(cells)
        for cells in zip(*rows_of(ranking), strict=True)
    ]
    return [Data("Sensitivities", list(header_of(ranking)), columns)] if columns else []


def full_ranking_report(ranking: Ranking, problem: Problem, base: Result | None) -> Report:
    answer = ranking_report(ranking, is_full=True)
    sampled = factors_grid(ranking.factors, ranking.points)
    parts: list[Part] = [ranking_chart(ranking), sampled, *_ranking_data(ranking)]
    chart = Section("What matters most", parts)
    limits = limits_mark(base, AT_OWN_VALUES) if base else None
    answer = answer._replace(sections=[chart, *answer.sections], limits=limits)
    return _completed(answer, problem, base, ranking.notes)
