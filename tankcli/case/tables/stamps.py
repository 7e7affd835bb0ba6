"""A column of dates or clock times as seconds. Its rows settle the order of day and month."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tankcli.case.tables.dates import (
    DAY,
    EPOCH,
    is_moment,
    possible_orders,
    read_clock,
    read_date,
    split_stamp,
)
from tankcli.case.tables.numbers import Floats
from tankcli.errors import InputError

_NEARLY_A_YEAR = 360 * DAY


@dataclass(frozen=True)
class Stamps:
    # In UTC where a zone is given. NaN where a row has no time.
    seconds: Floats
    # Each row's zone, in seconds ahead of UTC.
    ahead: Floats
    has_dates: bool
    # A date that can be read in two ways, which give the same intervals.
    open_date: str = ""


def _flaws(seconds: Floats, counts_years: bool) -> tuple[int, int, int, bool]:
    """Why to prefer another reading, the gravest first."""
    steps = np.diff(seconds[~np.isnan(seconds)])
    rising, falling = int((steps > 0).sum()), int((steps < 0).sum())
    years = int((np.abs(steps) > _NEARLY_A_YEAR).sum()) if counts_years else 0
    return int(np.isnan(seconds).sum()), years, min(rising, falling), falling > rising


def _best_reading(readings: dict[str, Floats], example: str) -> tuple[Floats, str]:
    # A year of two digits that is taken for the day puts the rows a year apart.
    flaws = {order: _flaws(seconds, "ymd" in readings) for order, seconds in readings.items()}
    orders = [order for order in readings if flaws[order] == min(flaws.values())]
    if len(orders) > 1 and "-" not in example:
        # With slashes or points, a short year comes first only if the rows call for it.
        orders = [order for order in orders if order != "ymd"]
    best, *others = (readings[order] for order in orders)
    if all(np.array_equal(best, other, equal_nan=True) for other in others):
        return best, ""
    if all(np.array_equal(np.diff(best), np.diff(other), equal_nan=True) for other in others):
        return best, example
    raise InputError(
        f"dates such as '{example}' are ambiguous; say which part comes first, with "
        + " or ".join(f"date_order: {order}" for order in orders)
    )


def read_stamps(texts: Iterable[str], order: str, in_minutes: bool) -> Stamps:
    # Rows share their dates and their clock times, so each is read once.
    dates: dict[str, int] = {}
    clocks: dict[str, int] = {}
    pairs = array("i")
    for date, clock in map(split_stamp, texts):
        pairs.append(dates.setdefault(date, len(dates)))
        pairs.append(clocks.setdefault(clock, len(clocks)))
    codes = np.array(pairs).reshape(-1, 2)
    example = next(filter(None, dates), "")
    read = np.array([read_clock(clock, bool(example), in_minutes) for clock in clocks])
    since_midnight, ahead = read[codes[:, 1]].T
    if not example:
        return Stamps(since_midnight - ahead, ahead, has_dates=False)
    readings = {}
    for each in [order] if order else max(map(possible_orders, filter(None, dates)), key=len):
        days = np.array([read_date(date, each) if date else np.nan for date in dates])
        readings[each] = days[codes[:, 0]] + since_midnight - ahead
    seconds, open_date = _best_reading(readings, example)
    return Stamps(seconds, ahead, has_dates=True, open_date=open_date)


def as_dates(labels: Sequence[str]) -> NDArray[np.datetime64] | None:
    """Labels as local dates, if each is a date with a whole year and only one reading."""
    days = {split_stamp(label)[0] for label in labels}
    if not all(map(is_moment, labels)) or not all(re.search(r"\b\d{4}\b", day) for day in days):
        return None
    readings = [read_stamps(labels, order, in_minutes=False) for order in ("dmy", "mdy")]
    local = [each.seconds + each.ahead for each in readings if np.isfinite(each.seconds).all()]
    if not local or not np.array_equal(local[0], local[-1]):
        return None
    return np.datetime64(EPOCH, "ms") + np.round(1e3 * local[0]).astype("timedelta64[ms]")
