"""The agreement with measurements and a fit's estimates, as tables and as notes."""

from __future__ import annotations

import math
from collections.abc import Iterator

from tankcli.calibration import Agreement, Estimate, Fit
from tankcli.report.model import Cell, Grid, Heading, Number
from tankcli.report.names import short_name
from tankcli.results import Result


def _difference(owner: Agreement | Estimate, value: float, digits: int = 4) -> Number:
    """In the unit that the user wrote, less its zero point."""
    return Number(value / owner.variable.conversion(owner.typed_unit).factor, digits)


def _value(estimate: Estimate, value: float, digits: int) -> Number:
    return Number(estimate.variable.conversion(estimate.typed_unit).from_model(value), digits)


def _agreements(result: Result) -> Grid:
    headers = [Heading("bias"), Heading("RMSE")]
    if result.fit:
        headers = [Heading(f"{x} {when}") for when in ("before", "after") for x in headers]
    grid = Grid("Computed less measured", ["variable", "unit", "count", *headers], "llr")
    for path, now in result.measured.items():
        stages = [result.fit.before[path], now] if result.fit else [now]
        cells = [_difference(each, value) for each in stages for value in (each.bias, each.rmse)]
        grid.rows.append(
            [short_name(path), now.typed_unit, Number(now.count, text=f"{now.count:,}"), *cells]
        )
    return grid


def _estimates(fit: Fit) -> Grid:
    headers: list[str | Heading] = [
        "variable",
        "unit",
        "start",
        "estimate",
        Heading("standard error"),
        "95 % from",
        "to",
    ]
    has_doubts = any(estimate.doubt for estimate in fit.parameters.values())
    grid = Grid("Estimates", [*headers, *["doubt"] * has_doubts], "llr")
    for path, estimate in fit.parameters.items():
        cells: list[Cell] = [
            _value(estimate, estimate.start, 4),
            _value(estimate, estimate.value, 6),
            _difference(estimate, estimate.standard_error),
            *(_value(estimate, end, 4) for end in estimate.interval),
            *([estimate.doubt] if has_doubts else []),
        ]
        grid.rows.append([short_name(path), estimate.typed_unit, *cells])
    return grid


def _correlations(fit: Fit) -> Grid:
    """The triangle below the diagonal."""
    names = list(map(short_name, fit.parameters))
    grid = Grid("Correlations", ["variable", *map(Heading, names[:-1])], "lr")
    for n in range(1, len(names)):
        cells = [Number(round(value, 3)) for value in fit.correlations[n, :n].tolist()]
        grid.rows.append([names[n], *cells, *[""] * (len(names) - 1 - n)])
    return grid


def calibration_grids(result: Result) -> Iterator[Grid]:
    if result.fit:
        yield _estimates(result.fit)
        yield _correlations(result.fit)
    yield _agreements(result)


def calibration_notes(result: Result) -> list[str]:
    """For CSV, which has no place for them."""
    notes = []
    for path, estimate in result.fit.parameters.items() if result.fit else ():
        value = estimate.variable.show(estimate.value, estimate.typed_unit)
        error = f"a standard error of {_difference(estimate, estimate.standard_error)}"
        error = error if math.isfinite(estimate.standard_error) else "no standard error"
        notes.append(f"{short_name(path)} is {value}, with {error}")
    for path, each in result.measured.items():
        rmse = f"{_difference(each, each.rmse)} {each.typed_unit}".rstrip()
        notes.append(
            f"{short_name(path)} has a bias of {_difference(each, each.bias)} and an RMSE of "
            f"{rmse}, over a count of {each.count:,}"
        )
    return [f"{result.name}: {note}" for note in notes]
