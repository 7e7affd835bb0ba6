"""The geometry of the water tank's four shapes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import pi

from pyomo.environ import asin, sin, sqrt, units

from tankcli.models.expressions import TINY, choose, clamp, larger, smaller
from tankcli.models.manifest import Expr

HORIZONTAL = "horizontal_cylindrical_tank"
# name: (unit, description, example)
DIMENSIONS = {
    "tank_cross_sect_area": ("m2", "cross-sectional area", "4 m2"),
    "tank_width": ("m", "width", "2 m"),
    "tank_diameter": ("m", "diameter", "2 m"),
    "tank_length": ("m", "length", "6 m"),
}


@dataclass(frozen=True)
class Shape:
    dimensions: tuple[str, ...]
    # Seen from above; for the horizontal cylinder, at its widest.
    plan_area: Callable[..., Expr]


SHAPES = {
    "simple_tank": Shape(("tank_cross_sect_area",), lambda area: area),
    "rectangular_tank": Shape(("tank_width", "tank_length"), lambda width, length: width * length),
    "vertical_cylindrical_tank": Shape(("tank_diameter",), lambda diameter: pi / 4 * diameter**2),
    HORIZONTAL: Shape(("tank_diameter", "tank_length"), lambda diameter, length: diameter * length),
}


def _segment(angle: Expr) -> Expr:
    """angle - sin(angle), by its series where the difference would lose its digits."""
    square = angle**2
    series = angle * square / 6 * (1 - square / 20 * (1 - square / 42 * (1 - square / 72)))
    return choose(angle < 0.05, series, angle - _sine(angle))


def _sine(angle: Expr) -> Expr:
    return sin(angle * units.rad)


def filled_share(depth: Expr) -> Expr:
    """The share of a lying cylinder that is full, at a level of `depth` diameters.

    Beyond empty and full it goes on in a straight line, so that a limit can name the overshoot.
    """
    within = clamp(depth, 0.0, 1.0)
    nearer_wall = larger(smaller(within, 1 - within), TINY)
    share = _segment(4 * asin(sqrt(nearer_wall)) / units.rad) / (2 * pi)
    share = choose(nearer_wall > TINY, share, 0.0)
    return choose(within <= 0.5, share, 1 - share) + (depth - within)


def depth_of_share(share: Expr) -> Expr:
    """The inverse of `filled_share`, to rounding: a series, then three Newton steps."""
    within = clamp(share, 0.0, 1.0)
    target = 2 * pi * larger(smaller(within, 1 - within), TINY)
    root = (6 * target) ** (1 / 3)
    angle = root * (1 + root**2 / 60 + root**4 / 1400 + root**6 / 25200)
    for _ in range(3):
        angle = angle - (_segment(angle) - target) / (2 * _sine(angle / 2) ** 2)
    depth = choose(target > 2 * pi * TINY, _sine(angle / 4) ** 2, 0.0)
    return choose(within <= 0.5, depth, 1 - depth) + (share - within)
