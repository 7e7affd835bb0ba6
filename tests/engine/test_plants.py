import numpy as np
import pandas as pd
import pytest
import yaml

import tankcli
from tankcli.engine.steady.simulation import SteadySimulation
from tests.support.cli import BSM1, DATA, ROOT, cli, edited
from tests.support.seeded_plant import graded_plants, random_plants

PLANTS = ROOT / "cases" / "plant"
LOOP = PLANTS / "sludge_age.yaml"
SIDE_STREAM = PLANTS / "side_stream_recovery.yaml"
WASTE, AMMONIA = "wastage.waste.flow_vol", "settler.overflow.conc_mass_comp.S_NH"


@pytest.fixture(scope="module")
def bsm1():
    return tankcli.run(BSM1)


def test_bsm1_has_the_benchmarks_matlab_values(bsm1):
    expected = yaml.safe_load(BSM1.read_text(encoding="utf-8"))["expect"]
    assert len(expected) == 10
    for path, text in expected.items():
        number, unit = text.split()
        assert bsm1.value(path, unit) == pytest.approx(float(number), rel=1e-6), path


def test_bsm1_has_the_published_settler_profile_and_closes(bsm1):
    profile = [bsm1.value(f"settler.layer.{n}.TSS", "mg/L") for n in range(1, 11)]
    assert profile == pytest.approx(
        [12.497, 18.113, 29.540, 68.978, *[356.07] * 5, 6394.0], rel=1e-4
    )
    assert bsm1["plant.sludge_production"] == pytest.approx(385 * 6.393984, rel=1e-6)
    for quantity in ("water", "COD", "N", "energy"):
        assert abs(bsm1[f"balance.{quantity}.closure"]) < 1e-9


@pytest.mark.parametrize(
    ("given_up", "result"),
    [
        (WASTE, "plant.sludge_age"),
        (WASTE, "tank5.outlet.TSS"),
        ("tank5.KLa", "tank5.outlet.conc_mass_comp.S_O"),
        ("tank5.KLa", "plant.electricity"),
        ("recycle.internal.flow_vol", "recycle.split_fraction.internal"),
    ],
)
def test_swapped_specifications_give_back_the_inputs(bsm1, given_up, result):
    back = tankcli.run(BSM1, unset=given_up, set={result: bsm1[result]})
    assert back[given_up] == pytest.approx(bsm1[given_up], rel=1e-5)


def test_two_design_specs_give_back_the_inputs(bsm1):
    results = {path: bsm1[path] for path in ("tank5.outlet.TSS", AMMONIA)}
    back = tankcli.run(BSM1, unset=[WASTE, "tank5.KLa"], set=results)
    assert [back[WASTE], back["tank5.KLa"]] == pytest.approx([385 / 86400, 3.5], rel=1e-5)


@pytest.mark.parametrize("package", ["asm1", "asm2d"])
def test_random_plants_match_a_long_integration(package, tmp_path):
    grades = graded_plants(package, random_plants(package, 8, seed=7), tmp_path)
    assert set(grades) <= {"match", "rightly infeasible"}
    assert grades.count("match") >= 5


def test_integration_alone_finds_the_same_settler_states(monkeypatch):
    spans = {WASTE: "uniform:20:1500 m3/d", "settler.area": "uniform:600:2500 m2"}

    def swept():
        return tankcli.sweep(BSM1, spans, samples=10, report=["*.TSS", AMMONIA], jobs=1)

    quick = swept()
    monkeypatch.setattr(SteadySimulation, "_relax", lambda *_, **__: None)
    pd.testing.assert_frame_equal(swept(), quick, rtol=1e-6)


def test_a_sludge_age_at_which_a_side_stream_cycles_names_the_wastage_and_the_cycle():
    result = tankcli.run(DATA / "faults" / "side_stream_cycles.yaml")
    assert result.status == "infeasible"
    assert "was.waste.flow_vol" in result.message
    assert "strip.outlet.alkalinity keeps swinging" in result.message
    assert "highest" not in result.message


def test_a_flow_that_is_a_difference_of_equal_flows_is_zero_and_carries_nothing_defined():
    pause = {"0 d": "2000.1 m3/d", "0.5 d": 0, "1.5 d": "2000.1 m3/d"}
    settings = {
        "config.dynamic": True,
        "time": {"end": "2 d", "step": "0.5 d"},
        "mixer.feed.flow_vol": {"steps": pause},
        "wastage.sludge.flow_vol": "1777.7 m3/d",
        WASTE: {"steps": {"0 d": "40 m3/d", "0.5 d": 0, "1.5 d": "40 m3/d"}},
    }
    result = tankcli.run(LOOP, unset="plant.sludge_age", set=settings)
    assert (result["clarifier.overflow.flow_vol"] == 0).tolist() == [0, 1, 1, 0, 0]
    assert np.isnan(result["clarifier.overflow.TSS"]).tolist() == [0, 1, 1, 0, 0]


def test_wasting_cannot_hold_the_solids_in_a_dynamic_run():
    settings = {"config.dynamic": True, "time.end": "1 d", "tank5.outlet.TSS": "3000 mg/L"}
    result = tankcli.check(BSM1, unset=WASTE, set=settings)
    assert f"{WASTE} cannot hold tank5.outlet.TSS in a dynamic run" in result.message
    assert "COD_to_SS" not in result.message


def test_a_limit_of_a_unit_with_a_hyphen_shows_its_values():
    inlet = {"flow_mass": "1 kg/s", "temperature": "20 degC", "pressure": "1 atm"}
    specs = {"tank_cross_sect_area": "1 m2", "tank_level": "3 m", "tank_height": "2 m"}
    tank = {"unit": "water_tank", "specs": specs | {"inlet": inlet, "heat_duty": 0}}
    assert "above tank-1.tank_height, 2 m;" in tankcli.run({"units": {"tank-1": tank}}).message


def test_a_sweep_crosses_the_loss_of_nitrification():
    found = tankcli.sweep(BSM1, {WASTE: "100:1500:5 m3/d"}, report=f"{AMMONIA} [mg/L]", jobs=1)
    assert list(found["status"]) == ["ok"] * 5
    assert list(found["message"])[::4] == ["", "washed out: X_BA"]
    assert found.iloc[0, -1] < 2 < 30 < found.iloc[-1, -1]


def test_a_constant_dynamic_run_stays_at_the_steady_state(bsm1):
    result = tankcli.run(BSM1, set={"config.dynamic": True, "time.end": "2 d"})
    np.testing.assert_allclose(result[AMMONIA], bsm1[AMMONIA], rtol=1e-5)


@pytest.mark.parametrize(("layers", "feed"), [(16, 8), (20, 5), (20, 10), (30, 15)])
def test_finer_settlers_come_to_rest_on_their_equal_layers(layers, feed):
    result = tankcli.run(BSM1, set={"settler.config": {"layers": layers, "feed_layer": feed}})
    assert result[f"settler.layer.{feed}.TSS"] == pytest.approx(
        result[f"settler.layer.{feed + 3}.TSS"]
    )
    assert abs(result["balance.COD.closure"]) < 1e-9


@pytest.mark.parametrize(
    ("path", "flow"),
    [
        ("clarifier.overflow.conc_mass_comp.S_PO4", 30),  # just short of a minimum
        ("recovery.MgCl2_flowrate", 15),  # just short of a maximum, with another root far above
        ("recovery.treated.conc_mass_comp.X_PAO", 35),
    ],
)
def test_the_smallest_input_that_meets_a_target_is_found(path, flow):
    target = tankcli.run(SIDE_STREAM, set={WASTE: f"{flow} m3/d"})[path]
    back = tankcli.run(SIDE_STREAM, unset=WASTE, set={path: target})
    assert back.value(WASTE, "m3/d") == pytest.approx(flow, rel=1e-4)


def test_the_sludge_age_is_undefined_while_no_solids_leave():
    pause = {"steps": {"0 h": "2000 m3/d", "2 h": 0, "3 h": "2000 m3/d"}}
    result = tankcli.run(
        PLANTS / "equalisation.yaml",
        set={"buffer.outlet.flow_vol": pause},
        report="plant.sludge_age",
    )
    assert result.status == "ok"
    assert np.flatnonzero(np.isnan(result["plant.sludge_age"])).tolist() == [2]


def test_a_mixers_outlet_pressure_sets_its_lowest_inlet():
    water = {"flow_mass": "1 kg/s", "temperature": "20 degC"}
    specs = {"inlet_1": water | {"pressure": "5 bar"}, "inlet_2": water, "outlet.pressure": "3 bar"}
    result = tankcli.run(
        {"unit": "mixer", "config": {"property_package": "iapws95"}, "specs": specs}
    )
    assert result["inlet_2.pressure"] == pytest.approx(3e5)


@pytest.mark.parametrize("kla", ["10 1/d", "84 1/d", "240 1/d"])
def test_an_overloaded_settler_rests_with_its_blanket_above_the_feed(kla):
    result = tankcli.run(BSM1, set={WASTE: "100 m3/d", "tank5.KLa": kla})
    assert result["settler.layer.3.TSS"] == pytest.approx(result["settler.layer.5.TSS"])
    assert result["settler.layer.3.TSS"] > result["settler.X_t"]


def test_a_shut_recycle_is_ordinary():
    result = tankcli.run(BSM1, set={"recycle.internal.flow_vol": 0})
    assert result.value("tank1.inlet.flow_vol", "m3/d") == pytest.approx(2 * 18446)
    assert abs(result["balance.N.closure"]) < 1e-9


def test_parameters_are_plant_wide_unless_a_tank_has_its_own():
    result = tankcli.run(
        BSM1, set={"parameters.mu_A": "0.6 1/d", "tank3.parameters.mu_A": "0.7 1/d"}
    )
    assert [result[f"tank{n}.parameters.mu_A"] for n in (2, 3, 4)] == [0.6, 0.7, 0.6]


def test_a_pressure_drop_in_a_loop_is_pumped_back():
    result = tankcli.run(
        LOOP, set={"tank.config.has_pressure_change": True, "tank.deltaP": "-10 kPa"}
    )
    assert (result["mixer.outlet.pressure"], result["mixer.sludge.pressure"]) == (101325, 91325)


@pytest.mark.parametrize(
    ("case", "changes", "reason"),
    [
        (BSM1, {"set": {WASTE: "20000 m3/d"}}, "settler.overflow.flow_vol would be -1554 m3/d"),
        (
            LOOP,
            {"set": {"plant.sludge_age": "300 d"}},
            "no wastage.waste.flow_vol gives plant.sludge_age",
        ),
        (
            LOOP,
            {"unset": "plant.sludge_age", "set": {WASTE: 0, "clarifier.solids_capture": 1}},
            "builds up without limit",
        ),
    ],
)
def test_what_is_not_physical_is_infeasible(case, changes, reason):
    result = tankcli.run(case, **changes)
    assert result.status == "infeasible"
    assert reason in result.message


def test_a_stream_without_water_cannot_carry_solutes_onward():
    result = tankcli.run(SIDE_STREAM, set={"recovery.recovery_frac_mass_H2O": 0})
    assert result.status == "infeasible"
    assert "recovery.treated.flow_vol is zero but carries solutes" in result.message


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("-> tank3.inlet", "-> tank3.inlt", 36, "did you mean tank3.inlet?"),
        ("-> tank3.inlet", "-> tank2.inlet", 36, "tank2.inlet is used twice"),
        ("-> tank3.inlet", "-> tank3.outlet", 36, "from an outlet to an inlet"),
        ("-> tank3.inlet", "tank3.inlet", 36, "write a stream as"),
        (
            "tank3: {",
            "tank3: {config: {property_package: asm3}, ",
            36,
            "different property packages",
        ),
        ("feed_layer: 5", "feed_layer: 11", 27, "feed_layer must be at most"),
    ],
)
def test_mistakes_in_the_wiring_name_their_line(old, new, line, cause, tmp_path):
    outcome = cli("check", edited(BSM1, tmp_path, old, new))
    assert outcome.code == 2
    assert f"case.yaml:{line}: " in outcome.err
    assert cause in outcome.err
