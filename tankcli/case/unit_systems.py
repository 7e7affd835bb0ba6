"""The system of units that results and messages are given in. It never affects what is read."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from tankcli.case.quantities import conversion, unit_on_its_own
from tankcli.case.units import GAS

US = "us"
# Each metric unit with its counterpart in US practice. A unit's first pair is the one that counts.
_PAIRS = (
    ("mg/L", "mg/L"),
    ("kg/m3", "lb/gal"),
    ("degC", "degF"),
    ("K", "degF"),
    ("kPa", "psi"),
    ("MPa", "psi"),
    ("m", "ft"),
    ("mm", "in"),
    ("m2", "ft2"),
    ("cm2", "in2"),
    ("m3", "gal"),
    ("ML", "Mgal"),
    ("m3/d", "MGD"),
    ("m3/h", "gpm"),
    ("L/s", "gpm"),
    ("Nm3/h", "scfm"),
    ("m/d", "gpd/ft2"),
    ("m/s", "ft/s"),
    ("%/m", "%/ft"),
    ("kg", "lb"),
    ("kg/s", "lb/s"),
    ("kg/h", "lb/h"),
    ("kg/d", "lb/d"),
    ("kg/m2/d", "lb/ft2/d"),
    ("kg/m3/d", "lb/ft3/d"),
    ("kg/kg", "lb/lb"),
    ("m3/kg", "L/mg"),
    ("m3/kg/d", "L/mg/d"),
    ("kW", "kW"),
    ("kW", "hp"),
    ("kW", "Btu/h"),
    ("kW/K", "Btu/h/degR"),
    ("W/m3", "hp/Mgal"),
    ("kWh", "kWh"),
    ("kWh", "Btu"),
    ("kWh/m3", "kWh/Mgal"),
    ("kWh/kg", "kWh/lb"),
    ("kJ/kg", "Btu/lb"),
    ("J/mol", "Btu/mol"),
    ("kg/kWh", "lb/kWh"),
    ("USD/m3", "USD/kgal"),
    ("USD/kg", "USD/lb"),
)
# By documented unit, where the metric one does not tell: heat from electricity, and alkalinity.
_US_BY_DOCUMENTED = {"W": "Btu/h", "J": "Btu", "kmol/m3": "mg/L as CaCO3"}
_QUANTITY = r"(?<![\w.])(\d+(?:\.\d+)?) ([A-Za-z%][\w/]*)"

_chosen: ContextVar[str] = ContextVar("units", default="")


def chosen_system() -> str:
    """Empty unless the user chose. Tables are then metric, and files have documented units."""
    return _chosen.get()


@contextmanager
def using_system(system: str) -> Iterator[None]:
    token = _chosen.set(system)
    try:
        yield
    finally:
        _chosen.reset(token)


@cache
def _pair_of(unit: str) -> tuple[str, str] | None:
    """The pair that has it. Failing that, the one most like it: in form first, and then in size."""
    if listed := [pair for pair in _PAIRS if unit in pair]:
        return listed[0]
    own = unit_on_its_own(unit)
    if not any(own.dimension):
        return None
    alike = [
        (
            (bool(other.offset) != bool(own.offset), ("/" in name) != ("/" in unit)),
            abs(math.log(other.factor / own.factor)),
            pair,
        )
        for pair in _PAIRS
        for name, other in zip(pair, map(unit_on_its_own, pair), strict=True)
        if other.dimension == own.dimension and (other.basis == GAS) == (own.basis == GAS)
    ]
    return min(alike, key=lambda each: each[:2])[2] if alike else None


def counterpart(unit: str, documented: str = "") -> str:
    """In the chosen system. A unit that has none, such as 1/d, stays as it is."""
    if not (system := chosen_system()):
        return unit
    if system == US and documented in _US_BY_DOCUMENTED:
        return _US_BY_DOCUMENTED[documented]
    pair = _pair_of(unit)
    return pair[system == US] if pair else unit


def with_counterparts(text: str, digits: int = 4) -> str:
    """Converts the metric quantities in a fixed text of our own, where K is a difference."""

    def converted(match: re.Match[str]) -> str:
        number, unit = match.groups()
        other = next((us for metric, us in _PAIRS if metric == unit), unit)
        if other == unit:
            return match[0]
        value = conversion(other, unit, difference=unit == "K").from_model(float(number))
        return f"{float(f'{value:.{digits}g}'):.12g} {other}"

    return re.sub(_QUANTITY, converted, text) if chosen_system() == US else text
