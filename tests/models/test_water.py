"""The water tank at steady state, against CoolProp and geometry."""

import math

import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import example, given
from hypothesis import strategies as st

import tankcli
from tankcli.engine.reduce import tears
from tests.support.cli import DRUM, ROOT

COOLPROP = {
    "pressure": "P",
    "temperature": "T",
    "enth_mol": "Hmolar",
    "dens_mass": "D",
    "vapor_frac": "Q",
}
pressures = st.floats(math.log(2e3), math.log(19.9e6)).map(math.exp)


def inlet_of(**state):
    result = tankcli.run(
        DRUM,
        unset=["inlet.enth_mol", "inlet.pressure"],
        set={"config.has_pressure_change": False} | {f"inlet.{k}": v for k, v in state.items()},
    )
    assert result.status == "ok", result.message
    return result


def coolprop(name, **state):
    return PropsSI(
        COOLPROP[name], *(x for k, v in state.items() for x in (COOLPROP[k], v)), "Water"
    )


@given(pressures, st.floats(0.001, 0.999))
@example(18e6, 0.999)
@example(20e6, 0.999)
def test_subcooled_water(pressure, share):
    boiling = coolprop("temperature", pressure=pressure, vapor_frac=0)
    state = {"pressure": pressure, "temperature": 273.2 + share * (boiling - 273.2)}
    result, tolerance = inlet_of(**state), 1e-5 if pressure <= 18e6 else 1e-4
    assert result["inlet.dens_mass"] == pytest.approx(coolprop("dens_mass", **state), rel=tolerance)
    assert result["inlet.enth_mol"] == pytest.approx(
        coolprop("enth_mol", **state), rel=tolerance, abs=1e-3
    )
    assert result["outlet.temperature"] == pytest.approx(state["temperature"], rel=1e-9)


@given(pressures, st.floats(0, 1))
@example(1e5, 0.0)
@example(18e6, 1.0)
@example(19.9e6, 1.0)
@example(20e6, 1.0)
def test_saturated_and_wet_water(pressure, vapour):
    state = {"pressure": pressure, "vapor_frac": vapour}
    result, tolerance = inlet_of(**state), 1e-5 if pressure <= 18e6 else 1e-3
    for name in ("temperature", "enth_mol", "dens_mass"):
        assert result[f"inlet.{name}"] == pytest.approx(coolprop(name, **state), rel=tolerance)
    assert result["outlet.vapor_frac"] == pytest.approx(vapour, abs=1e-9)


@pytest.mark.parametrize(
    "state",
    [
        {"temperature": 423.15, "vapor_frac": 0.2},
        {"pressure": 1.2e7, "dens_mass": 900},
        {"temperature": 293.15, "dens_mass": 1000},
    ],
    ids=str,
)
def test_any_sufficient_pair_fixes_the_state(state):
    result = inlet_of(**state)
    for name in ("pressure", "temperature", "enth_mol"):
        assert result[f"inlet.{name}"] == pytest.approx(coolprop(name, **state), rel=1e-6)


def segment_volume(level, radius=0.6, length=15.3256):
    chord = math.sqrt(2 * radius * level - level**2)
    return length * (radius**2 * math.acos(1 - level / radius) - (radius - level) * chord)


@given(st.floats(1e-3, 1.199))
@example(0.0)
@example(1.2)
def test_level_and_volume_of_a_lying_cylinder(level):
    volume = tankcli.run(DRUM, set={"tank_level": level})["volume"]
    assert volume == pytest.approx(segment_volume(level), rel=1e-9)
    back = tankcli.run(DRUM, unset="tank_level", set={"volume": volume})
    assert back["tank_level"] == pytest.approx(level, abs=1e-9)


def test_duty_from_the_outlet_temperature():
    result = tankcli.run(DRUM, unset="heat_duty", set={"outlet.temperature": "300 degC"})
    gain = coolprop("enth_mol", pressure=result["outlet.pressure"], temperature=573.15) - 22723.907
    assert result["heat_duty"] == pytest.approx(gain * 83193 / 3.6, rel=1e-6)


@pytest.mark.parametrize("name", ["simple", "vertical_with_drain", "horizontal_drum"])
@pytest.mark.parametrize("path", ["temperature", "pressure"])
def test_the_outlet_can_set_the_inlet(name, path):
    case = ROOT / "cases" / "water_tank" / f"{name}.yaml"
    hot = {"inlet.temperature": "250 degC", "inlet.pressure": "100 bar"}
    others = ["inlet.vapor_frac"] * (name == "horizontal_drum")
    forward = tankcli.run(case, unset=others, set=hot)
    del hot[f"inlet.{path}"]
    back = tankcli.run(
        case,
        free=[f"inlet.{path}", *others],
        set=hot | {f"outlet.{path}": forward[f"outlet.{path}"]},
    )
    assert back[f"inlet.{path}"] == pytest.approx(forward[f"inlet.{path}"], rel=1e-8)


def test_the_head_sets_the_pressure_of_saturated_water():
    case = ROOT / "cases" / "water_tank" / "horizontal_drum.yaml"
    back = tankcli.run(case, unset="inlet.pressure", set={"deltaP": tankcli.run(case)["deltaP"]})
    assert back["inlet.pressure"] == pytest.approx(1e7)


def test_a_solver_that_claims_a_wrong_root_is_caught(monkeypatch):
    case = ROOT / "cases" / "water_tank" / "horizontal_drum.yaml"
    newton = tears.newton

    def slightly_off(*arguments):
        roots, converged = newton(*arguments)
        return roots * (1 + 1e-6), converged

    monkeypatch.setattr(tears, "newton", slightly_off)
    assert tankcli.run(case).status == "failed"


def test_the_drain_sets_the_steady_level():
    result = tankcli.run(
        DRUM, unset="tank_level", set={"config.has_gravity_drain": True, "orifice_area": 0.3}
    )
    speed = result["outlet.flow_vol"] / (0.61 * 0.3)
    assert result["tank_level"] == pytest.approx(speed**2 / (2 * 9.80665), rel=1e-9)


@pytest.mark.parametrize(
    ("unset", "values", "reason"),
    [
        ([], {"tank_level": "1.3 m"}, "above tank_diameter"),
        (["tank_level"], {"volume": "30 m3"}, "above tank_diameter"),
        ([], {"tank_height": "0.5 m"}, "above tank_height"),
        ([], {"heat_duty": "1000 MW"}, "boiled dry"),
        ([], {"heat_duty": "-1000 MW"}, "frozen"),
        (["heat_duty"], {"outlet.temperature": "400 degC"}, "boils dry at 324.857 degC"),
        ([], {"inlet.flow_mol": 0, "heat_duty": "1 kW"}, "without flow"),
        (
            ["tank_level"],
            {"config.has_gravity_drain": True, "orifice_area": "1 cm2"},
            "enlarge orifice_area",
        ),
    ],
)
def test_what_is_not_physical_is_infeasible(unset, values, reason):
    result = tankcli.run(DRUM, unset=unset, set=values)
    assert result.status == "infeasible"
    assert reason in result.message
