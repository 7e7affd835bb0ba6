"""Signs that a table was read as written, but not as meant."""

from __future__ import annotations

import re

import numpy as np

from tankcli.case.quantities import could_be_thousands
from tankcli.case.tables.numbers import Floats, Rows
from tankcli.case.tables.table import Heading, Table
from tankcli.errors import Findings

_TOTAL = re.compile(r"(.* |sub-?|grand)?totals?:?|gesamt(ergebnis)?:?|summe:?", re.I)
# Elsewhere than in the last row, these may well name an operating point.
_CLOSING = re.compile(r"(sum|average|mean)s?:?", re.I)
# A thousandfold slip, between values that differ a little anyway.
_LEAST_JUMP = 300


def summary_rows(table: Table, labels: list[Heading]) -> list[tuple[int, str]]:
    """The rows that seem to sum up the others, each with the cell that says so."""
    found = [
        (row, cell)
        for heading in labels
        for row, cell in enumerate(table.rows.column(heading.position))
        if _TOTAL.fullmatch(cell)
    ]
    return found + [(-1, cell) for cell in table.rows[-1] if _CLOSING.fullmatch(cell)]


def doubt_summary_rows(table: Table, labels: list[Heading], findings: Findings) -> None:
    for row, cell in summary_rows(table, labels)[:1]:
        findings.warn(f"the row '{cell}' is solved as a point like any other", table.place(row))


def _has_two_scales(sizes: Floats) -> bool:
    """Whether varied values lie in two narrow bands, a thousand times apart."""
    is_high = sizes > np.sqrt(sizes.min() * sizes.max())
    low, high = sizes[~is_high], sizes[is_high]
    is_narrow = low.max() < 5 * low.min() and high.max() < 5 * high.min()
    is_varied = np.ptp(low) > 0 or np.ptp(high) > 0
    return bool(is_narrow and is_varied and 500 < np.median(high) / np.median(low) < 2000)


def doubt_jumps(
    table: Table, heading: Heading, numbers: Floats, rows: Rows, findings: Findings, in_time: bool
) -> None:
    """A jump that has the marks of a slip gets a warning, and any other a note."""
    sizes = np.abs(numbers)
    is_sized = sizes > 0
    if sizes.max(where=is_sized, initial=0) < _LEAST_JUMP * sizes.min(
        where=is_sized, initial=np.inf
    ):
        return
    rows, sizes = rows[is_sized], sizes[is_sized]
    jumps = np.abs(np.diff(np.log(sizes)))
    if not len(places := np.flatnonzero(jumps > np.log(_LEAST_JUMP))):
        return
    n = places[0]
    small, large = (
        table.cell(rows[k], heading) for k in sorted((n, n + 1), key=lambda k: sizes[k])
    )
    lead = f"{heading.title} jumps {np.exp(jumps[n]):,.0f}-fold, between {small} and {large}"
    where = table.place(rows[n + 1])
    if could_be_thousands(small, ".") and large.isdigit() and len(large) <= 3:
        findings.warn(f"{lead}; if the point marks thousands, remove it", where)
    elif in_time and _has_two_scales(sizes):
        findings.warn(f"{lead}; check that its unit does not change", where)
    elif in_time or _has_two_scales(sizes):
        findings.note(lead, where)


def doubt_percentages(table: Table, heading: Heading, numbers: Floats, findings: Findings) -> None:
    if not table.separator and heading.unit == "%" and 0 < np.nan_to_num(numbers).max() <= 1:
        findings.warn(
            f"{heading.title} is at most 1 %; a workbook stores a cell shown as 50% as 0.5, "
            "so for such cells give the unit as [-]",
            table.header,
        )
