"""Water tanks that spill or run dry, against closed forms and SciPy."""

import math

import numpy as np
import pytest
import yaml
from idaes.core import FlowsheetBlock
from numpy.testing import assert_allclose
from pyomo.environ import ConcreteModel, Constraint, TransformationFactory, units, value
from pyomo.util.check_units import assert_units_consistent
from scipy.integrate import solve_ivp

import tankcli
from tankcli import models
from tankcli.binding.configuration import configure
from tankcli.case.loader import load_case
from tankcli.errors import Findings
from tankcli.models.flowsheet import build_flowsheet
from tests.support.cli import DRAINING, FILLING, ROOT
from tests.support.tanks import (
    DRAINS,
    DRIES,
    DYE,
    FEED,
    GRAVITY,
    SPILLS,
    assert_balances_close,
    both_packages,
    in_time,
    steps,
    tank,
)

STORM = ROOT / "cases" / "plant" / "storm_tank.yaml"
BOTH = SPILLS | DRIES
EMPTY = {"tank_level": 0}
# In m3/h for each root of a metre, through 5 cm2.
ORIFICE = 3600 * 0.61 * 5e-4 * math.sqrt(2 * GRAVITY)
# Pure water is denser by this much under 3 m of itself.
COMPRESSION = 2e-5


def flows(result, *ports):
    return [result.value(f"{port}.flow_vol", "m3/h") for port in ports]


@both_packages
@pytest.mark.parametrize(
    ("specs", "level", "outflow"),
    [
        ({"outlet.flow_vol": "10 m3/h"}, 3, 10),
        ({"outlet.flow_vol": 0}, 3, 0),
        ({"outlet.flow_vol": "30 m3/h"}, 0, 30),
        ({"outlet.flow_vol": "40 m3/h"}, 0, 30),
        ({"overflow.flow_vol": "5 m3/h"}, 3, 25),
        ({"tank_level": "1 m"}, 1, 30),
    ],
)
def test_a_steady_pumped_tank_is_full_or_empty(package, specs, level, outflow):
    result = tankcli.run(tank(package | BOTH, specs))
    assert_balances_close(result, 1e-12)
    assert result["tank_level"] == level
    assert_allclose(flows(result, "outlet", "overflow"), [outflow, 30 - outflow], rtol=COMPRESSION)


def test_compression_ties_a_volume_flow_just_below_the_inflow_to_a_level():
    """By 5e-6 for each metre, as docs/water-tank.md has it."""
    result = tankcli.run(tank(BOTH, {"tank_level": "2 m"}))
    shortfall = 1 - flows(result, "outlet")[0] / 30
    assert shortfall == pytest.approx(2 * 5e-6, rel=0.03)


@pytest.mark.parametrize(
    ("config", "flow", "unit"),
    [({}, "flow_mass", "t/h"), ({"has_pressure_change": False}, "flow_vol", "m3/h")],
)
def test_without_compression_the_least_surplus_spills(config, flow, unit):
    specs = {f"inlet.{flow}": f"30 {unit}", f"outlet.{flow}": f"29.9999 {unit}"}
    result = tankcli.run(tank(BOTH | config, {"inlet.flow_vol": None} | specs))
    assert (result.status, result["tank_level"]) == ("ok", 3)
    assert result.value(f"overflow.{flow}", unit) == pytest.approx(1e-4, rel=1e-6)


@both_packages
def test_an_idle_storm_tank_is_empty(package):
    result = tankcli.run(tank(package | BOTH, {"inlet.flow_vol": 0, "outlet.flow_vol": "1 L/s"}))
    assert (result.status, result["tank_level"], *flows(result, "outlet")) == ("ok", 0, 0)


def test_what_spills_is_like_the_contents_at_the_head_spaces_pressure():
    specs = {"outlet.flow_vol": "10 m3/h", "heat_duty": "100 kW", "inlet.dye": "5 mg/L"}
    result = tankcli.run(tank(DYE | SPILLS, specs))
    assert result["overflow.temperature"] == pytest.approx(288.15 + 1e5 * 120 / (997 * 4182))
    assert result["overflow.conc_mass_comp.dye"] == pytest.approx(5e-3)
    assert (result["overflow.pressure"], result["tank_level"]) == (101325, 3)


@pytest.mark.parametrize(
    ("config", "specs", "reason"),
    [
        (SPILLS, {"outlet.flow_vol": "30 m3/h"}, "specify a smaller outflow, or in its place a"),
        (SPILLS, {"outlet.flow_vol": "40 m3/h"}, "full only while it spills"),
        (SPILLS, {"tank_level": "4 m"}, "above tank_height"),
        (DRIES, {"outlet.flow_vol": "10 m3/h"}, "fills without end"),
    ],
)
def test_flows_that_give_no_steady_level_are_named(config, specs, reason):
    result = tankcli.run(tank(DYE | config, specs))
    assert result.status == "infeasible"
    assert reason in result.message


def test_a_steady_tank_that_is_overdrawn_passes_on_its_inflow():
    result = tankcli.run(tank(DYE | DRIES, {"outlet.flow_vol": "40 m3/h"}))
    assert (result["tank_level"], *flows(result, "outlet")) == pytest.approx((0, 30))


@both_packages
def test_a_steady_drained_tank_spills_what_the_drain_cannot_pass(package):
    inflows = np.array([0, 5, 8, 9, 30])
    table = tankcli.sweep(
        tank(package | SPILLS | DRAINS, {"orifice_area": "5 cm2"}),
        {"inlet.flow_vol": [f"{flow} m3/h" for flow in inflows]},
        report=["tank_level", "overflow.flow_vol [m3/h]"],
    )
    level, spill = np.minimum((inflows / ORIFICE) ** 2, 3), inflows - ORIFICE * math.sqrt(3)
    assert_allclose(table["tank_level [m]"], level, rtol=2 * COMPRESSION)
    assert_allclose(table["overflow.flow_vol [m3/h]"], spill.clip(0), atol=10 * COMPRESSION)


@pytest.mark.parametrize(
    ("specs", "root"),
    [({"tank_level": "2 m"}, 30 / math.sqrt(2)), ({"overflow.flow_vol": "5 m3/h"}, 25 / 3**0.5)],
)
def test_the_drain_is_sized_for_a_level_or_a_spill(specs, root):
    result = tankcli.run(tank(DYE | SPILLS | DRAINS, specs))
    assert result["orifice_area"] == pytest.approx(5e-4 * root / ORIFICE)


@both_packages
def test_a_storm_fills_the_tank_spills_and_is_pumped_out(package):
    specs = {"inlet.flow_vol": steps("m3/h", {0: 4, 0.5: 70, 2: 4}), "outlet.flow_vol": "10 m3/h"}
    result = in_time(package | BOTH, specs, EMPTY, end="8 h")
    hours = result["time"] / 3600
    assert_balances_close(result)
    assert_allclose(result["tank_level"], np.interp(hours, [0.5, 1, 2, 7], [0, 3, 3, 0]), atol=1e-4)
    pumped = np.where((hours >= 0.5) & (hours < 7), 10, 4)
    is_clear = np.abs(hours - 7) > 0.01
    assert_allclose(flows(result, "outlet")[0][is_clear], pumped[is_clear], rtol=1e-6)
    spill = np.where((hours > 1) & (hours < 2), 60, 0)
    assert_allclose(flows(result, "overflow")[0], spill, rtol=COMPRESSION)
    assert result.value("mean(overflow.flow_vol)", "m3/h") == pytest.approx(60 / 8, rel=1e-5)


def test_a_spill_flushes_the_tank_as_the_outflow_does():
    initial = {"tank_level": "3 m", "outlet.dye": "10 mg/L", "outlet.temperature": "35 degC"}
    result = in_time(DYE | BOTH, {"outlet.flow_vol": "10 m3/h"}, initial)
    left = np.exp(-result["time"] / 3600)
    assert_allclose(flows(result, "overflow")[0], 20)
    assert_allclose(result.value("overflow.conc_mass_comp.dye", "mg/L"), 10 * left, atol=1e-5)
    assert_allclose(result.value("overflow.temperature", "degC"), 15 + 20 * left, atol=1e-4)
    assert abs(result["balance.solutes.closure"][-1]) < 1e-6


def test_an_emptying_tank_ends_like_its_feed():
    """With twice the inflow drawn off, the old water's share falls in step with the volume."""
    initial = {"tank_level": "2 m", "outlet.dye": "10 mg/L"}
    result = in_time(DYE | BOTH, {"outlet.flow_vol": "60 m3/h"}, initial, end="2 h")
    share = np.maximum(1 - result["time"] / 2400, 0)
    assert_allclose(result["tank_level"], 2 * share, atol=1e-8)
    assert_allclose(result.value("outlet.conc_mass_comp.dye", "mg/L"), 10 * share, atol=1e-5)
    assert abs(result["balance.solutes.closure"][-1]) < 1e-6


def test_warm_water_pushes_its_expansion_over_the_weir():
    specs = {"inlet.temperature": steps("degC", {0: 15, 0.1: 80}), "outlet.flow_vol": "10 m3/h"}
    result = in_time(BOTH, specs, {"tank_level": "3 m"}, end="14 h")
    assert_balances_close(result)
    assert_allclose(result["tank_level"], 3, rtol=1e-4)
    # The steam tables' densities at 15 and 80 degC.
    assert result["balance.water.stored"][-1] == pytest.approx(30 * (971.79 - 999.10), rel=1e-3)


@both_packages
def test_a_drained_tank_spills_empties_and_fills_again(package):
    inflows = {0: 1, 1: 60, 3: 0, 12: 6}
    specs = {"inlet.flow_vol": steps("m3/h", inflows), "orifice_area": "5 cm2"}
    result = in_time(package | BOTH | DRAINS, specs, {}, end="14 h")

    def rise(hours, level):
        inflow = inflows[max(start for start in inflows if start <= hours)]
        net = (inflow - ORIFICE * math.sqrt(max(level[0], 0))) / 10
        return [min(net, 0) if level[0] >= 3 else net]

    hours = result["time"] / 3600
    (level,) = solve_ivp(rise, (0, 14), [ORIFICE**-2], t_eval=hours, rtol=1e-9, atol=1e-10).y
    assert_balances_close(result)
    assert_allclose(result["tank_level"], level, atol=1e-4)
    assert result["min(tank_level)"][-1] == 0
    assert result["max(tank_level)"] == pytest.approx(3)


def test_a_drained_tank_starts_at_the_weir_if_it_rests_there():
    result = in_time(DYE | BOTH | DRAINS, {"orifice_area": "5 cm2"}, {})
    assert_allclose(result["tank_level"], 3)
    assert_allclose(flows(result, "overflow")[0], 30 - ORIFICE * math.sqrt(3))


def test_a_lying_cylinder_spills_at_its_crown():
    shape = {"tank_cross_sect_area": None, "tank_diameter": "2 m", "tank_length": "5 m"}
    config = DYE | BOTH | {"tank_type": "horizontal_cylindrical_tank"}
    result = in_time(config, shape | {"outlet.flow_vol": "10 m3/h"}, EMPTY, end="2 h")
    assert_allclose(result["volume"], np.minimum(result["time"] / 180, 5 * math.pi), atol=1e-7)
    assert result.value("mean(overflow.flow_vol)", "m3/h") == pytest.approx(20 - 2.5 * math.pi)


@pytest.mark.parametrize(
    ("outflow", "stop", "seconds"),
    [(10, "tank_level >= 3 m", 3600), (50, "tank_level <= 0 m", 1800)],
)
def test_a_run_can_stop_at_the_weir_or_the_floor(outflow, stop, seconds):
    more = {"time": {"end": "3 h", "stop_when": stop}, "initial": {"tank_level": "1 m"}}
    specs = {"outlet.flow_vol": f"{outflow} m3/h"}
    result = tankcli.run(tank(DYE | BOTH | {"dynamic": True}, specs, **more))
    assert (result.status, result["time"][-1]) == ("ok", pytest.approx(seconds))


@pytest.mark.parametrize("top", [2, 3])
def test_a_held_level_gives_the_outflow_and_no_spill(top):
    result = in_time(DYE | BOTH, {"tank_level": {"ramp": {"0 h": "1 m", "3 h": f"{top} m"}}}, {})
    outflow = np.where(result["time"] < 3 * 3600, 30 - 10 * (top - 1) / 3, 30)
    assert_allclose(flows(result, "outlet", "overflow"), [outflow, 0 * outflow])


def test_a_start_above_the_weir_is_refused():
    result = in_time(DYE | BOTH, {"outlet.flow_vol": "10 m3/h"}, {"tank_level": "3.1 m"})
    assert result.status == "infeasible"
    assert "at the start, tank_level is 3.1 m, which is above the overflow" in result.message


def test_a_switched_pump_that_is_too_small_lets_the_tank_spill():
    pump = {"measure": "tank_level", "move": "outlet.flow_vol", "on_at": "1.5 m", "off_at": "1 m"}
    pump |= {"on_value": "20 m3/h", "off_value": 0}
    result = in_time(DYE | BOTH, {}, EMPTY, controllers={"pump": pump})
    assert_balances_close(result)
    level = np.interp(result["time"] / 3600, [0, 0.5, 2], [0, 1.5, 3])
    assert_allclose(result["tank_level"], level, atol=1e-6)
    assert result.value("mean(overflow.flow_vol)", "m3/h") == pytest.approx(40 / 6)


def test_the_overflow_feeds_another_tank():
    size = {"tank_cross_sect_area": "10 m2", "outlet.flow_vol": "10 m3/h"}
    first = FEED | size | {"tank_height": "3 m", "inlet.dye": "5 mg/L"}
    case = {
        "config": DYE | {"dynamic": True, "has_heat_transfer": False},
        "time": {"end": "3 h"},
        "units": {
            "first": {"unit": "water_tank", "config": SPILLS, "specs": first},
            "second": {"unit": "water_tank", "config": DRIES, "specs": size},
        },
        "initial": {"first.tank_level": "1 m", "second.tank_level": "0.5 m"},
        "streams": ["first.overflow -> second.inlet"],
    }
    result = tankcli.run(case, strict=True)
    assert_balances_close(result)
    level = np.interp(result["time"] / 3600, [0, 0.5, 1, 3], [0.5, 0, 0, 2])
    assert_allclose(result["second.tank_level"], level, atol=1e-6)
    assert_allclose(result.value("second.outlet.conc_mass_comp.dye", "mg/L"), 5)
    with pytest.raises(tankcli.InputError, match=r"first\.overflow needs has_overflow: true"):
        tankcli.run(case, set={"first.config.has_overflow": False})


def test_a_plant_behind_an_idle_storm_tank_starts_with_its_sludge():
    result = tankcli.run(STORM, strict=True, report=["tank.outlet.*", "balance.*"])
    case = yaml.safe_load(STORM.read_text())
    feed = case["units"].pop("works")["specs"]["inlet"]
    del case["units"]["storm"]
    case["units"]["mixer"] = {
        "unit": "mixer",
        "config": {"inlets": ["feed", "sludge"]},
        "specs": {"feed": feed | {"flow_vol": "2000 m3/d"}},
    }
    plain = {"config": {"property_package": "asm1"}, "units": case["units"]}
    steady = tankcli.run(plain | {"streams": case["streams"][3:]})
    assert steady.value("tank.outlet.TSS", "mg/L") > 3000
    for path in ("tank.outlet.TSS", "tank.outlet.conc_mass_comp.S_NH"):
        assert_allclose(result[path][:6], steady[path], rtol=1e-6)
    assert_balances_close(result)
    assert abs(result["balance.N.closure"][-1]) < 1e-6


def test_a_run_that_stops_points_to_the_options():
    dry = tankcli.run(DRAINING, set={"time.end": "2 h"})
    full = tankcli.run(FILLING, set={"tank_height": "2 m"})
    assert (dry.status, full.status) == ("dry", "overflow")
    assert "can_run_dry: true" in dry.message
    assert "has_overflow: true" in full.message


def test_the_idaes_class_spills_in_a_discretised_flowsheet():
    model = ConcreteModel()
    model.fs = sheet = FlowsheetBlock(dynamic=True, time_set=[0, 7200], time_units=units.s)
    sheet.water = models.WaterParameterBlock()
    sheet.tank = store = models.WaterTank(property_package=sheet.water, has_holdup=True, **SPILLS)
    TransformationFactory("dae.finite_difference").apply_to(model, nfe=4, wrt=sheet.time)
    for name, number in {"flow_mol": 400, "enth_mol": 1513.4, "pressure": 101325}.items():
        getattr(store.inlet, name).fix(number)
    store.outlet.flow_mol.fix(100)
    store.heat_duty.fix(0)
    store.tank_cross_sect_area.fix(10)
    store.tank_height.fix(3)
    store.tank_level[0].fix(1)
    store.control_volume.properties_out[0].enth_mol.fix(1513.4)
    store.initialize()
    assert value(store.tank_level[7200]) == pytest.approx(3)
    assert value(store.overflow.flow_mol[7200]) == pytest.approx(300, rel=1e-5)


@pytest.mark.parametrize(
    "config",
    [BOTH | {"dynamic": True}, BOTH | DRAINS, DYE | BOTH | {"dynamic": True}, DYE | DRIES],
    ids=str,
)
def test_units_are_consistent(config):
    case = load_case({"unit": "water_tank", "config": config})
    model, _ = build_flowsheet(configure(case, Findings()))
    for constraint in model.component_data_objects(Constraint):
        assert_units_consistent(constraint)


def test_a_steady_spill_goes_to_pyomo():
    model = tankcli.to_pyomo(tank(BOTH, {"outlet.flow_vol": "10 m3/h"}))
    assert value(model.paths["overflow.flow_vol"]) == pytest.approx(20 / 3600, rel=COMPRESSION)
