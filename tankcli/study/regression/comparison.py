"""Compares results with a case's `expect` block and with its expected file."""

from __future__ import annotations

import csv
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tankcli.binding.columns import one_column
from tankcli.binding.names import Names
from tankcli.case.tables import Heading, Table
from tankcli.engine.arrays import Vector
from tankcli.errors import Findings, InputError, join_words
from tankcli.report.delimited import SweepCsv, text_cell
from tankcli.results import Column, Solution
from tankcli.rows import Rows
from tankcli.study.regression.corrections import Miss
from tankcli.study.regression.expectations import Tolerance, time_column
from tankcli.study.regression.scatter import Scatter, scatter_of
from tankcli.study.sweep.job import Sweep
from tankcli.verdict import Verdict

# In a series, a value near zero is also allowed this share of the largest one.
_SHARE_OF_PEAK = 1e-6
_MOST_SHOWN = 10


@dataclass
class Comparison(Verdict):
    """A verdict that also knows what was missed, so that a correction can be named."""

    misses: list[Miss] = field(default_factory=list)
    # The expected file has a variable that the first release lacked.
    is_file_recent: bool = False

    def miss(self, column: Column, actual: float, note: str) -> None:
        self.misses.append(Miss(column.variable.path, column.unit, math.isnan(actual)))
        self.fail(note)


def recorded_columns(solution: Solution) -> list[Column]:
    """Without the balances' closure, which is rounding noise."""
    return [
        column
        for column in solution.columns
        if solution.is_selected or not column.name.startswith("balance.")
    ]


def _require_whole(
    verdict: Comparison, table: Table, found: Sequence[Column], reported: Sequence[Column]
) -> None:
    """A file need not have the variables of a later release than the one that wrote it."""
    built_in = [column.variable for column in found if not column.variable.is_added]
    edition = max((variable.guidance.edition for variable in built_in), default=0)
    verdict.is_file_recent = edition > 0
    names = {column.name for column in found}
    due = [
        column.name
        for column in reported
        if column.variable.is_added or column.variable.guidance.edition <= edition
    ]
    missing = [name for name in due if name not in names]
    if reported and not found:
        verdict.fail(f"{table.path.name} has no results to compare; record it again with --update")
    elif missing:
        verdict.warnings.append(
            f"{table.path} lacks {len(missing):,} of the {len(due):,} reported results "
            f"({join_words(missing, most=4)}), so they go unchecked; record it again with "
            "--update, or choose the results under report"
        )


def _difference(name: str, unit: str, expected: float, actual: float) -> str:
    def shown(value: float) -> str:
        return f"{value:.10g} {unit}".strip() if math.isfinite(value) else "no value (NaN)"

    gap = actual - expected
    share = f" ({100 * gap / abs(expected):+.3g} %)" if expected else ""
    difference = f", difference {f'{gap:+.4g} {unit}'.strip()}{share}" if math.isfinite(gap) else ""
    return f"{name}: expected {shown(expected)}, actual {shown(actual)}{difference}"


def compare_value(
    verdict: Comparison, column: Column, expected: float, actual: float, tolerance: Tolerance
) -> None:
    verdict.compared += 1
    if not abs(actual - expected) <= tolerance.allowed(column, expected):
        verdict.miss(column, actual, _difference(column.name, column.unit, expected, actual))


def _compare_column(
    verdict: Comparison,
    column: Column,
    expected: Vector,
    actual: Vector,
    place: Callable[[int], str],
    scatter: Scatter,
    is_series: bool = False,
) -> None:
    """An empty cell matches only a value that is undefined."""
    sizes, floor = np.nan_to_num(np.abs(expected)), scatter.absolute(column)
    if is_series:
        floor += _SHARE_OF_PEAK * sizes.max()
    allowed = np.maximum(scatter.each * sizes, floor)
    wrong = ~((np.abs(actual - expected) <= allowed) | (np.isnan(actual) & np.isnan(expected)))
    verdict.compared += int(np.isfinite(expected).sum())
    if wrong.any():
        worst = int(
            np.where(
                wrong, np.nan_to_num(np.abs(actual - expected) / allowed, nan=np.inf), 0
            ).argmax()
        )
        others = f"; {wrong.sum()} of {len(wrong)} rows differ" * (len(wrong) > 1)
        text = _difference(column.name + place(worst), column.unit, expected[worst], actual[worst])
        verdict.miss(column, actual[worst], text + others)
    elif is_series:
        beyond_noise = np.nan_to_num(np.abs(actual - expected)) - floor
        if (beyond_noise > scatter.most * sizes).mean() > 0.5:
            text = f"{column.name}: most rows differ by over {100 * scatter.most:g} %"
            verdict.miss(column, 0.0, text)


def _numbers(table: Table, heading: Heading, verdict: Verdict) -> Vector:
    findings = Findings()
    numbers = table.numbers(heading, findings)
    for error in findings.errors[:_MOST_SHOWN]:
        verdict.fail(error.summary())
    return numbers


def _column(label: str, names: Names, verdict: Verdict) -> Column | None:
    try:
        return one_column(label, names)
    except InputError as error:
        verdict.fail(f"{label} is expected, but is gone from the results: {error.summary()}")
        return None


def _heading(table: Table, name: str) -> Heading:
    for heading in table.headings:
        if heading.name.lower() == name:
            return heading
    raise InputError(
        f"the file has no {name} column, so it is not this kind of case's; "
        "record it again with --update",
        table.header,
    )


def _has_rows(table: Table, count: int, verdict: Verdict) -> bool:
    if len(table.rows) != count:
        verdict.fail(f"{table.path.name}: expected {len(table.rows)} rows, actual {count}")
    return len(table.rows) == count


def expected_columns(table: Table, names: Names) -> Iterator[Column]:
    """What a run must work out for a series file."""
    for heading in table.headings:
        if column := _column(heading.label, names, Verdict("", table.path)):
            yield column


def compare_steady(verdict: Comparison, table: Table, solution: Solution, names: Names) -> None:
    paths, units = (table.texts(_heading(table, name)) for name in ("variable", "unit"))
    values = _numbers(table, _heading(table, "value"), verdict)
    found = []
    for path, unit, expected in zip(paths, units, values, strict=True):
        if column := _column(f"{path} [{unit}]", names, verdict):
            found.append(column)
            _compare_column(
                verdict,
                column,
                np.array([expected]),
                np.array([solution.final(column)]),
                lambda _: "",
                Scatter(),
            )
    _require_whole(verdict, table, found, recorded_columns(solution))


def compare_series(verdict: Comparison, table: Table, solution: Solution, names: Names) -> None:
    clock = _heading(table, "time")
    if not _has_rows(table, len(solution.times), verdict):
        return
    results = []
    # A fit reports the start values that it has found.
    starts = {c.label: c for c in solution.columns if c.name.startswith("initial.")}
    for heading in table.headings:
        # The dates only restate the times.
        if heading.label == "date" and names.get("date") is None:
            continue
        if heading is clock:
            column = time_column(heading.unit)
            actual = column.convert(solution.times)
        elif found := starts.get(heading.label) or _column(heading.label, names, verdict):
            column, actual = found, solution.of(found)
            results.append(found)
        else:
            continue
        expected = _numbers(table, heading, verdict)
        scatter = scatter_of(column, names.catalogue, names.layout)
        _compare_column(
            verdict,
            column,
            expected,
            actual,
            lambda n: f" at {solution.times[n]:g} s",
            scatter,
            is_series=True,
        )
    _require_whole(verdict, table, results, recorded_columns(solution))


def compare_sweep(verdict: Comparison, table: Table, sweep: Sweep, rows: Rows) -> None:
    _heading(table, "status")
    if not _has_rows(table, len(rows.statuses), verdict):
        return
    factors, columns, problem = sweep.job.factors, sweep.job.columns, sweep.job.problems[0]
    actual: dict[str, tuple[Column | None, Any]] = {"status": (None, rows.statuses)}
    actual |= {
        f.label: (f.column, values) for f, values in zip(factors, rows.varied(factors), strict=True)
    }
    actual |= {
        column.label: (column, values) for column, values in zip(columns, rows.results, strict=True)
    }
    writer, labels = (
        SweepCsv(factors, columns, sweep.job.has_limits),
        {heading.label for heading in table.headings},
    )
    for place, label in enumerate(writer.labels()):
        if label in labels - {"message", *actual}:
            cells = [record[place] for record in csv.reader(writer(rows).splitlines())]
            actual[label] = (None, cells)
    _require_whole(verdict, table, [c for c in columns if c.label in labels], columns)
    for heading in [heading for heading in table.headings if heading.label != "message"]:
        if heading.label not in actual:
            verdict.fail(f"{heading.label} is expected, but is gone from the results")
            continue
        column, values = actual[heading.label]
        if column:
            _compare_column(
                verdict,
                column,
                _numbers(table, heading, verdict),
                values,
                lambda n: f" at point {n + 1}",
                scatter_of(column, problem.catalogue, problem.layout)
                if column in columns
                else Scatter(),
            )
            continue
        pairs = enumerate(zip(table.texts(heading), values, strict=True))
        wrong = [(n, old, new) for n, (old, new) in pairs if text_cell(old) != text_cell(new)]
        verdict.compared += len(values)
        if wrong:
            verdict.misses.append(Miss(heading.label))
        for n, old, new in wrong[:_MOST_SHOWN]:
            verdict.fail(f"{heading.label} at point {n + 1}: expected {old}, actual {new}")
