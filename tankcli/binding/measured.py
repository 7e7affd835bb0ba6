"""The `measured` section: observations over time, or at a steady operating point to a row."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from tankcli.binding.inputs import Inputs
from tankcli.binding.measured_times import MeasuredClock
from tankcli.binding.names import Names
from tankcli.binding.table_columns import (
    ColumnSummary,
    TableSummary,
    no_variable,
    refuse_if_misspelt,
)
from tankcli.binding.timing import MOST_ROWS
from tankcli.binding.values import (
    is_out_of_range,
    range_complaint,
    warn_of_ambiguity,
    warn_of_extremes,
)
from tankcli.case.loader import Case
from tankcli.case.tables import Heading, Table
from tankcli.case.tables.clock import CALENDAR, TIME_HEADINGS, find_clock
from tankcli.case.tables.doubts import doubt_jumps, doubt_percentages, summary_rows
from tankcli.case.tables.source import Selection, Source, read_source, select
from tankcli.case.units import DIMENSIONLESS, parse_unit
from tankcli.engine.arrays import Indices, Mask, Vector
from tankcli.engine.dynamic.schedule import Timing, show_time
from tankcli.errors import Findings, InputError, Location, count_of, join_words
from tankcli.results import Column
from tankcli.variable import Variable

MOST_OPERATING_POINTS = 100_000
# A file's times are rounded, so one this far past the end of the run is at its end.
_ROUNDED_END = 1e-8


@dataclass(frozen=True, eq=False)
class Measurements:
    """The rows that are compared. Numbers are in documented units, with NaN for an empty cell."""

    # Each in the table's unit.
    observed: dict[Column, Vector]
    # In a steady case: what each row sets, by variable.
    settings: dict[int, Vector]
    # In a dynamic case, in seconds.
    times: Vector | None
    # Each row's file, by its place in the summary, and its line there.
    files: Indices
    lines: Indices
    summary: TableSummary
    # The date at time zero, where the table has dates.
    origin: datetime | None = None

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def where(self) -> Location:
        return Location(str(self.summary.files[0]))

    @property
    def has_reading(self) -> Mask:
        """By observed column and row."""
        return np.isfinite(list(self.observed.values()))

    def place(self, row: int) -> Location:
        return Location(str(self.summary.files[self.files[row]]), int(self.lines[row]))

    def named(self, rows: Indices) -> str:
        """As in 'rows 3 and 7', by their lines."""
        lines = self.lines[rows].tolist()
        return f"{'row' if len(lines) == 1 else 'rows'} {join_words(map(str, lines), most=6)}"

    def only(self, rows: Mask) -> Measurements:
        return Measurements(
            {column: values[rows] for column, values in self.observed.items()},
            {index: values[rows] for index, values in self.settings.items()},
            None if self.times is None else self.times[rows],
            self.files[rows],
            self.lines[rows],
            self.summary,
            self.origin,
        )


@dataclass
class _File:
    table: Table
    times: Vector | None
    headings: dict[int, Heading] = field(default_factory=dict)
    values: dict[int, Vector] = field(default_factory=dict)


@dataclass
class _Reader:
    source: Source
    names: Names
    # The variables that a column sets, and those that are passed over.
    settable: Collection[int]
    played: Collection[int]
    clock: MeasuredClock | None
    findings: Findings
    unused: list[str] = field(default_factory=list)

    def _is_known(self, name: str) -> bool:
        is_time = self.clock is not None and name.lower() in (*TIME_HEADINGS, *CALENDAR[:3])
        return is_time or self.names.get(name) is not None

    def _headings(self, selection: Selection, clock: list[Heading]) -> dict[int, Heading]:
        table, listed, names = selection.table, self.source.columns, self.names
        found: dict[int, Heading] = {}
        for n, heading in enumerate(selection.columns):
            if not listed and heading.position in {each.position for each in clock}:
                continue
            where = listed[n].where if listed else table.header
            with self.findings.at(where, "columns" if listed else heading.title):
                index = names.find(heading.name) if listed else names.get(heading.name)
                if index is None:
                    refuse_if_misspelt(heading, table, names)
                if index is None or index in self.played:
                    self.unused.append(heading.label or heading.title)
                    continue
                variable = names.catalogue.variables[index]
                if variable.role == "summary":
                    raise InputError(f"{variable.path} is one number for the run, not a series")
                if found.setdefault(index, heading) is not heading:
                    raise InputError(f"{variable.path} has two columns; put one under the other")
        self.findings.raise_errors()
        if not found:
            product = names.catalogue.ports_of_kind("product")[0]
            raise no_variable(table, f"{product}.temperature [degC]")
        return found

    def _doubt_readings(
        self, table: Table, heading: Heading, variable: Variable, values: Vector
    ) -> None:
        """Noise may take a reading a little out of range. A logger's -9999 is no noise."""
        warn_of_ambiguity(variable.path, heading.unit, table.header, self.findings)
        if not heading.unit and parse_unit(variable.unit).dimension != DIMENSIONLESS:
            self.findings.warn(
                f"{heading.title} has no unit and is read in {variable.unit}; write the unit",
                table.header,
            )
        is_illegal = is_out_of_range(variable, values) & ~np.isnan(values)
        largest = np.abs(values).max(where=np.isfinite(values) & ~is_illegal, initial=0.0)
        for row in np.flatnonzero(is_illegal & (np.abs(values) > largest))[:1]:
            self.findings.warn(
                f"{table.cell_name(row, heading)}: {range_complaint(variable, values[row])}; it "
                "is compared as it stands, so empty the cell if it is no reading",
                table.place(row),
            )

    def _values(self, table: Table, heading: Heading, index: int) -> Vector:
        variable, findings = self.names.catalogue.variables[index], self.findings
        numbers = table.readings(heading, findings)
        values = variable.conversion(heading.unit or variable.unit).to_model(numbers)
        doubt_percentages(table, heading, numbers, findings)
        doubt_jumps(table, heading, numbers, np.arange(len(numbers)), findings, in_time=False)
        if index not in self.settable:
            self._doubt_readings(table, heading, variable, values)
            return values
        warn_of_extremes(variable, numbers, heading.unit, table.header, findings)
        for row in np.flatnonzero(is_out_of_range(variable, values) & ~np.isnan(values))[:3]:
            complaint = range_complaint(variable, values[row])
            findings.error(f"{table.cell_name(row, heading)}: {complaint}", table.place(row))
        return values

    def files(self) -> list[_File]:
        files = []
        for path in self.source.paths:
            selection = select(self.source, path, self._is_known, self.findings, shows_text=False)
            table, clock = selection.table, selection.clock
            if self.clock:
                clock = clock or find_clock(table)
            headings = self._headings(selection, clock)
            file = _File(table, self.clock.times(table, clock) if self.clock else None, headings)
            for index, heading in headings.items():
                with self.findings.at(table.header, heading.title):
                    file.values[index] = self._values(table, heading, index)
            if not self.clock:
                read = {heading.position for heading in headings.values()}
                labels = [heading for heading in table.headings if heading.position not in read]
                for row, cell in summary_rows(table, labels):
                    self.findings.warn(f"the row '{cell}' is left out", table.place(row))
                    for values in file.values.values():
                        values[row] = np.nan
            files.append(file)
        self.findings.raise_errors()
        return files

    def joined(self, files: Sequence[_File]) -> Measurements:
        """One file under the other. Each may have columns of its own."""
        counts = [len(file.table.rows) for file in files]
        summary = TableSummary(self.source.paths, files[0].table.sheet, sum(counts))
        summary.unused = list(dict.fromkeys(self.unused))
        observed, settings = {}, {}
        for index in dict.fromkeys(index for file in files for index in file.headings):
            heading = next(file.headings[index] for file in files if index in file.headings)
            variable = self.names.catalogue.variables[index]
            values = np.concatenate(
                [file.values.get(index, np.full(len(file.table.rows), np.nan)) for file in files]
            )
            unit = heading.unit or variable.unit
            summary.columns.append(ColumnSummary.of(heading, variable, unit, values))
            if index in self.settable:
                settings[index] = values
            else:
                observed[Column(index, variable, unit, chosen=True)] = values
        times = [file.times for file in files if file.times is not None]
        return Measurements(
            observed,
            settings,
            np.concatenate(times) if times else None,
            np.repeat(np.arange(len(files)), counts),
            np.concatenate([np.asarray(file.table.rows.lines) for file in files]),
            summary,
            self.clock.origin if self.clock else None,
        )


def _without(found: Measurements, is_left_out: Mask, why: str, findings: Findings) -> Measurements:
    if len(rows := np.flatnonzero(is_left_out)):
        count = count_of(len(rows), "measured row")
        findings.warn(f"{count} left out, {why}: {found.named(rows)}", found.place(rows[0]))
    return found.only(~is_left_out)


def _within_run(found: Measurements, timing: Timing, findings: Findings) -> Measurements:
    assert found.times is not None
    found = _without(found, np.isnan(found.times), "with no time", findings)
    assert found.times is not None
    times = found.times.clip(0.0, timing.end)
    is_outside = np.abs(times - found.times) > _ROUNDED_END * timing.end
    if len(times) and is_outside.all():
        raise InputError(
            f"no measurement is within the run, which lasts {show_time(timing.end)}; their times "
            f"are from {show_time(found.times.min())} to {show_time(found.times.max())}",
            found.where,
        )
    why = f"before the run or after its end at {timing.show(timing.end)}"
    return _without(replace(found, times=times), is_outside, why, findings)


def _comparable(
    found: Measurements, names: Names, timing: Timing | None, findings: Findings
) -> Measurements:
    variables = names.catalogue.variables
    if not found.observed:
        inputs = join_words(variables[index].path for index in found.settings)
        raise InputError(
            f"nothing is measured, as the case specifies {inputs}; add a column for a result",
            found.where,
        )
    found = found.only(found.has_reading.sum(axis=0) > 0)
    if timing:
        found = _within_run(found, timing, findings)
    for index in found.settings:
        why = f"with no {variables[index].path} to solve at"
        found = _without(found, np.isnan(found.settings[index]), why, findings)
    if not len(found):
        raise InputError("no row is left with a measurement to compare", found.where)
    if len(found) > (most := MOST_ROWS if timing else MOST_OPERATING_POINTS):
        raise InputError(f"{len(found):,} rows are over the limit of {most:,}", found.where)
    empty = [column for column, values in found.observed.items() if np.isnan(values).all()]
    for column in empty:
        findings.warn(f"{column.name} has no measurement to compare", found.where)
        del found.observed[column]
    return found


def read_measured(
    case: Case,
    names: Names,
    settable: Collection[int],
    timing: Timing | None,
    inputs: Inputs | None,
    findings: Findings,
) -> Measurements:
    """`settable` are the variables that the case gives a number, its own or a default."""
    source = read_source(case, case.sections["measured"], "measured", case.where)
    own = Findings(warnings=findings.warnings, notes=findings.notes)
    reader = _Reader(
        source,
        names,
        () if timing else settable,
        # One file may serve as both tables.
        inputs.series if inputs and not source.columns else (),
        MeasuredClock(inputs, source.date_order, own) if timing else None,
        own,
    )
    found = _comparable(reader.joined(reader.files()), names, timing, own)
    if found.summary.unused:
        findings.note(f"not compared: {join_words(found.summary.unused)}", found.where)
    if found.times is not None:
        found.summary.span = (
            f"from {show_time(found.times.min())} to {show_time(found.times.max())}"
        )
    return found
