"""What is kept of a sweep while it streams past: counts, ranges and a few rows."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from tankcli.report.content.run import short_name
from tankcli.report.content.spread import PERCENTS, Spread
from tankcli.report.render.terminal import Grid, Page, number
from tankcli.results import Column, Factor, Rows, tally
from tankcli.status import Status

MOST_ROWS_SHOWN = 30
_MOST_COLUMNS_SHOWN = 8
_MOST_FAULTS_SHOWN = 5


def in_display_unit(column: Column, values: Any) -> Any:
    """From the column's own unit."""
    return column.for_people.convert(column.variable.conversion(column.unit).to_model(values))


def as_typed(factor: Factor, values: Any) -> tuple[str, Any]:
    """A factor's unit and values as the user gave them."""
    if factor.column is None:
        return "", values
    unit = factor.column.variable.unit_for(factor.typed_unit or factor.column.unit)
    return unit, factor.column.variable.conversion(unit).from_model(values)


def factor_name(factor: Factor) -> str:
    return (
        "initial." * factor.is_initial + short_name(factor.column.name)
        if factor.column
        else factor.label
    )


class SweepSummary:
    def __init__(
        self,
        name: str,
        factors: list[Factor],
        columns: list[Column],
        size: int,
        has_spread: bool = False,
    ) -> None:
        self.name, self.factors, self.columns, self.size = name, factors, columns, size
        self.statuses: Counter[str] = Counter()
        self.lowest, self.highest = np.full((2, len(columns)), np.nan)
        self.sums, self.counts = np.zeros((2, len(columns)))
        self.faults: list[str] = []
        self.rows: list[Rows] = []
        self.limits_met: Counter[bool] = Counter()
        self.spread = Spread(len(columns), size) if has_spread else None

    def add(self, rows: Rows) -> None:
        self.statuses.update(counted := Counter(rows.statuses))
        self.limits_met.update(rows.limits_met)
        if self.spread:
            self.spread.add(rows)
        self.lowest = np.fmin(self.lowest, np.fmin.reduce(rows.results, axis=1))
        self.highest = np.fmax(self.highest, np.fmax.reduce(rows.results, axis=1))
        self.sums += np.nansum(rows.results, axis=1)
        self.counts += np.isfinite(rows.results).sum(axis=1)
        if len(self.faults) < _MOST_FAULTS_SHOWN and set(counted) != {Status.OK}:
            bad = [n for n, status in enumerate(rows.statuses) if status != Status.OK]
            self.faults += [
                f"point {rows.first + n + 1}: {rows.statuses[n]}: {rows.messages[n]}"
                for n in bad[: _MOST_FAULTS_SHOWN - len(self.faults)]
            ]
        if self.size <= MOST_ROWS_SHOWN:
            self.rows.append(rows)

    def headline(self) -> str:
        within = f"; {self.limits_met[True]:,} within the limits" if self.limits_met else ""
        return f"{self.name}: {tally(self.statuses, 'point')}{within}"

    def moving(self) -> list[int]:
        """The result columns worth showing: a short list whole, or else those that change."""
        everything = range(len(self.columns))
        if len(everything) <= _MOST_COLUMNS_SHOWN:
            return list(everything)
        return [
            n
            for n, column in enumerate(self.columns)
            if column.variable.role != "audit"
            and self.highest[n] - self.lowest[n] > 1e-9 * abs(self.highest[n])
        ]

    def _every_row(self, shown: list[int]) -> Grid:
        headers = [f"{factor_name(f)}\n{as_typed(f, 0.0)[0]}" for f in self.factors] + ["status\n"]
        headers += [
            short_name(self.columns[n].name).replace(".", ".\n")
            + f"\n{self.columns[n].for_people.unit}"
            for n in shown
        ]
        headers += ["limits\nmet"] if self.limits_met else []
        grid = Grid("", headers, "lr")
        for rows in self.rows:
            varied = [
                as_typed(factor, values)[1]
                for factor, values in zip(self.factors, rows.points, strict=True)
            ]
            for k, status in enumerate(rows.statuses):
                cells = [v[k] if isinstance(v[k], str) else number(v[k]) for v in varied]
                results = [
                    number(in_display_unit(self.columns[n], rows.results[n, k])) for n in shown
                ]
                if rows.limits_met:
                    results.append("yes" if rows.limits_met[k] else "no")
                grid.rows.append([*cells, status, *results])
        return grid

    def _ranges(self, shown: list[int]) -> Grid:
        grid = Grid("", ["result", "", "min", "mean", "max"], "llr")
        for n in shown:
            if self.counts[n]:
                column, values = (
                    self.columns[n],
                    (self.lowest[n], self.sums[n] / self.counts[n], self.highest[n]),
                )
                cells = [number(in_display_unit(column, value)) for value in values]
                grid.rows.append([short_name(column.name), column.for_people.unit, *cells])
        return grid

    def _percentiles(self, spread: Spread, shown: list[int]) -> Grid:
        headers = ["result", "", "min", *(f"{percent} %" for percent in PERCENTS), "max", "mean"]
        grid = Grid(spread.title(self.statuses[Status.OK]), headers, "llr")
        for n in (n for n in shown if self.counts[n]):
            column, mean = self.columns[n], self.sums[n] / self.counts[n]
            values = (self.lowest[n], *spread.percentiles(n), self.highest[n], mean)
            cells = [number(in_display_unit(column, value), 4) for value in values]
            grid.rows.append([short_name(column.name), column.for_people.unit, *cells])
        return grid

    def show(self, page: Page) -> None:
        page.heading(self.headline())
        shown = self.moving()
        has_every_row = bool(self.rows) and len(shown) <= _MOST_COLUMNS_SHOWN
        if has_every_row:
            page.grid(self._every_row(shown))
        if self.spread:
            page.grid(self._percentiles(self.spread, shown))
            page.grid(self.spread.limits())
        elif not has_every_row:
            page.grid(self._ranges(shown))
        if not has_every_row:
            page.text(
                "For every row, add -o results.csv; to choose the results, add --report PATH."
            )
