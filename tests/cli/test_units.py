"""`--units`. The factors are the definitions of the gallon, the foot and the pound."""

import json

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import tankcli
from tankcli.case.paths import split_label
from tankcli.case.unit_systems import counterpart, using_system
from tankcli.variable import Variable
from tests.support.calibration import THROUGH
from tests.support.cli import AERATION, BSM1, DRUM, FILLING, ROOT, cli

GALLON, FOOT, POUND = 3.785411784e-3, 0.3048, 0.45359237
MGD = 1e6 * GALLON


def values(*arguments):
    rows = cli("run", *arguments, "--format=csv").rows
    return {row["variable"]: (float(row["value"] or "nan"), row["unit"]) for row in rows}


def test_a_plant_in_us_units():
    found = values(BSM1, "--units=us")
    wanted = {
        "mixer.feed.flow_vol": (18446 / MGD, "MGD"),
        "mixer.feed.temperature": (59, "degF"),
        "mixer.feed.alkalinity": (350, "mg/L as CaCO3"),
        "mixer.feed.conc_mass_comp.S_NH": (31.56, "mg/L"),
        "tank1.volume": (1000 / GALLON, "gal"),
        "settler.area": (1500 / FOOT**2, "ft2"),
        "settler.overflow_rate": (18061 / GALLON / 1500 * FOOT**2, "gpd/ft2"),
        "tank3.SOTR": (10 * 1333 * 0.008 / POUND, "lb/h"),
    }
    for path, (value, unit) in wanted.items():
        assert found[path] == (pytest.approx(value, rel=1e-9), unit)


@pytest.mark.parametrize("system", ["metric", "us"])
@pytest.mark.parametrize(
    "case", [DRUM, "cases/plant/bsm1_costs.yaml", "cases/water_tank/heat_loss.yaml"]
)
def test_every_value_is_the_same_quantity_as_in_documented_units(case, system):
    result = tankcli.run(ROOT / case)
    for path, (value, unit) in values(ROOT / case, f"--units={system}").items():
        assert_allclose(value, result.value(path, unit), rtol=1e-11, atol=1e-12)
        assert system == "metric" or not {"m", "m2", "m3", "kg", "kPa"} & set(unit.split("/"))


def test_a_unit_named_under_report_stays():
    found = values(AERATION, "--units=us", "--report=volume [m3]", "--report=inlet.flow_vol")
    assert [unit for _, unit in found.values()] == ["m3", "MGD"]


def test_a_series_has_an_engineers_time():
    rows = cli("run", FILLING, "--units=us", "--format=csv", "--report=tank_level").rows
    plain = cli("run", FILLING, "--format=csv", "--report=tank_level").rows
    assert rows[-1]["time [min]"] == "30"
    assert_allclose(float(rows[-1]["tank_level [ft]"]) * FOOT, float(plain[-1]["tank_level [m]"]))
    (case,) = cli("run", FILLING, "--units=metric", "--format=json").cases
    assert (case["values"]["time"]["unit"], case["values"]["time"]["value"][-1]) == ("min", 30)


def test_limits_are_converted():
    limit = "--set=limits=[tank_level <= 0.3048 m]"
    (found,) = cli("run", DRUM, limit, "--units=us", "--format=json").cases[0]["limits"]
    assert (found["limit"], found["unit"], found["met"]) == ("tank_level <= 1 ft", "ft", False)
    assert found["margin"] == pytest.approx(1 - 0.6 / FOOT)


def test_messages_are_converted_and_the_cache_does_not_keep_them_so():
    frozen = ("run", AERATION, "--set=config.has_heat_transfer=true", "--set=heat_duty=-50 MW")
    assert "must be 32 degF or more" in cli(*frozen, "--units=us").err
    assert "must be 0 degC or more" in cli(*frozen).err
    assert (
        "-3.28084 ft is out of range"
        in cli("check", DRUM, "--set=tank_level=-1 m", "--units=us").err
    )
    cold = cli("run", AERATION, "--set=inlet.temperature=5 degC", "--units=us").err
    assert "is 41 degF, more than 3.6 degF from the 59 degF" in cold


def test_a_sweeps_workers_use_the_system(monkeypatch):
    monkeypatch.setattr("tankcli.study.pool.START_METHOD", "spawn")
    arguments = ("--vary=tank_level=-1:0.5:9000 m", "--report=volume", "--format=csv", "--jobs=2")
    rows = cli("sweep", DRUM, *arguments, "--units=us").rows
    assert list(rows[0]) == ["tank_level [ft]", "status", "message", "volume [gal]"]
    assert float(rows[-1]["tank_level [ft]"]) == pytest.approx(0.5 / FOOT)
    assert "-3.28084 ft is out of range" in rows[0]["message"]


def test_derivatives_are_converted():
    def slope(*options):
        rows = cli("sensitivity", DRUM, "--report=volume", "--format=csv", *options).rows
        return next(row for row in rows if row["input"] == "tank_level")

    plain, us = slope(), slope("--units=us")
    assert (us["unit"], us["elasticity"]) == ("gal/ft", plain["elasticity"])
    assert_allclose(float(us["derivative"]), float(plain["derivative"]) * FOOT / GALLON)


def test_bare_numbers_are_read_as_ever(tmp_path):
    """A sigma with no unit is in its column's, and a range with none in its specification's."""
    (tmp_path / "m.csv").write_text("outlet.S_O [mg/L],outlet.flow_vol [m3/h]\n5,300\n6,200\n")
    case = tmp_path / "case.yaml"
    fit = {"vary": {"inlet.flow_vol": "50:900"}, "sigma": {"outlet.S_O": 1, "outlet.flow_vol": 90}}
    fitting = {"measured": "m.csv", "fit": fit}
    case.write_text(yaml.safe_dump(THROUGH | fitting))

    def fitted(*options):
        fit = json.loads(cli("fit", case, "--format=json", *options).out)["cases"][0]["fit"]
        found = fit["parameters"]["inlet.flow_vol"]
        size = Variable("", "m3/s").conversion(found["unit"]).factor
        return found["unit"], [size * found["value"], size * found["standard_error"]]

    (plain_unit, plain), (us_unit, us) = fitted(), fitted("--units=us")
    assert (plain_unit, us_unit) == ("m3/s", "MGD")
    assert_allclose(us, plain, rtol=1e-9)


@pytest.mark.parametrize("name", ["conventional", "water_tank"])
def test_a_new_case_in_us_units_runs(name, tmp_path):
    text = cli("new", name, "--units=us").out
    (tmp_path / "case.yaml").write_text(text)
    assert "degF" in text and "degC" not in text
    assert cli("run", tmp_path / "case.yaml", "--strict").code == 0


TYPED = (
    "bar|kgf/cm2|L/min|MLD|cfs|g/m3|t/d|degR|°C|F|km|acre|MJ|USD/t|%|ppm|1/d|m6/g/d|Nm3/d|scfh|"
    "mg/L as CaCO3|meq/L|mg N/L|kW/m3|L|m/h"
)


@given(st.sampled_from(TYPED.split("|")), st.sampled_from(["metric", "us"]))
def test_any_unit_has_a_counterpart_of_its_own_kind(unit, system):
    documented = "mol/m3" if "CaCO3" in unit else split_label(f"x [{unit}]")[1]
    with using_system(system):
        other = counterpart(unit)
        assert counterpart(other) == other
    assert Variable("x", documented).conversion(other).factor > 0


def test_a_typed_alkalinity_is_converted_too():
    table = cli("sweep", AERATION, "--vary=inlet.alkalinity=5,7 mol/m3", "--units=us").out
    assert "mol/m3" not in table and "\n350 " in table
