"""The spread of a sampled sweep: its results' percentiles, and the share that meets each limit."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from tankcli.errors import count_of
from tankcli.report.content.run import short_name
from tankcli.report.render.terminal import Grid
from tankcli.results import Rows

PERCENTS = (5, 50, 95)
# At eight bytes each. A larger sweep keeps a random part of its points, so that memory stays flat.
_MOST_NUMBERS = 4_000_000


class Spread:
    def __init__(self, results: int, size: int) -> None:
        self._share_kept = _MOST_NUMBERS / max(results * size, 1)
        self._random = np.random.default_rng(0)
        self._kept: list[Any] = []
        self._points = 0
        self._meeting: Counter[str] = Counter()

    def add(self, rows: Rows) -> None:
        count = len(rows.statuses)
        self._kept.append(rows.results[:, self._random.random(count) < self._share_kept])
        self._points += count
        self._meeting.update(rows.meeting)

    def percentiles(self, result: int) -> list[float]:
        """Over the points that have a value, with straight lines between them."""
        values = np.concatenate([part[result] for part in self._kept])
        values = values[np.isfinite(values)]
        return np.percentile(values, PERCENTS).tolist() if len(values) else [np.nan] * len(PERCENTS)

    def title(self, solved: int) -> str:
        title = f"Over the {count_of(solved, 'ok point')}" if solved < self._points else "Spread"
        if self._share_kept < 1:
            kept = sum(part.shape[1] for part in self._kept)
            title += f"; percentiles from {count_of(kept, 'point')} drawn at random"
        return title

    def limits(self) -> Grid:
        grid = Grid("Limits", ["limit", "points that meet it", "share"], "lr")
        for text, count in self._meeting.items():
            # Rounded down, so that 100 % is every point.
            share = f"{1000 * count // self._points / 10:g} %"
            grid.rows.append([short_name(text), f"{count:,} of {self._points:,}", share])
        return grid
