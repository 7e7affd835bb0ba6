"""An optimum, and what holds it back."""

from __future__ import annotations

from collections.abc import Iterator

from tankcli.optimum import Optimum, Quantity
from tankcli.report.model import Cell, Grid, Number, number
from tankcli.report.names import short_name
from tankcli.results import Result
from tankcli.status import Status


def _row(quantity: Quantity, remark: str) -> list[Cell]:
    numbers = Number(quantity.start), Number(quantity.value)
    return [short_name(quantity.path), *numbers, quantity.unit, remark]


def point_grid(optimum: Optimum, title: str, heading: str) -> Grid:
    grid = Grid(title, ["variable", "start", heading, "unit", "role"], "lrrll")
    grid.rows.append(_row(optimum.objective, "maximised" if optimum.is_maximum else "minimised"))
    grid.rows += [_row(x, f"{number(x.low)} to {number(x.high)}") for x in optimum.inputs]
    grid.rows += [_row(quantity, "limited") for quantity in optimum.limited]
    return grid


def _active(optimum: Optimum) -> Grid:
    objective = optimum.objective
    title = "What holds it back, and the gain from relaxing that"
    grid = Grid(title, ["constraint", "kind", "gain", "unit"], "llrl")
    for each in optimum.active:
        unit = f"{objective.unit} per {each.unit or 'unit'}".strip()
        kind = "range" if each.is_range else "limit"
        grid.rows.append([short_name(each.constraint), kind, Number(each.gain, 4), unit])
    return grid


def _others(optimum: Optimum) -> Iterator[Grid]:
    others, title = optimum.others, "Other local optima"
    grid = Grid(title, ["variable", "unit", *(str(n + 1) for n in range(len(others)))], "llr")
    table = [[other.objective, *other.inputs] for other in others]
    for n, quantity in enumerate([optimum.objective, *optimum.inputs] if others else []):
        grid.rows.append([short_name(quantity.path), quantity.unit, *(Number(x[n]) for x in table)])
    yield grid
    remarks = [[str(n + 1), other.message] for n, other in enumerate(others) if other.message]
    yield Grid("", ["optimum", "remark"], rows=remarks)


def optimum_grids(result: Result) -> Iterator[Grid]:
    if (optimum := result.optimum) is None:
        return
    if result.status != Status.OK:
        yield point_grid(optimum, "The nearest point to meeting the limits", "nearest")
        return
    found = f"reached by {optimum.agreeing} of {optimum.searches} searches"
    yield point_grid(optimum, f"Optimum, {found}", "optimum")
    yield _active(optimum)
    yield from _others(optimum)
