"""The panels of a dynamic run. Like quantities share one, with their limits and set points."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from tankcli.calibration import Agreement
from tankcli.errors import join_words
from tankcli.report.charts.axes import axis_for, levels_on, peak
from tankcli.report.content.values import changing_columns
from tankcli.report.model import Heading
from tankcli.report.names import short_name
from tankcli.report.pictures import Axis, Chart, Curves, Level, Series
from tankcli.results import Column, Solution

MOST_PANELS = 12
_MOST_LINES = 5
# A line that is smaller than another by more than this would lie flat beside it.
_MOST_RATIO = 25.0
# The share of a series' range that may lie between its rows without a remark.
_MOST_UNSEEN = 0.1
# A series that moves by less than this share of its axis is a flat line.
_LEAST_SEEN = 0.05
_SET_POINTS = {"on_at": "{}: on and off", "off_at": "", "set_point": "{}: set point"}
_FAMILIES = {"N": "nitrogen", "P": "phosphorus", "O2": "oxygen", "TSS": "solids", "COD": "COD"}


def _is_seen_to_move(solution: Solution, column: Column) -> bool:
    series = solution.of(column.for_people)
    known = series[np.isfinite(series)]
    return bool(len(known) and np.ptp(known) > _LEAST_SEEN * axis_for(column, known).least_span)


def _columns(solution: Solution, measured: Mapping[str, Agreement]) -> list[Column]:
    """What is measured comes first, in its table's unit unless `report` has another."""
    catalogue = solution.catalogue
    columns = [column for column in changing_columns(solution) if not column.statistic]
    controlled = [index for loop in catalogue.loops for index in (loop.measure, loop.move)]
    limited = [x.column.index for x in solution.limits if x.column.variable.role != "summary"]
    known = {column.index for column in columns}
    columns += [
        solution.column(index)
        for index in dict.fromkeys([*limited, *controlled])
        if index in solution.values and index not in known
    ]
    if not solution.is_selected:
        headlines = {index for _, _, indices in solution.units for index in indices}
        of_loops = tuple(f"{loop.name}." for loop in catalogue.loops)
        columns = [
            column
            for column in columns
            if column.index in (*limited, *controlled) or _is_seen_to_move(solution, column)
            if not column.name.startswith(of_loops)
        ] or [column for column in columns if np.isfinite(solution.of(column)).any()]
        columns.sort(
            key=lambda column: (
                not levels_on(solution.limits, column),
                column.index not in controlled,
                column.index not in solution.origins
                or not column.name.endswith(("flow_vol", "flow_mass", "heat_duty")),
                column.index not in headlines,
                catalogue.port_of(column.index) not in (None, catalogue.effluent),
            )
        )
    chosen = {column.index: column for column in columns if column.chosen}
    first = [
        chosen.get(each.index) or Column(each.index, each.variable, each.typed_unit, chosen=True)
        for each in measured.values()
    ]
    columns = first + [column for column in columns if column.name not in measured]
    # A report of statistics alone is shown by the series that they are of.
    indices = dict.fromkeys(c.index for c in solution.columns if c.variable.role != "summary")
    return [column.for_people for column in columns or map(solution.column, indices)]


def _groups(solution: Solution, columns: list[Column], alone: set[str]) -> list[list[Column]]:
    """Like quantities have one unit, count the same matter, and are of about one size."""
    sizes = {column.name: peak(solution.of(column)) for column in columns}

    def fits(column: Column, group: list[Column]) -> bool:
        first, together = group[0], [sizes[each.name] for each in (column, *group)]
        return (
            (column.unit, column.variable.measure.basis)
            == (first.unit, first.variable.measure.basis)
            and bool(column.unit or _leaf(column) == _leaf(first))
            and not {column.name, first.name} & alone
            and len(group) < _MOST_LINES
            and max(together) <= _MOST_RATIO * min(together)
        )

    groups: list[list[Column]] = []
    for column in columns:
        if home := next((group for group in groups if fits(column, group)), None):
            home.append(column)
        else:
            groups.append([column])
    return groups


def _leaf(column: Column) -> str:
    return column.name.rpartition(".")[2]


def _label(group: list[Column]) -> str:
    first, leaves = group[0], set(map(_leaf, group))
    if len(group) == 1:
        return str(Heading(short_name(first.name), first.unit))
    name = leaves.pop() if len(leaves) == 1 else _FAMILIES.get(first.variable.measure.basis)
    return str(Heading(name, first.unit)) if name else first.unit


def _set_points(
    solution: Solution, column: Column, times: NDArray, colour: int
) -> Iterator[Series]:
    catalogue = solution.catalogue
    for loop in (loop for loop in catalogue.loops if loop.measure == column.index):
        for key in ("on_at", "off_at") if loop.is_switch else ("set_point",):
            if (values := solution.values.get(catalogue.index[f"{loop.name}.{key}"])) is not None:
                label = _SET_POINTS[key].format(loop.name.rpartition(".")[2])
                yield Series(label, times, column.convert(values), "set point", colour)


def _panel(solution: Solution, group: list[Column], measured: Mapping[str, Agreement]) -> Curves:
    unit, size = solution.time_unit

    def on_axis(seconds: NDArray) -> NDArray:
        return solution.dates(seconds) if solution.origin else seconds / size

    times, is_shared = on_axis(solution.times), len(group) > 1
    series, limits = list[Series](), list[Level]()
    for colour, column in enumerate(group):
        each = measured.get(column.name)
        label = short_name(column.name) if is_shared else "computed" if each else ""
        series.append(Series(label, times, solution.of(column), colour=colour))
        if each and each.times is not None:
            values = column.convert(each.measured)
            series.append(Series("measured", on_axis(each.times), values, "dots", colour + 1))
        series += _set_points(solution, column, times, colour)
        levels = levels_on(solution.limits, column)
        limits += [level._replace(colour=colour) if is_shared else level for level in levels]
    y = axis_for(group[0], np.concatenate([each.y for each in series]), _label(group))
    assert solution.window is not None
    outside = np.array([[0.0, solution.window[0]], [solution.window[1], solution.times[-1]]])
    unjudged = [on_axis(ends) for ends in outside if limits and ends[0] < ends[1]]
    x = Axis("date" if solution.origin else f"time [{unit}]")
    return Curves(x, y, series, limits, unjudged=unjudged)


def _peaks_between_rows(solution: Solution, column: Column) -> bool:
    """The statistics see what happens between the output times, and a line through those not."""
    series = solution.of(column)
    low, high = (column.convert(solution.statistics[name][column.index]) for name in ("min", "max"))
    unseen = max(series.min() - low, high - series.max())
    return bool(unseen > _MOST_UNSEEN * max(high - low, axis_for(column, series).least_span))


def series_chart(solution: Solution, measured: Mapping[str, Agreement]) -> Chart:
    controlled = {solution.column(loop.measure).name for loop in solution.catalogue.loops}
    groups = _groups(solution, _columns(solution, measured), alone={*measured, *controlled})
    most, remarks = max(MOST_PANELS, len(measured)), []
    drawn = [column for group in groups[:most] for column in group]
    if clipped := [short_name(c.name) for c in drawn if _peaks_between_rows(solution, c)]:
        remarks.append(
            f"The peaks of {join_words(clipped, most=4)} fall between the output times; "
            "a shorter time.step would show them."
        )
    if left_out := [short_name(column.name) for group in groups[most:] for column in group]:
        remarks.append(f"Not drawn: {join_words(left_out, most=8)}.")
    return Chart([_panel(solution, group, measured) for group in groups[:most]], " ".join(remarks))
