"""Numbers with units, and their conversion."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from typing import Any, NamedTuple

from tankcli.case.units import DIMENSIONLESS, GAS, Unit, parse_unit
from tankcli.errors import InputError, shorten

_NUMBER = re.compile(
    r"[+-]?(?:[0-9]{1,3}(?:[ '_\u2019][0-9]{3})+(?![0-9])[0-9.,]*|[0-9.,]*[0-9][0-9.,]*)"
    r"(?:[eE][+-]?[0-9]+)?"
)
_NOT_FINITE = re.compile(r"[+-]?\.?(nan|inf|infinity)\b|[+-]?∞", re.I)
_MOST_CHARACTERS = 200
# Grams per equivalent. 50 for CaCO3 is the convention of water analysis.
_EQUIVALENT_MASS = {"CACO3": 50.0, "HCO3": 61.0}
_SAME_BASIS = {"O2": "COD", "SS": "TSS", "MLSS": "TSS"}
_KINDS = {
    "m": "a length",
    "m2": "an area",
    "m3": "a volume",
    "s": "a time",
    "1/h": "a rate",
    "kg": "a mass",
    "m3/d": "a volume flow",
    "kg/h": "a mass flow",
    "mol/s": "a molar flow",
    "mg/L": "a mass concentration",
    "meq/L": "a molar concentration",
    "K": "a temperature",
    "Pa": "a pressure",
    "kW": "a power",
    "kWh": "an energy",
    "USD": "money",
}


def could_be_thousands(digits: str, mark: str) -> bool:
    return bool(re.fullmatch(rf"[+-]?[1-9][0-9]{{0,2}}(?:{re.escape(mark)}[0-9]{{3}})+", digits))


def parse_number(text: str, decimal: str = "") -> float:
    """Read a number. `decimal` is the decimal mark where a table has shown it."""
    text = text.strip().replace("\u2212", "-")
    if _NOT_FINITE.match(text):
        raise InputError(f"'{shorten(text)}' is not a finite number")
    if len(text) > _MOST_CHARACTERS or not _NUMBER.fullmatch(text):
        raise InputError(f"'{shorten(text)}' is not a number")
    digits, _, exponent = re.sub(r"[ '_\u2019]", "", text).lower().partition("e")
    if not decimal:
        if digits.count(",") == 1 and could_be_thousands(digits, ","):
            raise InputError(
                f"'{text}' is ambiguous: the comma may mark thousands or decimals; "
                f"write {text.replace(',', '')} or {text.replace(',', '.')}"
            )
        decimal = "," if digits.count(",") == 1 and digits.rfind(",") > digits.rfind(".") else "."
    thousands = "," if decimal == "." else "."
    whole, _, fraction = digits.partition(decimal)
    if (thousands in whole and not could_be_thousands(whole, thousands)) or (
        fraction and not fraction.isdigit()
    ):
        raise InputError(f"'{text}' is not a number; check its points and commas")
    number = float(f"{whole.replace(thousands, '')}.{fraction}e{exponent or 0}")
    if not math.isfinite(number):
        raise InputError(f"'{text}' is not a finite number")
    return number


def split_quantity(text: str) -> tuple[str, str]:
    """The number's text and the unit's text."""
    text = text.strip().replace("\u2212", "-")
    if _NOT_FINITE.match(text):
        raise InputError(f"'{shorten(text)}' is not a finite number")
    if not (number := _NUMBER.match(text[:_MOST_CHARACTERS])):
        raise InputError(f"'{shorten(text)}' is not a number with a unit, such as 500 m3")
    return number.group(), text[number.end() :].strip()


def parse_quantity(text: str) -> tuple[float, str]:
    number, unit = split_quantity(text)
    return parse_number(number), unit


class Conversion(NamedTuple):
    """From a unit that a user wrote to a variable's documented unit, and back."""

    factor: float = 1.0
    offset: float = 0.0

    def to_model(self, value: Any) -> Any:
        return value * self.factor + self.offset

    def from_model(self, value: Any) -> Any:
        return (value - self.offset) / self.factor


def _kind(unit: Unit) -> tuple[str, str]:
    for example, kind in _KINDS.items():
        if parse_unit(example).dimension == unit.dimension:
            return kind, example
    return ("a plain number" if unit.dimension == DIMENSIONLESS else "another dimension"), ""


def _as_meant(text: str, target: Unit) -> Unit:
    """Read a unit in the light of what it has to measure."""
    if target.dimension != DIMENSIONLESS:
        text = re.sub(r"(?i)^ppm", "mg/L", text)
    unit = parse_unit(text)
    if unit.dimension == target.dimension:
        return unit
    if unit.basis in _EQUIVALENT_MASS:
        return unit.times(parse_unit("mol/g"), 1).times(Unit(_EQUIVALENT_MASS[unit.basis]), -1)
    return unit


def unit_on_its_own(text: str) -> Unit:
    """Where no variable says what it has to measure. Alkalinity as a mass is an amount."""
    unit = parse_unit(text)
    is_mass = unit.dimension[parse_unit("kg").dimension.index(1)] > 0
    return _as_meant(text, Unit()) if is_mass else unit


def conversion(unit: str, documented: str, basis: str = "", difference: bool = False) -> Conversion:
    """`basis` is what the variable's mass is counted as; a `difference` has no zero point."""
    if unit == documented:
        return Conversion()
    target = parse_unit(documented)
    try:
        source = _as_meant(unit, target)
    except InputError:
        if not unit.isupper():
            raise
        source = _as_meant(unit.lower(), target)
    if source.basis == GAS and target.basis != GAS:
        raise InputError(f"'{unit}' is gas at standard conditions, and this is not; write m3")
    if target.basis == GAS and source.basis != GAS:
        raise InputError(f"it is a gas, and '{unit}' does not say at what state; use Nm3/h or scfm")
    if source.dimension != target.dimension:
        with suppress(InputError):
            if unit.isupper():
                return conversion(unit.lower(), documented, basis, difference)
        kind, example = _kind(target)
        wanted = f"{kind}, such as {example}" if example else f"a unit like {documented or '%'}"
        if example == "meq/L":
            wanted += " or mg/L as CaCO3"
        raise InputError(f"wrong dimension: '{unit}' is {_kind(source)[0]}; use {wanted}")
    given, own = (_SAME_BASIS.get(name, name) for name in (source.basis, basis.upper()))
    if given and own and given != own:
        raise InputError(f"it is counted as {basis}, but '{unit}' is not; convert it to {basis}")
    offset = 0.0 if difference else (source.offset - target.offset) / target.factor
    return Conversion(source.factor / target.factor, offset)


def read_quantity(text: str, documented: str) -> float:
    """A value that must carry its unit, unless it is zero or dimensionless."""
    number, unit = parse_quantity(text)
    if not unit and number and documented:
        raise InputError(f"'{text}' needs a unit, such as {documented}")
    return conversion(unit or documented, documented).to_model(number)
