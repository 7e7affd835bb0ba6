"""Measurements on the panels of a plot."""

from __future__ import annotations

from typing import Any

from tankcli.calibration import Agreement
from tankcli.case.paths import make_label
from tankcli.report.content.run import short_name
from tankcli.results import Column

_MANY_POINTS = 300


def _dots(count: int) -> dict[str, Any]:
    are_many = count > _MANY_POINTS
    return {
        "linestyle": "",
        "marker": "o",
        "markersize": 1.5 if are_many else 4,
        "rasterized": are_many,
    }


def draw_measured(panel: Any, each: Agreement, column: Column, times: Any) -> None:
    """Over the curve of `column`. `times` are the measurements' own, as the axis has them."""
    values = column.convert(each.measured)
    panel.plot(times, values, color="C1", label="measured", zorder=1.9, **_dots(len(values)))
    panel.legend(fontsize=8, loc="upper right" if len(values) > _MANY_POINTS else "best")


def draw_parity(panel: Any, each: Agreement, before: Agreement | None) -> None:
    """Measured against computed, on equal scales."""
    convert, dots = each.variable.conversion(each.typed_unit).from_model, _dots(len(each.measured))
    measured = convert(each.measured)
    if before:
        panel.plot(convert(before.computed), measured, color="0.75", label="before", **dots)
    panel.plot(convert(each.computed), measured, color="C0", label="fitted", **dots)
    ends = [*panel.get_xlim(), *panel.get_ylim()]
    span = (min(ends), max(ends))
    panel.plot(span, span, color="black", linewidth=0.8)
    panel.set(xlim=span, ylim=span, title=short_name(each.variable.path))
    panel.set_xlabel(make_label("computed", each.typed_unit))
    panel.set_ylabel(make_label("measured", each.typed_unit))
    if before:
        panel.legend(fontsize=8)
