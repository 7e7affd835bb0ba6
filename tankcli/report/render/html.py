"""Draws reports as one page that needs no network and runs no script. Jinja escapes all text."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from tankcli.errors import printable
from tankcli.report.model import Cell, Data, Grid, Heading, Number, Report, Section
from tankcli.report.pictures import Chart, Panel
from tankcli.report.render.flowsheet import drawing_of
from tankcli.report.render.numbers import for_a_page
from tankcli.report.render.plots import panel_svg

if TYPE_CHECKING:
    from tankcli.report.model import Part

# So many characters of a table fit across a sheet of paper.
_WIDTH_OF_PAPER = 110
# What a page needs no more than Matplotlib's file does: namespaces, a size, and names of groups.
_OF_A_FILE = re.compile(r' xmlns(:\w+)?="[^"]*"| (?:width|height)="[\d.]+pt"')
_GROUP_NAME = re.compile(r'<g id="[^"]*"')


def _is_drawn(part: Part) -> bool:
    if isinstance(part, Grid):
        return bool(part.rows)
    return bool(part.panels) if isinstance(part, Chart) else not isinstance(part, Data)


def _drawn(sections: Sequence[Section]) -> list[Section]:
    kept = (each._replace(parts=list(filter(_is_drawn, each.parts))) for each in sections)
    return [section for section in kept if section.parts]


def _cell_text(cell: Cell) -> str:
    return for_a_page(cell) if isinstance(cell, Number) else str(cell)


def _words(header: str | Heading) -> list[str]:
    """What cannot be broken over lines."""
    pieces = (
        [*header.pieces(is_tight=True), header.unit] if isinstance(header, Heading) else [header]
    )
    return [word for piece in pieces for word in piece.split(" ")]


def _column_groups(grid: Grid) -> list[list[int]]:
    """A wide table is cut up. What only explains goes with the last piece."""
    count = len(grid.headers) - grid.asides
    widths = [
        max(*map(len, _words(header)), *(len(_cell_text(x[n])) for x in grid.rows))
        for n, header in enumerate(grid.headers[:count])
    ]
    groups = grid.pieces([width + 1 for width in widths], _WIDTH_OF_PAPER)
    groups[-1] += range(count, len(grid.headers))
    return groups


def _cleaned(value: object) -> object:
    """Escaping leaves control characters, some of which reorder the text around them."""
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def page_of(reports: Sequence[Report]) -> str:
    numbers = count()

    def svg(panel: Panel, is_small: bool) -> Markup:
        """Matplotlib has escaped its text."""
        start, _, rest = panel_svg(panel, is_small, salt=str(next(numbers))).partition(">")
        return Markup(f"{_OF_A_FILE.sub('', start)}>{_GROUP_NAME.sub('<g', rest)}")

    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_cleaned,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template("page.html.jinja").render(
        reports=[report._replace(sections=_drawn(report.sections)) for report in reports],
        kind_of=lambda value: type(value).__name__,
        column_groups=_column_groups,
        cell_text=_cell_text,
        drawing_of=drawing_of,
        svg=svg,
    )
