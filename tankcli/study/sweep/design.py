"""The points of a sweep: a table, samples and grids, crossed with each other."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tankcli.rows import Factor


@dataclass(frozen=True)
class Axis:
    """Factors that move together, each with an array of values in its documented unit."""

    kind: str  # grid, samples or table
    factors: list[Factor]
    values: list[Any]

    def __len__(self) -> int:
        return len(self.values[0])


@dataclass(frozen=True)
class Design:
    """The first axis changes slowest."""

    axes: Sequence[Axis] = field(default_factory=list)

    @property
    def factors(self) -> list[Factor]:
        return [factor for axis in self.axes for factor in axis.factors]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.axes))

    def points(self, rows: Any) -> list[Any]:
        """Each factor's values at these rows."""
        places = np.unravel_index(rows, [len(axis) for axis in self.axes])
        return [
            values[place]
            for axis, place in zip(self.axes, places, strict=True)
            for values in axis.values
        ]
