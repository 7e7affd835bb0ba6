"""The panels of a steady solution."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from tankcli.calibration import Agreement
from tankcli.report.charts.axes import axis_for
from tankcli.report.content.streams import TOTALS, stream_columns
from tankcli.report.model import Heading, number
from tankcli.report.names import short_name
from tankcli.report.pictures import Axis, Bars, BarSet, Curves, Level, Series
from tankcli.results import Column, Solution

_PROFILES = {"Nitrogen": r"S_N(H[34]?|O[23X]?)", "Oxygen": r"S_O2?", "Phosphate": r"S_PO4"}
# A smaller change between a feed and a product is not worth a bar.
_LEAST_CHANGE = 1e-3


def profiles(solution: Solution, tanks: Sequence[str], main_line: list[str]) -> Iterator[Curves]:
    """Tanks that are off the main line stand apart, after the effluent."""
    catalogue = solution.catalogue
    along = [tank for tank in tanks if f"{tank}.outlet" in main_line]
    apart = [tank for tank in tanks if tank not in along]
    ports = [
        main_line[0],
        *(f"{x}.outlet" for x in along),
        main_line[-1],
        *(f"{x}.outlet" for x in apart),
    ]
    x, joined = Axis("", names=["feed", *along, "effluent", *apart]), len(along) + 2
    places, prefix = np.arange(len(ports)), f"{tanks[0]}.outlet.conc_mass_comp."
    components = [path.removeprefix(prefix) for path in catalogue.index if path.startswith(prefix)]
    for title, pattern in _PROFILES.items():
        series: list[Series] = []
        for colour, name in enumerate(name for name in components if re.fullmatch(pattern, name)):
            column = solution.column(catalogue.index[prefix + name]).for_people
            indices = [catalogue.index.get(f"{port}.conc_mass_comp.{name}") for port in ports]
            values = column.convert(np.array(list(map(solution.typical, indices))))
            label = f"{name}, {column.variable.description}"
            series.append(Series(label, places[:joined], values[:joined], "marked", colour))
            if apart:
                series.append(Series("", places[joined:], values[joined:], "dots", colour))
        if series:
            everything = np.concatenate([each.y for each in series])
            y = axis_for(column, everything, column.unit)._replace(has_zero=True)
            yield Curves(x, y, series, title=f"{title} along the tanks")


def limit_bars(solution: Solution) -> Iterator[Bars]:
    """As shares of the limits, since an effluent's ammonia would be lost beside a sludge's solids.

    A limit that is not above zero has no shares, and gets a panel of its own.
    """
    names, shares, texts, are_bad = [], [], [], []
    for limit in solution.limits:
        check, bound = solution.check(limit), limit.column.convert(limit.bound)
        text, name = f"{number(check.value, 3)} {check.unit}", short_name(check.limit)
        if bound > 0:
            names.append(re.sub(r" (?=[<>]=)", "\n", name))
            shares.append(100 * check.value / bound)
            texts.append(text)
            are_bad.append(not check.met)
        else:
            bar = BarSet("", [check.value], texts=[text], are_bad=[not check.met])
            yield Bars(Axis(check.unit), [""], [bar], [Level("limit", bound)], title=name)
    if names:
        bars = BarSet("", shares, texts=texts, are_bad=are_bad)
        yield Bars(Axis("% of the limit"), names, [bars], [Level("", 100.0)], "Against the limits")


def _family(name: str, column: Column) -> str:
    if name in TOTALS:
        return "Totals"
    if name.startswith("conc_mass_comp."):
        return "Solids" if name.startswith("conc_mass_comp.X") else "Dissolved"
    return column.variable.description.capitalize().partition(",")[0]


def in_beside_out(solution: Solution, ports: Sequence[str], only_totals: bool) -> Iterator[Bars]:
    """What is the same at every port is left out, unless all of it is."""
    panels: dict[tuple[str, str], dict[str, list[float]]] = {}
    columns = stream_columns(solution)
    for name, column in columns.items():
        indices = [solution.catalogue.index.get(f"{port}.{name}") for port in ports]
        values = np.array(list(map(solution.typical, indices)))
        shown = column.convert(values[np.isfinite(values)])
        noise = axis_for(column, np.zeros(1)).least_span / 100
        changes = len(shown) and np.ptp(shown) > _LEAST_CHANGE * np.abs(shown).max() + noise
        is_restated = name.startswith(("flow_mol", "flow_mass", "enth_", "dens_", "temperature_"))
        if changes and not is_restated and (name in TOTALS or not only_totals):
            panel = panels.setdefault((_family(name, column), column.unit), {})
            panel[short_name(name)] = column.convert(values).tolist()
    if not panels:
        flow = solution.column(solution.catalogue.index[f"{ports[0]}.flow_vol"]).for_people
        flows = [solution.typical(solution.catalogue.index[f"{port}.flow_vol"]) for port in ports]
        panels["Volume flow", flow.unit] = {"flow_vol": list(map(flow.convert, flows))}
    for (title, unit), rows in panels.items():
        sets = []
        for n, port in enumerate(ports):
            own = [values[n] for values in rows.values()]
            texts = [number(value, 4) if math.isfinite(value) else "" for value in own]
            sets.append(BarSet(port, own, n, texts))
        yield Bars(Axis(unit), list(rows), sets, title=title)


def parity(each: Agreement, before: Agreement | None) -> Curves:
    """Measured against computed."""
    convert = each.variable.conversion(each.typed_unit).from_model
    measured = convert(each.measured)
    series = [Series("before", convert(before.computed), measured, "faint")] if before else []
    series.append(Series("fitted" if before else "", convert(each.computed), measured, "dots"))
    x, y = (Axis(str(Heading(name, each.typed_unit))) for name in ("computed", "measured"))
    return Curves(x, y, series, title=short_name(each.variable.path), is_parity=True)
