"""What is kept of a sweep while it streams past: counts, ranges, and its rows if wanted."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from tankcli.report.content.spread import Spread
from tankcli.results import Column, tally
from tankcli.rows import Factor, Rows
from tankcli.status import Status

MOST_ROWS_SHOWN = 30
_MOST_FAULTS = 5


class SweepTally:
    def __init__(
        self,
        factors: list[Factor],
        columns: list[Column],
        size: int,
        keeps_rows: bool,
        has_spread: bool,
    ) -> None:
        self.factors, self.columns, self.size = factors, columns, size
        self.statuses: Counter[str] = Counter()
        self.lowest, self.highest = np.full((2, len(columns)), np.nan)
        self.sums, self.counts = np.zeros((2, len(columns)))
        self.faults: list[str] = []
        self.limits_met: Counter[bool] = Counter()
        # How many of the points are ok and meet each limit, by its text.
        self.meeting: Counter[str] = Counter()
        self.spread = Spread(len(columns), size) if has_spread else None
        self._parts: list[Rows] | None = [] if keeps_rows else None

    def add(self, rows: Rows) -> None:
        self.statuses.update(counted := Counter(rows.statuses))
        self.limits_met.update(rows.limits_met)
        self.meeting.update(rows.meeting)
        if self.spread:
            self.spread.add(rows)
        self.lowest = np.fmin(self.lowest, np.fmin.reduce(rows.results, axis=1))
        self.highest = np.fmax(self.highest, np.fmax.reduce(rows.results, axis=1))
        self.sums += np.nansum(rows.results, axis=1)
        self.counts += np.isfinite(rows.results).sum(axis=1)
        if len(self.faults) < _MOST_FAULTS and set(counted) != {Status.OK}:
            bad = [n for n, status in enumerate(rows.statuses) if status != Status.OK]
            self.faults += [
                f"point {rows.first + n + 1}: {rows.statuses[n]}: {rows.messages[n]}"
                for n in bad[: _MOST_FAULTS - len(self.faults)]
            ]
        if self._parts is not None:
            self._parts.append(replace(rows, text="", warnings=[], notes=[]))

    def rows(self) -> Rows:
        assert self._parts is not None
        if len(self._parts) > 1:
            self._parts = [Rows.joined(self._parts)]
        return self._parts[0]

    def solved(self) -> str:
        return tally(self.statuses, "point")

    def outcome(self) -> str:
        within = f"; {self.limits_met[True]:,} within the limits" if self.limits_met else ""
        return self.solved() + within

    def moving(self) -> list[int]:
        """The places of the results that change."""
        return [
            n
            for n, column in enumerate(self.columns)
            if column.variable.role != "audit"
            and self.highest[n] - self.lowest[n] > 1e-9 * abs(self.highest[n])
        ]
