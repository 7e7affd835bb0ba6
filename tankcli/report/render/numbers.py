"""Numbers as a client reads them."""

from __future__ import annotations

import math

from tankcli.report.model import Number, number

_MOST_DIGITS = 4


def for_a_page(cell: Number) -> str:
    """With no more digits than a model deserves, and with thousands marked."""
    if cell.text or not math.isfinite(cell.value):
        return str(cell)
    if 999.95 <= abs(cell.value) < 1e12:
        return f"{cell.value:,.0f}"
    return number(cell.value, min(cell.digits, _MOST_DIGITS))
