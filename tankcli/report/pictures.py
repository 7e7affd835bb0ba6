"""The flowsheets and charts of a report, as data. Their numbers are in the units of their axes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from numpy.typing import NDArray

from tankcli.report.model import Number


class Box(NamedTuple):
    """A unit, or the end of a stream that enters or leaves."""

    name: str
    # The kind of unit, or feed or product.
    kind: str
    # Such as its volume, or its flow.
    size: Number | None = None
    unit: str = ""
    is_aerated: bool = False


class Arrow(NamedTuple):
    """A stream between two boxes, by their places in the list."""

    source: int
    target: int
    # The outlet's name, where its unit has several.
    name: str = ""
    flow: Number | None = None
    is_recycle: bool = False
    # Whether it is on the way from the first feed to the effluent.
    is_main: bool = False


class Flowsheet(NamedTuple):
    boxes: list[Box]
    arrows: list[Arrow]
    caption: str


class Axis(NamedTuple):
    label: str
    is_log: bool = False
    # It spans at least this, so that it does not magnify noise.
    least_span: float = 0.0
    has_zero: bool = False
    # What stands at 0, 1, 2 and so on, where it is not an axis of numbers.
    names: Sequence[str] = ()


class Series(NamedTuple):
    label: str
    x: NDArray
    y: NDArray
    style: Literal["line", "marked", "dots", "faint", "set point"] = "line"
    # Its place in the palette.
    colour: int = 0


class Level(NamedTuple):
    """A limit. It has a colour where it belongs to one of several series."""

    label: str
    value: float
    colour: int | None = None


class Curves(NamedTuple):
    x: Axis
    y: Axis
    series: Sequence[Series]
    limits: Sequence[Level] = ()
    title: str = ""
    # On equal scales, with the diagonal.
    is_parity: bool = False
    # The stretches of x over which the limits do not apply.
    unjudged: Sequence[NDArray] = ()


class BarSet(NamedTuple):
    """One bar for each of a panel's names."""

    label: str
    values: Sequence[float]
    colour: int = 0
    # What is written at each bar's end.
    texts: Sequence[str] = ()
    intervals: Sequence[tuple[float, float]] = ()
    # Which of them break a limit.
    are_bad: Sequence[bool] = ()


class Bars(NamedTuple):
    axis: Axis
    names: Sequence[str]
    sets: Sequence[BarSet]
    limits: Sequence[Level] = ()
    title: str = ""
    # Whether the sets of a name share a line, as those of a tornado do.
    is_overlaid: bool = False


class Contour(NamedTuple):
    label: str
    values: NDArray
    level: float
    is_upper: bool


class HeatMap(NamedTuple):
    x: Axis
    y: Axis
    shade: Axis
    xs: NDArray
    ys: NDArray
    # A row for each y.
    values: NDArray
    limits: Sequence[Contour] = ()


Panel = Curves | Bars | HeatMap


class Chart(NamedTuple):
    panels: Sequence[Panel]
    # It says what is left out.
    caption: str = ""
    # How many panels stand in a row, where that has a meaning.
    across: int = 0
