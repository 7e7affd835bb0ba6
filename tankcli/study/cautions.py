"""Holds solved values against the cautions that a model declares."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tankcli.binding.problem import Problem
from tankcli.case.signals import Signal
from tankcli.case.unit_systems import with_counterparts
from tankcli.catalogue import Caution
from tankcli.engine.arrays import Floats, Indices, Mask
from tankcli.engine.outcomes import Trajectory
from tankcli.errors import join_words


class Remark(NamedTuple):
    """A caution that applies at some of the points."""

    is_warning: bool
    points: Indices
    # The same at every point, so that a sweep can say it once.
    text: str
    # With the value at the first of the points.
    detailed: str


def watched(problem: Problem) -> list[int]:
    """The variables that a dynamic run must keep for `remarks_in_time`."""
    catalogue = problem.catalogue
    return sorted({catalogue.index[caution.path] for caution in catalogue.cautions})


def remarks_at_rest(problem: Problem, values: Floats) -> list[Remark]:
    """`values` has a row for each variable and a column for each point."""
    catalogue = problem.catalogue
    rows = [values[catalogue.index[caution.path]] for caution in catalogue.cautions]
    return list(_remarks(problem, rows))


def remarks_in_time(problem: Problem, run: Trajectory) -> list[Remark]:
    """Each variable is judged at its worst, and a balance at the end."""
    catalogue = problem.catalogue
    rows = []
    for caution in catalogue.cautions:
        row = run.kept.index(catalogue.index[caution.path])
        if caution.is_balance:
            rows.append(run.series[row, -1:])
            continue
        # The statistics see between the output times, but only inside the window.
        seen = np.append(run.series[row], [run.statistics[name][row] for name in ("min", "max")])
        excess = np.nan_to_num(_excess(caution, seen), nan=-np.inf)
        rows.append(seen[[excess.argmax()]])
    return list(_remarks(problem, rows))


def _excess(caution: Caution, values: Floats) -> Floats:
    """How far outside the range each value is. Negative inside it, and NaN where undefined."""
    lower = -np.inf if caution.lower is None else caution.lower
    upper = np.inf if caution.upper is None else caution.upper
    with np.errstate(invalid="ignore"):
        return np.maximum(lower - values, values - upper)


def _remarks(problem: Problem, rows: Sequence[Floats]) -> Iterator[Remark]:
    """Of the cautions that share a message, such as those of five tanks, the first speaks."""
    said: dict[str, Mask] = defaultdict(lambda: np.zeros(len(rows[0]), dtype=bool))
    for caution, values in zip(problem.catalogue.cautions, rows, strict=True):
        variable = problem.catalogue[caution.path]
        outside = (_excess(caution, values) > variable.resolution) & ~said[caution.message]
        if not outside.any():
            continue
        said[caution.message] |= outside
        points = np.flatnonzero(outside)
        text = detailed = with_counterparts(caution.message)
        if caution.is_balance:
            text += _blamed_steps(problem)
        if variable.is_public:
            verb = "reaches" if problem.timing and not caution.is_balance else "is"
            detailed = f"{variable.path} {verb} {variable.show(values[points[0]])}, {text}"
            text = f"{variable.path} is {text}"
        yield Remark(caution.is_warning and _matters(problem, caution), points, text, detailed)


def _matters(problem: Problem, caution: Caution) -> bool:
    if not caution.spoils:
        return True
    used = {*problem.specs, *(column.index for column in problem.columns)}
    return any(problem.catalogue.index[path] in used for path in caution.spoils)


def _blamed_steps(problem: Problem) -> str:
    """A set point that jumps changes what a tank holds, and no flow accounts for that."""
    catalogue = problem.catalogue
    stepped = [
        catalogue.variables[index]
        for index, given in problem.specs.items()
        if isinstance(given.value, Signal) and not given.value.linear and np.ptp(given.value.values)
    ]
    states = {path for state in catalogue.states for path in state.started_by}
    blamed = [variable.path for variable in stepped if variable.path in states]
    blamed = blamed or [variable.path for variable in stepped if variable.is_solved_for]
    if not blamed:
        return ""
    return (
        f"; a step in {join_words(blamed, 'or')} changes what is held with no flow to account "
        "for it, so give it a ramp"
    )
