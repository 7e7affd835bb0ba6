"""The agreement with measurements and a fit's estimates: as tables, as notes and for JSON."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from tankcli.calibration import Agreement, Estimate, Fit
from tankcli.report.render.terminal import Grid, number
from tankcli.results import Result, rounded


def _short(path: str) -> str:
    return path.replace("conc_mass_comp.", "")


def _difference(owner: Agreement | Estimate, value: float, digits: int = 4) -> str:
    """In the unit that the user wrote, less its zero point."""
    return number(value / owner.variable.conversion(owner.typed_unit).factor, digits)


def _value(estimate: Estimate, value: float, digits: int) -> str:
    return number(estimate.variable.conversion(estimate.typed_unit).from_model(value), digits)


def _agreements(result: Result) -> Grid:
    headers = ["bias", "RMSE"]
    if result.fit:
        headers = [f"{name}\n{when}" for when in ("before", "after") for name in headers]
    grid = Grid("Computed less measured", ["", "", "count", *headers], "llr")
    for path, now in result.measured.items():
        stages = [result.fit.before[path], now] if result.fit else [now]
        cells = [_difference(each, value) for each in stages for value in (each.bias, each.rmse)]
        grid.rows.append([_short(path), now.typed_unit, f"{now.count:,}", *cells])
    return grid


def _estimates(fit: Fit) -> Grid:
    headers = ["", "", "start", "estimate", "standard\nerror", "95 %\nfrom", "\nto"]
    has_doubts = any(estimate.doubt for estimate in fit.parameters.values())
    grid = Grid("Estimates", headers + (["doubt"] if has_doubts else []), "llr")
    for path, estimate in fit.parameters.items():
        cells = [
            _value(estimate, estimate.start, 4),
            _value(estimate, estimate.value, 6),
            _difference(estimate, estimate.standard_error),
            *(_value(estimate, end, 4) for end in estimate.interval),
            *([estimate.doubt] if has_doubts else []),
        ]
        grid.rows.append([_short(path), estimate.typed_unit, *cells])
    return grid


def _correlations(fit: Fit) -> Grid:
    """The triangle below the diagonal."""
    names = list(map(_short, fit.parameters))
    grid = Grid("Correlations", ["", *(name.replace(".", ".\n") for name in names[:-1])], "lr")
    for n in range(1, len(names)):
        cells = [number(round(value, 3)) for value in fit.correlations[n, :n].tolist()]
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
        notes.append(f"{_short(path)} is {value}, with {error}")
    for path, each in result.measured.items():
        rmse = f"{_difference(each, each.rmse)} {each.typed_unit}".rstrip()
        notes.append(
            f"{_short(path)} has a bias of {_difference(each, each.bias)} and an RMSE of {rmse}, "
            f"over a count of {each.count:,}"
        )
    return [f"{result.name}: {note}" for note in notes]


def _agreement_entry(each: Agreement) -> dict[str, Any]:
    unit = each.variable.file_unit
    size = each.variable.conversion(unit).factor
    bias, rmse = rounded(each.bias / size), rounded(each.rmse / size)
    return {"bias": bias, "rmse": rmse, "unit": unit, "count": each.count}


def _estimate_entry(estimate: Estimate) -> dict[str, Any]:
    unit = estimate.variable.file_unit
    conversion = estimate.variable.conversion(unit)
    return {
        "value": rounded(conversion.from_model(estimate.value)),
        "unit": unit,
        "standard_error": rounded(estimate.standard_error / conversion.factor),
        "interval": [rounded(conversion.from_model(end)) for end in estimate.interval],
        "start": rounded(conversion.from_model(estimate.start)),
    }


def calibration_entries(result: Result) -> dict[str, Any]:
    """What a case gains in JSON."""
    if not result.measured:
        return {}
    residuals = {path: _agreement_entry(each) for path, each in result.measured.items()}
    if not (fit := result.fit):
        return {"measured": residuals}
    return {
        "measured": residuals,
        "fit": {
            "parameters": {path: _estimate_entry(each) for path, each in fit.parameters.items()},
            "residuals": residuals,
            "residuals_before": {path: _agreement_entry(x) for path, x in fit.before.items()},
            "correlations": [list(map(rounded, row)) for row in fit.correlations.tolist()],
            "sum_of_squares": rounded(fit.sum_of_squares),
            "degrees_of_freedom": fit.degrees_of_freedom,
            "doubts": fit.doubts,
        },
    }
