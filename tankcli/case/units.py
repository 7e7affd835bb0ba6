"""Unit strings as engineers type them.

A small grammar splits the string into names and whole exponents, so nothing in it is evaluated.
Pint gives the size of each name that is allowed, and that is cached as Pint is slow to import.
"""

from __future__ import annotations

import re
import unicodedata
from functools import cache, lru_cache
from typing import Any, NamedTuple

from tankcli import cache as disk
from tankcli.case.unit_names import in_single_names, pint_expression, refuse_if_misleading
from tankcli.errors import InputError, shorten

Dimension = tuple[float, ...]  # exponents of length, mass, time, temperature, amount and money

MOST_CHARACTERS = 64
_BASES = ("[length]", "[mass]", "[time]", "[temperature]", "[substance]", "[currency]")
DIMENSIONLESS: Dimension = (0,) * len(_BASES)

_SCALES = {
    **dict.fromkeys(("c", "degc", "°c", "oc", "celsius"), ("kelvin", 273.15)),
    **dict.fromkeys(("f", "degf", "°f", "fahrenheit"), ("degR", 459.67 / 1.8)),
    **dict.fromkeys(("°k", "degk"), ("kelvin", 0.0)),
    "barg": ("bar", 101325.0),
    "mbarg": ("mbar", 101325.0),
    "psig": ("psi", 101325.0),
    "kpag": ("kPa", 101325.0),
}

# What a mass is counted as: `mg N/L`, `mgCOD/L`, `mg/L as CaCO3`, `mg NH4-N/L`.
_SUBSTANCE = r"(?:(?:N[HO][x234]?|PO4)-)?(COD|O2|CaCO3|HCO3|(?:ML)?[TV]?SS|Mg|N|P|C|K)"
_AFTER_MASS = re.compile(rf"(?<![a-z])([mkuμ]?g|lb|ppm)[ _-]?{_SUBSTANCE}(?![a-z0-9])", re.I)
_AFTER_AMOUNT = re.compile(r"(mol|eq)[ _-]?(CaCO3|HCO3)", re.I)
_TRAILING = re.compile(rf"(?: \(?as |[ -]){_SUBSTANCE}\)?$", re.I)
_ION = re.compile(r"(?:g|as)[ _-]?(N[HO][234]|PO4)(?!-[NP])", re.I)
# The basis of a gas's volume at 0 degC and 1 atm. A standard cubic foot is at 68 degF.
GAS = "GAS"
_GAS = re.compile(r"Nm(?:\^|\*\*)?3|scf(?P<feet>[mh]?)\b", re.I)
_PER_TIME = {"": "", "m": "/min", "h": "/h"}
_NORMAL_PER_STANDARD = 273.15 / 293.15
_TOKEN = re.compile(
    r"\s*(?:(?P<name>[^\W\d]+|%|1(?![\d.])|\))(?:(?:\^|\*\*)?\(?(?P<power>[+-]?\d)(?![\d.])"
    r"(?:(?<=\(\d)\)|(?<=\([+-]\d)\))?)?|(?P<sign>[/(*.·]))"
)


class Unit(NamedTuple):
    """In SI, a value is `number * factor + offset`. `basis` is what its mass is counted as."""

    factor: float = 1.0
    dimension: Dimension = DIMENSIONLESS
    offset: float = 0.0
    basis: str = ""

    def times(self, other: Unit, power: int) -> Unit:
        dimension = tuple(
            a + power * b for a, b in zip(self.dimension, other.dimension, strict=True)
        )
        scale = other.factor ** abs(power)
        return Unit(self.factor * scale if power > 0 else self.factor / scale, dimension)


@cache
def _registry() -> Any:
    import pint

    registry = pint.UnitRegistry()
    registry.define("USD = [currency]")
    return registry


def _ask_pint(expression: str) -> list[float]:
    base = _registry().Quantity(1.0, expression).to_base_units()
    # Pint builds a litre as 0.1**3, which is off in the last digit.
    return [float(f"{base.magnitude:.15g}"), *(base.dimensionality.get(name, 0) for name in _BASES)]


@lru_cache(maxsize=1024)
def _named(name: str) -> Unit:
    expression = pint_expression(name)
    factor, *dimension = disk.remembered("unit", expression, lambda: _ask_pint(expression))
    return Unit(factor, tuple(dimension))


def _product(text: str) -> Unit:
    """Everything after a slash divides, so `m3/kg d` is `m3/kg/d`."""
    unreadable = InputError(f"cannot read the unit '{text}'; write it like m3/d or mg/L")
    outer: list[tuple[Unit, int]] = []
    unit, sign, position, wants_name = Unit(), 1, 0, False
    while position < len(text):
        if not (token := _TOKEN.match(text, position)):
            raise unreadable
        position, name, power = token.end(), token["name"], int(token["power"] or 1)
        if token["sign"] == "(":
            outer.append((unit, sign))
            unit, sign = Unit(), 1
        elif token["sign"]:
            if wants_name:
                raise unreadable
            sign = -1 if token["sign"] == "/" else sign
        elif name == ")":
            if not outer or abs(power) > 3:
                raise unreadable
            inner, (unit, sign) = unit, outer.pop()
            unit = unit.times(inner, sign * power)
        elif name != "1":
            unit = unit.times(_named(name), sign * power)
        elif token["power"] or not text[position:].lstrip().startswith("/"):
            raise unreadable
        wants_name = bool(token["sign"])
    if outer or wants_name or not 1e-100 < unit.factor < 1e100:
        raise unreadable
    return unit


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"the unit '{shorten(text)}' is over {MOST_CHARACTERS} characters long")
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("\u2212", "-").strip()
    text = {"'": "ft", '"': "inch"}.get(text, text)
    if text in ("", "-", "1"):
        return Unit()
    if scale := _SCALES.get(re.sub(r"[ ()._]|(?<=deg)rees?", "", text.lower())):
        size = _named(scale[0])
        return Unit(size.factor, size.dimension, scale[1])
    if ion := _ION.search(text):
        raise InputError(
            f"'{text}' counts the whole ion, and the models count its {ion[1][0].upper()}; "
            "convert it"
        )
    basis = ""
    if counted := _AFTER_MASS.search(text):
        basis, text = counted[2], _AFTER_MASS.sub(r"\1", text)
    elif ("/" in text or "ppm" in text) and (counted := _TRAILING.search(text)):
        basis, text = counted[1], text[: counted.start()]
    elif counted := _AFTER_AMOUNT.search(text):
        basis, text = counted[2], _AFTER_AMOUNT.sub(r"\1", text)
    if gas := _GAS.match(text):
        is_normal = gas["feet"] is None
        plain = "m3" if is_normal else "ft3" + _PER_TIME[gas["feet"].lower()]
        unit = parse_unit(plain + text[gas.end() :])
        return Unit(
            unit.factor * (1.0 if is_normal else _NORMAL_PER_STANDARD), unit.dimension, basis=GAS
        )
    refuse_if_misleading(text)
    text = in_single_names(text)
    try:
        unit = _product(text)
    except ArithmeticError as error:
        raise InputError(f"the unit '{text}' is out of range") from error
    factor = unit.factor
    if basis.upper() == "CACO3" and "eq" not in text.lower():
        # The models' mole of alkalinity is an equivalent, and a mole of CaCO3 is two.
        factor *= 2 ** unit.dimension[_BASES.index("[substance]")]
    return Unit(factor, unit.dimension, basis=basis.upper())
