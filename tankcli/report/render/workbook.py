"""Draws reports as a workbook, with a sheet to a table. Text is only ever written as text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tankcli.errors import InputError, printable
from tankcli.files import replacing, writing
from tankcli.report.model import Data, Grid, Listing, Mark, Number, Report

if TYPE_CHECKING:
    from xlsxwriter import Workbook
    from xlsxwriter.worksheet import Worksheet

# Excel's own limits.
MOST_ROWS, _MOST_COLUMNS, _LONGEST_NAME = 1_048_576, 16_384, 31
_FIRST_DATE = datetime(1900, 3, 1)
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\'\x00-\x1f\ufffe\uffff]")
# Each sheet that is written row by row holds a file open until the end.
_MOST_OPEN_FILES = 100
_ROWS_AT_ONCE = 1000
_NARROWEST, _WIDEST = 11, 70

Value = str | float | bool | datetime | Number | Mark


class _Table(NamedTuple):
    title: str
    # What its sheet is named after.
    name: str
    headers: Sequence[str]
    rows: Iterable[Sequence[Value]]
    length: int
    is_data: bool = False


def require_room(rows: int, columns: int) -> None:
    """`rows` are those under the header."""
    if rows >= MOST_ROWS:
        raise InputError(
            f"{rows:,} rows do not fit a workbook's sheet, which holds {MOST_ROWS - 1:,} under "
            "its header; write a .csv file, or ask for fewer points or a longer time.step"
        )
    if columns > _MOST_COLUMNS:
        raise InputError(
            f"{columns:,} columns do not fit a workbook's sheet, which holds {_MOST_COLUMNS:,}; "
            "write a .csv file, or choose the results with --report"
        )


def _data_rows(data: Data) -> Iterator[Sequence[Value]]:
    for first in range(0, len(data.columns[0]), _ROWS_AT_ONCE):
        pieces = (column[first : first + _ROWS_AT_ONCE] for column in data.columns)
        lists = [piece.tolist() if isinstance(piece, np.ndarray) else piece for piece in pieces]
        yield from zip(*lists, strict=True)


def _tables(report: Report) -> Iterator[_Table]:
    for section in report.sections:
        for part in section.parts:
            if isinstance(part, Grid) and part.rows:
                title = part.title or section.title
                name = re.split(r"[,;:(]| in USD| from | at ", title)[0]
                yield _Table(title, name, list(map(str, part.headers)), part.rows, len(part.rows))
            elif isinstance(part, Data):
                length = len(part.columns[0])
                yield _Table(part.title, part.title, part.labels, _data_rows(part), length, True)
            elif isinstance(part, Listing):
                lines = [[line] for line in part.text.splitlines()]
                yield _Table(
                    f"The text of {part.title}", part.title, [part.title], lines, len(lines)
                )


def _facts(report: Report) -> Iterator[list[Value]]:
    facts: list[tuple[str, Value | None]] = [
        ("name", report.name),
        ("description", report.description),
        ("status", report.status),
        ("message", report.message),
        ("limits", report.limits),
        *(("warning", text) for text in report.warnings),
        *(("remark", x) for each in report.sections for x in each.parts if isinstance(x, str)),
    ]
    yield from ([name, value] for name, value in facts if value)


def _sheet_name(wanted: str, taken: set[str]) -> str:
    """`taken` gains it, in the one letter case that Excel compares names in."""
    stem = " ".join(_NOT_IN_A_NAME.sub(" ", printable(wanted)).split()) or "Table"
    # Excel counts a character outside the basic plane twice.
    stem = "".join(letter if ord(letter) < 0x10000 else "_" for letter in stem)
    name, count = stem[:_LONGEST_NAME].rstrip(), 1
    while name.lower() in taken:
        count += 1
        name = f"{stem[: _LONGEST_NAME - len(str(count)) - 1].rstrip()} {count}"
    taken.add(name.lower())
    return name


class _Writer:
    def __init__(self, book: Workbook) -> None:
        self.book = book
        self.header = book.add_format(
            {"bold": True, "bottom": 1, "text_wrap": True, "valign": "bottom"}
        )
        self.date = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        self.bad = book.add_format({"font_color": "#B3201C", "bold": True})

    def cell(self, sheet: Worksheet, row: int, column: int, value: Value) -> None:
        """What is undefined is left empty."""
        value = value.value if isinstance(value, Number) else value
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif isinstance(value, float | int):
            if math.isfinite(value):
                sheet.write_number(row, column, float(f"{value:.12g}") + 0.0)
        elif isinstance(value, datetime) and value >= _FIRST_DATE:
            sheet.write_datetime(row, column, value, self.date)
        elif text := printable(str(value)):
            is_bad = isinstance(value, Mark) and not value.is_good
            sheet.write_string(row, column, text, self.bad if is_bad else None)

    def sheet(self, name: str, table: _Table) -> None:
        sheet = self.book.add_worksheet(name)
        widths = [min(len(header), 2 * _NARROWEST) for header in table.headers]
        for column, header in enumerate(table.headers):
            sheet.write_string(0, column, printable(header), self.header)
        for row, values in enumerate(table.rows, start=1):
            for column, value in enumerate(values):
                self.cell(sheet, row, column, value)
                if row <= _ROWS_AT_ONCE and not isinstance(value, float):
                    widths[column] = max(widths[column], len(str(value)))
        for column, width in enumerate(widths):
            sheet.set_column(column, column, min(max(width, _NARROWEST), _WIDEST) + 2)
        sheet.freeze_panes(1, 0)


def write_workbook(reports: Sequence[Report], path: Path) -> None:
    """The first sheet has each status, and lists the others. Every value is on the next."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    taken, sheets, contents = {"about", "history"}, {}, list[Sequence[Value]]()
    for number, report in enumerate(reports):
        contents += _facts(report)
        for table in sorted(_tables(report), key=lambda table: not table.is_data):
            require_room(table.length, len(table.headers))
            name = _sheet_name(f"{number} {table.name}" if number else table.name, taken)
            sheets[name] = table
            contents.append([f"sheet: {name}", table.title])
        contents.append([])
    about = _Table("", "", ["item", "text"], contents, len(contents))
    options = {"constant_memory": len(sheets) < _MOST_OPEN_FILES, "use_zip64": True}
    with writing(path), replacing(path) as scratch, scratch.open("wb") as file:
        writer = _Writer(Workbook(file, options))
        for name, table in {"About": about, **sheets}.items():
            writer.sheet(name, table)
        try:
            writer.book.close()
        except FileCreateError as error:
            raise error.args[0] from error
