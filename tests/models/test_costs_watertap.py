"""Costs against WaterTAP's costing package at random sizes and prices, and as an IDAES block."""

import random

import pytest
from idaes.core import FlowsheetBlock, UnitModelCostingBlock
from idaes.core.util.model_statistics import degrees_of_freedom
from pyomo.environ import ConcreteModel, Constraint, units, value
from pyomo.util.calc_var_value import calculate_variable_from_constraint
from pyomo.util.check_units import assert_units_consistent
from watertap import unit_models as theirs
from watertap.costing import WaterTAPCosting
from watertap.costing.unit_models.clarifier import ClarifierType
from watertap.property_models.unit_specific.activated_sludge import (
    asm1_properties,
    asm1_reactions,
    modified_asm2d_properties,
)
from watertap.unit_models.aeration_tank import AerationTank
from watertap.unit_models.cstr import CSTR
from watertap.unit_models.electroNP_ZO import ElectroNPZO

import tankcli
from tankcli import models
from tankcli.models.costing import terms
from tests.models.test_costs import COSTED, TANK, clarifier
from tests.support.cli import AERATION, BSM1, ELECTRO_NP, ROOT

FACTORS = {
    "wacc": (0.01, 0.15),
    "utilization_factor": (0.5, 1),
    "TIC": (1, 4),
    "total_investment_factor": (1, 2),
}
UNITS = {
    "plant_lifetime": (10, 50, "yr"),
    "maintenance_labor_chemical_factor": (0, 0.1, "1/yr"),
    "electrical_carbon_intensity": (0.05, 0.9, "kg/kWh"),
    "electricity_cost": (0.02, 0.4, "USD/kWh"),
}


class WaterTap:
    """One of WaterTAP's units with its costing, worked out without a solver."""

    def __init__(self, kind, year):
        self.model = ConcreteModel()
        self.sheet = sheet = self.model.fs = FlowsheetBlock(dynamic=False)
        arguments = {}
        if kind == "electro_np":
            sheet.package = modified_asm2d_properties.ModifiedASM2dParameterBlock()
            sheet.unit = ElectroNPZO(property_package=sheet.package)
        elif kind in ("aerated", "stirred"):
            sheet.package = asm1_properties.ASM1ParameterBlock()
            sheet.kinetics = asm1_reactions.ASM1ReactionParameterBlock(
                property_package=sheet.package
            )
            tank = AerationTank if kind == "aerated" else CSTR
            sheet.unit = tank(property_package=sheet.package, reaction_package=sheet.kinetics)
        else:
            sheet.package = asm1_properties.ASM1ParameterBlock()
            sheet.unit = theirs.Clarifier(
                property_package=sheet.package, outlet_list=["underflow", "effluent"]
            )
            arguments = {"clarifier_type": ClarifierType(kind)}
        self.unit, self.costing = sheet.unit, WaterTAPCosting()
        sheet.costing = self.costing
        self.costing.base_currency = getattr(units, f"USD_{year}")
        self.unit.costing = UnitModelCostingBlock(
            flowsheet_costing_block=self.costing, costing_method_arguments=arguments
        )
        self.costing.cost_process()

    def set_price(self, variable, number, unit):
        variable.set_value(number * unit)

    def totals(self, result, water):
        costing = self.costing
        for name in (*FACTORS, *UNITS):
            getattr(costing, name).fix(result[f"costing.{name}"])
        dollars = costing.base_currency
        self.set_price(
            costing.electricity_cost, result["costing.electricity_cost"], dollars / units.kWh
        )
        flow = result[f"{water}.flow_vol"] * units.m**3 / units.s
        costing.add_LCOW(flow)
        # WaterTAP's CSTR uses no power, and then has no specific energy at all.
        if "electricity" in costing.used_flows:
            costing.add_specific_energy_consumption(flow)
            costing.add_specific_electrical_carbon_intensity(flow)
        costing.initialize()
        return {name: value(getattr(costing, name, 0.0)) for name in terms.TOTALS}


def drawn(draw):
    settings = {name: draw(*span) for name, span in FACTORS.items()}
    settings |= {name: f"{draw(low, high)} {unit}" for name, (low, high, unit) in UNITS.items()}
    return COSTED | {f"costing.{name}": text for name, text in settings.items()}


def tank(kind, reference, settings, draw):
    settings |= {"volume": f"{10 ** draw(2, 5)} m3", "inlet.flow_vol": f"{10 ** draw(3, 5)} m3/d"}
    if kind == "aerated":
        result = tankcli.run(AERATION, set=settings | {"KLa": f"{draw(20, 300)} 1/d"})
        reference.unit.electricity_consumption[0].fix(result["electricity_consumption"])
    else:
        options = {"config.has_aeration": "false", "config.electricity_consumption": "none"}
        result = tankcli.run(AERATION, set=settings | options, unset="KLa")
    reference.unit.volume[0].fix(result["volume"])
    return result, "outlet"


def settling(kind, reference, settings, draw):
    settings |= {"inlet.flow_vol": f"{draw(2e4, 2e5)} m3/d"}
    result = tankcli.run(clarifier(kind, draw(50, 2700)), set=settings)
    unit = reference.unit
    unit.surface_area.fix(result["area"])
    unit.inlet.flow_vol[0].fix(result["inlet.flow_vol"])
    calculate_variable_from_constraint(
        unit.electricity_consumption[0], unit.rule_electricity_consumption[0]
    )
    return result, "overflow"


def electro_np(kind, reference, settings, draw):
    settings |= {
        "inlet.flow_vol": f"{10 ** draw(2, 4)} m3/d",
        "magnesium_chloride_dosage": draw(0.3, 4),
        "costing.magnesium_chloride_cost": f"{draw(0, 1)} USD/kg",
        "costing.phosphorus_price": f"{draw(0, 3)} USD/kg",
    }
    result, unit, costing = tankcli.run(ELECTRO_NP, set=settings), reference.unit, reference.costing
    unit.inlet.flow_vol[0].fix(result["inlet.flow_vol"])
    unit.byproduct.flow_vol[0].fix(result["byproduct.flow_vol"])
    unit.byproduct.conc_mass_comp[0, "S_PO4"].fix(result["byproduct.S_PO4"])
    unit.electricity[0].fix(result["electricity"])
    unit.MgCl2_flowrate[0].fix(result["MgCl2_flowrate"])
    per_kg = costing.base_currency / units.kg
    prices = costing.electroNP
    reference.set_price(
        prices.magnesium_chloride_cost, result["costing.magnesium_chloride_cost"], per_kg
    )
    reference.set_price(
        prices.phosphorus_recovery_value, -result["costing.phosphorus_price"], per_kg
    )
    return result, "treated"


@pytest.mark.parametrize(
    ("kind", "year", "build"),
    [
        ("aerated", 2023, tank),
        ("stirred", 1990, tank),
        ("circular", 2018, settling),
        ("rectangular", 2018, settling),
        ("primary", 2018, settling),
        ("electro_np", 2018, electro_np),
    ],
)
def test_costs_agree_with_watertap_at_random_sizes_and_prices(kind, year, build):
    draw = random.Random(kind).uniform
    for _ in range(5):
        reference = WaterTap(kind, year)
        result, water = build(kind, reference, drawn(draw) | {"config.base_year": year}, draw)
        ours = {name: result[f"costing.{name}"] for name in terms.TOTALS}
        assert ours == pytest.approx(reference.totals(result, water), rel=1e-8, abs=0)


def test_the_index_has_just_the_years_that_are_allowed():
    WaterTap("stirred", 2018)
    years = [year for year in range(1980, 2024) if f"USD_{year}" in units._pint_registry]
    assert years == list(range(terms.FIRST_YEAR, terms.LAST_YEAR + 1))


def test_the_block_costs_units_in_a_flowsheet_of_ones_own():
    model = tankcli.to_pyomo(TANK)
    sheet = model.fs
    sheet.costing = models.Costing(base_year=2018)
    sheet.unit.costing = UnitModelCostingBlock(flowsheet_costing_block=sheet.costing)
    sheet.costing.cost_process()
    sheet.costing.add_LCOW(sheet.unit.outlet.flow_vol[0])
    sheet.costing.initialize()
    assert degrees_of_freedom(model) == 0
    assert_units_consistent(sheet.costing)
    assert_units_consistent(sheet.unit.costing)
    assert value(sheet.costing.LCOW) == pytest.approx(0.01324549, rel=1e-6)
    assert value(units.convert(sheet.costing.total_capital_cost, units.USD_2023)) == pytest.approx(
        811663.0
    )


@pytest.mark.parametrize(
    ("case", "settings"),
    [
        (BSM1, {"tank1.capital_cost": "1e5 USD", "costing.sludge_disposal_cost": "90 USD/t"}),
        (ELECTRO_NP, {}),
        (ROOT / "cases/water_tank/heat_loss.yaml", {"sizing_cost": "300 USD/m3"}),
        (
            ROOT / "cases/water_tank/heat_loss.yaml",
            {"sizing_cost": "1 USD/L", "tank_height": "9 m"},
        ),
    ],
    ids=["plant", "electro_np", "tank", "tank with a height"],
)
def test_a_costed_case_becomes_a_solved_flowsheet(case, settings):
    model, result = (call(case, set=COSTED | settings) for call in (tankcli.to_pyomo, tankcli.run))
    assert degrees_of_freedom(model) == 0
    assert_units_consistent(model.fs.costing)
    for constraint in model.component_data_objects(Constraint, active=True):
        left, right = map(value, constraint.expr.args)
        assert left == pytest.approx(right, rel=1e-8, abs=1e-6), constraint.name
    assert value(model.fs.costing.LCOW) == pytest.approx(result["costing.LCOW"]) != 0
