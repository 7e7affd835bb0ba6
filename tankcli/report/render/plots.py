"""Plots of runs and sweeps, with units on the axes."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.colors import LogNorm
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tankcli.calibration import Agreement
from tankcli.case.paths import make_label
from tankcli.errors import printable
from tankcli.files import replacing, writing
from tankcli.ranking import Ranking
from tankcli.report.charts.measured import draw_measured, draw_parity
from tankcli.report.charts.ranking import draw_indices, draw_tornado
from tankcli.report.content.run import changing_columns, short_name
from tankcli.report.content.sweep import as_typed, factor_name, in_display_unit
from tankcli.results import CaseLimit, Column, Factor, Result, Solution
from tankcli.status import Status

_MOST_PANELS = 12
_MOST_DOTS = 5000
_CHARACTERS_TO_THE_INCH = 11
_LIMIT_LINE: Any = {"color": "C3", "linestyle": "--", "linewidth": 1}
_STYLE: Any = {"axes.formatter.useoffset": False, "axes.formatter.limits": (-4, 6), "font.size": 9}


def _label(column: Column) -> str:
    return make_label(short_name(column.name), column.for_people.unit)


def _panels(title: str, count: int, across: int = 0) -> tuple[Any, list[Any]]:
    across = across or (1 if count <= 1 else 2 if count <= 4 else 3)
    down = max(math.ceil(count / across), 1)
    figure = Figure(
        figsize=(max(4.2 * across, 6), max(2.7 * down, 3.6) + 0.4), layout="constrained"
    )
    width = int(_CHARACTERS_TO_THE_INCH * figure.get_figwidth())
    figure.suptitle(textwrap.fill(printable(title), width), parse_math=False)
    panels = list(figure.subplots(down, across, squeeze=False).flat)
    for spare in panels[max(count, 1) :]:
        spare.remove()
    for panel in panels:
        panel.grid(alpha=0.25)
    return figure, panels[:count]


def _save(figure: Any, path: Path) -> None:
    with writing(path), replacing(path) as scratch:
        figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=120)


def _draw_limits(panel: Any, limits: Sequence[CaseLimit], column: Column) -> None:
    for bound in _bounds_on(limits, column):
        panel.axhline(bound, **_LIMIT_LINE)


def _bounds_on(limits: Sequence[CaseLimit], column: Column) -> list[float]:
    """A limit on a series holds for its extreme too, and the other way round."""

    def names(limit: CaseLimit) -> tuple[str, ...]:
        is_extreme = limit.column.statistic == ("max" if limit.is_upper else "min")
        return (
            limit.column.name,
            limit.judged.name,
            limit.column.variable.path if is_extreme else "",
        )

    return [column.for_people.convert(each.bound) for each in limits if column.name in names(each)]


def _with_measured(
    columns: list[Column], solution: Solution, measured: Mapping[str, Agreement]
) -> list[Column]:
    """What is measured comes first, in its table's unit unless `report` has another."""
    chosen = {column.index: column for column in columns if column.chosen}
    first = [
        chosen.get(each.index) or Column(each.index, each.variable, each.typed_unit, chosen=True)
        for each in measured.values()
    ]
    return first + [column for column in columns if column.name not in measured]


def _series(title: str, solution: Solution, measured: Mapping[str, Agreement]) -> Any:
    columns = [column for column in changing_columns(solution) if not column.statistic]
    if not solution.is_selected:
        columns = [column for column in columns if np.isfinite(solution.of(column)).any()]
        headlines = {index for _, _, indices in solution.units for index in indices}
        products = set(solution.catalogue.ports_of_kind("product"))
        columns.sort(
            key=lambda c: (
                not _bounds_on(solution.limits, c),
                c.index not in solution.origins
                or not c.name.endswith(("flow_vol", "flow_mass", "heat_duty")),
                c.index not in headlines,
                solution.catalogue.port_of(c.index) not in (None, *products),
            )
        )
    columns = _with_measured(columns, solution, measured)[: max(_MOST_PANELS, len(measured))] or [
        solution.column(c.index) for c in solution.columns[:_MOST_PANELS]
    ]
    figure, panels = _panels(title, len(columns))
    unit, size = solution.time_unit
    for panel, column in zip(panels, columns, strict=True):
        times = solution.dates() if solution.origin else solution.times / size
        panel.plot(times, solution.of(column.for_people))
        if (each := measured.get(column.name)) and each.times is not None:
            taken = solution.dates(each.times) if solution.origin else each.times / size
            draw_measured(panel, each, column.for_people, taken)
        _draw_limits(panel, solution.limits, column)
        panel.set(xlabel="date" if solution.origin else f"time [{unit}]", ylabel=_label(column))
        if solution.origin:
            ticks = AutoDateLocator(minticks=3, maxticks=7)
            panel.xaxis.set(major_locator=ticks, major_formatter=ConciseDateFormatter(ticks))
    return figure


def _bars(title: str, solution: Solution) -> Any:
    """A panel for each unit of measure, with a bar for each of the ports in it."""
    catalogue = solution.catalogue
    edges = catalogue.ports_of_kind("feed", "product")
    groups: dict[str, dict[str, dict[str, float]]] = {}
    for column in (column.for_people for column in solution.columns):
        port = catalogue.port_of(column.index) or ""
        if solution.is_selected or port in edges:
            name = short_name(column.name.removeprefix(f"{port}."))
            groups.setdefault(column.unit, {}).setdefault(port, {})[name] = solution.final(column)
    names = {
        unit: list(dict.fromkeys(n for bars in ports.values() for n in bars))
        for unit, ports in groups.items()
    }
    heights = [len(names[unit]) * len(groups[unit]) + 1 for unit in groups]
    heights += [2] * len(solution.limits)
    figure = Figure(
        figsize=(7.5, 0.11 * sum(heights) + 0.65 * len(heights) + 0.8), layout="constrained"
    )
    figure.suptitle(printable(title), parse_math=False)
    panels = figure.subplots(len(heights), 1, squeeze=False, height_ratios=heights)[:, 0]
    legend = {}
    for panel, (unit, ports) in zip(panels[: len(groups)], groups.items(), strict=True):
        for n, (port, bars) in enumerate(ports.items()):
            places = [
                names[unit].index(name) + 0.8 * ((n + 0.5) / len(ports) - 0.5) for name in bars
            ]
            colour = f"C{edges.index(port)}" if port in edges else "grey"
            legend[port] = panel.barh(places, list(bars.values()), 0.8 / len(ports), color=colour)
        panel.set_yticks(range(len(names[unit])), names[unit])
        panel.set(xlabel=unit or "fraction", ylim=(len(names[unit]) - 0.5, -0.5))
    # Each has a scale of its own, as an effluent's ammonia is lost beside a sludge's solids.
    for panel, limit in zip(panels[len(groups) :], solution.limits, strict=True):
        column = limit.column
        panel.barh([short_name(column.name)], [solution.final(column)], color="grey")
        legend["limit"] = panel.axvline(column.convert(limit.bound), **_LIMIT_LINE)
        panel.set(xlabel=column.unit)
    if shown := [port for port in legend if port]:
        figure.legend([legend[port] for port in shown], shown, loc="outside lower center", ncols=3)
    return figure


def _parity(title: str, result: Result) -> Any:
    figure, panels = _panels(title, len(result.measured))
    for panel, (path, each) in zip(panels, result.measured.items(), strict=True):
        draw_parity(panel, each, result.fit.before[path] if result.fit else None)
    return figure


def plot_result(result: Result, path: Path) -> None:
    assert result.solution is not None
    title = result.name if result.status == Status.OK else f"{result.name}: {result.message}"
    with rc_context(_STYLE):
        if result.solution.times is not None:
            figure = _series(title, result.solution, result.measured)
        else:
            figure = _parity(title, result) if result.measured else _bars(title, result.solution)
        _save(figure, path)


def plot_ranking(ranking: Ranking, path: Path) -> None:
    shown = ranking.shown[:_MOST_PANELS]
    with rc_context(_STYLE):
        figure, panels = _panels(ranking.name, len(shown), across=min(len(shown), 2))
        # The inputs' paths are long.
        figure.set_figwidth(1.3 * figure.get_figwidth())
        for panel, each in zip(panels, shown, strict=True):
            (draw_indices if ranking.samples else draw_tornado)(panel, each)
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
        _save(figure, path)


class _Varied:
    def __init__(self, factor: Factor, values: Any) -> None:
        unit, self.values = as_typed(factor, values)
        self.label = make_label(factor_name(factor), unit).replace("$", r"\$")
        self.is_text = factor.column is None
        self.scale = "log" if factor.is_log else "linear"
        if self.is_text:
            self.values = np.array([printable(text).replace("$", r"\$") for text in self.values])

    def put_on_x(self, panel: Any) -> None:
        panel.set_xlabel(self.label)
        if self.is_text:
            panel.tick_params(axis="x", labelrotation=20)
            panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        else:
            panel.set_xscale(self.scale)


def _lines(panel: Any, x: _Varied, by: _Varied | None, values: Any) -> None:
    for level in dict.fromkeys(by.values.tolist()) if by else [None]:
        rows = np.flatnonzero(by.values == level) if by else np.arange(len(values))
        rows = rows if x.is_text else rows[np.argsort(x.values[rows], kind="stable")]
        style = "o" if x.is_text else "o-" if len(rows) <= 40 else "-"
        panel.plot(x.values[rows], values[rows], style, markersize=4, label=str(level))
    x.put_on_x(panel)
    if by:
        panel.legend(title=by.label, fontsize=8)


def _heat_map(
    figure: Any, panel: Any, x: _Varied, y: _Varied, values: Any, label: str, bounds: list[float]
) -> None:
    (xs, columns), (ys, rows) = (np.unique(each.values, return_inverse=True) for each in (x, y))
    grid = np.full((len(ys), len(xs)), np.nan)
    grid[rows, columns] = values
    finite = values[np.isfinite(values)]
    is_wide = len(finite) and finite.min() > 0 and finite.max() > 300 * finite.min()
    mesh = panel.pcolormesh(
        _edges(xs, x.scale),
        _edges(ys, y.scale),
        grid,
        norm=LogNorm() if is_wide else None,
        rasterized=True,
    )
    panel.set(xlabel=x.label, ylabel=y.label, xscale=x.scale, yscale=y.scale, facecolor="lightgrey")
    panel.grid(False)
    if crossed := sorted({b for b in bounds if len(finite) and finite.min() < b < finite.max()}):
        panel.contour(xs, ys, grid, levels=crossed, colors="C3", linestyles="--")
    if len(finite) < len(values):
        panel.set_title("grey: no result", fontsize=8, loc="right")
    figure.colorbar(mesh, label=label)


def _edges(centres: Any, scale: str) -> Any:
    if scale == "log":
        return np.exp(_edges(np.log(centres), "linear"))
    padded = np.concatenate(
        [[2 * centres[0] - centres[1]], centres, [2 * centres[-1] - centres[-2]]]
    )
    return (padded[1:] + padded[:-1]) / 2


def plot_sweep(
    title: str,
    factors: Sequence[tuple[Factor, Any]],
    results: Sequence[tuple[Column, Any]],
    is_grid: bool,
    path: Path,
    limits: Sequence[CaseLimit] = (),
) -> None:
    """Lines for one factor, heat maps for a grid of two, and scatter panels for anything else."""
    labelled = [pair for pair in factors if not (pair[0].column or pair[0].setting)]
    varied = [_Varied(*pair) for pair in factors if pair[0].column or pair[0].setting]
    varied += [_Varied(*pair) for pair in labelled[:1] if len(pair[1]) <= _MOST_DOTS]
    varied = [each for each in varied if len(np.unique(each.values)) > 1] or varied[:1]
    varied.sort(key=lambda each: each.is_text == is_grid)
    shown = [(_label(column), in_display_unit(column, values)) for column, values in results]
    with rc_context(_STYLE):
        if is_grid and len(varied) <= 2:
            figure, panels = _panels(title, len(shown))
            for panel, (label, values), (column, _) in zip(panels, shown, results, strict=True):
                if len(varied) == 2 and not varied[1].is_text:
                    bounds = _bounds_on(limits, column)
                    _heat_map(figure, panel, varied[0], varied[1], values, label, bounds)
                else:
                    _lines(panel, varied[0], varied[1] if len(varied) == 2 else None, values)
                    _draw_limits(panel, limits, column)
                    panel.set_ylabel(label)
        else:
            varied, every = varied[:5], math.ceil(len(varied[0].values) / _MOST_DOTS)
            figure, panels = _panels(title, len(shown) * len(varied), across=len(varied))
            for n, panel in enumerate(panels):
                x, (label, values) = varied[n % len(varied)], shown[n // len(varied)]
                panel.plot(
                    x.values[::every],
                    values[::every],
                    ".",
                    markersize=4,
                    alpha=0.6,
                    rasterized=True,
                )
                x.put_on_x(panel)
                _draw_limits(panel, limits, results[n // len(varied)][0])
                panel.set_ylabel(label)
        _save(figure, path)
