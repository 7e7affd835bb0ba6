"""A sensitivity study as tables, CSV and JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from functools import cache
from typing import Any

from tankcli.ranking import Influences, Ranking, Share, Slope
from tankcli.report.content.run import short_name
from tankcli.report.content.sweep import in_display_unit
from tankcli.report.delimited import table_csv
from tankcli.report.render.terminal import Grid, Page, number
from tankcli.report.structured import VERSION
from tankcli.results import rounded

LOCAL_HEADER = ("result", "input", "derivative", "unit", "elasticity")
GLOBAL_HEADER = ("result", "input", "first_order", "total")
INTERVAL_HEADER = ("first_order_low", "first_order_high", "total_low", "total_high")
MOST_INPUTS_SHOWN = 10


@cache
def per(unit: str, other: str) -> str:
    """One unit over another."""
    if not other:
        return unit
    over, under = (text if text.isalnum() else f"({text})" for text in (unit or "1", other))
    return f"{over}/{under}"


def rows_of(ranking: Ranking) -> Iterator[tuple[str | float, ...]]:
    """Under the CSV's header, and for a global study with the intervals after that."""
    for each in ranking.results:
        name, unit = each.result.name, each.result.unit
        for path, column, _, derivative, elasticity in each.slopes:
            by = column.variable.file_unit
            derivative *= column.variable.conversion(by).factor
            yield name, path, derivative, per(unit, by), elasticity
        for path, first_order, total, first_ends, total_ends in each.shares:
            yield name, path, first_order, total, *first_ends, *total_ends


def header_of(ranking: Ranking) -> tuple[str, ...]:
    return (*GLOBAL_HEADER, *INTERVAL_HEADER) if ranking.samples else LOCAL_HEADER


def ranking_csv(ranking: Ranking) -> str:
    header = GLOBAL_HEADER if ranking.samples else LOCAL_HEADER
    return table_csv(header, [row[: len(header)] for row in rows_of(ranking)])


def ranking_json(ranking: Ranking) -> str:
    def entry(row: tuple[str | float, ...]) -> dict[str, Any]:
        cells = (cell if isinstance(cell, str) else rounded(cell) for cell in row)
        return dict(zip(header_of(ranking), cells, strict=True))

    case: dict[str, Any] = {
        "name": ranking.name,
        "status": ranking.status,
        "message": ranking.message,
        "values": {
            each.result.name: {"value": rounded(each.value), "unit": each.result.unit}
            for each in ranking.results
        },
        **({"samples": ranking.samples} if ranking.samples else {}),
        "sensitivity": list(map(entry, rows_of(ranking))),
    }
    return f'{{"version": {VERSION}, "cases": [\n{json.dumps(case)}\n]}}\n'


def leading(each: Influences) -> list[Slope]:
    """The inputs that matter most. One that is zero has no share to be changed by."""
    moving = [slope for slope in each.slopes if abs(slope.derivative * slope.value) > 0]
    return moving[:MOST_INPUTS_SHOWN]


def title_of(each: Influences) -> str:
    value = number(in_display_unit(each.result, each.value), 5)
    lead = "mean " if each.shares else ""
    return f"{short_name(each.result.name)}: {lead}{value} {each.result.for_people.unit}".rstrip()


def _slopes(each: Influences) -> Grid:
    grid = Grid(title_of(each), ["input", "", "value", "derivative", "elasticity"], "llr")
    to_model = each.result.variable.conversion
    scale = to_model(each.result.unit).factor / to_model(each.result.for_people.unit).factor
    for slope in leading(each):
        column = slope.column.for_people
        derivative = slope.derivative * scale * column.variable.conversion(column.unit).factor
        cells = [number(x, 4) for x in (column.convert(slope.value), derivative, slope.elasticity)]
        grid.rows.append([short_name(slope.input), column.unit, *cells])
    if not grid.rows:
        grid.rows.append(["none", *[""] * 4])
    return grid


def _index(value: float) -> str:
    return f"{round(value, 3) + 0.0:.3f}" if math.isfinite(value) else "-"


def _share_cells(share: Share) -> list[str]:
    first, total = (
        " to ".join(map(_index, ends)) if math.isfinite(ends[0]) else ""
        for ends in (share.first_order_interval, share.total_interval)
    )
    return [short_name(share.input), _index(share.first_order), first, _index(share.total), total]


def _shares(each: Influences) -> Grid:
    headers = ["input", "first order", "95 % interval", "total", "95 % interval"]
    return Grid(title_of(each), headers, "lr", list(map(_share_cells, each.shares)))


def show_ranking(page: Page, ranking: Ranking) -> None:
    if not ranking.results and ranking.status.exit_code:
        return
    message = f"{ranking.samples:,} base samples" if ranking.samples else ranking.message
    page.heading(ranking.name, ranking.status, message)
    for each in ranking.shown:
        page.grid(_shares(each) if ranking.samples else _slopes(each))
    if not ranking.results:
        page.text("No result varies with these inputs.")
    if len(ranking.shown) < len(ranking.results):
        page.text("For every result, add -o FILE.csv; to choose the results, add --report PATH.")
