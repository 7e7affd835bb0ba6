"""What a run gives."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tankcli.case.nicknames import meanings
from tankcli.case.paths import make_label
from tankcli.case.unit_systems import chosen_system
from tankcli.catalogue import Catalogue
from tankcli.errors import Diagnostic, choose, count_of
from tankcli.status import Status
from tankcli.variable import Variable

if TYPE_CHECKING:
    from tankcli.calibration import Agreement, Fit
    from tankcli.optimum import Optimum

STATISTICS = ("min", "max", "mean", "flow_mean")
DATE_LABEL = "date"
LIMITS_LABEL = "limits_met"
# What stands for the statistic of a defined result that is one number for a whole run.
SUMMARY = "summary"
# A result that is held at its limit meets it only to within the solver's accuracy.
_LIMIT_SLACK = 1e-6


class Argument(NamedTuple):
    """A percentile's percentage, or a level in the documented unit; and how it is written."""

    value: float
    text: str


@dataclass(frozen=True)
class Column:
    """A variable, or a statistic of it over time, in the unit that it is reported in."""

    index: int
    variable: Variable
    unit: str
    statistic: str = ""
    # Whether the user chose the unit. If not, tables and plots use an engineer's.
    chosen: bool = False
    argument: Argument | None = None

    @classmethod
    def of(
        cls, index: int, variable: Variable, statistic: str = "", argument: Argument | None = None
    ) -> Column:
        """In the documented unit. `variable` then describes the statistic, not what it is of."""
        if variable.role == "summary":
            statistic = SUMMARY
        elif statistic == "time_above":
            variable = Variable(variable.path, "s").amended(noise=1e-3)
        elif statistic == "change":
            shown_in = "K" if variable.unit == "K" else variable.measure.shown_in
            variable = variable.amended(difference=True, shown_in=shown_in)
        return cls(index, variable, variable.unit, statistic, argument=argument)

    @property
    def name(self) -> str:
        if self.statistic in ("", SUMMARY):
            return self.variable.path
        argument = f", {self.argument.text}" if self.argument else ""
        return f"{self.statistic}({self.variable.path}{argument})"

    @property
    def key(self) -> str:
        """What a run's statistics have it under."""
        return f"{self.statistic} {self.argument.value!r}" if self.argument else self.statistic

    @property
    def label(self) -> str:
        return make_label(self.name, self.unit)

    @property
    def for_people(self) -> Column:
        unit = self.unit if self.chosen else self.variable.display_unit
        return replace(self, unit=unit, chosen=True)

    @property
    def for_files(self) -> Column:
        return self if self.chosen else replace(self, unit=self.variable.file_unit)

    @property
    def at_start(self) -> Column:
        """Its start value, which is one number for a whole run as a summary is."""
        variable = self.variable.amended(path=f"initial.{self.variable.path}")
        return replace(self, variable=variable, statistic=SUMMARY)

    def convert(self, value: Any) -> Any:
        return self.variable.conversion(self.unit).from_model(value)


class CaseLimit(NamedTuple):
    """An entry of a case's `limits`. `bound` is in the documented unit."""

    column: Column
    is_upper: bool
    bound: float
    # Whether it holds at every time in the window, and not for one number.
    is_series: bool = False

    @property
    def text(self) -> str:
        bound = self.column.variable.show(self.bound, self.column.unit)
        return f"{self.column.name} {'<=' if self.is_upper else '>='} {bound}"

    @property
    def judged(self) -> Column:
        """The one number that decides: of a series, its worst."""
        worst = "max" if self.is_upper else "min"
        return replace(self.column, statistic=worst) if self.is_series else self.column

    @property
    def threshold(self) -> float:
        """The last value that counts as meeting it."""
        slack = _LIMIT_SLACK * abs(self.bound) + self.column.variable.resolution
        return self.bound + slack if self.is_upper else self.bound - slack

    @property
    def time_above(self) -> Column:
        level = Argument(self.threshold, "")
        return Column.of(self.column.index, self.column.variable, "time_above", level)

    def is_met_by(self, value: Any) -> Any:
        """A value that is undefined does not meet it."""
        return value <= self.threshold if self.is_upper else value >= self.threshold


@dataclass(frozen=True)
class LimitCheck:
    """How a limit fared. `value` and `margin` are in `unit`, and a margin below zero is a miss."""

    limit: str
    met: bool
    value: float
    margin: float
    unit: str
    # In seconds, for a limit on a series.
    time_in_violation: float | None = None


@dataclass
class Solution:
    """The numbers behind a result, by variable number and in documented units."""

    catalogue: Catalogue
    columns: list[Column]
    # Whether `columns` is the user's own choice.
    is_selected: bool
    # A number each, or in a dynamic run an array over `times`.
    values: dict[int, Any]
    # How each fixed variable got its value: "given" or "default".
    origins: dict[int, str]
    # Each unit's name, kind and headline variables.
    units: list[tuple[str, str, list[int]]]
    times: Any = None
    window: tuple[float, float] | None = None
    statistics: dict[str, dict[int, float]] = field(default_factory=dict)
    # The date at time zero, where the run's table has dates.
    origin: datetime | None = None
    limits: list[CaseLimit] = field(default_factory=list)
    # As they were written, by the path that each gives a value.
    formulas: dict[str, str] = field(default_factory=dict)
    # For the inputs whose values a study found, the word that a table has in place of their origin.
    found_by: dict[int, str] = field(default_factory=dict)

    def of(self, column: Column) -> Any:
        """A column's value, or its series. A statistic is the same at each time."""
        if not column.statistic:
            return column.convert(self.values[column.index])
        return column.convert(self.statistics[column.key][column.index]) + 0 * self.times

    @property
    def time_unit(self) -> tuple[str, float]:
        """The unit that suits the run's length, and its size in seconds."""
        return time_unit(self.times[-1])

    def dates(self, times: Any = None) -> Any:
        """Its times, or these, as NumPy dates, to the second unless that is too coarse."""
        times = self.times if times is None else times
        assert self.origin is not None
        offsets = np.round(times * 1e3).astype("timedelta64[ms]")
        dates = np.datetime64(self.origin, "ms") + offsets
        if (np.diff(times) < 1).sum() > 1:
            return dates
        return (dates + np.timedelta64(500, "ms")).astype("datetime64[s]")

    @property
    def is_plant(self) -> bool:
        return bool(self.units[0][0])

    def source_of(self, index: int) -> str:
        """Where a fixed variable's value came from. Empty for one that was solved for."""
        return self.found_by.get(index) or self.origins.get(index, "")

    def mean(self, index: int | None) -> float:
        """At rest its value, and in a run its mean over the window. NaN if it was not kept."""
        values = self.values if self.times is None else self.statistics["mean"]
        return math.nan if index is None else values.get(index, math.nan)

    def typical(self, index: int | None) -> float:
        """As `mean`, but a stream's concentration is weighted by its flow."""
        if self.times is None or index is None or not self.catalogue.port_of(index):
            return self.mean(index)
        is_per_volume = self.catalogue.variables[index].unit.endswith("/m3")
        return self.statistics["flow_mean" if is_per_volume else "mean"].get(index, math.nan)

    def final(self, column: Column) -> float:
        return float(self.of(column) if self.times is None else self.of(column)[-1])

    def column(self, index: int, statistic: str = "") -> Column:
        return Column.of(index, self.catalogue.variables[index], statistic)

    def check(self, limit: CaseLimit) -> LimitCheck:
        column = limit.judged
        worst = self.final(replace(column, unit=column.variable.unit))
        is_met, seconds = bool(limit.is_met_by(worst)), None
        if limit.is_series and self.window:
            span = max(min(self.window[1], self.times[-1]) - self.window[0], 0.0)
            above = self.final(limit.time_above)
            seconds = 0.0 if is_met else above if limit.is_upper else span - above
        value, bound = column.convert(worst), column.convert(limit.bound)
        margin = bound - value if limit.is_upper else value - bound
        if abs(worst - limit.bound) <= abs(limit.threshold - limit.bound):
            margin = 0.0
        return LimitCheck(limit.text, is_met, value, margin, column.unit, seconds)


@dataclass
class Result:
    """The outcome of one case. `result["KLa"]` is a value in its documented unit."""

    name: str
    status: str
    message: str = ""
    warnings: list[str] = field(default_factory=list)
    solution: Solution | None = field(default=None, repr=False)
    errors: list[Diagnostic] = field(default_factory=list, repr=False)
    # Worth knowing, though nothing is wrong. Unlike warnings, they never fail a strict run.
    notes: list[str] = field(default_factory=list)
    # By path, for each measured column.
    measured: dict[str, Agreement] = field(default_factory=dict, repr=False)
    fit: Fit | None = field(default=None, repr=False)
    optimum: Optimum | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        # Users' programs get plain text, which any serialiser takes.
        self.status = str(self.status)

    def _solved(self) -> Solution:
        if self.solution is None:
            raise LookupError(f"{self.name} has no values; it is {self.status}: {self.message}")
        return self.solution

    def value(self, path: str, unit: str | None = None) -> Any:
        """A number, or in a dynamic run an array over `value("time")`. NaN where undefined."""
        solution = self._solved()
        if path == "time" and solution.times is not None:
            return Variable("time", "s").conversion(unit or "s").from_model(solution.times)
        kept = {column.name: column for column in solution.columns}
        spellings = {
            name: i for name, i in solution.catalogue.spellings.items() if i in solution.values
        }
        if path in kept:
            column = kept[path]
        else:
            known = next((each for each in (path, *meanings(path)) if each in spellings), path)
            column = solution.column(spellings[choose(known, spellings, "variable")])
        column = replace(column, unit=column.variable.unit if unit is None else unit)
        return solution.final(column) if column.statistic == SUMMARY else solution.of(column)

    @property
    def limits(self) -> list[LimitCheck]:
        """One for each of the case's limits, if it has values."""
        solution = self.solution
        return [solution.check(limit) for limit in solution.limits] if solution else []

    @property
    def limits_met(self) -> bool:
        return self.status == Status.OK and all(check.met for check in self.limits)

    def __getitem__(self, path: str) -> Any:
        return self.value(path)

    def to_frame(self) -> Any:
        """The reported columns as a pandas DataFrame: one row, or one for each time."""
        import pandas

        solution = self._solved()
        columns = {column.label: solution.of(column) for column in solution.columns}
        if solution.times is None:
            return pandas.DataFrame(columns, index=[0])
        dates = {DATE_LABEL: solution.dates()} if solution.origin else {}
        return pandas.DataFrame({"time [s]": solution.times} | columns | dates)


def time_unit(seconds: float) -> tuple[str, float]:
    """The unit that suits so long a time, and its size."""
    units = (("d", 86400.0), ("h", 3600.0), ("min", 60.0))
    return next(((unit, size) for unit, size in units if seconds >= 3 * size), ("s", 1.0))


def time_unit_in_files(seconds: float) -> tuple[str, float]:
    return time_unit(seconds) if chosen_system() else ("s", 1.0)


def tally(statuses: Counter[str], noun: str) -> str:
    counts = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
    return f"{count_of(statuses.total(), noun)}: {counts}"


def rounded(value: float) -> float | None:
    """Twelve significant digits, which hides the noise of unit conversion. None if undefined."""
    return float(f"{value:.12g}") + 0.0 if math.isfinite(value) else None
