"""How a result fares against its case's limits."""

from __future__ import annotations

from collections.abc import Sequence

from tankcli.report.model import Grid, Mark, Number, number
from tankcli.report.names import short_name
from tankcli.results import LimitCheck, Result, time_unit

AT_OWN_VALUES = " at the case's own values"


def outcome(check: LimitCheck) -> Mark:
    if check.met or not check.time_in_violation:
        return Mark("met" if check.met else "NOT MET", check.met)
    unit, size = time_unit(check.time_in_violation)
    return Mark(f"NOT MET for {number(check.time_in_violation / size, 4)} {unit}", False)


def limits_grid(checks: Sequence[LimitCheck], is_dynamic: bool) -> Grid:
    headers = ["limit", "worst" if is_dynamic else "value", "margin", "outcome", "unit"]
    grid = Grid("Limits", headers, "lrrll", asides=1)
    for check in checks:
        numbers = Number(check.value, 5), Number(check.margin, 4)
        grid.rows.append([short_name(check.limit), *numbers, outcome(check), check.unit])
    return grid


def limits_mark(result: Result, where: str = "") -> Mark | None:
    """`where` is for a report that has other points in it too."""
    if not (checks := result.limits):
        return None
    missed, count = sum(not check.met for check in checks), len(checks)
    if missed:
        which = f"{missed} of {count} limits" if count > 1 else "the limit"
        return Mark(f"{which} {'is' if missed == 1 else 'are'} not met{where}", False)
    text = f"all {count} limits are met" if count > 1 else "the limit is met"
    if not result.limits_met:
        return Mark(f"{text}, but only as far as it got", False)
    return Mark(text + where, True)


def broken_limits(result: Result) -> list[str]:
    """For the formats that have no place for limits."""
    return [
        f"{result.name}: {short_name(check.limit)} is {outcome(check).text.lower()}, with "
        f"{number(check.value, 5)} {check.unit}".rstrip()
        for check in result.limits
        if not check.met
    ]
