"""Diffused air: the flow that carries a tank's oxygen, and the power that blows it in.

Air is dry and ideal. A normal cubic metre (Nm3) of it is at 0 degC and 1 atm.
"""

from __future__ import annotations

from typing import Any

from pyomo.environ import Constraint, Var, units

from tankcli.models.manifest import Details, Expr, Manifest, pyomo_unit
from tankcli.models.properties.saturation import ATMOSPHERE, FREEZING
from tankcli.models.properties.wastewater_stream import CONCENTRATION, DENSITY
from tankcli.models.units.base import add_setting, first_time

_GAS_CONSTANT = 8.314462618
_GRAVITY = 9.80665
_MOLES_PER_NM3 = ATMOSPHERE / (_GAS_CONSTANT * FREEZING)
_OXYGEN_PER_NM3 = 0.2095 * 0.031999 * _MOLES_PER_NM3  # kg
# (k - 1) / k, for a ratio of heat capacities k of 1.4.
_ADIABATIC_EXPONENT = 0.4 / 1.4


def add_diffusers(tank: Any) -> None:
    time = tank.flowsheet().time
    add_setting(tank, "diffuser_depth", 4.5, "m")
    add_setting(tank, "diffuser_efficiency", 0.06, "1/m")
    tank.air_flow = Var(time, initialize=1000.0, units=pyomo_unit("m3/h"))
    tank.eq_air_flow = Constraint(
        time,
        rule=lambda b, t: (
            b.air_flow[t] * _OXYGEN_PER_NM3 * CONCENTRATION * _transferred_share(b) == b.SOTR[t]
        ),
    )


def add_blower(tank: Any) -> None:
    add_setting(tank, "blower_efficiency", 0.7)
    add_setting(tank, "air_pressure_loss", 7e3, "Pa")
    add_setting(tank, "air_temperature", 293.15, "K")


def _transferred_share(tank: Any) -> Expr:
    return tank.diffuser_efficiency * tank.diffuser_depth


def water_head(tank: Any) -> Expr:
    """The pressure of the water over the diffusers, in Pa."""
    return DENSITY * _GRAVITY * tank.diffuser_depth / units.m


def blower_power(tank: Any, t: float) -> Expr:
    """Adiabatic compression from the pressure over the tank: n R T ((p2/p1)^m - 1) / m."""
    intake = tank.control_volume.properties_out[t].pressure / units.Pa
    ratio = 1 + (water_head(tank) + tank.air_pressure_loss / units.Pa) / intake
    rise = (ratio**_ADIABATIC_EXPONENT - 1) / _ADIABATIC_EXPONENT
    work = _GAS_CONSTANT * tank.air_temperature / units.K * rise
    moles = tank.air_flow[t] / pyomo_unit("m3/h") * _MOLES_PER_NM3 / 3600
    return moles * work / tank.blower_efficiency / 1000 * units.kW


def declare_diffusers(tank: Any, manifest: Manifest, is_shown: bool) -> None:
    shown: Details = {"edition": 1, "detail": not is_shown}
    flow = tank.air_flow[first_time(tank)]
    manifest.add("air_flow", flow, "Nm3/h", "air supplied", noise=1e-7, **shown)
    manifest.setting(
        "diffuser_depth",
        tank.diffuser_depth,
        "m",
        "water over the diffusers",
        positive=True,
        usual=(0.3, 30.0),
        **shown,
    )
    manifest.setting(
        "diffuser_efficiency",
        tank.diffuser_efficiency,
        "1/m",
        "share of the air's oxygen that clean water takes up, per depth",
        positive=True,
        usual=(0.003, 0.15),
        likely_units=("%/m",),
        shown_in="%/m",
        **shown,
    )
    manifest.limit(
        1 - _transferred_share(tank),
        "the water would take up more oxygen than the air has: <diffuser_efficiency> is "
        "{diffuser_efficiency} over {diffuser_depth}; lower it",
    )


def declare_blower(tank: Any, manifest: Manifest) -> None:
    manifest.setting(
        "blower_efficiency",
        tank.blower_efficiency,
        "",
        "adiabatic work over electricity",
        positive=True,
        upper=1.0,
        edition=1,
    )
    manifest.setting(
        "air_pressure_loss",
        tank.air_pressure_loss,
        "Pa",
        "loss in the air pipes and diffusers",
        difference=True,
        usual=(100.0, 1e5),
        likely_units=("kPa",),
        edition=1,
    )
    manifest.setting(
        "air_temperature",
        tank.air_temperature,
        "K",
        "at the blower's intake",
        usual=(220.0, 340.0),
        likely_units=("degC",),
        edition=1,
    )
