"""The dimension of a formula, and the check that its parts agree."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tankcli.case.quantities import unit_on_its_own
from tankcli.case.units import DIMENSIONLESS, Dimension, parse_unit
from tankcli.errors import InputError, shorten
from tankcli.formulas.tree import Call, Quantity, Statistic, Tree, evaluate, show

_BASE_UNITS = ("USD", "kg", "mol", "m", "s", "K")
_NAMED_UNITS = ("W", "J", "Pa", "W/K", "W/m2/K", "J/kg", "J/kg/K", "J/mol")
_HIGHEST_POWER = 1000
_SHARES = 7 * 9 * 10**6


class Measure(NamedTuple):
    """The dimension of a formula, and its value where that is a plain, fixed number."""

    dimension: Dimension = DIMENSIONLESS
    constant: float | None = None
    # How often it counts its scale's zero point, if that is known: once in a temperature, and
    # not at all in a difference of two.
    origins: int | None = None

    def fits(self, dimension: Dimension) -> bool:
        """A plain zero is of any dimension."""
        return self.dimension == dimension or self.constant == 0


def si_unit(dimension: Dimension) -> str:
    for name in _NAMED_UNITS:
        if parse_unit(name).dimension == dimension:
            return name
    above: list[str] = []
    below: list[str] = []
    for name in _BASE_UNITS:
        power = dimension[parse_unit(name).dimension.index(1)]
        if power:
            part = name if abs(power) == 1 else f"{name}{abs(power):g}"
            (above if power > 0 else below).append(part)
    return "/".join([" ".join(above) or "1", *below]) if above or below else ""


def described(tree: Tree, measure: Measure) -> str:
    unit = si_unit(measure.dimension)
    return f"{shorten(show(tree))} is {f'in {unit}' if unit else 'a plain number'}"


def _alike(trees: Sequence[Tree], left: Measure, right: Measure) -> Dimension:
    if not (left.fits(right.dimension) or right.fits(left.dimension)):
        raise InputError(
            "it adds or compares values of different dimensions: "
            f"{described(trees[0], left)}, and {described(trees[1], right)}"
        )
    return right.dimension if left.constant == 0 else left.dimension


def _require_plain(what: str, tree: Tree, measure: Measure) -> None:
    if measure.dimension != DIMENSIONLESS:
        raise InputError(f"{what} needs a plain number, and {described(tree, measure)}")


def _exact(power: float) -> float:
    """Without the rounding that would keep three thirds from being one."""
    if not abs(power) < _HIGHEST_POWER:
        raise InputError("it raises a unit to an absurd power")
    return round(power * _SHARES) / _SHARES


def _power(base: Dimension, exponent: float) -> Dimension:
    return tuple(_exact(part * exponent) for part in base)


def _product(left: Dimension, right: Dimension, sign: int) -> Dimension:
    return tuple(_exact(a + sign * b) for a, b in zip(left, right, strict=True))


def _of_statistic(tree: Statistic, parts: list[Measure]) -> Measure:
    if tree.operation == "time_above":
        _alike(tree.arguments, *parts)
        return Measure(parse_unit("s").dimension)
    if tree.operation == "percentile":
        _require_plain("percentile()", tree.arguments[1], parts[1])
    origins = 0 if tree.operation == "change" else parts[0].origins
    return Measure(parts[0].dimension, origins=origins)


def _dimension(tree: Call, parts: list[Measure]) -> Dimension:
    operation, trees = tree.operation, tree.arguments
    if operation in ("+", "-", "min", "max", "if"):
        return _alike(trees[-2:], *parts[-2:])
    if operation in ("<", "<=", "monod", "inhibit"):
        _alike(trees, *parts)
        return DIMENSIONLESS
    if operation in ("*", "/"):
        return _product(parts[0].dimension, parts[1].dimension, 1 if operation == "*" else -1)
    if operation in ("negate", "abs"):
        return parts[0].dimension
    if operation == "sqrt":
        return _power(parts[0].dimension, 0.5)
    if operation == "^" and parts[1].constant is not None:
        return _power(parts[0].dimension, parts[1].constant)
    what = "a power that is not a fixed number" if operation == "^" else f"{operation}()"
    for argument, part in zip(trees, parts, strict=True):
        _require_plain(what, argument, part)
    return DIMENSIONLESS


def _origins(operation: str, parts: list[Measure]) -> int | None:
    if operation in ("*", "/"):
        # A multiple of a difference is a difference.
        dimensioned = [part.origins for part in parts if part.dimension != DIMENSIONLESS]
        return 0 if dimensioned == [0] else None
    counts = [part.origins for part in parts[-2:] if part.constant != 0]
    known = [count for count in counts if count is not None]
    if not known or len(known) < len(counts):
        return None
    if operation in ("+", "-") and len(known) == 2:
        return known[0] + known[1] if operation == "+" else known[0] - known[1]
    is_a_choice = operation in ("min", "max", "if") and len(set(known)) == 1
    return known[0] if is_a_choice or set(known) == {0} else None


def measure_of(tree: Tree, names: Mapping[str, Measure]) -> Measure:
    """Raises an input error that shows both sides of whatever does not agree."""
    if isinstance(tree, str):
        return names[tree]
    if isinstance(tree, Quantity):
        unit = unit_on_its_own(tree.unit)
        return Measure(unit.dimension, origins=1 if unit.offset else None)
    if not isinstance(tree, Call):
        return Measure(constant=tree)
    parts = [measure_of(argument, names) for argument in tree.arguments]
    if isinstance(tree, Statistic):
        return _of_statistic(tree, parts)
    constants = tuple(part.constant for part in parts if part.constant is not None)
    constant = None
    if len(constants) == len(parts):
        try:
            constant = float(evaluate(Call(tree.operation, constants), {}))
        except (ArithmeticError, ValueError) as error:
            cause = ": it divides by zero" if isinstance(error, ZeroDivisionError) else ""
            raise InputError(f"{shorten(show(tree))} has no value{cause}") from error
    return Measure(_dimension(tree, parts), constant, _origins(tree.operation, parts))
