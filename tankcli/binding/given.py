"""A value or a formula from the user, with where it was written."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from tankcli.case.signals import Signal
from tankcli.errors import Location


class Written(NamedTuple):
    """A formula without its =. Its names are looked up under `scope` first."""

    text: str
    where: Location
    scope: str = ""


@dataclass(frozen=True)
class Given:
    """A value from the user. One that a sweep will fill in is NaN until then."""

    value: float | Signal
    where: Location
    layer: int = 0
    unit: str = ""
    # The value whose steady state a run starts at, where that is not the one at time zero.
    start: float | None = None
    # With a formula, `value` is the variable's gap from it, which is zero.
    formula: Written | None = None

    @property
    def first(self) -> float:
        if self.start is not None:
            return self.start
        return self.value.at(0.0) if isinstance(self.value, Signal) else self.value
