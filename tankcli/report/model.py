"""A report, apart from how it is drawn. Its text is always plain text, and its numbers numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from tankcli.report.pictures import Chart, Flowsheet


def number(value: float, digits: int = 6) -> str:
    if not math.isfinite(value):
        return "-"
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e10 else f"{value + 0.0:.{digits}g}"


class Number(NamedTuple):
    value: float
    # The significant digits that are worth showing.
    digits: int = 6
    # How it is written, where that is not by its digits.
    text: str = ""

    def __str__(self) -> str:
        return self.text or number(self.value, self.digits)


class Mark(NamedTuple):
    """A word of good or bad news."""

    text: str
    is_good: bool

    def __str__(self) -> str:
        return self.text


class Heading(NamedTuple):
    """Of a column whose cells share a unit. Unlike a plain one, it may be broken over lines."""

    name: str
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name

    def pieces(self, is_tight: bool) -> list[str]:
        """Its name, cut after each point of a path, and if room is tight within long words too."""
        places = r"(?<=[A-Za-z\d]\.)(?=[A-Za-z])" + r"|(?<=[a-z]{5}_)(?=[a-z]{3})" * is_tight
        return re.split(places, self.name)


Cell = str | Number | Mark


class Grid:
    """A titled table. `align` has an l or an r for each column; the last goes for the rest."""

    def __init__(
        self,
        title: str,
        headers: Sequence[str | Heading],
        align: str = "l",
        rows: Sequence[Sequence[Cell]] = (),
        *,
        keys: int = 0,
        asides: int = 0,
        is_by_path: bool = False,
    ) -> None:
        self.title, self.headers, self.rows = title, headers, list(rows)
        self.is_right = [side == "r" for side in align.ljust(len(headers), align[-1])]
        # How many columns name the row, and are repeated where a wide table has to be cut up.
        self.keys = keys or (align.index("r") if align.endswith("r") else len(headers))
        # How many of the last columns only explain, and are left out where there is little room.
        self.asides = asides
        # Whether the first column has paths, whose rows may be grouped under their owners.
        self.is_by_path = is_by_path

    def without_blanks(self) -> Grid:
        """Without the columns of text that have nothing in them."""
        kept = [
            n
            for n, is_right in enumerate(self.is_right)
            if n == 0 or is_right or any(row[n] != "" for row in self.rows)
        ]
        return Grid(
            self.title,
            [self.headers[n] for n in kept],
            "".join("r" if self.is_right[n] else "l" for n in kept),
            [[row[n] for n in kept] for row in self.rows],
            keys=sum(n < self.keys for n in kept),
            asides=sum(n >= len(self.headers) - self.asides for n in kept),
            is_by_path=self.is_by_path,
        )

    def pieces(self, widths: Sequence[int], most: int) -> list[list[int]]:
        """The columns of tables that each fit a width, with a gap of 2. Each has the keys."""
        keys = min(self.keys, len(widths))
        room = most - min(sum(widths[:keys]) + 2 * keys, most * 2 // 3)
        groups: list[list[int]] = [[]]
        for n in range(keys, len(widths)):
            if groups[-1] and sum(widths[k] + 2 for k in (*groups[-1], n)) - 2 > room:
                groups.append([])
            groups[-1].append(n)
        return [[*range(keys), *group] for group in groups]


class Data(NamedTuple):
    """Every number of a series or a sweep, for the renderers that have room for it."""

    title: str
    labels: list[str]
    # Each is all numbers, all dates, all text or all truth values.
    columns: Sequence[NDArray | Sequence[str] | Sequence[bool]]


class Listing(NamedTuple):
    """The text of a file."""

    title: str
    text: str


if TYPE_CHECKING:
    # Plain text is a paragraph.
    Part = str | Grid | Data | Listing | Flowsheet | Chart


class Section(NamedTuple):
    title: str
    parts: Sequence[Part]
    # Whether it is what the user asked for, and not the detail behind that.
    is_answer: bool = False


class Report(NamedTuple):
    name: str
    status: Mark
    message: str = ""
    # The most important first.
    sections: Sequence[Section] = ()
    description: str = ""
    # Whether the limits are met, if there are any.
    limits: Mark | None = None
    warnings: Sequence[str] = ()
