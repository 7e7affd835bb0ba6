"""The options, prices and curves of costing, with WaterTAP 1.8's defaults."""

from __future__ import annotations

from typing import NamedTuple

from tankcli.layout import Option

GROUP = "costing"
# The years of IDAES's plant cost index, the CEPCI.
FIRST_YEAR, LAST_YEAR, BASE_YEAR = 1990, 2023, 2018
# Cost variables are listed after a model's others, and are known by this.
EDITION = 500

HAS_COSTING = Option("has_costing", "flag", False, "adds capital and running costs")
YEAR = Option(
    "base_year", "count", BASE_YEAR, f"the year of the dollars, from {FIRST_YEAR} to {LAST_YEAR}"
)
CURVE = Option(
    "cost_curve",
    "choice",
    "circular",
    "the capital cost of a settler or a clarifier",
    ("circular", "rectangular", "primary"),
)
SETTLING_KINDS = ("settler", "clarifier")


class Term(NamedTuple):
    """An input with a default. One with a `year` is in that year's dollars."""

    name: str
    default: float
    unit: str
    description: str
    year: int | None = None
    lower: float | None = 0.0
    upper: float | None = None
    positive: bool = False
    usual: tuple[float, float] | None = None


FINANCE = (
    Term("plant_lifetime", 30.0, "yr", "time over which the capital is repaid", positive=True),
    # WaterTAP's, which makes the capital recovery factor 0.1 over 30 years.
    Term("wacc", 0.09307339771758532, "", "weighted average cost of capital, a year", upper=1.0),
    Term("utilization_factor", 0.9, "", "share of the year in service", upper=1.0, positive=True),
    Term("TIC", 2.0, "", "installed cost over the direct cost of a curve", positive=True),
    Term("total_investment_factor", 1.0, "", "investment over the units' capital", positive=True),
    Term(
        "maintenance_labor_chemical_factor",
        0.03,
        "1/yr",
        "upkeep, as a share of the units' capital",
        usual=(0.0, 0.5),
    ),
    Term("electrical_carbon_intensity", 0.475, "kg/kWh", "CO2e of the electricity"),
)
# By the flow that each is paid for.
PRICES = {
    "electricity": Term(
        "electricity_cost", 0.07, "USD/kWh", "price of electricity", 2018, usual=(0.0, 3.0)
    ),
    "magnesium_chloride": Term(
        "magnesium_chloride_cost", 0.0786, "USD/kg", "price of MgCl2", 2020, usual=(0.0, 20.0)
    ),
    "phosphorus": Term(
        "phosphorus_price", 0.07, "USD/kg", "income from the phosphorus recovered, as P", 2020
    ),
    "sludge_disposal": Term(
        "sludge_disposal_cost",
        0.0,
        "USD/kg",
        "price of the sludge, as dry solids",
        usual=(0.0, 10.0),
    ),
}
SETTLING_ENERGY = Term(
    "energy_electric_flow_vol_inlet", 0.008, "kWh/m3", "electricity per volume fed, in costs only"
)


def _power_law(factor: float, exponent: float, size: str, year: int) -> tuple[Term, ...]:
    return (
        Term("capital_a_parameter", factor, "USD", f"a in the direct cost a ({size})^b", year),
        Term("capital_b_parameter", exponent, "", "b in that", positive=True, usual=(0.1, 2.0)),
    )


def _parabola(a: float, b: float, c: float) -> tuple[Term, ...]:
    about = "a in the direct cost a area^2 + b area + c"
    return (
        Term("capital_a_parameter", a, "USD/ft4", about, 2011, lower=None),
        Term("capital_b_parameter", b, "USD/ft2", "b in that", 2011),
        Term("capital_c_parameter", c, "USD", "c in that", 2011),
    )


CURVES = {
    "aerated": _power_law(1114.1, 0.8324, "volume / m3", 1997),
    "stirred": _power_law(1246.1, 0.71, "volume / m3", 1990),
    "circular": _parabola(-6e-4, 98.952, 191806.0),
    "rectangular": _parabola(-2.9e-3, 169.19, 94365.0),
    "primary": _power_law(120000 * 12463 / 2776, 0.7, "inlet flow / MGD", 2021),
    "electro_np": (
        Term("sizing_cost", 1000.0, "USD/m3", "direct cost per volume of reactor", 2020),
        Term("sizing_time", 1.3333, "h", "volume of reactor over the inlet flow"),
    ),
    "storage": (Term("sizing_cost", 0.0, "USD/m3", "direct cost per volume of tank"),),
}
# The results for the whole case, as name: (unit, description).
TOTALS = {
    "total_capital_cost": ("USD", "the investment"),
    "total_operating_cost": ("USD/yr", "upkeep and running costs, less income"),
    "total_annualized_cost": ("USD/yr", "capital recovery and operating cost"),
    "LCOW": ("USD/m3", "levelised cost of the water"),
    "specific_energy_consumption": ("kWh/m3", "electricity per volume of water"),
    "specific_electrical_carbon_intensity": ("kg/m3", "CO2e of that electricity"),
}


def capital_statistic(kind: str) -> str:
    """What counts of a capital cost that changes in a run. A tank must hold its fullest."""
    return "max" if kind == "water_tank" else "mean"
