"""Holds the unit that each variable is declared in against the one that Pyomo has for it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from pyomo.core.base.units_container import UnitsError
from pyomo.environ import units

from tankcli.errors import DeclarationError
from tankcli.models.manifest import Declarations, Expr, pyomo_unit
from tankcli.models.units.base import Ledger

_LEDGER_UNITS = {"heat": "W", "electricity": "kW", "oxygen": "kg/s"}
# By the two units' names. A plant has thousands of variables, and a dozen units.
_factors: dict[tuple[str, str], float] = {}


def check_units(declared: Declarations, ledgers: Mapping[str, Ledger]) -> None:
    ports = tuple(f"{port.path}." for port in declared.ports)
    for path, entry in declared.entries.items():
        component = entry.component
        if entry.per is not None:
            component = component / entry.per
        # The formula of a stream's total was checked when its kinetic model was read.
        if not (path.startswith(ports) and component.is_named_expression_type()):
            _check(path, component, entry.variable.unit, entry.scale)
    for name, ledger in ledgers.items():
        for field, unit in _LEDGER_UNITS.items():
            if (share := getattr(ledger, field)) is not None:
                _check(f"the {field} in the ledger of {name or 'the unit'}", share, unit)


def _units_of(component: Expr) -> Any:
    """None for a number, or for a variable that was made without units."""
    if isinstance(component, int | float):
        return None
    if component.is_variable_type():
        return component.get_units()
    return units.get_units(component)


def _check(subject: str, component: Expr, unit: str, scale: float | None = None) -> None:
    """What is in a ledger cannot be given a scale."""
    try:
        if (actual := _units_of(component)) is None:
            return
        key = (str(actual), unit)
        if key not in _factors:
            _factors[key] = units.convert_value(1.0, actual, pyomo_unit(unit))
    except UnitsError as error:
        raise DeclarationError(
            f"{subject} is declared in '{unit}', which its Pyomo units do not fit: {error}"
        ) from error
    if math.isclose(_factors[key], 1.0 if scale is None else scale, rel_tol=1e-9):
        return
    if scale is None:
        raise DeclarationError(f"{subject} is in {actual}; convert it to {unit} with units.convert")
    raise DeclarationError(
        f"{subject} is in {actual} but is declared in '{unit}' with a scale of {scale:g}; "
        f"convert it with units.convert, or declare it with scale={_factors[key]:.12g}"
    )
