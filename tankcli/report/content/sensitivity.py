"""The report of a sensitivity study."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from tankcli.case.unit_systems import with_counterparts
from tankcli.errors import join_words
from tankcli.ranking import Influences, Ranking, Share, Slope
from tankcli.report.content.run import status_mark
from tankcli.report.model import Cell, Grid, Number, Report, Section, number
from tankcli.report.names import gist, in_display_unit, short_name

if TYPE_CHECKING:
    from tankcli.report.model import Part

MOST_INPUTS_SHOWN = 10


def leading(each: Influences) -> list[Slope]:
    """The inputs that matter most. One that is zero has no share to be changed by."""
    moving = [slope for slope in each.slopes if abs(slope.derivative * slope.value) > 0]
    return moving[:MOST_INPUTS_SHOWN]


def title_of(each: Influences) -> str:
    value = number(in_display_unit(each.result, each.value), 5)
    lead = "mean " if each.shares else ""
    return f"{short_name(each.result.name)}: {lead}{value} {each.result.for_people.unit}".rstrip()


def _slopes(each: Influences) -> Grid:
    grid = Grid(title_of(each), ["input", "unit", "value", "derivative", "elasticity"], "llr")
    to_model = each.result.variable.conversion
    scale = to_model(each.result.unit).factor / to_model(each.result.for_people.unit).factor
    for slope in leading(each):
        column = slope.column.for_people
        derivative = slope.derivative * scale * column.variable.conversion(column.unit).factor
        cells = [Number(x, 4) for x in (column.convert(slope.value), derivative, slope.elasticity)]
        grid.rows.append([short_name(slope.input), column.unit, *cells])
    if not grid.rows:
        grid.rows.append(["none", *[""] * 4])
    return grid


def _index(value: float) -> str:
    return f"{round(value, 3) + 0.0:.3f}" if math.isfinite(value) else "-"


def _share_cells(share: Share) -> list[Cell]:
    first, total = (
        " to ".join(map(_index, ends)) if math.isfinite(ends[0]) else ""
        for ends in (share.first_order_interval, share.total_interval)
    )
    first_order, total_order = (Number(x, text=_index(x)) for x in (share.first_order, share.total))
    return [short_name(share.input), first_order, first, total_order, total]


def _shares(each: Influences) -> Grid:
    headers = ["input", "first order", "95 % interval", "total", "95 % interval"]
    ends = [number(in_display_unit(each.result, end), 4) for end in each.spread or ()]
    title = f"{title_of(each)}; 90 % from {' to '.join(ends)}"
    return Grid(title, headers, "lr", list(map(_share_cells, each.shares)))


def caveats(ranking: Ranking) -> list[str]:
    """Where 1 % of an input is not what it seems."""
    slopes = [slope for each in ranking.shown for slope in leading(each)]
    texts = []
    if any(slope.column.variable.unit == "K" for slope in slopes):
        texts.append(with_counterparts("A temperature is absolute, so 1 % of it is about 3 K.", 1))
    capped = dict.fromkeys(
        short_name(slope.input)
        for slope in slopes
        if (top := slope.column.variable.bounds.upper) is not None and 1.01 * slope.value > top
    )
    if capped:
        texts.append(f"{join_words(capped)} cannot rise by 1 %, so that slope overstates its part.")
    return texts


def ranking_report(ranking: Ranking, is_full: bool = False) -> Report:
    """Its answer alone."""
    parts: list[Part] = [(_shares if ranking.samples else _slopes)(x) for x in ranking.shown]
    if remarks := caveats(ranking):
        parts.append(" ".join(remarks))
    if not (ranking.results or ranking.status.exit_code):
        parts.append("No result varies with these inputs.")
    if len(ranking.shown) < len(ranking.results) and not is_full:
        parts.append("For every result, add -o FILE.csv; to choose the results, add --report PATH.")
    message = ranking.message or (f"{ranking.samples:,} base samples" if ranking.samples else "")
    sections = [Section("Influences", parts, is_answer=True)]
    return Report(
        ranking.name,
        status_mark(ranking.status),
        message,
        sections,
        warnings=list(map(gist, ranking.warnings)),
    )
