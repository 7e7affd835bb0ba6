"""What enters and what leaves, side by side, and the balances between them."""

from __future__ import annotations

import math
import re

from tankcli.report.model import Cell, Grid, Heading, Number, number
from tankcli.report.names import short_name
from tankcli.results import Column, Solution

TOTALS = ("COD", "BOD5", "TSS", "VSS", "TKN", "Total_N", "Total_P")
NUTRIENTS = ("S_NH", "S_NH4", "S_NO", "S_NO3", "S_NOX", "S_PO4")
_FIRST = ("flow_vol", "flow_mass", "flow_mol", "temperature", "pressure", *TOTALS)


def window_text(solution: Solution) -> str:
    """The span of a run that its statistics are over."""
    assert solution.window is not None
    unit, size = solution.time_unit
    start, stop = solution.window[0], min(solution.window[1], solution.times[-1])
    return f"from {number(start / size)} to {number(stop / size)} {unit}"


def stream_columns(solution: Solution) -> dict[str, Column]:
    """By their names within a port, the reported variables that a feed or a product has."""
    catalogue, found = solution.catalogue, dict[str, Column]()
    ports = set(catalogue.edges)
    for column in solution.columns:
        port = catalogue.port_of(column.index)
        if port in ports and not (column.variable.is_added or column.statistic):
            found.setdefault(column.name.removeprefix(f"{port}."), column.for_people)
    names = sorted(found, key=lambda name: _FIRST.index(name) if name in _FIRST else len(_FIRST))
    return {name: found[name] for name in names}


def streams_grid(solution: Solution) -> Grid:
    catalogue, title = solution.catalogue, "Streams"
    if solution.times is not None:
        title = f"Streams, as flow-weighted means {window_text(solution)}"
    headers: list[str | Heading] = ["variable", "unit", *map(Heading, catalogue.edges), "meaning"]
    grid = Grid(title, headers, "ll" + "r" * len(catalogue.edges) + "l", keys=2, asides=1)
    for name, column in stream_columns(solution).items():
        indices = [catalogue.index.get(f"{port}.{name}") for port in catalogue.edges]
        cells: list[Cell] = [
            "" if index is None else Number(column.convert(solution.typical(index)))
            for index in indices
        ]
        grid.rows.append([short_name(name), column.unit, *cells, column.variable.description])
    return grid


def effluent_grid(solution: Solution) -> Grid:
    """Its totals and nutrients, in one row."""
    catalogue = solution.catalogue
    names = ("flow_vol", *TOTALS, *(f"conc_mass_comp.{name}" for name in NUTRIENTS))
    paths = [path for name in names if (path := f"{catalogue.effluent}.{name}") in catalogue.index]
    columns = [solution.column(catalogue.index[path]).for_people for path in paths]
    columns = [column for column in columns if math.isfinite(solution.typical(column.index))]
    means = "" if solution.times is None else f", as flow-weighted means {window_text(solution)}"
    headers = [Heading(column.name.rpartition(".")[2], column.unit) for column in columns]
    cells = [Number(column.convert(solution.typical(column.index))) for column in columns]
    title = f"Effluent, at {catalogue.effluent}{means}"
    return Grid(title, headers, "r", [cells] if len(cells) > 1 else [])


def balances_grid(solution: Solution) -> Grid:
    index, is_dynamic = solution.catalogue.index, solution.times is not None
    parts = ["in", "out", "lost", *["stored"] * is_dynamic]
    title = "Balances over the run" if is_dynamic else "Balances"
    grid = Grid(title, ["of", "unit", *parts, "closure"], "llr")
    for path in index:
        closure = re.fullmatch(r"balance\.(\w+)\.closure", path)
        if closure and solution.catalogue[path].role == "audit":
            columns = [
                solution.column(index[f"balance.{closure[1]}.{part}"]).for_people for part in parts
            ]
            values = [solution.final(column) for column in columns]
            noise = 1e-9 * max(map(abs, values))
            cells = [Number(value if abs(value) > noise else 0.0) for value in values]
            gap = solution.final(solution.column(index[path]))
            text = f"{gap:.0e}" if gap and math.isfinite(gap) else ""
            grid.rows.append([closure[1], columns[0].unit, *cells, Number(gap, text=text)])
    return grid
