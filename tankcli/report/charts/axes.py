"""Axes and limits, for the charts of every study."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tankcli.report.model import number
from tankcli.report.names import heading_of, short_name
from tankcli.report.pictures import Axis, Level
from tankcli.results import CaseLimit, Column

# An axis spans at least this share of its values, and so many times their rounding noise.
_LEAST_SHARE = 0.02
_LEAST_NOISES = 1e5
_LEAST_KELVINS = 1.0


def peak(values: NDArray) -> float:
    return float(np.abs(values[np.isfinite(values)]).max(initial=0.0))


def axis_for(column: Column, values: NDArray, label: str = "") -> Axis:
    """`values` are in the unit that people see."""
    variable = column.variable
    size = variable.conversion(column.for_people.unit).factor
    floor = _LEAST_KELVINS if variable.unit == "K" else _LEAST_NOISES * variable.resolution
    span = max(_LEAST_SHARE * peak(values), floor / size)
    return Axis(label or str(heading_of(column)), least_span=span)


def levels_on(limits: Sequence[CaseLimit], column: Column) -> list[Level]:
    """A series has the limits on its statistics too, if they are in its own terms."""
    levels = []
    for limit in limits:
        is_of_series = limit.column.index == column.index and not column.statistic
        is_alike = is_of_series and limit.column.statistic not in ("time_above", "change")
        if is_alike or column.name == limit.judged.name:
            bound, sign = column.for_people.convert(limit.bound), "<=" if limit.is_upper else ">="
            label = (
                f"{short_name(limit.column.name)} {sign} {number(bound)} {column.for_people.unit}"
            )
            levels.append(Level(label.rstrip(), bound))
    return levels
