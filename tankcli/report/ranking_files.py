"""A sensitivity study as CSV and JSON."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import cache
from typing import Any

from tankcli.ranking import Ranking
from tankcli.report.delimited import table_csv
from tankcli.report.structured import VERSION
from tankcli.results import rounded

LOCAL_HEADER = ("result", "input", "derivative", "unit", "elasticity")
GLOBAL_HEADER = ("result", "input", "first_order", "total")
INTERVAL_HEADER = ("first_order_low", "first_order_high", "total_low", "total_high")


@cache
def per(unit: str, other: str) -> str:
    """One unit over another."""
    if not other:
        return unit
    over, under = (text if text.isalnum() else f"({text})" for text in (unit or "1", other))
    return f"{over}/{under}"


def rows_of(ranking: Ranking) -> Iterator[tuple[str | float, ...]]:
    """Under the CSV's header, and for a global study with the intervals after that."""
    # Every result has the same inputs.
    units = {
        path: (by := column.variable.file_unit, column.variable.conversion(by).factor)
        for each in ranking.results[:1]
        for path, column, *_ in each.slopes
    }
    for each in ranking.results:
        name, unit = each.result.name, each.result.unit
        for path, _, _, derivative, elasticity in each.slopes:
            by, size = units[path]
            yield name, path, derivative * size, per(unit, by), elasticity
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
