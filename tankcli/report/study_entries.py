"""What measurements, a fit and an optimum add to a case in JSON."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from tankcli.calibration import Agreement, Estimate
from tankcli.results import Result, rounded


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


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    return rounded(value) if isinstance(value, float) else value


def optimum_entries(result: Result) -> dict[str, Any]:
    return {"optimum": _plain(asdict(result.optimum))} if result.optimum else {}
