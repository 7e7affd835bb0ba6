"""Draws a report in a terminal. All text goes in as plain text, never as markup.

Importing Rich takes longer than solving a tank, so it lays out only what has to be wrapped.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import IO, TYPE_CHECKING

import click

from tankcli.errors import printable
from tankcli.report.model import Cell, Grid, Heading, Mark, Report

if TYPE_CHECKING:
    from tankcli.report.model import Part

_WIDTH_OF_A_FILE = 100
_USUAL_WIDTH = 80
_WIDTH_OF_A_HEADING = 12


def _terminal_width() -> int:
    if (columns := os.environ.get("COLUMNS", "")).isdigit() and int(columns):
        return int(columns)
    for descriptor in (1, 2, 0):
        with suppress(OSError, ValueError):
            return os.get_terminal_size(descriptor).columns or _USUAL_WIDTH
    return _USUAL_WIDTH


def _broken(heading: Heading, is_tight: bool) -> list[str]:
    lines: list[str] = []
    for piece in heading.pieces(is_tight):
        first, *words = piece.split(" ")
        lines.append(first)
        for word in words:
            if len(lines[-1]) + len(word) < _WIDTH_OF_A_HEADING // (2 if is_tight else 1):
                lines[-1] += f" {word}"
            else:
                lines.append(word)
    return lines


def _header_texts(headers: Sequence[str | Heading], is_tight: bool) -> list[str]:
    """Units have a line of their own."""
    has_units = any(isinstance(header, Heading) and header.unit for header in headers)
    texts = []
    for header in headers:
        name, unit = header if isinstance(header, Heading) else (header, "")
        lines = _broken(header, is_tight) if isinstance(header, Heading) else [name]
        texts.append(printable("\n".join(lines + [unit] * has_units)))
    return texts


def _under_owners(rows: Iterable[Sequence[Cell]]) -> list[Sequence[Cell]]:
    groups: dict[str, list[Sequence[Cell]]] = {}
    for path, *cells in rows:
        owner, _, name = str(path).rpartition(".")
        if "(" in owner:
            owner, name = "", str(path)
        groups.setdefault(owner, []).append(["  " * bool(owner) + name, *cells])
    grouped: list[Sequence[Cell]] = []
    for owner, members in groups.items():
        grouped += [[owner, *[""] * (len(members[0]) - 1)]] * bool(owner) + members
    return grouped


class Page:
    def __init__(self, file: IO[str] | None = None) -> None:
        self.file = file or sys.stdout
        self.width = _WIDTH_OF_A_FILE if file else _terminal_width()
        self._is_styled = self.file.isatty() and os.environ.get("TERM") != "dumb"
        self._is_started = False

    def _print(self, text: str = "") -> None:
        if self._is_styled:
            click.echo(text, self.file)
        else:
            self.file.write(text + "\n")

    def _bold(self, text: str) -> str:
        return click.style(text, bold=True) if self._is_styled else text

    def _marked(self, text: str, is_good: bool) -> str:
        if not self._is_styled or os.environ.get("NO_COLOR"):
            return text
        return click.style(text, fg="green" if is_good else "red")

    def _gap(self) -> None:
        if self._is_started:
            self._print()
        self._is_started = True

    def _wrapped(self, text: str) -> str:
        if len(text) <= self.width:
            return text
        from textwrap import fill

        return "\n".join(fill(line, self.width) for line in text.split("\n"))

    def heading(self, name: str, status: Mark, message: str = "") -> None:
        self._gap()
        name, rest = printable(name), printable(f" ({message})" if message else "")
        line = self._wrapped(f"{name}: {status}{rest}")
        styled = f"{self._bold(name)}: {self._marked(*status)}"
        self._print(line.replace(f"{name}: {status}", styled, 1))

    def text(self, text: str) -> None:
        self._gap()
        self._print(self._wrapped(printable(text)))

    def part(self, part: Part) -> None:
        """It has no place for pictures or for whole series."""
        if isinstance(part, str):
            self.text(part)
        elif isinstance(part, Grid):
            self.grid(part)

    def report(self, report: Report) -> None:
        """A terminal is read from the prompt upwards, so the answer comes last."""
        self.heading(report.name, report.status, report.message)
        details = [section for section in report.sections if not section.is_answer]
        answers = [section for section in report.sections if section.is_answer]
        for section in (*details, *reversed(answers)):
            for part in section.parts:
                self.part(part)

    def grid(self, grid: Grid) -> None:
        """Columns of numbers that do not fit go into further tables, so none is ever cut."""
        if not grid.rows:
            return
        grid = grid.without_blanks()
        count = len(grid.headers) - grid.asides
        rows = _under_owners(grid.rows) if grid.is_by_path else grid.rows
        cells = [[printable(str(cell)) for cell in row[:count]] for row in rows]
        for is_tight in (False, True):
            table = [_header_texts(grid.headers[:count], is_tight), *cells]
            widths = [
                max(len(line) for text in column for line in text.split("\n"))
                for column in zip(*table, strict=True)
            ]
            if sum(widths) + 2 * (count - 1) <= self.width:
                break
        for shown in grid.pieces(widths, self.width):
            self._gap()
            if grid.title:
                self._print(self._bold(self._wrapped(printable(grid.title))))
            self._table(
                [[row[n] for n in shown] for row in table],
                [grid.is_right[n] for n in shown],
                [widths[n] for n in shown],
            )

    def _table(self, rows: list[list[str]], are_right: list[bool], widths: list[int]) -> None:
        header, *body = rows
        depth = max(text.count("\n") for text in header)
        stacks = [("\n" * (depth - text.count("\n")) + text).split("\n") for text in header]
        lines = [*zip(*stacks, strict=True), *body]
        width = sum(widths) + 2 * (len(widths) - 1)
        is_plain = all(cell.isascii() and cell.isprintable() for line in lines for cell in line)
        if not (is_plain and all(widths) and width <= self.width and self._is_unicode()):
            self._laid_out(rows, are_right)
            return
        texts = [
            "  ".join(
                cell.rstrip().rjust(size) if is_right else cell.ljust(size)
                for cell, is_right, size in zip(line, are_right, widths, strict=True)
            )
            for line in lines
        ]
        header_text = self._bold("\n".join(texts[: depth + 1]))
        self._print("\n".join([header_text, "─" * width, *texts[depth + 1 :]]))

    def _is_unicode(self) -> bool:
        return (getattr(self.file, "encoding", None) or "utf-8").lower().startswith("utf")

    def _laid_out(self, rows: list[list[str]], are_right: list[bool]) -> None:
        from rich import box
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for header, is_right in zip(rows[0], are_right, strict=True):
            table.add_column(
                Text(header),
                justify="right" if is_right else "left",
                no_wrap=is_right,
                overflow="fold",
            )
        for row in rows[1:]:
            table.add_row(*map(Text, row))
        console = Console(file=self.file, width=self.width, force_terminal=self._is_styled)
        with console.capture() as capture:
            console.print(table)
        self._print(capture.get().removesuffix("\n"))
