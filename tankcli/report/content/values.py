"""The tables of a solution's own values: its results, its units and its series."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from tankcli.report.content.costs import is_of_costs
from tankcli.report.content.lab import is_of_lab
from tankcli.report.content.streams import window_text
from tankcli.report.model import Cell, Grid, Heading, Number, number
from tankcli.report.names import short_name
from tankcli.results import Column, Solution

_OF_PLANT = ("plant.", "parameters.")


def results_grid(solution: Solution, title: str, columns: Iterable[Column]) -> Grid:
    grid = Grid(title, ["variable", "value", "unit", "source", "meaning"], "lrlll", asides=1)
    for column in (column.for_people for column in columns):
        origin = "" if column.statistic else solution.source_of(column.index)
        meaning = solution.formulas.get(column.name, column.variable.description)
        grid.rows.append(
            [column.name, Number(solution.final(column)), column.unit, origin, meaning]
        )
    return grid


def _is_telling(solution: Solution, column: Column) -> bool:
    """Leaves out streams, the audit, defined names, untouched parameters and rows of zeros."""
    variable, origin = column.variable, solution.origins.get(column.index)
    if solution.catalogue.port_of(column.index) or variable.role == "audit" or variable.is_added:
        return False
    if is_of_costs(solution.catalogue, column.index):
        return False
    is_member = "." in variable.path and not variable.path.startswith("plant.")
    return origin in ("given", "formula") or not (
        is_member and (origin == "default" or solution.final(column) == 0)
    )


def is_own(solution: Solution, column: Column) -> bool:
    """Whether the case defines it, or gives it a formula and no other table says so."""
    if is_of_costs(solution.catalogue, column.index):
        return False
    if column.variable.is_added:
        return not is_of_lab(solution.catalogue, column.index)
    if solution.origins.get(column.index) != "formula":
        return False
    is_outer = not solution.is_plant or column.name.startswith(_OF_PLANT)
    return not (is_outer and _is_telling(solution, column))


def main_columns(solution: Solution) -> list[Column]:
    """At rest: all of a lone unit, and of a plant what was sized and the totals."""
    telling = [column for column in solution.columns if _is_telling(solution, column)]
    if not solution.is_plant:
        return telling
    sized = [c for c in telling if solution.catalogue.is_sized(c.index, solution.origins)]
    return sized + [c for c in telling if c.name.startswith(_OF_PLANT) and c not in sized]


def working_columns(solution: Solution) -> list[Column]:
    """What a plant's operator looks for first: the air, the MLSS and the return sludge's solids."""
    tanks = [name for name, kind, _ in solution.units if kind == "aeration_tank"]
    paths = [
        *(f"{name}.air_flow" for name in tanks),
        *(f"{name}.outlet.TSS" for name in tanks[-1:]),
        *(f"{name}.underflow.TSS" for name, _, _ in solution.units),
    ]
    index = solution.catalogue.index
    return [solution.column(index[path]) for path in paths if path in index]


def own_grids(solution: Solution) -> Iterator[Grid]:
    own = [column for column in solution.columns if is_own(solution, column)]
    of_loops = tuple(f"{loop.name}." for loop in solution.catalogue.loops)
    yield results_grid(solution, "Formulas", [c for c in own if not c.name.startswith(of_loops)])
    yield results_grid(solution, "Controllers", [c for c in own if c.name.startswith(of_loops)])


def own_first(solution: Solution, indices: list[int]) -> list[int]:
    """A unit's own variables, and then those of its ports."""
    return sorted(indices, key=lambda index: bool(solution.catalogue.port_of(index)))


def unit_grids(solution: Solution) -> Iterator[Grid]:
    """A table for each kind of unit. One that only joins or divides streams has a row to a port."""
    catalogue = solution.catalogue
    tables: dict[str, dict[str, dict[Heading, float]]] = {}
    for name, kind, headlines in solution.units:
        is_junction = kind in ("mixer", "splitter")
        title = "Mixed and split streams" if is_junction else _plural(kind)
        for column in map(solution.column, own_first(solution, headlines)):
            row = str(catalogue.port_of(column.index)) if is_junction else name
            label = short_name(column.name.removeprefix(f"{row}.").removeprefix("outlet."))
            shown, cells = column.for_people, tables.setdefault(title, {}).setdefault(row, {})
            cells[Heading(label, shown.unit)] = shown.convert(solution.typical(column.index))
    means = "" if solution.times is None else f", as means {window_text(solution)}"
    for title, rows in sorted(tables.items(), key=lambda table: table[0].startswith("Mixed")):
        fullest = sorted(rows.values(), key=len, reverse=True)
        headings = list(dict.fromkeys(heading for cells in fullest for heading in cells))
        grid = Grid(title + means, ["name", *headings], "lr")
        for name, cells in rows.items():
            numbers: list[Cell] = [Number(cells[h], 4) if h in cells else "" for h in headings]
            grid.rows.append([name or solution.units[0][1], *numbers])
        yield grid


def _plural(kind: str) -> str:
    return f"{kind.replace('_', ' ').capitalize()}s".replace("Electro nps", "ElectroNP")


def changing_columns(solution: Solution) -> list[Column]:
    """What a table or a plot of a dynamic run shows: the user's choice, or else what moves."""
    if solution.is_selected:
        return solution.columns
    catalogue = solution.catalogue
    edges = set(catalogue.edges)
    headlines = {index for _, _, indices in solution.units for index in indices}
    limited = {limit.column.index for limit in solution.limits}
    columns = []
    for column in solution.columns:
        if column.statistic or column.index in limited:
            columns.append(column)
            continue
        series = solution.values[column.index]
        moves = (
            not abs(series - series[0]).max() <= 1e-7 * abs(series[0]) + column.variable.resolution
        )
        is_total = catalogue.port_of(column.index) in edges and column.name.count(".") == 2
        is_outer = not solution.is_plant or is_total or column.name.startswith("plant.")
        is_outer = is_outer or is_own(solution, column)
        if column.variable.role != "audit" and moves and (is_outer or column.index in headlines):
            columns.append(column)
    if all(column.statistic for column in columns):
        return [column for column in solution.columns if column.index in headlines] + columns
    return columns


def series_summary(solution: Solution, column: Column) -> dict[str, Number]:
    series = solution.of(column)
    values = {"start": series[0], "end": series[-1]} | {
        name: column.convert(solution.statistics[name][column.index])
        for name in ("min", "max", "mean")
    }
    return {
        name: Number(float(value), 5 if math.fabs(value) >= 0.01 else 3)
        for name, value in values.items()
    }


def series_grids(solution: Solution) -> Iterator[Grid]:
    assert solution.window is not None
    unit, size = solution.time_unit
    title = f"From 0 to {number(solution.times[-1] / size)} {unit}"
    if solution.origin:
        first, last = (str(date).replace("T", " ") for date in solution.dates()[[0, -1]])
        title += f" ({first} to {last})"
    if solution.window[0] > 0 or solution.window[1] < solution.times[-1]:
        title += f"; min, max and mean {window_text(solution)}"
    headers = ["variable", "unit", "start", "end", "min", "max", "mean"]
    grid = Grid(title, headers, "llr", is_by_path=True)
    shown = [column.for_people for column in changing_columns(solution)]
    for column in (column for column in shown if not column.statistic):
        summary = series_summary(solution, column).values()
        grid.rows.append([short_name(column.name), column.unit, *summary])
    yield grid
    statistics = [
        column
        for column in shown
        if column.statistic
        and (solution.is_selected or not is_of_costs(solution.catalogue, column.index))
    ]
    yield results_grid(solution, "Statistics", statistics)


def totals_grid(solution: Solution) -> Grid:
    """What a run adds up."""
    totals = [
        solution.column(index)
        for path, index in solution.catalogue.index.items()
        if path.startswith("total.") and solution.catalogue.variables[index].role == "audit"
    ]
    return results_grid(solution, "Totals", totals)
