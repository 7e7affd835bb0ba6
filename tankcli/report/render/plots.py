"""Draws charts with Matplotlib: a whole one to a picture file, or a panel for a page."""

from __future__ import annotations

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis as PlotAxis
from matplotlib.colors import LogNorm, Normalize
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, LogFormatter
from matplotlib.typing import LineStyleType
from numpy.typing import NDArray

from tankcli.errors import printable, shorten
from tankcli.files import replacing, writing
from tankcli.report.pictures import (
    Axis,
    Bars,
    Chart,
    Contour,
    Curves,
    HeatMap,
    Level,
    Panel,
    Series,
)

# After Okabe and Ito's palette for colour-blind readers, less its red, which is kept for limits.
_PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#7f5a00", "#555555", "#b8ab00")
_BAD = "#c62828"
_CONTOURS = (_BAD, "black", "#d000d0", "#ff8c00")
_DASHES: tuple[LineStyleType, ...] = ("--", "-.", ":", "-")
_HATCH = "///"
_UNJUDGED = "outside the limits' window"
_STYLE = {
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "font.size": 8.5,
    "grid.alpha": 0.25,
    "hatch.color": "0.4",
    "hatch.linewidth": 0.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "text.parse_math": False,
}
# In inches.
_PANEL_WIDTH, _PANEL_HEIGHT, _BAR_HEIGHT, _LINE_HEIGHT = 4.6, 2.5, 0.17, 0.16
_CHARACTERS_TO_THE_INCH = 14
_MANY_DOTS = 300
_MOST_VECTOR_POINTS = 20_000
_MOST_NAMES = 12
_LONGEST_NAME = 60
_BAR_SHARE = 0.8

Entries = list[tuple[Artist, str]]


def _text(text: str, width: int = _LONGEST_NAME) -> str:
    return "\n".join(shorten(line, width) for line in printable(text).split("\n"))


def _colour(number: int) -> str:
    return _PALETTE[number % len(_PALETTE)]


def _widened(low: float, high: float, axis: Axis) -> tuple[float, float]:
    """What is never negative gets no negative axis."""
    low = min(low, 0.0) if axis.has_zero else low
    if (lack := axis.least_span - (high - low)) > 0:
        below = min(lack / 2, low) if low > -1e-3 * axis.least_span else lack / 2
        return low - below, high + lack - below
    return low, high


def _name_axis(drawn: PlotAxis, axis: Axis) -> None:
    drawn.set_label_text(_text(axis.label))
    if axis.is_log:
        _number_in_full(drawn)


def _number_in_full(drawn: PlotAxis) -> None:
    """Matplotlib's own labels for a logarithmic axis are mathematical text, which is off."""
    drawn.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    drawn.set_minor_formatter(LogFormatter())


def _set_x(panel: Axes, axis: Axis, values: NDArray) -> bool:
    """Says whether its labels slant, and so need more room."""
    _name_axis(panel.xaxis, axis)
    if values.dtype.kind == "M":
        ticks = AutoDateLocator(minticks=3, maxticks=7)
        panel.xaxis.set(major_locator=ticks, major_formatter=ConciseDateFormatter(ticks))
    elif not (axis.is_log or axis.names):
        panel.locator_params(axis="x", nbins=5)
    places = range(0, len(axis.names), math.ceil(len(axis.names) / _MOST_NAMES) or 1)
    names = [_text(axis.names[place], 20) for place in places]
    slants = len(names) * max(map(len, names), default=0) > 50
    if names:
        panel.set_xticks(places, names, rotation=30 * slants, ha="right" if slants else "center")
    return slants


def _limit(panel: Axes, level: Level, is_upright: bool) -> tuple[Artist, str]:
    colour = _BAD if level.colour is None else _colour(level.colour)
    draw = panel.axvline if is_upright else panel.axhline
    return draw(level.value, color=colour, linestyle="--", linewidth=1), level.label


def _series(panel: Axes, series: Series) -> Line2D:
    colour = "0.75" if series.style == "faint" else _colour(series.colour)
    (line,) = panel.plot(series.x, series.y, color=colour, linewidth=1.2)
    if series.style in ("dots", "faint"):
        are_many = len(series.x) > _MANY_DOTS
        line.set(linestyle="", marker="o", markersize=1.5 if are_many else 3.5, zorder=1.9)
        line.set_rasterized(are_many)
        return line
    if series.style == "set point":
        line.set(linestyle=":", linewidth=1.4)
    elif series.style == "marked":
        line.set(marker="o", markersize=3.5)
    line.set_rasterized(len(series.x) > _MOST_VECTOR_POINTS)
    return line


def _curves(panel: Axes, curves: Curves) -> Entries:
    entries: Entries = [(_series(panel, series), series.label) for series in curves.series]
    entries += [_limit(panel, level, is_upright=False) for level in curves.limits]
    shades = [panel.axvspan(*ends, color="0.92", zorder=0) for ends in curves.unjudged]
    entries += [(shade, _UNJUDGED) for shade in shades[:1]]
    panel.grid(True)
    _name_axis(panel.yaxis, curves.y)
    if curves.is_parity:
        ends = [*panel.get_xlim(), *panel.get_ylim()]
        span = min(ends), max(ends)
        panel.plot(span, span, color="black", linewidth=0.8)
        panel.set(xlim=span, ylim=span)
    elif np.isfinite(ends := panel.dataLim.intervaly.tolist()).all():
        levels = [*ends, *(level.value for level in curves.limits)]
        low, high = _widened(min(levels), max(levels), curves.y)
        margin = 0.05 * (high - low)
        panel.set_ylim(low - margin, high + margin)
    return entries


def _bars(panel: Axes, bars: Bars) -> Entries:
    entries: Entries = []
    rows, count = np.arange(len(bars.names)), 1 if bars.is_overlaid else len(bars.sets)
    for n, each in enumerate(bars.sets):
        places = rows + _BAR_SHARE * ((n % count + 0.5) / count - 0.5)
        are_bad = each.are_bad or [False] * len(rows)
        colours = [_BAD if is_bad else _colour(each.colour) for is_bad in are_bad]
        drawn = panel.barh(places, np.nan_to_num(each.values), _BAR_SHARE / count, color=colours)
        if each.texts:
            white = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
            panel.bar_label(drawn, list(map(_text, each.texts)), padding=3, size=7.5, bbox=white)
        if each.intervals:
            lows, highs = zip(*each.intervals, strict=True)
            panel.hlines(places, lows, highs, color="black", linewidth=0.8)
        entries += [(patch, each.label) for patch in drawn.patches[:1]]
    entries += [_limit(panel, level, is_upright=True) for level in bars.limits]
    panel.axvline(0, color="black", linewidth=0.8)
    panel.spines["left"].set_visible(False)
    panel.set_yticks(rows, [_text(name, 45) for name in bars.names])
    panel.tick_params(axis="y", length=0)
    panel.set_ylim(max(len(rows), 1) - 0.5, -0.5)
    panel.margins(x=0.3 if any(each.texts for each in bars.sets) else 0.05)
    panel.locator_params(axis="x", nbins=5)
    panel.grid(True, axis="x")
    _name_axis(panel.xaxis, bars.axis)
    return entries


def _edges(centres: NDArray, is_log: bool) -> NDArray:
    if is_log:
        return np.exp(_edges(np.log(centres), False))
    padded = np.concatenate(
        [[2 * centres[0] - centres[1]], centres, [2 * centres[-1] - centres[-2]]]
    )
    return (padded[1:] + padded[:-1]) / 2


def _contour(panel: Axes, heat: HeatMap, limit: Contour, number: int) -> tuple[Artist, str]:
    """The side on which the limit is broken is hatched."""
    colour = _CONTOURS[number % len(_CONTOURS)]
    dashes = _DASHES[(number + number // len(_CONTOURS)) % len(_DASHES)]
    excess = (limit.values - limit.level) * (1 if limit.is_upper else -1)
    # A point with no result meets no limit.
    worst = np.nanmax(excess)
    filled = np.nan_to_num(excess, nan=worst)
    panel.contourf(heat.xs, heat.ys, filled, [0, 2 * worst], colors="none", hatches=[_HATCH])
    if np.nanmin(excess) < 0:
        lines = panel.contour(heat.xs, heat.ys, excess, [0], colors=colour, linestyles=dashes)
        lines.set_path_effects([withStroke(linewidth=3, foreground="white")])
    return Line2D([], [], color=colour, linestyle=dashes), limit.label


def _heat_map(panel: Axes, heat: HeatMap) -> Entries:
    finite = heat.values[np.isfinite(heat.values)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 1.0)
    norm = LogNorm(low, high) if heat.shade.is_log else Normalize(*_widened(low, high, heat.shade))
    edges = _edges(heat.xs, heat.x.is_log), _edges(heat.ys, heat.y.is_log)
    mesh = panel.pcolormesh(
        *edges, heat.values, norm=norm, cmap="YlGnBu", alpha=0.85, rasterized=True
    )
    panel.set(yscale="log" if heat.y.is_log else "linear", facecolor="lightgrey")
    _name_axis(panel.yaxis, heat.y)
    scale = panel.figure.colorbar(mesh, ax=panel)
    _name_axis(scale.ax.yaxis, heat.shade._replace(label=""))
    entries = [_contour(panel, heat, limit, n) for n, limit in enumerate(heat.limits)]
    if entries:
        # Contours end at the outermost points, and beyond those a limit would seem to be met.
        panel.set(xlim=heat.xs[[0, -1]], ylim=heat.ys[[0, -1]])
        entries.append((Patch(fill=False, hatch=_HATCH, edgecolor="0.4", linewidth=0), "not met"))
    if len(finite) < heat.values.size:
        entries.append((Line2D([], [], color="lightgrey", linewidth=6), "no result"))
    return entries


def _labels(panel: Panel) -> list[str]:
    """Its legend's entries, near enough to size the panel by."""
    labels = [limit.label for limit in panel.limits]
    if isinstance(panel, Curves):
        labels += [series.label for series in panel.series] + [_UNJUDGED] * bool(panel.unjudged)
    elif isinstance(panel, Bars):
        labels += [each.label for each in panel.sets]
    return list(filter(None, labels))


def _legend_columns(labels: Sequence[str]) -> int:
    return max(1, min(3, 56 // (max(map(len, labels), default=0) + 6)))


def _row_height(bars: Bars) -> float:
    lines = max((name.count("\n") + 1 for name in bars.names), default=1)
    return _BAR_HEIGHT * (max(1 if bars.is_overlaid else len(bars.sets), lines) + 0.3)


def _height(panel: Panel) -> float:
    labels = _labels(panel)
    legend = _LINE_HEIGHT * math.ceil(len(labels) / _legend_columns(labels))
    if not isinstance(panel, Bars):
        return _PANEL_HEIGHT + legend
    return 0.9 + _row_height(panel) * len(panel.names) + legend


def _draw(drawn: Axes, panel: Panel) -> None:
    slants = False
    if not isinstance(panel, Bars) and panel.x.is_log:
        drawn.set_xscale("log")
    if isinstance(panel, Bars):
        entries, title = _bars(drawn, panel), panel.title
    elif isinstance(panel, HeatMap):
        entries, title = _heat_map(drawn, panel), panel.shade.label
        _set_x(drawn, panel.x, panel.xs)
    else:
        entries, title = _curves(drawn, panel), panel.title
        slants = _set_x(drawn, panel.x, panel.series[0].x)
    drawn.set_title(
        _text(title), loc="right" if isinstance(panel, Bars) and len(title) > 30 else "left"
    )
    if entries := [(artist, _text(label)) for artist, label in entries if label]:
        handles, labels = zip(*entries, strict=True)
        # The pad, in sizes of the font, puts it under the axis's own labels.
        pad = 2.1 + 1.6 * bool(drawn.get_xlabel()) + 2.6 * slants
        columns = _legend_columns(labels)
        drawn.legend(
            handles,
            labels,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=pad,
            ncols=columns,
        )


@contextmanager
def _styled(changes: dict[str, object]) -> Iterator[None]:
    """A user's own Matplotlib settings could hand the text to TeX."""
    with style.context(["default", _STYLE | changes]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing|constrained_layout not applied")
        yield


def _save(figure: Figure, path: Path) -> None:
    with writing(path), replacing(path) as scratch:
        figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=120)


def save_chart(title: str, chart: Chart, path: Path) -> None:
    count = len(chart.panels)
    across = min(chart.across or (2 if count <= 4 else 3), max(count, 1))
    rows = [chart.panels[n : n + across] for n in range(0, count, across)]
    heights = [max(map(_height, row)) for row in rows] or [1.0]
    width = max(across * (_PANEL_WIDTH if across <= 3 else 0.8 * _PANEL_WIDTH), 6.0)
    letters = int(_CHARACTERS_TO_THE_INCH * width)
    caption = textwrap.fill(printable(chart.caption), letters)
    with _styled({}):
        height = sum(heights) + 0.4 + _LINE_HEIGHT * len(caption.splitlines())
        figure = Figure(figsize=(width, height), layout="constrained")
        figure.suptitle(textwrap.fill(printable(title), letters * 4 // 5), weight="bold")
        if caption:
            figure.supxlabel(caption, fontsize=8, color="0.3")
        places = figure.add_gridspec(len(heights), across, height_ratios=heights)
        for n, panel in enumerate(chart.panels):
            _draw(drawn := figure.add_subplot(places[n]), panel)
            if isinstance(panel, Bars):
                # Bars keep their thickness beside a taller panel.
                spare = heights[n // across] - _height(panel)
                drawn.set_ylim(bottom=drawn.get_ylim()[0] + spare / _row_height(panel))
        _save(figure, path)


def panel_svg(panel: Panel, is_small: bool, salt: str) -> str:
    """An element for a page. Its text stays text, and `salt` keeps its names apart from others'."""
    with _styled({"svg.fonttype": "none", "svg.hashsalt": salt}):
        size = _PANEL_WIDTH * (0.7 if is_small else 1.0), _height(panel)
        figure = Figure(figsize=size, layout="constrained")
        _draw(figure.add_subplot(), panel)
        nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(buffer := io.StringIO(), format="svg", dpi=150, metadata=nothing)
    text = buffer.getvalue()
    return text[text.index("<svg") :]
