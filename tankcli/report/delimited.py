"""CSV: one row to a variable, to a time, or to a sweep's point."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from tankcli.errors import printable
from tankcli.results import DATE_LABEL, LIMITS_LABEL, Column, Result, Solution, time_unit_in_files
from tankcli.rows import Factor, Rows

NUMBER = "%.12g"
STEADY_HEADER = ("case", "variable", "value", "unit")
_ROWS_AT_ONCE = 1000
_PLAIN_NUMBER = re.compile(r"[+-]?\d*[.,]?\d+([eE][+-]?\d+)?")


@lru_cache(maxsize=4096)
def text_cell(text: str) -> str:
    """Text on one line that a spreadsheet will not take for a formula."""
    text = printable(re.sub(r"[\t\r\n\u2028\u2029]+", " ", text))
    if text.lstrip().startswith(("=", "+", "-", "@")) and not _PLAIN_NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;]', text) else text


def _line(cells: Iterable[str]) -> str:
    return ",".join(map(text_cell, cells)) + "\n"


def _lines(columns: Sequence[Any]) -> str:
    """Rows from columns of numbers or of text, in a single formatting call."""
    formats: list[str] = []
    cells: list[list[float] | list[str]] = []
    for column in columns:
        is_numeric = isinstance(column, np.ndarray) and column.dtype != object
        if is_numeric and cells and len(column) > 1 and (column == column[0]).all():
            # A third of a plant's series never change, and are formatted once.
            formats.append(_number_cell(float(column[0])))
        elif is_numeric and np.isfinite(column).all():
            formats.append(NUMBER)
            cells.append((column + 0.0).tolist())
        else:
            formats.append("%s")
            cells.append(
                list(map(_number_cell, column.tolist()) if is_numeric else map(text_cell, column))
            )
    return (
        (",".join(formats) + "\n")
        * len(cells[0])
        % tuple(chain.from_iterable(zip(*cells, strict=True)))
    )


def _number_cell(value: float) -> str:
    return NUMBER % (value + 0.0) if value - value == 0 else ""


def table_csv(header: Sequence[str], rows: Sequence[Sequence[str | float]]) -> str:
    """Each column is all text, or all numbers."""
    columns = [
        cells if isinstance(cells[0], str) else np.array(cells) for cells in zip(*rows, strict=True)
    ]
    return _line(header) + (_lines(columns) if rows else "")


def _steady(results: Sequence[Result]) -> str:
    parts = [_line(STEADY_HEADER)]
    for result in results:
        if (solution := result.solution) is None:
            parts.append(_line([result.name, "status", result.status, ""]))
            continue
        columns = solution.columns
        values = np.array([solution.of(column) for column in columns])
        parts.append(
            _lines(
                [
                    [result.name] * len(columns),
                    [c.name for c in columns],
                    values,
                    [c.unit for c in columns],
                ]
            )
        )
    return "".join(parts)


def _date_texts(solution: Solution) -> list[str]:
    """Written with a space, which spreadsheets read as a date."""
    return [text.replace("T", " ") for text in np.datetime_as_string(solution.dates()).tolist()]


def _series(results: Sequence[Result]) -> str:
    """Several cases share the columns. One with no series is a row with no time."""
    solutions = [result.solution for result in results if result.solution]
    labels = list(dict.fromkeys(column.label for each in solutions for column in each.columns))
    is_batch = len(results) > 1
    last = [DATE_LABEL] if any(each.origin for each in solutions) else []
    longest = max(each.times[-1] for each in solutions if each.times is not None)
    unit, size = time_unit_in_files(longest)
    parts = [_line([f"time [{unit}]", *["case", "status"] * is_batch, *labels, *last])]
    for result in results:
        times, own = np.array([np.nan]), {}
        if solution := result.solution:
            times = times if solution.times is None else solution.times
            own = {column.label: np.atleast_1d(solution.of(column)) for column in solution.columns}
        names = [[result.name] * len(times), [result.status] * len(times)] * is_batch
        blank = np.full(len(times), np.nan)
        columns: list[Any] = [times / size, *names, *(own.get(label, blank) for label in labels)]
        if last:
            columns.append(_date_texts(solution) if solution and solution.origin else blank)
        for first in range(0, len(times), _ROWS_AT_ONCE):
            parts.append(_lines([column[first : first + _ROWS_AT_ONCE] for column in columns]))
    return "".join(parts)


def results_csv(results: Sequence[Result]) -> str:
    is_dynamic = any(result.solution and result.solution.times is not None for result in results)
    return _series(results) if is_dynamic else _steady(results)


@dataclass(frozen=True)
class SweepCsv:
    factors: list[Factor]
    columns: list[Column]
    has_limits: bool = False

    def labels(self) -> list[str]:
        return [
            *(f.label for f in self.factors),
            "status",
            "message",
            *(c.label for c in self.columns),
            *([LIMITS_LABEL] if self.has_limits else []),
        ]

    def header(self) -> str:
        return _line(self.labels())

    def __call__(self, rows: Rows) -> str:
        columns = [*rows.varied(self.factors), rows.statuses, rows.messages, *rows.results]
        if self.has_limits:
            columns.append(["true" if is_met else "false" for is_met in rows.limits_met])
        return _lines(columns)

    def footer(self) -> str:
        return ""
