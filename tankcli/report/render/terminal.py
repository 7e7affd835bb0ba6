"""Tables for a terminal. All text goes in as plain text, never as markup."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import IO

from rich.console import Console
from rich.text import Text

from tankcli.errors import printable
from tankcli.status import Status

STATUS_STYLES = {Status.OK.value: "green"}
_WIDTH_OF_A_FILE = 100


def number(value: float, digits: int = 6) -> str:
    if not math.isfinite(value):
        return "-"
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e10 else f"{value + 0.0:.{digits}g}"


@dataclass
class Grid:
    """A titled table. `align` has an l or an r for each column; the last goes for the rest."""

    title: str
    headers: Sequence[str]
    align: str = "l"
    rows: list[Sequence[str]] = field(default_factory=list)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError


class Page:
    def __init__(self, file: IO[str] | None = None) -> None:
        self.console = _Console(
            file=file,
            highlight=False,
            markup=False,
            emoji=False,
            width=_WIDTH_OF_A_FILE if file else None,
        )
        self._is_started = False

    def _gap(self) -> None:
        if self._is_started:
            self.console.print()
        self._is_started = True

    def heading(self, name: str, status: str = "", message: str = "") -> None:
        self._gap()
        line = Text(printable(name), "bold")
        if status:
            line = Text.assemble(line, ": ", (status, STATUS_STYLES.get(status, "red")))
        self.console.print(line + Text(printable(f" ({message})" if message else "")))

    def text(self, text: str) -> None:
        self._gap()
        self.console.print(Text(printable(text)))

    def grid(self, grid: Grid) -> None:
        """Columns of numbers that do not fit go into further tables, so none is ever cut."""
        if not grid.rows:
            return
        aligns = grid.align.ljust(len(grid.headers), grid.align[-1])
        cells = [[printable(cell) for cell in row] for row in grid.rows]
        headers = [printable(header) for header in grid.headers]
        widths = [
            max(len(part) for text in (header, *column) for part in text.split("\n"))
            for header, column in zip(headers, zip(*cells, strict=True), strict=True)
        ]
        lead = len(aligns) - len(aligns.lstrip("l")) if aligns.endswith("r") else len(aligns)
        room = self.console.width - min(sum(widths[:lead]) + 2 * lead, self.console.width * 2 // 3)
        groups: list[list[int]] = [[]]
        for n in range(lead, len(headers)):
            if groups[-1] and sum(widths[k] + 2 for k in (*groups[-1], n)) - 2 > room:
                groups.append([])
            groups[-1].append(n)
        for group in groups:
            shown = [*range(lead), *group]
            title = Text(printable(grid.title), "bold") if grid.title else None
            self._gap()
            if title:
                self.console.print(title)
            rows = [[row[n] for n in shown] for row in (headers, *cells)]
            self._table(rows, [aligns[n] == "r" for n in shown], [widths[n] for n in shown])

    def _table(self, rows: list[list[str]], are_numbers: list[bool], widths: list[int]) -> None:
        """Rich's layout takes longer than a tank's solve, and plain cells that fit need none."""
        width = sum(widths) + 2 * (len(widths) - 1)
        is_plain = all(cell.isascii() and cell.isprintable() for row in rows for cell in row)
        if (
            not is_plain
            or not all(widths)
            or width > self.console.width
            or self.console.options.ascii_only
        ):
            self._laid_out(rows, are_numbers)
            return
        header, *lines = (
            "  ".join(
                cell.rstrip().rjust(size) if is_number else cell.ljust(size)
                for cell, is_number, size in zip(row, are_numbers, widths, strict=True)
            )
            for row in rows
        )
        self.console.out(header, style="bold")
        self.console.out("\n".join(["─" * width, *lines]))

    def _laid_out(self, rows: list[list[str]], are_numbers: list[bool]) -> None:
        from rich import box
        from rich.table import Table

        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for header, is_number in zip(rows[0], are_numbers, strict=True):
            table.add_column(
                Text(header),
                justify="right" if is_number else "left",
                no_wrap=is_number,
                overflow="fold",
            )
        for row in rows[1:]:
            table.add_row(*map(Text, row))
        self.console.print(table)
