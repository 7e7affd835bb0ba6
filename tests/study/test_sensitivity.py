"""`sensitivity` and `around:`, against closed forms."""

import math

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

import tankcli
from tankcli.report.render import plots
from tests.support.calibration import BASIN, BATCH, OXYGEN, THROUGH, batch_oxygen
from tests.support.cli import BSM1, ROOT, cli

ISHIGAMI = THROUGH | {
    "define": {"x1": 1, "x2": 1, "x3": 1, "y": "= sin(x1) + 7 * sin(x2)^2 + 0.1 * x3^4 * sin(x1)"},
    "report": ["y"],
}
CIRCLE = f"uniform:{-math.pi}:{math.pi}"


def written(folder, case, **keys):
    (folder / "case.yaml").write_text(yaml.safe_dump(case | keys, sort_keys=False))
    return folder / "case.yaml"


def test_at_rest_derivatives_and_elasticities_are_exact_and_ranked(tmp_path):
    """c = s k V / (k V + Q), where k V is 600 m3/h and Q is 100."""
    outcome = cli("sensitivity", written(tmp_path, THROUGH), "--report=outlet.S_O", "--format=csv")
    assert outcome.out.startswith("result,input,derivative,unit,elasticity\n")
    rows, level = {row["input"]: row for row in outcome.rows}, 8e-3 * 6 / 7
    expected = {
        "S_O_eq": (6 / 7, "(kg/m3)/(kg/m3)", 1),
        "KLa": (level / 7 / 12, "(kg/m3)/(1/h)", 1 / 7),
        "volume": (level / 7 / 50, "(kg/m3)/m3", 1 / 7),
        "inlet.flow_vol": (-level / 7 * 36, "(kg/m3)/(m3/s)", -1 / 7),
        "inlet.conc_mass_comp.S_O": (1 / 7, "(kg/m3)/(kg/m3)", 0),
        "inlet.pressure": (0, "(kg/m3)/Pa", 0),
    }
    for path, (derivative, unit, elasticity) in expected.items():
        found = [float(rows[path][key]) for key in ("derivative", "elasticity")]
        assert_allclose(found, [derivative, elasticity], rtol=1e-9)
        assert (rows[path]["result"], rows[path]["unit"]) == (OXYGEN, unit)
    sizes = [abs(float(row["elasticity"])) for row in outcome.rows]
    assert sizes == sorted(sizes, reverse=True)


def test_the_table_and_a_chosen_unit_scale_the_derivative(tmp_path):
    case = written(tmp_path, THROUGH, report=["outlet.S_O [g/m3]"])
    rows = [line.split() for line in cli("sensitivity", case).out.splitlines()]
    assert ["inlet.flow_vol", "m3/d", "2400", f"{-48 / 49 / 2400:.4g}", "-0.1429"] in rows
    (found,) = cli("sensitivity", case, "--format=json").cases
    assert found["values"][OXYGEN] == {"value": pytest.approx(48 / 7), "unit": "g/m3"}
    assert found["sensitivity"][0]["derivative"] == pytest.approx(6000 / 7)


def test_a_specified_result_is_an_input_and_a_result_of_zero_has_no_elasticity():
    """k = Q c / (V (s - c))"""
    options = {"set": {"outlet.S_O": "6 mg/L"}, "unset": "KLa"}
    frame = tankcli.sensitivity(THROUGH, report="KLa", **options).set_index("input")
    assert_allclose(frame.elasticity[["S_O_eq", OXYGEN, "volume"]], [-4, 4, -1])
    assert "KLa" not in frame.index
    frame = tankcli.sensitivity(THROUGH, set={"KLa": 0}, report="outlet.S_O").set_index("input")
    assert frame.derivative["KLa"] == pytest.approx(4e-3)
    assert frame.elasticity.isna().all()


def test_in_time_it_covers_end_values_statistics_and_start_values():
    report = ["outlet.S_O", "mean(outlet.S_O)"]
    frame = tankcli.sensitivity(BATCH, set={"initial.outlet.S_O": "2 mg/L"}, report=report)
    found = frame.set_index(["result", "input"]).derivative
    left = math.exp(-2)
    assert found[OXYGEN, "KLa"] == pytest.approx(6e-3 * left / 6, rel=1e-5)
    assert found[OXYGEN, f"initial.{OXYGEN}"] == pytest.approx(left, rel=1e-5)
    assert found[f"mean({OXYGEN})", "S_O_eq"] == pytest.approx(1 - (1 - left) / 2, rel=1e-5)


def test_an_input_that_changes_in_time_is_shifted_and_counts_by_its_mean():
    steps = {"KLa": {"steps": {"0 min": "6 1/h", "5 min": "18 1/h"}}}
    frame = tankcli.sensitivity(BATCH, set=steps, report="outlet.S_O").set_index("input")
    expected = 2 * 8 * math.exp(-2) / batch_oxygen(10)
    assert frame.elasticity["KLa"] == pytest.approx(expected, rel=1e-5)


def test_a_plant_matches_differences_and_shows_a_few_results():
    waste, ammonia = "wastage.waste.flow_vol", "settler.overflow.conc_mass_comp.S_NH"
    frame = tankcli.sensitivity(BSM1).set_index(["result", "input"])
    low, high = (tankcli.run(BSM1, set={waste: f"{flow} m3/d"})[ammonia] for flow in (384, 386))
    assert frame.derivative[ammonia, waste] == pytest.approx((high - low) * 43200, rel=1e-3)
    assert np.isfinite(frame.derivative).all()
    assert len(cli("sensitivity", BSM1).out.splitlines()) < 100


def test_the_boiling_point_rises_with_the_pressure_as_the_runs_do():
    """The equations of saturation differ in size by many orders."""
    drum = ROOT / "cases" / "water_tank" / "horizontal_drum.yaml"
    frame = tankcli.sensitivity(drum, report="inlet.temperature").set_index("input")
    low, high = (tankcli.run(drum, set={"inlet.pressure": f"{bar} bar"}) for bar in (99.9, 100.1))
    rise = high["inlet.temperature"] - low["inlet.temperature"]
    assert frame.derivative["inlet.pressure"] == pytest.approx(rise / 2e4, rel=1e-5)


def test_a_case_with_no_solution_has_no_ranking(tmp_path):
    arguments = ("--unset=KLa", "--set=outlet.S_O=9 mg/L", "--format=csv")
    outcome = cli("sensitivity", written(tmp_path, THROUGH), *arguments)
    assert (outcome.code, outcome.rows) == (3, []) and "infeasible" in outcome.err


def bars(monkeypatch, *arguments):
    figures = []
    monkeypatch.setattr(plots, "_save", lambda figure, _: figures.append(figure))
    assert cli("sensitivity", *arguments).code == 0
    (panel,) = figures[0].axes
    return [x.get_text() for x in panel.get_yticklabels()], [x.get_width() for x in panel.patches]


def test_the_tornado_has_the_widest_bar_on_top(monkeypatch, tmp_path):
    case = written(tmp_path, THROUGH, report=["outlet.S_O"])
    names, widths = bars(monkeypatch, case, "--plot", tmp_path / "a.png")
    assert names[0] == "S_O_eq"
    assert_allclose(np.abs(widths), [1, 1 / 7, 1 / 7, 1 / 7] * 2)
    vary = ("--vary=KLa=around:1%", "--vary=S_O_eq=around:20%", "--samples=64")
    names, widths = bars(monkeypatch, case, *vary, "--plot", tmp_path / "a.png")
    assert names == ["S_O_eq", "KLa"]
    assert_allclose(widths, [1, 0, 1, 0], atol=0.05)


def test_sobols_indices_of_the_ishigami_function(tmp_path):
    first = [(1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0]
    joint = 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
    exact = np.array([first, np.add(first, [joint, 0, joint])]).T / (sum(first) + joint)
    vary = dict.fromkeys(("x1", "x2", "x3"), CIRCLE)
    frame = tankcli.sensitivity(ISHIGAMI, vary, samples=4096, jobs=2)
    assert frame.input.tolist() == ["x1", "x2", "x3"]
    assert_allclose(frame[["first_order", "total"]], exact, atol=0.013)
    usual = tankcli.sensitivity(ISHIGAMI, vary, jobs=1)
    assert_allclose(usual[["first_order", "total"]], exact, atol=0.005)
    lows, highs = (frame[[f"first_order_{end}", f"total_{end}"]].values for end in ("low", "high"))
    assert ((lows < exact) & (exact < highs) & (highs - lows < 0.15)).all()

    case = written(tmp_path, ISHIGAMI, sensitivity={"vary": vary, "samples": 4000})
    outcome = cli("sensitivity", case, "--format=csv", "--jobs=1")
    assert outcome.out.startswith("result,input,first_order,total\n")
    assert_allclose([float(row["total"]) for row in outcome.rows], frame.total, rtol=1e-10)
    assert "4,096 samples are taken" in outcome.err
    assert cli("sensitivity", case, "--format=csv", "--seed=1").out != outcome.out
    assert cli("check", case).code == 0


def test_one_input_has_all_the_variance_and_a_constant_has_no_indices(tmp_path):
    case = written(tmp_path, THROUGH, report=["outlet.S_O", "outlet.temperature"])
    outcome = cli("sensitivity", case, "--vary=KLa=normal:12:1", "--samples=256", "--format=csv")
    moved, constant = outcome.rows
    assert_allclose([float(moved["first_order"]), float(moved["total"])], 1, atol=0.03)
    assert (constant["first_order"], constant["total"]) == ("", "")
    assert "outlet.temperature does not vary" in outcome.err


def test_points_that_are_not_ok_are_counted_and_give_no_indices(tmp_path):
    """A quarter of the saturations are below the set point."""
    arguments = ("--unset=KLa", "--set=outlet.S_O=7 mg/L", "--vary=S_O_eq=around:25%")
    case = written(tmp_path, THROUGH)
    outcome = cli("sensitivity", case, *arguments, "--samples=16", "--format=csv")
    assert (outcome.code, outcome.rows) == (3, [])
    assert (
        "12 points are not ok" in outcome.err and "48 points: 36 ok, 12 infeasible" in outcome.err
    )
    with pytest.warns(UserWarning, match="not ok"):
        frame = tankcli.sensitivity(case, {"volume": "normal:50:50"}, samples=16)
    assert frame.empty and frame.attrs["status"] == "infeasible"


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--vary=KLa=1:9 1/h"], "give a distribution"),
        (["--vary=KLa=1,2,3"], "give a distribution"),
        (["--vary=KLa=around:20"], "around:20%"),
        (["--vary=config.dynamic=true,false"], "only a number of the model"),
        (["--vary=inlet.S_O=around:20%"], "other than zero"),
        (["--vary=outlet.S_O=around:20%"], "no one number"),
        (["--vary=KLa=around:20%", "--vary=kla=around:5%"], "twice"),
        (["--vary=KLa=around:20%", "--samples=2"], "from 8"),
        (["--vary=KLa=around:20%", "--report=KLa"], "name a result"),
        (["--samples=64"], "--vary"),
    ],
)
def test_bad_input_is_refused(tmp_path, arguments, complaint):
    outcome = cli("sensitivity", written(tmp_path, THROUGH), *arguments)
    assert outcome.code == 2 and complaint in outcome.err


def test_around_is_uniform_about_the_cases_value_in_the_cases_unit():
    vary = dict.fromkeys(("volume", "parameters.mu_A", "inlet.temperature"), "around:20%")
    with pytest.warns(UserWarning, match="temperature is varied"):
        frame = tankcli.sweep(BASIN, vary, samples=10, set={"volume": "8000 m3"}, report="HRT")
    for column, (low, high) in zip(
        frame, [(6400, 9600), (0.4, 0.6), (285.15, 291.15)], strict=False
    ):
        tenths = np.floor(10 * (frame[column] - low) / (high - low))
        assert sorted(tenths) == list(range(10))
