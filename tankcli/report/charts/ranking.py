"""Tornadoes and Sobol's indices on the panels of a plot."""

from __future__ import annotations

from typing import Any

import numpy as np

from tankcli.ranking import Influences
from tankcli.report.content.run import short_name
from tankcli.report.content.sensitivity import MOST_INPUTS_SHOWN, leading, title_of


def _name_rows(panel: Any, each: Influences, inputs: list[str]) -> None:
    panel.set_yticks(range(len(inputs)), list(map(short_name, inputs)))
    panel.set_ylim(max(len(inputs), 1) - 0.5, -0.5)
    panel.set_title(title_of(each), fontsize=9, loc="right")
    panel.axvline(0, color="black", linewidth=0.8)


def draw_tornado(panel: Any, each: Influences) -> None:
    slopes = [slope for slope in leading(each) if np.isfinite(slope.elasticity)]
    elasticities, rows = np.array([slope.elasticity for slope in slopes]), np.arange(len(slopes))
    panel.barh(rows, elasticities, color="C0", label="input 1 % higher")
    panel.barh(rows, -elasticities, color="C1", label="input 1 % lower")
    panel.set_xlabel("change in the result [%]")
    _name_rows(panel, each, [slope.input for slope in slopes])


def draw_indices(panel: Any, each: Influences) -> None:
    shares = [share for share in each.shares[:MOST_INPUTS_SHOWN] if np.isfinite(share.total)]
    kinds = {
        "first order": [(share.first_order, *share.first_order_interval) for share in shares],
        "total": [(share.total, *share.total_interval) for share in shares],
    }
    for n, (label, numbers) in enumerate(kinds.items()):
        values, lows, highs = np.reshape(numbers, (-1, 3)).T
        rows = np.arange(len(shares)) + 0.4 * n - 0.2
        panel.barh(rows, values, 0.4, color=f"C{n}", label=label)
        panel.hlines(rows, lows, highs, color="black", linewidth=0.8)
    panel.set_xlabel("share of the variance")
    _name_rows(panel, each, [share.input for share in shares])
