"""Formulas that depend on each other through if, min, max or abs."""

import pytest

import tankcli
from tankcli.binding.problem import bind
from tankcli.case.loader import load_case
from tests.support.cli import edited
from tests.support.formulas import HEAT_LOSS, WAVE, refusal, write

NAMED = "the formulas of a and b define each other"


@pytest.fixture
def case(tmp_path):
    return write(tmp_path, HEAT_LOSS)


def circle(a, b="a"):
    return {"define.a": f"= {a}", "define.b": f"= {b}"}


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("abs(b)", "a"),
        ("-abs(b)", "a"),
        ("max(b, 1)", "a"),
        ("min(max(2 * b, 4.9), 5.1)", "a / 2"),
        ("if(b > 5, b, 1)", "a"),
        ("abs(sqrt(b))", "a ^ 2"),
    ],
)
def test_endless_solutions_are_refused_with_their_lines(case, tmp_path, a, b):
    message = refusal(edited(case, tmp_path, "  air:", f"  a: = {a}\n  b: = {b}\n  air:"))
    assert [text for text in (NAMED, ":5:", "6 |") if text not in message] == []


def test_a_kink_upstream_does_not_hide_a_smooth_circle(case):
    settings = circle("b + k", "a - k") | {"define.k": "= abs(heater / 1 [kW])"}
    assert NAMED in tankcli.check(case, set=settings).message


@pytest.mark.parametrize(
    ("path", "formula"),
    [("inlet.flow_vol", "max(outlet.flow_vol, 1 [m3/h])"), ("heat_duty", "min(heat_duty, 0)")],
)
def test_a_specification_that_restates_the_model_is_refused(case, path, formula):
    message = tankcli.check(case, set={path: f"= {formula}"}).message
    assert f"the formula of {path} restates" in message


@pytest.mark.parametrize(
    ("a", "solution"),
    [
        ("abs(b) / 2 + 1", 2),
        ("abs(b) / 2", 0),
        ("max(b - 1, 0)", 0),
        ("max(cos(b), 0)", 0.7390851332),
        ("if(outlet.temperature > 380 [K], abs(b), 1)", 1),
    ],
)
def test_a_single_solution_is_found(case, a, solution):
    result = tankcli.run(case, set=circle(a))
    assert (result.status, result["a"]) == ("ok", pytest.approx(solution))


def test_each_point_of_a_sweep_is_judged_at_its_own_solution(case):
    settings = circle("if(outlet.temperature > 295 [K], abs(b), 1)")
    table = tankcli.sweep(case, {"heater": "0,200,10 kW"}, set=settings)
    assert list(table["status"]) == ["ok", "infeasible", "ok"]
    assert NAMED in table["message"][1]


def test_a_solve_that_fails_among_endless_solutions_names_the_formulas(case):
    result = tankcli.run(case, set=circle("max(b, outlet.temperature / 1 [K])"))
    assert result.status == "failed"
    assert NAMED in result.message


def test_a_run_is_judged_after_its_start_too(tmp_path):
    case = write(tmp_path, WAVE)
    late, never = (
        tankcli.run(case, set=circle(f"if(time > {hours} [h], abs(b), 1)")) for hours in (5, 50)
    )
    assert (late.status, never.status) == ("infeasible", "ok")
    assert NAMED in late.message


@pytest.mark.parametrize("duty", ["max(0, heater)", "max(0, heater - loss)"])
def test_an_ordinary_kink_adds_no_work_to_a_solve(case, tmp_path, duty):
    assert bind(load_case(edited(case, tmp_path, "heater - loss", duty))).doubts == []
