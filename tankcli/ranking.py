"""What a sensitivity study gives: for each result, the inputs in order of their influence."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from numpy.typing import NDArray

from tankcli.results import Column
from tankcli.rows import Factor
from tankcli.status import Status


class Slope(NamedTuple):
    """`derivative` is in the result's unit over the input's documented one."""

    input: str
    column: Column
    value: float
    derivative: float
    # NaN where the result is zero.
    elasticity: float


class Share(NamedTuple):
    """Sobol's indices, each with its 95 % interval. NaN where they cannot be given."""

    input: str
    first_order: float
    total: float
    first_order_interval: tuple[float, float]
    total_interval: tuple[float, float]


@dataclass(frozen=True)
class Influences:
    """On one result. A local study fills `slopes`, and a global one `shares`."""

    result: Column
    # In the result's unit: its value, or its mean over the samples.
    value: float
    slopes: list[Slope] = field(default_factory=list)
    shares: list[Share] = field(default_factory=list)
    # Its 5th and 95th percentiles over the samples.
    spread: tuple[float, float] | None = None


@dataclass
class Ranking:
    name: str
    # The base samples of a global study. A local one has none.
    samples: int = 0
    status: Status = Status.OK
    message: str = ""
    results: list[Influences] = field(default_factory=list)
    # Those of them that a table or a plot shows.
    shown: list[Influences] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # Of a global study: its inputs, and each one's samples in its documented unit.
    factors: list[Factor] = field(default_factory=list)
    points: list[NDArray] = field(default_factory=list)
