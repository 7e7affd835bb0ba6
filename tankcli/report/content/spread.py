"""The spread of a sampled sweep: the percentiles of its results."""

from __future__ import annotations

from typing import Any

import numpy as np

from tankcli.errors import count_of
from tankcli.rows import Rows

PERCENTS = (5, 50, 95)
# At eight bytes each. A larger sweep keeps a random part of its points, so that memory stays flat.
_MOST_NUMBERS = 4_000_000


class Spread:
    def __init__(self, results: int, size: int) -> None:
        self._share_kept = _MOST_NUMBERS / max(results * size, 1)
        self._random = np.random.default_rng(0)
        self._kept: list[Any] = []
        self._points = 0

    def add(self, rows: Rows) -> None:
        count = len(rows.statuses)
        self._kept.append(rows.results[:, self._random.random(count) < self._share_kept])
        self._points += count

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
