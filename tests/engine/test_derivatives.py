"""The solver's derivatives, against closed forms and central differences."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tankcli.binding.problem import bind
from tankcli.binding.solving import input_of, inputs_of, solver_of
from tankcli.case.loader import load_case
from tankcli.case.overrides import Overrides, with_overrides
from tankcli.engine.numerics import native
from tankcli.engine.outcomes import Inputs
from tankcli.engine.settings import Accuracy, Integration
from tests.support.cli import BSM1, DRAINING, DRUM, FILLING, ROOT

BASIN = ROOT / "cases" / "aeration_tank" / "basin.yaml"
LOOP = ROOT / "cases" / "plant" / "sludge_age.yaml"
WAVE = ROOT / "tests" / "released" / "0.1.0" / "bsm1_in_time.yaml"
AMMONIA, OXYGEN = "outlet.conc_mass_comp.S_NH", "outlet.conc_mass_comp.S_O"
WASTE, MLSS = "wastage.waste.flow_vol", "tank5.outlet.TSS"
EFFLUENT = ["settler.overflow.conc_mass_comp.S_NH", "settler.overflow.TSS", "plant.sludge_age"]
STATISTICS = ("", "min", "max", "mean", "flow_mean")


class Study:
    def __init__(self, case, results, unset=(), values=None):
        overrides = Overrides(list((values or {}).items()), unset)
        self.problem = bind(with_overrides(load_case(case), overrides))
        self.results = [self.problem.catalogue.index[path] for path in results]
        self.solver, self.inputs = solver_of(self.problem), inputs_of(self.problem)
        self.solved = self.solver.solve(self.inputs, self.results)
        assert self.solved.ok.all()

    def input(self, path):
        index = self.problem.catalogue.index[path.removeprefix("initial.")]
        return input_of(self.problem, index, path.startswith("initial."))

    def numbers(self, outcomes):
        statistics = STATISTICS if self.problem.timing else [""]
        return np.array([outcomes.of(i, name) for i in self.results for name in statistics])

    def derivative(self, path):
        return self.solver.derivatives(self.inputs, self.solved, [self.input(path)])[0]

    def assert_matches_differences(self, path, step, tolerance):
        """On elasticities, which are of order one."""
        by = self.input(path)
        value = (self.inputs.starts if by.is_start else self.inputs.values)[by.variable][0]
        both = inputs_of(self.problem, 2, {by: value * np.array([1 - step, 1 + step])})
        below, above = self.numbers(self.solver.solve(both, self.results)).T
        sizes = np.abs(self.numbers(self.solved)[:, 0])
        expected = (above - below) / (2 * step) / sizes
        found = self.numbers(self.derivative(path))[:, 0] * value / sizes
        assert np.nanmax(np.abs(expected)) > 10 * tolerance
        assert_allclose(found, expected, rtol=tolerance, atol=tolerance)


@pytest.mark.parametrize(
    ("case", "results", "unset", "values", "inputs"),
    [
        (BASIN, [AMMONIA, OXYGEN, "outlet.COD"], [], {}, ["volume", "KLa", "parameters.mu_A"]),
        (BASIN, [AMMONIA, "KLa"], ["KLa"], {OXYGEN: "2 mg/L"}, [OXYGEN, "inlet.flow_vol"]),
        (BASIN, ["volume", OXYGEN], ["volume"], {AMMONIA: "2 mg/L"}, [AMMONIA, "KLa"]),
        (BASIN, [AMMONIA, "outlet.COD"], [], {"volume": "2000 m3"}, ["volume"]),
        (
            DRUM,
            ["volume", "deltaP", "outlet.temperature", "outlet.dens_mass"],
            [],
            {},
            ["tank_level", "inlet.enth_mol", "inlet.pressure"],
        ),
        (LOOP, [WASTE, f"tank.{AMMONIA}"], [], {}, ["plant.sludge_age", "tank.volume"]),
        (BSM1, EFFLUENT, [], {}, [WASTE, "tank5.KLa", "parameters.b_H", "settler.area"]),
        (BSM1, [WASTE, *EFFLUENT], [WASTE], {MLSS: "3000 mg/L"}, [MLSS, "tank1.volume"]),
    ],
    ids=["tank", "held", "searched", "washout", "water", "sludge age", "bsm1", "bsm1 MLSS"],
)
def test_at_rest_they_match_central_differences(case, results, unset, values, inputs):
    study = Study(case, results, unset, values)
    for path in inputs:
        study.assert_matches_differences(path, step=1e-4, tolerance=1e-5)


def test_ammonia_follows_the_sludge_age_as_monod_says():
    """S = K (b + 1/age) / (m - b - 1/age), where m is the growth rate at 2 mg/L of oxygen."""
    study = Study(LOOP, [f"tank.{AMMONIA}"])
    most = 0.5 * 2 / 2.4
    expected = -1e-3 * most / (most - 0.15) ** 2 / 10**2
    assert_allclose(study.numbers(study.derivative("plant.sludge_age")), expected, rtol=1e-9)


def test_a_draining_level_follows_torricelli():
    """The level is (√l0 - c a t)², so its slopes are known at every time."""
    study = Study(DRAINING, ["tank_level"])
    times, fall = study.solved.runs[0].times, 0.6 * np.sqrt(9.80665 / 2) / 6
    root = 2 - fall * 0.003 * times
    by_area, by_start = (
        study.derivative(path).runs[0].series[0] for path in ("orifice_area", "initial.tank_level")
    )
    assert_allclose(by_area, -2 * root * fall * times, rtol=1e-5, atol=1e-6)
    assert_allclose(by_start, root / 2, rtol=1e-5)


def test_in_time_a_water_tank_matches_central_differences():
    warmer = {"inlet.temperature": {"steps": {"0 s": "20 degC", "300 s": "60 degC"}}}
    study = Study(FILLING, ["tank_level", "outlet.enth_mass"], values=warmer)
    for path in ("initial.tank_level", "outlet.flow_mass"):
        study.assert_matches_differences(path, step=1e-3, tolerance=1e-4)


def test_in_time_a_tank_matches_central_differences_from_its_steady_start():
    case = ROOT / "cases" / "aeration_tank" / "diurnal_load.yaml"
    study = Study(case, [AMMONIA, "total.electricity", "outlet.COD"], values={"time.window": "6 h"})
    for path in ("parameters.mu_A", "volume"):
        study.assert_matches_differences(path, step=1e-3, tolerance=2e-4)


@pytest.mark.skipif(not native.compiler(), reason="BDF is too noisy here for differences")
def test_in_time_bsm1_matches_central_differences(monkeypatch):
    """The settler has a kink within 1 % of this wastage, so the runs must be close and exact."""
    monkeypatch.setattr(Integration, "EXPLICIT_ACCURACY", Accuracy(1e-8, 1e-8))
    study = Study(WAVE, EFFLUENT)
    for path in ("tank5.KLa", WASTE):
        study.assert_matches_differences(path, step=1e-4, tolerance=2e-3)


@pytest.mark.skipif(not native.compiler(), reason="there is only one method")
def test_both_integrators_give_the_same_derivatives(with_compiler):
    study = Study(WAVE, EFFLUENT)
    compiled = study.numbers(study.derivative(WASTE))
    with_compiler("none")
    study = Study(WAVE, EFFLUENT)
    assert_allclose(study.numbers(study.derivative(WASTE)), compiled, rtol=2e-2)


def test_a_point_that_is_not_ok_has_no_derivatives():
    study = Study(BASIN, [AMMONIA])
    inputs = inputs_of(study.problem, 2, {study.input("inlet.flow_vol"): np.array([0.0, 0.02])})
    (slopes,) = study.solver.derivatives(inputs, study.solver.solve(inputs), [study.input("KLa")])
    assert np.isnan(study.numbers(slopes)[0]).tolist() == [True, False]


def test_only_inputs_have_derivatives():
    with pytest.raises(ValueError, match="fixed variables"):
        Study(BASIN, [AMMONIA]).derivative(OXYGEN)


@pytest.mark.parametrize(
    ("case", "unset", "values", "moved"),
    [
        (BSM1, [], {}, WASTE),
        (BSM1, [], {WASTE: "900 m3/d"}, "tank1.volume"),
        (BSM1, [WASTE], {MLSS: "3000 mg/L"}, MLSS),
        (BASIN, [], {"volume": "2500 m3"}, "volume"),
    ],
    ids=["bsm1", "washed out", "design spec", "across washout"],
)
def test_a_nearby_solution_leads_to_the_same_answer(case, unset, values, moved):
    study = Study(case, [], unset, values)
    numbers = study.inputs.values.copy()
    numbers[study.input(moved).variable] *= 1.3 if case == BSM1 else 3
    warm, cold = (study.solver.solve(Inputs(numbers), near=near) for near in (study.solved, None))
    states = [state.variable for state in study.problem.catalogue.states]
    assert (warm.statuses, warm.messages) == (cold.statuses, cold.messages)
    assert_allclose(warm.values[states], cold.values[states], rtol=1e-6, atol=1e-12)
