"""The steady aeration tank: the right root, swapped specifications, and honest refusals."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tankcli
from tankcli.binding.problem import bind
from tankcli.case.loader import load_case
from tankcli.engine.steady.simulation import SteadySimulation
from tankcli.engine.steady.solver import steady_solver
from tankcli.models.kinetics import BUILT_IN
from tests.support.cli import AERATION, CLEAN_WATER, DATA, DRUM, EXAMPLES, ROOT, cli
from tests.support.seeded_tank import graded, random_tanks, solve_tanks, with_traces

AMMONIA, OXYGEN = "outlet.conc_mass_comp.S_NH", "outlet.conc_mass_comp.S_O"
BASIN = ROOT / "cases" / "aeration_tank" / "basin.yaml"


def test_the_examples_have_their_published_values():
    outcome = cli("test", EXAMPLES)
    assert (outcome.code, outcome.out.splitlines()[-1]) == (0, "8 passed, 0 failed")


@pytest.mark.parametrize(
    ("name", "case", "within"), [("asm1", AERATION, 4e-8), ("water", DRUM, 3e-7)]
)
def test_reference_tables(name, case, within):
    answers = pd.read_csv(DATA / f"{name}_answers.csv")
    found = tankcli.sweep(case, points=DATA / f"{name}_points.csv", report=list(answers))
    for label in answers:
        absolute = within if name == "asm1" or "vapor_frac" in label else 0
        np.testing.assert_allclose(found[label], answers[label], rtol=within, atol=absolute)


@pytest.mark.parametrize("package", BUILT_IN)
def test_random_tanks_match_a_long_integration(package, tmp_path):
    grades = graded(package, random_tanks(package, 12, seed=7), tmp_path)
    assert set(grades) <= {"match", "rightly infeasible"}
    assert grades.count("match") >= 8


@pytest.mark.parametrize(
    ("package", "rows", "grade"),
    [
        ("asm1", [29, 558], "match"),  # washout with no slow substrate, where hydrolysis is 0/0
        ("asm2d", [392, 799, 1664, 2854], "match"),  # two stable states
        ("asm3", [498, 1644, 3572], "match"),
        ("modified_asm2d", [501, 676], "rightly infeasible (cycles)"),
    ],
)
def test_hard_tanks(package, rows, grade, tmp_path):
    assert set(graded(package, random_tanks(package, 5000, seed=1).iloc[rows], tmp_path)) == {grade}


def test_a_second_stable_state_is_named(tmp_path):
    """Heterotrophs that live on their own nitrogen die out from the seed, but could hang on."""
    solved = solve_tanks("asm2d", random_tanks("asm2d", 5000, seed=1).iloc[[2854]], tmp_path)
    assert solved["message"][0] == "washed out: X_H, X_PAO, X_AUT; a second stable state keeps X_H"


@pytest.mark.parametrize("package", BUILT_IN)
def test_traces_in_the_feed_match_a_long_integration(package, tmp_path):
    tanks = with_traces(random_tanks(package, 300, seed=5), package, "inlet", seed=5)
    # The last five have next to no biomass, and yet its stored products set the rates.
    grades = graded(package, tanks.iloc[[*range(8), 123, 131, 154, 248, 299]], tmp_path)
    assert set(grades) <= {"match", "rightly infeasible"}
    assert grades.count("match") >= 8


@pytest.mark.parametrize("trace", [1e-15, 1e-9, 1e-7, 1e-4])
def test_a_trace_of_biomass_is_as_good_as_none(trace):
    case, phosphate = ROOT / "cases" / "aeration_tank" / "asm2d.yaml", "outlet.conc_mass_comp.S_PO4"
    none, traced = (
        tankcli.run(case, set={"inlet.conc_mass_comp.X_PAO": f"{amount} mg/L"})
        for amount in (0, trace)
    )
    assert (traced.status, traced.message) == ("ok", none.message)
    assert traced[phosphate] == pytest.approx(none[phosphate], rel=1e-4)
    assert traced.value("outlet.conc_mass_comp.X_PAO", "mg/L") > trace / 100


def test_integration_alone_finds_the_same_states(tmp_path, monkeypatch):
    tanks = random_tanks("asm1", 20, seed=3)
    quick = solve_tanks("asm1", tanks, tmp_path)
    monkeypatch.setattr(SteadySimulation, "_relax", lambda *_, **__: None)
    pd.testing.assert_frame_equal(
        solve_tanks("asm1", tanks, tmp_path), quick, rtol=1e-7, atol=1e-12
    )


def test_an_unstable_root_is_not_steady():
    """Without nitrifiers a five-day basin is at rest too, but any seed would take hold."""
    problem = bind(load_case(BASIN))
    simulation = steady_solver(problem.model, problem.request).direct
    reduced = simulation.reduced
    sterile = tankcli.run(BASIN, set={"parameters.mu_A": 0})
    states = [[sterile[problem.catalogue.variables[i].path]] for i in reduced.state_variables]
    inputs = problem.given()[reduced.known, None]
    point = (np.array(states), inputs, simulation.seeded(inputs).nominals)
    assert not simulation.polisher.verified(*point).is_steady[0]
    inputs[reduced.known.index(problem.catalogue.index["parameters.mu_A"])] = 0.2
    assert simulation.polisher.verified(*point).is_steady[0]


@given(st.floats(-7.3, 1.7))
def test_the_answer_does_not_depend_on_the_size(decades):
    scale = 10**decades
    scaled = tankcli.run(
        BASIN, set={"volume": f"{1e4 * scale} m3", "inlet.flow_vol": f"{2e3 * scale} m3/d"}
    )
    assert scaled[AMMONIA] == pytest.approx(tankcli.run(BASIN)[AMMONIA], rel=1e-9)
    assert abs(scaled["balance.COD.closure"]) < 1e-9
    assert abs(scaled["balance.N.closure"]) < 1e-9


@pytest.mark.parametrize(
    ("inputs", "results"),
    [
        (["KLa"], ["injection.S_O"]),
        (["KLa"], [OXYGEN]),
        (["KLa"], [AMMONIA]),
        (["KLa"], ["electricity_consumption"]),
        (["volume"], ["hydraulic_retention_time"]),
        (["volume"], [AMMONIA]),
        (["inlet.flow_vol"], [AMMONIA]),
        (["volume", "KLa"], [AMMONIA, OXYGEN]),
        (["volume", "KLa"], [AMMONIA, "outlet.conc_mass_comp.S_NO"]),
        (["parameters.mu_A"], [AMMONIA]),
        (["inlet.alkalinity"], ["outlet.alkalinity"]),
    ],
    ids=str,
)
def test_swapped_specifications_give_back_the_inputs(inputs, results):
    forward = tankcli.run(BASIN)
    back = tankcli.run(BASIN, free=inputs, set={path: forward[path] for path in results})
    for path in inputs:
        assert back[path] == pytest.approx(forward[path], rel=1e-5)


@pytest.mark.parametrize(
    ("unset", "values", "reason"),
    [
        ("KLa", {OXYGEN: "9 mg/L"}, "above saturation"),
        ("KLa", {OXYGEN: "8 mg/L"}, "above saturation"),
        ("KLa", {"injection.S_O": "500 kg/h"}, "above saturation"),
        (
            "KLa",
            {OXYGEN: "1 mg/L", "inlet.conc_mass_comp.S_O": "7 mg/L"},
            "raise the oxygen target",
        ),
        ("volume", {AMMONIA: "0.01 mg/L"}, "the lowest is 0.11"),
        ("volume", {AMMONIA: "0.01 mg/L"}, "among those tried, from 0.20648 m3 to 2.0648e+08 m3"),
        ("volume", {"outlet.conc_mass_comp.S_NO": 0}, "does not determine volume"),
        ([], {"volume": "1e5 m3", "inlet.alkalinity": "1 mol/m3"}, "alkalinity is driven negative"),
        ("inlet.conc_mass_comp.*_N?", {"volume": "1e4 m3"}, "ammonia is driven negative"),
        ([], {"inlet.flow_vol": 0}, "without flow"),
    ],
)
def test_what_is_not_physical_is_infeasible(unset, values, reason):
    result = tankcli.run(AERATION, unset=unset, set=values)
    assert result.status == "infeasible"
    assert reason in result.message


@pytest.mark.parametrize(("duty", "reason"), [("-5 MW", "frozen"), ("50 MW", "boils")])
def test_wastewater_stays_liquid(duty, reason):
    assert reason in tankcli.run(CLEAN_WATER, set={"heat_duty": duty}).message


def warm(temperature, **values):
    settings = {
        "config.has_temperature_dependence": True,
        "inlet.temperature": f"{temperature} degC",
    }
    return tankcli.run(BASIN, set=settings | values)


@pytest.mark.parametrize(
    ("temperature", "tabulated"), [(5, 12.77), (10, 11.29), (20, 9.09), (30, 7.56)]
)
def test_oxygen_saturation_follows_the_published_table(temperature, tabulated):
    assert warm(temperature).value("S_O_eq", "mg/L") == pytest.approx(tabulated, abs=0.005)


def test_temperature_acts_on_growth_and_on_transfer():
    result = warm(10, volume="30000 m3", alpha=0.6)
    ammonia, oxygen = (result.value(path, "mg/L") for path in (AMMONIA, OXYGEN))
    # BSM2's nitrifiers at 10 degC grow at 0.3 and decay at 0.03 per day.
    assert 0.3 * ammonia / (1 + ammonia) * oxygen / (0.4 + oxygen) - 0.03 == pytest.approx(
        2000 / 30000
    )
    assert result["KLa_actual"] == pytest.approx(result["KLa"] * 0.6 / 1.024**10)


def test_a_feed_with_solids_but_no_tss_gets_a_warning():
    case = ROOT / "cases" / "aeration_tank" / "asm3.yaml"
    assert not tankcli.check(case).warnings
    assert (
        "X_TSS is at its default"
        in tankcli.check(case, unset="inlet.conc_mass_comp.X_TSS").warnings[0]
    )
