"""What a sweep gives: its factors, and its points in chunks."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tankcli.results import Column


class Factor(NamedTuple):
    """A varied column. `column` is None where its values are text: a label or an option."""

    label: str
    column: Column | None = None
    # The unit that the user gave it in, for tables and plots.
    typed_unit: str = ""
    is_initial: bool = False
    is_log: bool = False
    # For an option: the path that it sets.
    setting: str = ""


@dataclass
class Rows:
    """Consecutive points of a sweep, from row `first` on."""

    first: int
    # Each factor's values, in its documented unit.
    points: list[Any]
    statuses: list[str]
    messages: list[str]
    # A row for each result column, in that column's unit.
    results: Any
    # The rows as they go into the output file.
    text: str = ""
    # What solving found to remark on, as (row in the whole sweep, text).
    warnings: list[tuple[int, str]] = field(default_factory=list)
    notes: list[tuple[int, str]] = field(default_factory=list)
    # Whether each point is ok and meets the case's limits. Empty if there are none.
    limits_met: list[bool] = field(default_factory=list)
    # How many of the points are ok and meet each limit, by its text.
    meeting: Counter[str] = field(default_factory=Counter)

    @classmethod
    def joined(cls, parts: list[Rows]) -> Rows:
        return cls(
            parts[0].first,
            [
                np.concatenate(values)
                for values in zip(*(part.points for part in parts), strict=True)
            ],
            [status for part in parts for status in part.statuses],
            [message for part in parts for message in part.messages],
            np.hstack([part.results for part in parts]),
            warnings=[remark for part in parts for remark in part.warnings],
            notes=[remark for part in parts for remark in part.notes],
            limits_met=[is_met for part in parts for is_met in part.limits_met],
        )

    def mark(self, row: int, status: str, message: str) -> None:
        self.statuses[row], self.messages[row] = status, message

    def varied(self, factors: list[Factor]) -> list[Any]:
        """Each factor's values, in the unit of its label."""
        return [
            factor.column.convert(values) if factor.column else values
            for factor, values in zip(factors, self.points, strict=True)
        ]
