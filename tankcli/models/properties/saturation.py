"""Saturation correlations, on plain numbers in K, Pa and kg/m3."""

from __future__ import annotations

from pyomo.environ import exp, log

from tankcli.models.expressions import clamp
from tankcli.models.manifest import Expr

CRITICAL_TEMPERATURE = 647.096
CRITICAL_PRESSURE = 22.064e6
FREEZING = 273.15
ATMOSPHERE = 101325.0

# Wagner and Pruss's auxiliary equation, as (coefficient, exponent).
_VAPOUR_PRESSURE = (
    (-7.85951783, 1.0),
    (1.84408259, 1.5),
    (-11.7866497, 3.0),
    (22.6807411, 3.5),
    (-15.9618719, 4.0),
    (1.80122502, 7.5),
)
# Benson and Krause's fit for fresh water under one atmosphere of moist air, in powers of 1/T.
_OXYGEN = (-139.34411, 1.575701e5, -6.642308e7, 1.2438e10, -8.621949e11)


def below_critical(temperature: Expr) -> Expr:
    """1 - T/Tc, held within the range of the auxiliary equations."""
    return 1 - clamp(temperature, 240.0, 645.0) / CRITICAL_TEMPERATURE


def vapour_pressure(temperature: Expr) -> Expr:
    distance = below_critical(temperature)
    series = sum(a * distance**power for a, power in _VAPOUR_PRESSURE)
    return CRITICAL_PRESSURE * exp(series / (1 - distance))


def boiling_point_estimate(pressure: Expr) -> Expr:
    """Antoine's form, then corrections along the vapour pressure curve: within 0.01 K."""
    target = log(clamp(pressure, 100.0, 21e6))
    temperature = 42.68 + 3892.7 / (23.3 - target)
    for _ in range(2):
        miss = target - log(vapour_pressure(temperature))
        temperature = temperature + miss * (temperature - 42.68) ** 2 / 3892.7
    return temperature


def oxygen_saturation(temperature: Expr, pressure: Expr) -> Expr:
    """Dissolved oxygen in fresh water under moist air."""
    at_one_atmosphere = 1e-3 * exp(sum(a / temperature**n for n, a in enumerate(_OXYGEN)))
    vapour = vapour_pressure(temperature)
    return at_one_atmosphere * (pressure - vapour) / (ATMOSPHERE - vapour)
