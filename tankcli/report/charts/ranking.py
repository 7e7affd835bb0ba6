"""Tornadoes, and the bars of Sobol's indices."""

from __future__ import annotations

import math

from tankcli.ranking import Influences, Ranking
from tankcli.report.charts.in_time import MOST_PANELS
from tankcli.report.content.sensitivity import MOST_INPUTS_SHOWN, caveats, leading, title_of
from tankcli.report.names import short_name
from tankcli.report.pictures import Axis, Bars, BarSet, Chart


def _tornado(each: Influences) -> Bars:
    slopes = [slope for slope in leading(each) if math.isfinite(slope.elasticity)]
    sets = [
        BarSet("input 1 % higher", [slope.elasticity for slope in slopes], 0),
        BarSet("input 1 % lower", [-slope.elasticity for slope in slopes], 1),
    ]
    names, axis = [short_name(slope.input) for slope in slopes], Axis("change in the result [%]")
    return Bars(axis, names, sets, title=title_of(each), is_overlaid=True)


def _indices(each: Influences) -> Bars:
    shares = [share for share in each.shares[:MOST_INPUTS_SHOWN] if math.isfinite(share.total)]
    sets = [
        BarSet(
            "first order",
            [share.first_order for share in shares],
            intervals=[share.first_order_interval for share in shares],
        ),
        BarSet(
            "total",
            [share.total for share in shares],
            colour=1,
            intervals=[share.total_interval for share in shares],
        ),
    ]
    names = [short_name(share.input) for share in shares]
    return Bars(Axis("share of the variance"), names, sets, title=title_of(each))


def ranking_chart(ranking: Ranking) -> Chart:
    shown, remarks = ranking.shown[:MOST_PANELS], []
    if any(len(each.slopes or each.shares) > MOST_INPUTS_SHOWN for each in shown):
        remarks.append(f"Each has the {MOST_INPUTS_SHOWN} inputs that matter most.")
    if len(shown) < len(ranking.results):
        remarks.append(f"These are {len(shown)} of {len(ranking.results):,} results.")
    remarks += caveats(ranking)
    panels = list(map(_indices if ranking.samples else _tornado, shown))
    return Chart(panels, " ".join(remarks), across=2)
