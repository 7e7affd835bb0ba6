"""The chart of a sweep: bars, lines, heat maps or dots, as its factors allow."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tankcli.binding.problem import Problem
from tankcli.errors import join_words
from tankcli.report.charts.axes import axis_for, levels_on
from tankcli.report.content.sweep import AT_THE_END, leading_results
from tankcli.report.content.sweep_tally import SweepTally
from tankcli.report.model import number
from tankcli.report.names import as_typed, factor_heading, in_display_unit, short_name
from tankcli.report.pictures import (
    Axis,
    Bars,
    BarSet,
    Chart,
    Contour,
    Curves,
    HeatMap,
    Level,
    Panel,
    Series,
)
from tankcli.rows import Factor

_MOST_BARS = 16
_MOST_LINES = 8
_MOST_MARKED = 40
_MOST_DOTS = 5000
_MOST_FACTORS = 12
_MOST_ACROSS = 4
# A heat map of values that differ by more than this factor is shaded by their logarithm.
_WIDE_RATIO = 300


class _Factor(NamedTuple):
    axis: Axis
    # Where each point is on the axis.
    places: NDArray
    # A label is carried through the sweep, and has no effect.
    is_label: bool

    @classmethod
    def of(cls, factor: Factor, values: NDArray) -> _Factor:
        label = str(factor_heading(factor))
        if factor.column:
            return cls(Axis(label, factor.is_log), as_typed(factor, values)[1], False)
        places = {text: n for n, text in enumerate(dict.fromkeys(values.tolist()))}
        numbers = np.array([places[text] for text in values.tolist()])
        return cls(Axis(label, names=list(places)), numbers, not factor.setting)

    def text(self, place: float) -> str:
        return self.axis.names[int(place)] if self.axis.names else number(place, 4)


class _Result(NamedTuple):
    axis: Axis
    values: NDArray
    limits: list[Level]


def _bars(result: _Result, names: list[str]) -> Bars:
    texts = [number(x, 4) if math.isfinite(x) else "no result" for x in result.values.tolist()]
    bars = BarSet("", result.values.tolist(), texts=texts)
    return Bars(result.axis, names, [bars], result.limits)


def _lines(result: _Result, x: _Factor, by: _Factor | None = None) -> Curves:
    levels, series = by.places if by else np.zeros(len(x.places)), list[Series]()
    for level in dict.fromkeys(levels.tolist()):
        rows = np.flatnonzero(levels == level)
        rows = rows[np.argsort(x.places[rows], kind="stable")]
        label = f"{by.axis.label}: {by.text(level)}" if by else ""
        line = Series(label, x.places[rows], result.values[rows], colour=len(series))
        series.append(line._replace(style="marked") if len(rows) <= _MOST_MARKED else line)
    return Curves(x.axis, result.axis, series, result.limits)


def _heat_maps(
    shown: list[_Result], limited: list[Contour], x: _Factor, y: _Factor
) -> Iterator[HeatMap]:
    """Each has every limit that is broken anywhere, so that it shows where all of them are met."""
    (xs, columns), (ys, rows) = (np.unique(each.places, return_inverse=True) for each in (x, y))

    def grid(values: NDArray) -> NDArray:
        cells = np.full((len(ys), len(xs)), np.nan)
        cells[rows, columns] = values
        return cells

    contours = [
        each._replace(values=grid(each.values))
        for each in limited
        if (each.values > each.level if each.is_upper else each.values < each.level).any()
    ]
    for result in shown:
        finite = result.values[np.isfinite(result.values)]
        is_wide = bool(len(finite) and 0 < _WIDE_RATIO * finite.min() < finite.max())
        shade = result.axis._replace(is_log=is_wide)
        yield HeatMap(x.axis, y.axis, shade, xs, ys, grid(result.values), contours)


def _influence(factor: _Factor, results: list[_Result]) -> float:
    """Its strongest correlation with any of the results."""
    strongest = 0.0
    for values in (result.values for result in results):
        known = np.isfinite(values) & np.isfinite(factor.places)
        if known.sum() > 2 and np.ptp(values[known]) and np.ptp(factor.places[known]):
            correlation = np.corrcoef(factor.places[known], values[known])[0, 1]
            strongest = max(strongest, abs(correlation))
    return strongest


def _dots(results: list[_Result], factors: list[_Factor]) -> Chart:
    """Each result against each factor."""
    remarks, count = [], len(factors[0].places)
    if len(factors) > _MOST_FACTORS:
        factors = sorted(factors, key=lambda factor: -_influence(factor, results))
        rest = [factor.axis.label for factor in factors[_MOST_FACTORS:]]
        remarks.append(f"Least correlated, and not drawn: {join_words(rest, most=len(rest))}.")
        factors = factors[:_MOST_FACTORS]
    rows = np.arange(count)
    if count > _MOST_DOTS:
        # Every nth point of a grid could miss whole levels of a factor.
        rows = np.random.default_rng(0).choice(count, _MOST_DOTS, replace=False)
        remarks.append(f"{_MOST_DOTS:,} of the {count:,} points are drawn, at random.")
    panels = [
        Curves(x.axis, y.axis, [Series("", x.places[rows], y.values[rows], "dots")], y.limits)
        for y in results
        for x in factors
    ]
    bands = math.ceil(len(factors) / _MOST_ACROSS)
    across = math.ceil(len(factors) / bands) if len(factors) > 1 else 0
    return Chart(panels, " ".join(remarks), across)


def _chart(
    shown: list[_Result], limited: list[Contour], factors: list[_Factor], is_grid: bool
) -> Chart:
    count = len(factors[0].places)
    named = [factor for factor in factors if factor.axis.names]
    names = [
        ", ".join(each.text(each.places[n]) for each in named)
        for n in range(min(count, _MOST_BARS + 1))
    ]
    if named and count <= _MOST_BARS and len(set(names)) == count:
        others = [factor.axis.label for factor in factors if not factor.axis.names]
        caption = f"They differ in {join_words(others, most=len(others))}." if others else ""
        return Chart([_bars(result, names) for result in shown], caption)
    # Of several labels, such as a date and a day's name, the first stands for all.
    labels = [factor for factor in factors if factor.is_label]
    factors = [factor for factor in factors if not factor.is_label] + labels[:1]
    numeric = [factor for factor in factors if not factor.axis.names]
    panels: Sequence[Panel] = ()
    if is_grid and len(factors) == len(numeric) == 1:
        panels = [_lines(result, numeric[0]) for result in shown]
    elif is_grid and len(factors) == len(numeric) == 2:
        panels = list(_heat_maps(shown, limited, *numeric))
    elif (
        is_grid
        and (len(factors), len(numeric)) == (2, 1)
        and len(named[0].axis.names) <= _MOST_LINES
    ):
        panels = [_lines(result, numeric[0], named[0]) for result in shown]
    return Chart(panels) if panels else _dots(shown, factors)


def sweep_chart(tally: SweepTally, problem: Problem, is_grid: bool) -> Chart:
    rows = tally.rows()

    def result(n: int) -> _Result:
        column = tally.columns[n]
        values = in_display_unit(column, rows.results[n])
        # A run's last value says nothing of a limit on its mean.
        limits = [x for x in problem.limits if column.name in (x.column.name, x.judged.name)]
        return _Result(axis_for(column, values), values, levels_on(limits, column))

    leading = leading_results(tally, problem)
    shown = list(map(result, leading))
    limited = [
        Contour(
            short_name(limit.text),
            result(n).values,
            column.for_people.convert(limit.bound),
            limit.is_upper,
        )
        for limit in problem.limits
        for n, column in enumerate(tally.columns)
        if column.name == limit.judged.name
    ]
    factors = list(map(_Factor.of, tally.factors, rows.points))
    varied = [each for each in factors if len(np.unique(each.places)) > 1] or factors[:1]
    held = [
        f"{each.axis.label} at {each.text(each.places[0])}"
        for each in factors
        if not any(each is other for other in varied)
    ]
    chart = _chart(shown, limited, varied, is_grid) if tally.counts.any() else Chart([])
    remarks = [chart.caption, f"Held: {join_words(held, most=len(held))}." if held else ""]
    if missing := sum(count for status, count in tally.statuses.items() if status != "ok"):
        remarks.append(f"{missing:,} of the {tally.size:,} points have no result.")
    if problem.timing and not all(tally.columns[n].statistic for n in leading):
        remarks.append(AT_THE_END)
    drawn = {contour.label for contour in limited}
    unseen = [text for limit in problem.limits if (text := short_name(limit.text)) not in drawn]
    if unseen and any(isinstance(panel, HeatMap) for panel in chart.panels):
        remarks.append(f"Not drawn, as they are not among the results: {join_words(unseen)}.")
    if problem.is_selected and len(shown) < len(tally.columns):
        remarks.append(f"These are {len(shown)} of the {len(tally.columns)} results.")
    return chart._replace(caption=" ".join(filter(None, remarks)))
