"""JSON."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tankcli.results import (
    LIMITS_LABEL,
    STATISTICS,
    SUMMARY,
    Column,
    LimitCheck,
    Result,
    Solution,
    rounded,
    time_unit_in_files,
)
from tankcli.rows import Factor, Rows

VERSION = 1


def _entry(value: Any, unit: str) -> dict[str, Any]:
    numbers = list(map(rounded, value.tolist())) if getattr(value, "ndim", 0) else rounded(value)
    return {"value": numbers, "unit": unit}


def _time(seconds: Any, longest: float) -> dict[str, Any]:
    unit, size = time_unit_in_files(longest)
    return _entry(seconds / size, unit)


def _statistics(solution: Solution) -> dict[str, Any]:
    return {
        column.name: {
            **{
                name: rounded(column.convert(solution.statistics[name][column.index]))
                for name in STATISTICS
            },
            "unit": column.unit,
        }
        for column in solution.columns
        if not column.statistic
    }


def _limit(check: LimitCheck) -> dict[str, Any]:
    entry = {
        "limit": check.limit,
        "met": check.met,
        "value": rounded(check.value),
        "margin": rounded(check.margin),
        "unit": check.unit,
    }
    if check.time_in_violation is not None:
        entry["time_in_violation"] = _time(check.time_in_violation, check.time_in_violation)
    return entry


def _case(result: Result) -> dict[str, Any]:
    values: dict[str, Any] = {}
    case: dict[str, Any] = {
        "name": result.name,
        "status": result.status,
        "message": result.message,
        "values": values,
    }
    if solution := result.solution:
        if solution.times is not None:
            values["time"] = _time(solution.times, solution.times[-1])
            case["statistics"] = _statistics(solution)
        if solution.origin:
            case["start_date"] = solution.origin.isoformat()
        for column in solution.columns:
            value = solution.final(column) if column.statistic == SUMMARY else solution.of(column)
            values[column.name] = _entry(value, column.unit)
        if solution.limits:
            case["limits"] = list(map(_limit, result.limits))
            case[LIMITS_LABEL] = result.limits_met
    if result.measured or result.optimum:
        # Imported here, so that a plain run or a sweep does not wait for it.
        from tankcli.report.study_entries import calibration_entries, optimum_entries

        case |= calibration_entries(result) | optimum_entries(result)
    return case


def results_json(results: Sequence[Result]) -> str:
    cases = ",\n".join(json.dumps(_case(result)) for result in results)
    return f'{{"version": {VERSION}, "cases": [\n{cases}\n]}}\n'


@dataclass(frozen=True)
class SweepJson:
    """Each point is a case, whose values start with the varied ones."""

    name: str
    factors: list[Factor]
    columns: list[Column]

    def header(self) -> str:
        return f'{{"version": {VERSION}, "cases": ['

    def __call__(self, rows: Rows) -> str:
        varied, lines = rows.varied(self.factors), []
        for n, (status, message) in enumerate(zip(rows.statuses, rows.messages, strict=True)):
            values = {}
            for factor, column in zip(self.factors, varied, strict=True):
                if factor.column:
                    values["initial." * factor.is_initial + factor.column.name] = _entry(
                        column[n], factor.column.unit
                    )
                else:
                    values[factor.label] = {"value": column[n], "unit": ""}
            values |= {
                c.name: _entry(value, c.unit)
                for c, value in zip(self.columns, rows.results[:, n], strict=True)
            }
            case: dict[str, Any] = {
                "name": f"{self.name} #{rows.first + n + 1}",
                "status": status,
                "message": message,
                "values": values,
            }
            if rows.limits_met:
                case[LIMITS_LABEL] = rows.limits_met[n]
            lines.append("," * bool(rows.first + n) + "\n" + json.dumps(case))
        return "".join(lines)

    def footer(self) -> str:
        return "\n]}\n"
