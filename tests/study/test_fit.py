"""`fit`, against NIST's certified values, closed forms and an integration of its own."""

import json

import casadi as ca
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import curve_fit

import tankcli
from tankcli.models.kinetics.reader import built_in_model
from tankcli.study.fit import search
from tests.support.calibration import (
    AMMONIA,
    BASIN,
    BATCH,
    OXYGEN,
    REAERATION,
    THROUGH,
    batch_oxygen,
    through_oxygen,
    with_table,
)
from tests.support.cli import DRAINING, cli, edited
from tests.support.seeded_tank import path_of, reactions, unit_of

PROBE = "outlet.S_O [mg/L]"
FLOW = "inlet.flow_vol [m3/h]"
FLOWS = np.linspace(100, 1500, 8)
BOTH = {"KLa": "1:100 1/h", "S_O_eq": "4:15 mg/L"}
START = f"initial.{OXYGEN}"


def noise(count, size=0.05, seed=1):
    return np.random.default_rng(seed).normal(0, size, count)


@pytest.fixture
def flows(tmp_path):
    table = {FLOW: FLOWS, PROBE: through_oxygen(FLOWS, 20, 9) + noise(8)}
    return with_table(tmp_path, THROUGH, table)


def numbers(result, name):
    return np.array([getattr(each, name) for each in result.fit.parameters.values()])


@pytest.mark.parametrize("kla", ["10 1/h", "0.5 1/h"])
def test_it_gives_the_certified_values_of_boxbod(kla):
    (case,) = cli("fit", REAERATION, f"--set=KLa={kla}", "--format=json", "--strict").cases
    rate, level = (case["fit"]["parameters"][path] for path in ("KLa", "S_O_eq"))
    assert (rate["unit"], level["unit"]) == ("1/h", "kg/m3")
    assert_allclose(
        [rate["value"] / 60, level["value"] * 25e3], [0.54723748542, 213.80940889], 2e-6
    )
    errors = [rate["standard_error"] / 60, level["standard_error"] * 25e3]
    assert_allclose(errors, [0.10455993237, 12.354515176], 2e-6)
    residuals = case["fit"]["residuals"][OXYGEN]
    assert residuals["count"] == 6
    assert 6 * (25e3 * residuals["rmse"]) ** 2 == pytest.approx(1168.0088766, rel=1e-6)
    assert case["values"]["KLa"]["value"][0] == pytest.approx(rate["value"])
    # Student's t for 4 degrees of freedom.
    assert rate["interval"][1] - rate["value"] == pytest.approx(2.776445 * rate["standard_error"])


def test_test_holds_expect_against_the_fit_and_run_ignores_it(tmp_path):
    assert cli("test", REAERATION).code == 0
    assert tankcli.run(REAERATION)["KLa"][0] == 10
    (tmp_path / "reaeration.csv").write_text(REAERATION.with_suffix(".csv").read_text())
    assert cli("test", edited(REAERATION, tmp_path, "0.5472375 1/min", "10 1/h")).code == 1
    assert cli("check", edited(REAERATION, tmp_path, "1:200 1/h", "1:200 kW")).code == 2


def test_a_start_value_is_fitted_reported_saved_and_expected(tmp_path):
    minutes = np.arange(1, 10.0)
    table = {"time [min]": minutes, PROBE: batch_oxygen(minutes, 25, 9, 1.5)}
    keys = {
        "fit": {"vary": BOTH | {"initial.outlet.S_O": "0:5 mg/L"}},
        "expect": {"initial.outlet.S_O": "1.5 mg/L", "KLa": "25 1/h"},
    }
    case, saved = with_table(tmp_path, BATCH, table, **keys), tmp_path / "out" / "fitted.yaml"
    saved.parent.mkdir()
    result = tankcli.fit(case, save=saved, report="volume", strict=True)
    assert_allclose([result["KLa"][0], result[START]], [25, 1.5e-3], rtol=1e-5)
    assert tankcli.run(saved).measured[OXYGEN].rmse < 1e-8 < result.fit.before[OXYGEN].rmse
    assert cli("test", case).code == 0
    assert cli("test", case, "--update").code == cli("test", case).code == 0
    assert START in cli("fit", case).out


def test_columns_are_weighted_by_sigma_or_else_by_their_mean_size(tmp_path):
    """One KLa, which the oxygen and the power each put at another value."""
    oxygen = through_oxygen(FLOWS, 20) + noise(8)
    power = 50 * 8e-3 * 14 / 1.8 + noise(8, seed=2)
    table = {FLOW: FLOWS, PROBE: oxygen, "electricity_consumption [kW]": power}

    def model(_, kla):
        return np.append(through_oxygen(FLOWS, kla), np.full(8, 50 * 8e-3 * kla / 1.8))

    given = {"outlet.S_O": "0.01 mg/L", "electricity_consumption [W]": "500"}
    for sigma, sizes in (({}, [oxygen.mean(), power.mean()]), (given, [0.01, 0.5])):
        case = with_table(tmp_path, THROUGH, table, fit={"sigma": sigma})
        found = tankcli.fit(case, {"KLa": (1, 100)}).fit.parameters["KLa"]
        (value,), ((variance,),) = curve_fit(
            model, None, np.append(oxygen, power), [15], np.repeat(sizes, 8)
        )
        assert_allclose([found.value, found.standard_error], [value, variance**0.5], rtol=1e-4)


def test_intervals_cover_the_truth(tmp_path, monkeypatch):
    """Of 200 intervals 190 should, give or take 4."""
    # One start is enough here, and quicker.
    monkeypatch.setattr(search, "_screened", lambda _: [])
    truth, covered = np.array([20.0, 9e-3]), 0
    for seed in range(100):
        table = {FLOW: FLOWS, PROBE: through_oxygen(FLOWS, 20, 9) + noise(8, 0.1, seed)}
        low, high = numbers(tankcli.fit(with_table(tmp_path, THROUGH, table), BOTH), "interval").T
        covered += np.count_nonzero((low <= truth) & (truth <= high))
    assert 182 <= covered <= 198


def test_kinetics_are_recovered_from_a_noisy_independent_integration(tmp_path):
    """A batch of sludge nitrifies for six hours at the model's default parameters."""
    model = built_in_model("asm1")
    start = {"X_BH": 1500, "X_BA": 150, "S_S": 20, "S_NH": 25, "S_O": 2, "S_ALK": 7}
    amounts = np.array([start.get(name, 0) / 1e3 for name in model.tracked])
    x = ca.SX.sym("x", len(amounts))
    change = ca.Function("change", [x], [reactions(model, x, 300, 288.15)])
    days = np.linspace(0.01, 0.25, 25)
    exact = solve_ivp(
        lambda _, c: change(c).full().ravel(),
        (0, 0.25),
        amounts,
        "LSODA",
        days,
        rtol=1e-9,
        atol=1e-13,
    ).y
    table = {"time [d]": days}
    for seed, name in enumerate(("S_NH", "S_O")):
        table[f"outlet.{name} [mg/L]"] = 1e3 * exact[model.tracked.index(name)] + noise(
            25, 0.1, seed
        )
    initial = {
        path_of("outlet", name): f"{amount} {unit_of(name)}"
        for name, amount in zip(model.tracked, amounts, strict=True)
    }
    case = {
        "extends": str(BASIN),
        "config": {"dynamic": True},
        "time": {"end": "6 h"},
        "initial": initial | {"outlet.temperature": "15 degC"},
        "specs": {"inlet.flow_vol": "0 m3/d", "KLa": "100 1/d", "parameters.mu_A": "0.9 1/d"},
        "fit": {"sigma": {"outlet.S_NH": "0.1 mg/L", "outlet.S_O": "0.1 mg/L"}},
    }
    vary = {"KLa": "50:500 1/d", "parameters.mu_A": "0.1:1.5 1/d"}
    result = tankcli.fit(with_table(tmp_path, case, table), vary)
    truth, errors = np.array([300 / 24, 0.5]), numbers(result, "standard_error")
    assert (np.abs(numbers(result, "value") - truth) < 3 * errors).all()
    assert (errors < 0.02 * truth).all()
    assert 0.5 < result.fit.sum_of_squares / result.fit.degrees_of_freedom < 1.5


def test_the_report_has_estimates_correlations_and_both_fits(flows):
    outcome = cli("fit", flows, "--vary=KLa=24:2400 1/d", "--vary=S_O_eq=4:15 mg/L", "--strict")
    rows = {line.split()[0]: line.split() for line in outcome.out.splitlines() if line.strip()}
    measured = through_oxygen(FLOWS, 20, 9) + noise(8)
    values, covariance = curve_fit(through_oxygen, FLOWS, measured, [20, 9])
    errors = np.sqrt(covariance.diagonal())
    kla = next(
        line.split()
        for line in outcome.out.splitlines()
        if line.split()[:3] == ["KLa", "1/d", "288"]
    )
    assert_allclose(np.array(kla[3:5], float), [24 * values[0], 24 * errors[0]], rtol=1e-3)
    assert float(rows["S_O_eq"][1]) == pytest.approx(covariance[0, 1] / errors.prod(), abs=1e-3)
    before, after = (through_oxygen(FLOWS, *at) - measured for at in ([12, 8], values))
    expected = [before.mean(), np.mean(before**2) ** 0.5, after.mean(), np.mean(after**2) ** 0.5]
    assert_allclose(np.array(rows["outlet.S_O"][3:], float), expected, rtol=1e-3, atol=1e-6)


def test_it_says_what_the_data_cannot_tell_apart_and_keeps_the_rest(flows):
    """Only KLa times the volume matters."""
    alone = tankcli.fit(flows, BOTH)
    result = tankcli.fit(flows, BOTH | {"volume": "10:200 m3"})
    assert result.warnings == result.fit.doubts
    assert ["cannot tell KLa and volume apart" in text for text in result.warnings] == [True]
    assert np.isnan(numbers(result, "standard_error")).tolist() == [True, False, True]
    errors = [each.fit.parameters["S_O_eq"].standard_error for each in (result, alone)]
    assert errors[0] == pytest.approx(errors[1], rel=1e-4)
    assert result["KLa"] * result["volume"] == pytest.approx(50 * alone["KLa"], rel=1e-5)


def test_it_says_when_two_are_nearly_one(tmp_path):
    flows = np.linspace(990, 1010, 8)
    table = {FLOW: flows, PROBE: through_oxygen(flows) + noise(8, 1e-4)}
    (doubt,) = tankcli.fit(with_table(tmp_path, THROUGH, table), BOTH).fit.doubts
    assert "cannot tell KLa and S_O_eq apart: their correlation is -1.0000" in doubt


def test_what_has_no_effect_is_named_and_left_as_it_was(flows):
    vary = [f"--vary={path}={span}" for path, span in BOTH.items()]
    outcome = cli("fit", flows, *vary, "--vary=inlet.pressure=0.5:2 atm", "--format=json")
    assert outcome.code == 0 and "inlet.pressure has no effect" in outcome.err
    pressure = outcome.cases[0]["fit"]["parameters"]["inlet.pressure"]
    assert (pressure["value"], pressure["standard_error"]) == (101325, None)
    assert outcome.cases[0]["fit"]["degrees_of_freedom"] == 6
    assert "no effect" in cli("fit", flows, "--vary=inlet.pressure=0.5:2 atm").out


@pytest.mark.parametrize(("span", "end", "side"), [("1:15", 15, "upper"), ("30:90", 30, "lower")])
def test_a_bound_is_met_exactly_and_named(flows, span, end, side):
    result = tankcli.fit(flows, BOTH | {"KLa": span})
    measured = through_oxygen(FLOWS, 20, 9) + noise(8)
    shape = through_oxygen(FLOWS, end, 1.0)
    assert result["KLa"] == end
    assert result.value("S_O_eq", "mg/L") == pytest.approx(shape @ measured / (shape @ shape))
    assert f"KLa rests on its {side} bound of {end} 1/h" in result.warnings[0]
    assert cli("fit", flows, f"--vary=KLa={span}", "--set=S_O_eq=9 mg/L", "--strict").code == 2


def test_as_many_observations_as_parameters_give_no_errors(tmp_path):
    table = {FLOW: [200, 900], PROBE: through_oxygen([200, 900], 20, 9)}
    result = tankcli.fit(with_table(tmp_path, THROUGH, table), BOTH)
    assert_allclose(numbers(result, "value"), [20, 9e-3], rtol=1e-7)
    assert np.isnan(numbers(result, "standard_error")).all()
    assert "no standard errors" in result.warnings[0]


def test_a_start_that_washes_out_is_left_behind(tmp_path):
    """At rest the nitrifiers grow as fast as they leave and decay, which gives the ammonia."""
    oxygen, rates = 2.0, np.linspace(0.1, 0.4, 10)
    growth = (rates + 0.05) * (0.4 + oxygen) / oxygen
    table = {
        "inlet.flow_vol [m3/d]": 1e4 * rates,
        "outlet.S_NH [mg/L]": 1.4 * growth / (0.7 - growth),
    }
    case = with_table(tmp_path, {"extends": str(BASIN)}, table)
    result = tankcli.fit(
        case,
        {"parameters.mu_A": "0.05:1.5 1/d", "parameters.K_NH": "0.1:5 mg/L"},
        set={"parameters.mu_A": "0.06 1/d", "outlet.S_O": "2 mg/L"},
        unset="KLa",
    )
    assert result.fit.before[AMMONIA].computed.min() > 0.03
    found = [result.value("parameters.mu_A", "1/d"), result.value("parameters.K_NH", "mg/L")]
    assert_allclose(found, [0.7, 1.4], rtol=1e-6)


def test_trials_with_no_solution_do_not_end_the_fit(tmp_path):
    """No KLa holds 7 mg/L unless the saturation is above that."""
    held = np.array([2.0, 4.0, 6.0, 7.0])
    case = with_table(tmp_path, THROUGH, {PROBE: held, "KLa [1/h]": 2 * held / (7.2 - held)})
    options = {"set": {"outlet.S_O": "2 mg/L", "S_O_eq": "5 mg/L"}, "unset": "KLa"}
    result = tankcli.fit(case, {"S_O_eq": "3:12 mg/L"}, **options)
    assert result.value("S_O_eq", "mg/L") == pytest.approx(7.2)
    assert (result.fit.before["KLa"].count, result.measured["KLa"].count) == (2, 4)

    saved = tmp_path / "fitted.yaml"
    result = tankcli.fit(case, {"S_O_eq": "3:6.5 mg/L"}, save=saved, **options)
    assert (result.status, result.fit, saved.exists()) == ("infeasible", None, False)
    assert "rows 4 and 5" in result.message


def test_what_happens_after_the_last_measurement_does_not_bend_the_fit(tmp_path):
    """By Torricelli's law the tank is dry after 50 minutes."""
    seconds = np.arange(0, 1500, 300.0)
    levels = (2 - 0.6 * 0.003 * (9.80665 / 2) ** 0.5 / 6 * seconds) ** 2
    table = {"time [s]": seconds, "tank_level [m]": levels}
    case = with_table(tmp_path, {"extends": str(DRAINING), "time": {"end": "1 h"}}, table)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_screened", lambda _: [])
        result = tankcli.fit(
            case, {"discharge_coefficient": "0.1:1"}, set={"discharge_coefficient": 0.4}
        )
    assert result.fit.parameters["discharge_coefficient"].value == pytest.approx(0.6, rel=1e-5)
    assert result.status == "dry"


def test_a_fit_that_leads_into_values_with_no_solution_is_not_ok(tmp_path):
    """The data ask for a saturation of 5 mg/L, but the second row has no answer below 7."""
    table = f"{PROBE},twice [mg/L]\n2,10\n7,10\n"
    case = THROUGH | {"define": {"twice": "= 2 * S_O_eq"}}
    options = {"set": {"outlet.S_O": "2 mg/L"}, "unset": "KLa"}
    result = tankcli.fit(with_table(tmp_path, case, table), {"S_O_eq": "3:12 mg/L"}, **options)
    assert result.status == "failed" and "has no solution" in result.message


def test_a_search_that_runs_out_of_trials_is_not_ok(flows, monkeypatch):
    monkeypatch.setattr(search, "_TRIALS_PER_INPUT", 1)
    monkeypatch.setattr(search, "_screened", lambda _: [])
    result = tankcli.fit(flows, BOTH, set={"KLa": "1 1/h", "S_O_eq": "4 mg/L"})
    assert result.status == "failed" and "did not converge" in result.message


def test_a_second_minimum_is_named(tmp_path):
    """KLa goes with the square of a constant, whose sign the data cannot know."""
    case = THROUGH | {
        "define": {"root": 3},
        "specs": THROUGH["specs"] | {"KLa": "= 1 [1/h] * root^2"},
    }
    table = {FLOW: FLOWS, PROBE: through_oxygen(FLOWS, 16) + noise(8)}
    result = tankcli.fit(with_table(tmp_path, case, table), {"root": "-8:8"})
    assert result["root"] == pytest.approx(4, rel=0.02)
    assert "another start fits about as well, with root = -4" in result.warnings[0]


def test_residuals_that_follow_each_other_get_a_note(tmp_path):
    minutes = np.linspace(0, 10, 40)
    table = {"time [min]": minutes, PROBE: batch_oxygen(minutes) + 0.3 * np.sin(2 * minutes)}
    (note,) = tankcli.fit(with_table(tmp_path, BATCH, table), BOTH).notes
    assert "intervals are too narrow" in note


@pytest.mark.parametrize(
    ("keys", "vary", "complaint"),
    [
        ({}, ["KLa=1:9", "volume=1:9"], "1 observation cannot determine 2 parameters"),
        ({}, ["inlet.flow_vol=1:9"], "set by each measured row"),
        ({}, ["outlet.S_O=1:9 mg/L"], "it is a result"),
        ({}, [], "inputs to vary"),
        ({"fit": {"sigma": {"KLa": "1 1/h"}}}, ["KLa=1:9"], "not among the measured results"),
        ({"fit": {"sigma": {"outlet.S_O": "0"}}}, ["KLa=1:9"], "above zero"),
        ({"fit": {"sigma": "1 mg/L"}}, ["KLa=1:9"], "sigma goes by path"),
        ({"fit": {"varry": {}}}, ["KLa=1:9"], "did you mean vary"),
    ],
)
def test_bad_input_is_refused_and_costs_no_file(tmp_path, keys, vary, complaint):
    case, output = (
        with_table(tmp_path, THROUGH, f"{FLOW},{PROBE}\n100,5\n", **keys),
        tmp_path / "o.json",
    )
    output.write_text("{}")
    outcome = cli("fit", case, *(f"--vary={each}" for each in vary), "-o", output)
    assert outcome.code == 2 and complaint in outcome.err
    assert json.loads(output.read_text()) == {}


def test_a_fit_needs_measurements_and_never_saves_over_its_case(flows):
    assert "needs measurements" in cli("fit", DRAINING, "--vary=tank_level=1:2 m").err
    before = flows.read_text()
    assert cli("fit", flows, "--vary=KLa=1:90", "--save", flows).code == 2
    assert flows.read_text() == before
