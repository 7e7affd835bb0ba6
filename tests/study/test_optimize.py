"""`optimize`, against closed forms and dense sweeps."""

import math
import os
import shutil
import signal

import numpy as np
import pytest
import yaml
from scipy.optimize import brentq

import tankcli
from tankcli.study.optimize.landscape import Landscape
from tests.support.cli import AERATION, CLEAN_WATER, ROOT, cli, posix_only
from tests.support.formulas import HEAT_LOSS, WAVE, write

BUFFER = ROOT / "cases" / "water_tank" / "smallest_buffer.yaml"
LEAST_AIR = ("--minimize=electricity_consumption", "--vary=KLa=1:20 1/h")
# Formulas of two constants, so that one compiled model has several landscapes.
SURFACES = """\
extends: heat.yaml
define:
  x: 0.5
  y: 0.5
  camel: = (4 - 2.1 * x^2 + x^4 / 3) * x^2 + x * y + (4 * y^2 - 4) * y^2 + 0.1 * x
  valley: = 100 * (y - x^2)^2 + (1 - x)^2
  roof: = max(abs(x - 0.3), abs(x + 2 * y - 1)) + 1
  cliff: = if(x < 0.3, 2 - x, 5 + x)
  radius: = sqrt(x^2 + y^2)
  total: = x + y
"""
# It gains 7.2 m3 in half an hour.
FILLING = {
    "unit": "water_tank",
    "config": yaml.safe_load(WAVE)["config"],
    "time": {"end": "30 min", "step": "30 min"},
    "initial": {"tank_level": "0.5 m"},
    "specs": {
        "inlet": {"flow_vol": "5 L/s", "temperature": "20 degC", "pressure": "1 atm"},
        "outlet.flow_vol": "1 L/s",
        "tank_cross_sect_area": "4 m2",
        "tank_height": "3 m",
    },
}
SQUARE = {"x": "-2:2", "y": "-1.5:1.5"}


@pytest.fixture
def surfaces(tmp_path):
    write(tmp_path, HEAT_LOSS, "heat.yaml")
    return write(tmp_path, SURFACES)


def gains(result):
    return {each.constraint: each.gain for each in result.optimum.active}


def assert_unbeaten(result, frame, label, sign=1):
    allowed = frame[frame["limits_met"]][label] * sign
    assert result.status == "ok" and result.limits_met and len(allowed) > 10
    best = sign * result.optimum.objective.value
    assert best <= allowed.min()
    assert best == pytest.approx(allowed.min(), rel=0.03)


def test_the_least_air_and_the_gain_from_its_limit_follow_the_closed_form():
    # C = 9 mg/L k / (2/h + k), so k = 2 C / (9 - C), and the power is 0.25 kW h times k.
    outcome = cli(
        "optimize", CLEAN_WATER, *LEAST_AIR, "--limit=outlet.S_O >= 7 mg/L", "--format=json"
    )
    (case,) = outcome.cases
    assert (outcome.code, case["status"], case["limits_met"]) == (0, "ok", True)
    assert case["values"]["KLa"] == {"value": pytest.approx(7, rel=1e-8), "unit": "1/h"}
    optimum = case["optimum"]
    assert optimum["objective"]["start"] == pytest.approx(1.5)
    assert optimum["objective"]["value"] == pytest.approx(1.75, rel=1e-8)
    (active,) = optimum["active"]
    assert (active["unit"], active["gain"]) == ("mg/L", pytest.approx(0.25 * 18 / 2**2, rel=1e-6))


def test_an_active_range_has_its_gain_in_the_units_typed():
    result = tankcli.optimize(CLEAN_WATER, {"KLa": "1:240 1/d"}, maximize="outlet.S_O [ug/L]")
    assert result["KLa"] == pytest.approx(10, rel=1e-12)
    assert gains(result) == {"KLa <= 240 1/d": pytest.approx(9000 * 2 / 12**2 / 24)}


def test_relaxing_one_of_two_constraints_that_overlap_gains_nothing():
    limits = ["outlet.S_O >= 6.75 mg/L"]
    result = tankcli.optimize(CLEAN_WATER, {"KLa": "6:9 1/h"}, minimize="KLa", limits=limits)
    assert list(gains(result).values()) == pytest.approx([0, 0], abs=1e-9)


def test_limits_that_leave_one_value_are_met():
    limits = ["outlet.S_O >= 7 mg/L", "outlet.S_O <= 7 mg/L"]
    result = tankcli.optimize(CLEAN_WATER, {"KLa": "1:20 1/h"}, maximize="KLa", limits=limits)
    assert (result.status, result["KLa"]) == ("ok", pytest.approx(7, rel=1e-5))


NITRIFYING = {
    "vary": {"volume": "5000:150000 m3", "KLa": "2:200 1/d"},
    "minimize": "electricity_consumption",
    "limits": ["outlet.S_NH <= 2 mg/L", "outlet.S_NO <= 22 mg/L"],
}


def test_no_point_of_a_sweep_beats_a_nitrifying_tank_found_from_washout():
    assert "washed out" in tankcli.run(AERATION).message
    result = tankcli.optimize(AERATION, **NITRIFYING)
    grid = {"volume": "5000:150000:100 m3", "KLa": "log:2:200:200 1/d"}
    frame = tankcli.sweep(AERATION, grid, set={"limits": NITRIFYING["limits"]}, jobs=1)
    assert_unbeaten(result, frame, "electricity_consumption [kW]")


def test_the_answer_owes_nothing_to_the_start_the_seed_or_the_workers():
    def found(**options):
        result = tankcli.optimize(AERATION, **NITRIFYING, **options)
        return result["volume"], result["KLa"]

    first = found()
    assert found(set={"volume": "100000 m3", "KLa": "50 1/d"}) == found(jobs=2) == first
    assert found(seed=5, unset="volume") == pytest.approx(first, rel=1e-5)


def test_no_point_of_a_sweep_beats_the_deepest_of_several_valleys(surfaces):
    result = tankcli.optimize(surfaces, SQUARE, minimize="camel", limits="radius >= 0.8")
    grid = {"x": "-2:2:201", "y": "-1.5:1.5:151"}
    frame = tankcli.sweep(surfaces, grid, set={"limits": "radius >= 0.8"}, report="camel", jobs=1)
    assert_unbeaten(result, frame, "camel")
    others = result.optimum.others
    assert len(others) >= 2 and all(other.objective > result["camel"] for other in others)
    for other in others:
        x, y = other.inputs
        near = frame[np.hypot(frame["x"] - x, frame["y"] - y) < 0.05]
        assert other.objective <= near[near["limits_met"]]["camel"].min()
    assert (
        "Other local optima" in cli("optimize", surfaces, "--minimize=camel", "--vary=x=-2:2").out
    )


def test_a_curved_valley_a_curved_limit_and_a_kink(surfaces):
    valley = tankcli.optimize(surfaces, SQUARE, minimize="valley")
    assert [valley["x"], valley["y"]] == pytest.approx([1, 1], abs=1e-3)
    circle = tankcli.optimize(surfaces, SQUARE, maximize="total", limits="radius <= 0.05")
    assert circle["total"] == pytest.approx(0.05 * math.sqrt(2), rel=1e-7)
    assert gains(circle) == {"radius <= 0.05": pytest.approx(math.sqrt(2), rel=1e-4)}
    roof = tankcli.optimize(surfaces, SQUARE, minimize="roof")
    assert [roof["x"], roof["y"]] == pytest.approx([0.3, 0.35], abs=1e-5)


def test_a_kink_has_gains_and_a_jump_has_a_note(surfaces):
    # Along the ridge x - 0.3 = 1 - x - 2 y, the roof falls by one for each unit of y.
    kink = tankcli.optimize(surfaces, {"x": "-2:2", "y": "-1:0"}, minimize="roof")
    assert kink["roof"] == pytest.approx(1.35, abs=1e-5) and not kink.notes
    assert gains(kink) == {"y <= 0": pytest.approx(1)}
    jump = tankcli.optimize(surfaces, {"x": "-2:2"}, minimize="cliff")
    assert jump["cliff"] == pytest.approx(1.7, abs=1e-5)
    assert "derivatives cannot confirm" in jump.notes[0]


def test_an_input_without_effect_is_named(surfaces):
    result = tankcli.optimize(surfaces, {"heater": "100:300 kW", "x": "0:1"}, minimize="loss")
    assert result["heater"] == 100
    assert result.notes == ["other values of x are just as good"]
    assert [other.objective for other in result.optimum.others] == [result["loss"]]


def test_no_point_of_a_sweep_beats_the_smallest_buffer_in_time():
    result = tankcli.optimize(BUFFER, jobs=1)
    omega = 2 * math.pi / 24
    assert result["tank_cross_sect_area"][0] == pytest.approx(50 * 5.25**0.5 / omega, rel=1e-5)
    # The volume is Q / omega sqrt((50 / (Q - 100))^2 - 1) at a peak outflow of Q.
    slope = (5.25**0.5 - 120 * 2500 / 20**3 / 5.25**0.5) / omega
    assert gains(result) == {"outlet.flow_vol <= 120 m3/h": pytest.approx(-slope, rel=1e-4)}
    grid = {"tank_cross_sect_area": "400:600:41 m2"}
    frame = tankcli.sweep(BUFFER, grid, report="max(volume)", jobs=1)
    assert_unbeaten(result, frame, "max(volume) [m3]")


def test_a_summary_of_percentiles_and_times_has_its_derivatives(tmp_path):
    # The level is 2 m + a (1 - cos), with a = 360 m3 / (pi A), so it is above 2 m + a half the day.
    result = tankcli.optimize(
        write(tmp_path, WAVE),
        {"tank_cross_sect_area": "100:400 m2", "high": "2.2:2.5 m"},
        maximize="swing",
        limits="hours_high <= 12 h",
        jobs=1,
    )
    assert result["swing"] == pytest.approx(100, rel=1e-4)
    assert gains(result) == {
        "hours_high <= 12 h": pytest.approx(100 * math.pi / 24, rel=1e-2),
        "high <= 2.5 m": pytest.approx(200, rel=1e-3),
    }


def test_the_smallest_tank_that_does_not_overflow_is_found_and_remarked_on(tmp_path):
    saved, area = tmp_path / "best.yaml", "tank_cross_sect_area"
    case = write(tmp_path, yaml.safe_dump(FILLING))
    result = tankcli.optimize(case, {area: "1:10 m2"}, minimize=area, save=saved, jobs=1)
    assert result[area][0] == pytest.approx(7.2 / 2.5, rel=1e-4)
    assert "edge of what can be solved" in result.notes[0] and "overflow" in result.notes[0]
    assert tankcli.run(saved).status == "ok"


def test_a_start_value_can_be_varied():
    result = tankcli.optimize(
        FILLING,
        {"initial.tank_level": "0.1:2 m"},
        maximize="mean(tank_level)",
        limits="tank_level <= 2.5 m",
        jobs=1,
    )
    assert result["tank_level"][0] == pytest.approx(2.5 - 7.2 / 4, rel=1e-5)


def test_limits_out_of_reach_give_the_nearest_point_and_save_nothing(tmp_path):
    limits = ("--limit=outlet.S_O >= 8 mg/L", "--limit=electricity_consumption <= 2 kW")
    saved = tmp_path / "best.yaml"
    outcome = cli("optimize", CLEAN_WATER, *LEAST_AIR, *limits, "--save", saved, "--format=json")
    (case,) = outcome.cases
    assert (outcome.code, case["status"], saved.exists()) == (3, "infeasible", False)
    assert "S_O >= 8 mg/L by" in case["message"] and "<= 2 kW by" in case["message"]

    def slope(k):
        return (k / 8 - 1) / 8 - (1 - 9 / 8 * k / (2 + k)) * 9 / 4 / (2 + k) ** 2

    assert case["values"]["KLa"]["value"] == pytest.approx(brentq(slope, 8, 16), rel=1e-4)
    assert "nearest point" in cli("optimize", CLEAN_WATER, *LEAST_AIR, *limits).out


def test_ranges_with_no_solution_say_why():
    area = "tank_cross_sect_area"
    result = tankcli.optimize(FILLING, {area: "1:2 m2"}, minimize=area, starts=1, jobs=1)
    assert (result.status, result.optimum) == ("infeasible", None)
    assert "it is overflow" in result.message


def test_a_saved_case_runs_to_the_same_numbers_and_a_limit_replaces_the_cases(tmp_path):
    shutil.copy(CLEAN_WATER, tmp_path / "base.yaml")
    case = write(tmp_path, "extends: base.yaml\nlimits: [outlet.S_O >= 8 mg/L]\nreport: [volume]")
    saved, options = tmp_path / "best.yaml", ("--limit=outlet.DO >= 7 mg/L", "--set=S_O_eq=8 mg/L")
    found = cli("optimize", case, *LEAST_AIR, *options, "--save", saved, "--format=csv")
    values = {row["variable"]: float(row["value"]) for row in found.rows}
    assert values == pytest.approx({"volume": 50, "KLa": 14, "electricity_consumption": 28 / 9})
    again = tankcli.run(saved, strict=True)
    assert again.limits_met and again["KLa"] == values["KLa"]


def test_run_ignores_the_section_and_test_and_check_read_it(tmp_path):
    text = yaml.safe_load(CLEAN_WATER.read_text()) | {
        "limits": ["outlet.S_O >= 7 mg/L"],
        "optimize": {"minimize": "KLa", "vary": {"KLa": "1:20 1/h"}},
        "expect": {"KLa": "7 1/h"},
    }
    case = write(tmp_path, yaml.safe_dump(text))
    assert tankcli.run(case)["KLa"] == 6
    assert cli("test", case, "--update").code == cli("test", case).code == 0
    assert tankcli.optimize(case, set={"optimize.vary.KLa": "8:9 1/h"})["KLa"] == 8
    assert "must rise" in cli("check", case, "--set=optimize.vary.KLa=9:8 1/h").err
    assert "must rise" in tankcli.check(case, set={"optimize.vary.KLa": "9:8 1/h"}).message
    write(tmp_path, yaml.safe_dump(text | {"expect": {"KLa": "6 1/h"}}))
    assert cli("test", case).code == 1


def test_a_unit_may_be_named_optimize():
    lone = yaml.safe_load(CLEAN_WATER.read_text())
    case = {"units": {"optimize": {key: lone[key] for key in ("unit", "config", "specs")}}}
    result = tankcli.optimize(
        case,
        {"optimize.KLa": "1:2 1/h"},
        maximize="optimize.outlet.S_O",
        set={"optimize.S_O_eq": "8 mg/L"},
    )
    assert result.optimum.objective.value == pytest.approx(4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--vary=KLa=1:2 1/h"], "nothing to optimise"),
        (["--minimize=volume"], "inputs to vary"),
        ([*LEAST_AIR, "--maximize=volume"], "not both"),
        ([*LEAST_AIR, "--minimize=S_O_eq"], "is fixed in this case"),
        ([*LEAST_AIR, "--minimize=volum"], "did you mean volume"),
        ([*LEAST_AIR, "--minimize=2 * volume"], "under define"),
        ([*LEAST_AIR, "--minimize=max(volume)"], "needs dynamic"),
        ([*LEAST_AIR, "--limit=volume < 3 m3"], "<= or >="),
        ([*LEAST_AIR, "--starts=0"], "whole number"),
        ([*LEAST_AIR, "--save=case.yaml"], "save to another file"),
        ([*LEAST_AIR, "--save=a.yaml", "-o", "a.yaml", "--format=csv"], "save to another file"),
    ],
)
def test_bad_input_is_refused(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli("optimize", shutil.copy(CLEAN_WATER, "case.yaml"), *options)
    assert (outcome.code, outcome.out) == (2, "") and message in outcome.err
    assert [path.read_text() for path in tmp_path.iterdir()] == [CLEAN_WATER.read_text()]


@posix_only
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_prints_the_best_point_so_far_and_writes_nothing(jobs, tmp_path, monkeypatch):
    parent, slopes = os.getpid(), Landscape.slopes
    monkeypatch.setattr("tankcli.study.pool.START_METHOD", "fork")

    def interrupting(*arguments):
        if not (tmp_path / "sent").exists():
            (tmp_path / "sent").mkdir()
            os.kill(parent, signal.SIGINT)
        return slopes(*arguments)

    monkeypatch.setattr(Landscape, "slopes", interrupting)
    saved = tmp_path / "best.yaml"
    arguments = (*LEAST_AIR, "--limit=outlet.S_O >= 7 mg/L", "--save", saved, "--starts=1")
    # A process in the background inherits an ignored SIGINT.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        outcome = cli("optimize", CLEAN_WATER, *arguments, "--jobs", jobs)
    finally:
        signal.signal(signal.SIGINT, before)
    assert (outcome.code, saved.exists()) == (130, False)
    assert "best point so far\n" in outcome.out
    (row,) = [line.split() for line in outcome.out.splitlines() if line.startswith("KLa")]
    assert 7 <= float(row[2]) < 8


def test_a_limit_on_a_count_of_starts_is_met_at_its_step():
    """In a well of area A the pump starts at 80 A seconds, 320 A and 560 A."""
    result = tankcli.optimize(
        ROOT / "cases" / "water_tank" / "wet_well.yaml",
        {"tank_cross_sect_area": "1:6 m2"},
        minimize="tank_cross_sect_area",
        limits="max(controllers.pump.starts) <= 2",
        set={"time.end": "1500 s"},
        starts=1,
    )
    assert result.optimum.objective.value == pytest.approx(1500 / 560, rel=2e-3)
    assert result.limits_met and result.optimum.solves < 70
    assert not result.optimum.is_stationary and "usual at a jump" in result.notes[-1]
