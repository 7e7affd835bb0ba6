"""Which kind of sensitivity study is made, for which results, and which of them it shows."""

from __future__ import annotations

from collections.abc import Sequence

from tankcli.binding.problem import Problem
from tankcli.case.loader import Case
from tankcli.ranking import Influences
from tankcli.report.headlines import by_interest
from tankcli.results import Column

_MOST_SHOWN = 6


def results_of(problem: Problem) -> list[Column]:
    """The reported ones, or else all that is solved for. A balance's closure is only rounding."""
    if problem.is_selected:
        return problem.columns
    return [
        column
        for column in problem.columns
        if problem.is_result(column.index) and column.variable.role != "audit"
    ]


def worth_showing(problem: Problem, results: list[Influences]) -> list[Influences]:
    """The user's choice. Failing that, the headline results."""
    if problem.is_selected:
        return results
    moving = [each for each in results if abs(each.value) > each.result.variable.resolution]
    order = by_interest(problem, [each.result for each in moving])
    return [moving[n] for n in order[:_MOST_SHOWN]]


def is_global(case: Case, vary: Sequence[object], samples: int | None, seed: int | None) -> bool:
    """Whether the options or the case ask for Sobol's indices."""
    return bool(vary or case.sections.get("sensitivity")) or (samples, seed) != (None, None)
