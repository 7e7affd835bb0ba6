"""IAPWS-95 as Pyomo expressions, on plain numbers in SI.

The coefficients and the term builders are IDAES's. They leave out the two critical-point terms,
which is why the package stops at 20 MPa.
"""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from idaes.models.properties import general_helmholtz
from idaes.models.properties.general_helmholtz.expressions import (
    phi_ideal_types,
    phi_residual_types,
)
from pyomo.environ import exp

from tankcli.models.expressions import clamp
from tankcli.models.manifest import Expr
from tankcli.models.properties.saturation import CRITICAL_TEMPERATURE, below_critical

MOLAR_MASS = 0.018015268
GAS_CONSTANT = 461.51805
CRITICAL_DENSITY = 322.0


@cache
def _coefficients() -> dict[str, Any]:
    path = Path(general_helmholtz.__file__).parent / "components" / "parameters" / "h2o.json"
    return json.loads(
        path.read_text(encoding="utf-8"),
        object_hook=lambda table: {int(k) if k.isdigit() else k: v for k, v in table.items()},
    )


@dataclass(frozen=True)
class Phase:
    pressure: Expr
    enthalpy: Expr  # J/mol
    gibbs: Expr  # over RT


def phase(density: Expr, temperature: Expr) -> Phase:
    data = _coefficients()
    delta, tau = density / CRITICAL_DENSITY, CRITICAL_TEMPERATURE / temperature
    reduced = SimpleNamespace(delta=delta, tau=tau)
    ideal = phi_ideal_types[data["eos"]["phi_ideal_type"]](reduced, data)
    residual = phi_residual_types[data["eos"]["phi_residual_type"]](reduced, data)
    compressibility = 1 + delta * residual["phir_d"]
    thermal = GAS_CONSTANT * temperature
    return Phase(
        density * thermal * compressibility,
        MOLAR_MASS * thermal * (compressibility + tau * (ideal["phii_t"] + residual["phir_t"])),
        compressibility + ideal["phii"] + residual["phir"],
    )


def _auxiliary(name: str, temperature: Expr) -> Expr:
    fit, distance = _coefficients()["aux"][name], below_critical(temperature)
    return sum(fit["n"][i] * distance ** fit["t"][i] for i in fit["n"])


def liquid_density_estimate(temperature: Expr) -> Expr:
    return CRITICAL_DENSITY * (1 + _auxiliary("delta_l_sat_approx", temperature))


def vapour_density_estimate(temperature: Expr) -> Expr:
    return CRITICAL_DENSITY * exp(_auxiliary("delta_v_sat_approx", temperature))


def liquid_temperature_estimate(enthalpy: Expr, boiling: Expr, boiling_enthalpy: Expr) -> Expr:
    """A chord from freezing to boiling, which errs on the cold side, where the liquid exists."""
    return 273.16 + (boiling - 273.16) * clamp(enthalpy / (abs(boiling_enthalpy) + 1e-3), 0.0, 1.0)


def temperature_of_density_estimate(density: Expr) -> Expr:
    """A power law through the saturated liquid's densities, good to about 30 K."""
    distance = (clamp(density, 400.0, 1000.0) / CRITICAL_DENSITY - 1) / 2.63
    return CRITICAL_TEMPERATURE * (1 - distance**2.8)
