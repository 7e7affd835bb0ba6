"""`measured`, against closed forms."""

import json

import jsonschema
import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

import tankcli
from tankcli.report.render import plots
from tests.support.calibration import (
    BATCH,
    OXYGEN,
    THROUGH,
    batch_oxygen,
    through_oxygen,
    with_table,
)
from tests.support.cli import FILLING, ROOT, cli

PROBE = "outlet.S_O [mg/L]"
FLOW = "inlet.flow_vol [m3/h]"
DATED_INPUTS = "date,KLa [1/h]\n2026-03-01 08:00{0},12\n2026-03-01 08:10{0},12\n"


def computed(result):
    return 1e3 * result.measured[OXYGEN].computed


def test_results_are_taken_at_the_measurements_own_times(tmp_path):
    minutes = [7.3, 0, 0.11, 7.3, 5, 10, 2.5]
    errors = np.array([0.1, 0.2, -0.3, 0.0, 0.4, 0.1, 0.2])
    table = {"time [min]": minutes, PROBE: batch_oxygen(minutes) + errors}
    result = tankcli.run(with_table(tmp_path, BATCH, table), strict=True)
    found = result.measured[OXYGEN]
    assert_allclose(1e3 * found.computed, batch_oxygen(found.times / 60), atol=2e-6)
    assert (found.count, found.unit) == (7, "kg/m3")
    assert_allclose([found.bias, found.rmse], [-1e-4, 1e-3 * np.mean(errors**2) ** 0.5], rtol=1e-4)
    assert result["time"].tolist() == [0, 300, 600]
    assert_allclose(result.value(OXYGEN, "mg/L"), batch_oxygen([0, 5, 10]), atol=2e-6)


def test_missing_cells_are_skipped_column_by_column(tmp_path):
    table = f"time [min],{PROBE},outlet.temperature [degC]\n1,,21\n2,Bad,\n3,4,23\n"
    outcome = cli("run", with_table(tmp_path, BATCH, table), "--format=json", "--strict")
    found = outcome.cases[0]["measured"]
    assert found[OXYGEN]["count"] == 1
    assert found[OXYGEN]["bias"] == pytest.approx(1e-3 * (batch_oxygen(3) - 4), rel=1e-5)
    expected = {"bias": -2, "rmse": 5**0.5, "unit": "K", "count": 2}
    assert found["outlet.temperature"] == pytest.approx(expected)


def test_the_table_and_the_notes_have_differences_in_the_columns_unit(tmp_path):
    case = with_table(tmp_path, BATCH, "time [min],outlet.temperature [degF]\n1,70\n")
    assert cli("run", case).out.splitlines()[-1].split() == [
        *("outlet.temperature", "degF", "1", "-2", "2")
    ]
    assert "bias of -2 and an RMSE of 2 degF" in cli("run", case, "--format=csv").err


def test_rows_that_cannot_be_compared_are_named(tmp_path):
    case = with_table(tmp_path, BATCH, f"time [min],{PROBE}\n-1,0\n1,1\n11,7\n12,\nMean,4\n")
    result = tankcli.run(case)
    assert result.measured[OXYGEN].count == 1
    assert "with no time: row 6" in result.warnings[0]
    assert "2 measured rows left out" in result.warnings[1] and "rows 2 and 4" in result.warnings[1]
    assert cli("run", case, "--strict").code == 2


def test_a_run_that_stops_early_is_compared_up_to_there(tmp_path):
    table = "time [s],tank_level [m]\n0.7,1\n1e5,2\n"
    keys = {"time": {"end": "1e5 s"}, "specs": {"tank_height": "3 m"}}
    result = tankcli.run(with_table(tmp_path, {"extends": str(FILLING)}, table, **keys))
    assert (result.status, result.measured["tank_level"].count) == ("overflow", 1)
    assert "no value for 1 measured row (row 3); overflow" in result.warnings[-1]
    assert result["tank_level"][-1] == pytest.approx(3)
    assert 0.7 not in result["time"]


@pytest.mark.parametrize(
    ("zone", "stamp"),
    [("", "01.03.2026 08:03"), ("+01:00", "2026-03-01 07:03Z"), ("+01:00", "2026-03-01 08:03")],
)
def test_dates_count_from_those_of_the_inputs(tmp_path, zone, stamp):
    (tmp_path / "air.csv").write_text(DATED_INPUTS.format(zone))
    case = with_table(tmp_path, BATCH, f"date,{PROBE}\n{stamp},3\n", inputs="air.csv")
    assert_allclose(computed(tankcli.run(case)), batch_oxygen([3]), rtol=1e-6)


def test_without_dated_inputs_the_oldest_row_is_time_zero(tmp_path):
    table = f"date,{PROBE}\n2026-03-01 08:03,3\n2026-03-01 08:01,0\n2026-03-01 08:07,5\n"
    result = tankcli.run(with_table(tmp_path, BATCH, table))
    assert result.measured[OXYGEN].times.tolist() == [120, 0, 360]
    assert "taken as time zero" in result.notes[0]


def test_clock_times_are_not_guessed_onto_a_dated_run(tmp_path):
    (tmp_path / "air.csv").write_text(DATED_INPUTS.format(""))
    case = with_table(tmp_path, BATCH, f"time,{PROBE}\n08:03,3\n08:04,4\n", inputs="air.csv")
    assert "no sure date" in cli("run", case).err


def test_one_file_serves_as_inputs_and_measured(tmp_path):
    table = f"time [min],KLa [1/h],{PROBE}\n0,12,0\n10,12,7\n"
    inputs = {"file": "data.csv", "columns": {"KLa": "KLa"}}
    assert list(tankcli.run(with_table(tmp_path, BATCH, table, inputs=inputs)).measured) == [OXYGEN]


def test_files_follow_each_other_and_may_differ_in_columns(tmp_path):
    (tmp_path / "more.csv").write_text(f"time [min],{PROBE},outlet.temperature [K]\n0,4,293\n")
    table = f"time [min],{PROBE}\n1,1\n2,2\n"
    result = tankcli.run(with_table(tmp_path, BATCH, table, measured=["data.csv", "more.csv"]))
    assert result.measured[OXYGEN].times.tolist() == [60, 120, 180]
    assert result.measured["outlet.temperature"].times.tolist() == [180]


def test_each_steady_row_is_an_operating_point(tmp_path):
    table = f"day,{FLOW},S_O_eq [mg/L],{PROBE}\nMon,200,9,6\nTue,,9,6\nWed,900,7,3\nThu,50,8,\n"
    result = tankcli.run(with_table(tmp_path, THROUGH, table))
    assert_allclose(computed(result), through_oxygen([200, 900], saturation=np.array([9, 7])))
    assert result.value(OXYGEN, "mg/L") == pytest.approx(through_oxygen(100))
    assert "with no inlet.flow_vol to solve at: row 3" in result.warnings[0]
    assert "not compared: day" in result.notes[0]


def test_what_the_case_solves_for_is_compared_and_a_row_with_no_answer_is_named(tmp_path):
    case = with_table(tmp_path, THROUGH, f"{PROBE},KLa [1/h]\n4,2.5\n9,30\n")
    result = tankcli.run(case, unset="KLa", set={"outlet.S_O": "2 mg/L"})
    assert (result.status, result.measured["KLa"].count) == ("ok", 1)
    assert result.measured["KLa"].bias == pytest.approx(-0.5)
    assert "(row 3); infeasible" in result.warnings[0]


@pytest.mark.parametrize(
    ("case", "table", "complaint"),
    [
        (THROUGH, f"{FLOW},KLa [1/h]\n1,2\n", "nothing is measured"),
        (THROUGH, f"{FLOW},{PROBE}\n-1,2\n", "row 2, column 1"),
        (THROUGH, f"{FLOW},{PROBE}\n1,\n", "no row is left"),
        (THROUGH, f"{FLOW},outlet.temprature [K]\n1,2\n", "did you mean"),
        (THROUGH, f"{FLOW},outlet.S_O [kW]\n1,2\n", "wrong dimension"),
        (THROUGH, f"{PROBE},{OXYGEN} [g/L]\n1,2\n", "two columns"),
        (BATCH, f"time [min],{PROBE}\n1,high\n", "row 2, column 2"),
        (BATCH, f"time [h],{PROBE}\n1,2\n", "no measurement is within the run"),
        (BATCH, f"{PROBE}\n1\n", "no time column"),
        (BATCH, "time [min],probe\n1,2\n", "no column names a variable"),
    ],
)
def test_bad_tables_are_refused(tmp_path, case, table, complaint):
    for command in ("run", "check"):
        outcome = cli(command, with_table(tmp_path, case, table))
        assert outcome.code == 2 and complaint in outcome.err


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        (f"{PROBE}\n-0.02\n5\n", ""),
        (f"{PROBE}\n-9999\n5\n", "empty the cell if it is no reading"),
        ("outlet.S_O,KLa [1/h]\n5,3\n", "has no unit and is read in kg/m3"),
    ],
)
def test_doubtful_readings_get_a_warning_and_noise_does_not(tmp_path, table, warning):
    warnings = tankcli.run(with_table(tmp_path, THROUGH, table)).warnings
    assert [warning in text for text in warnings] == ([True] if warning else [])


def test_the_section_can_be_set_and_its_file_is_never_replaced(tmp_path):
    case = with_table(tmp_path, THROUGH, "a,b\n1,2\n")
    assert not tankcli.run(case, unset="measured").measured
    result = tankcli.run(case, set={f"measured.columns.{PROBE}": "b"})
    assert result.measured[OXYGEN].measured.tolist() == [2e-3]
    assert "one of this command's inputs" in cli("run", case, "-o", tmp_path / "data.csv").err
    jsonschema.validate(yaml.safe_load(case.read_text()), json.loads(cli("schema").out))


@pytest.mark.parametrize("name", ["measured", "fit"])
def test_a_unit_keeps_the_name_of_a_newer_section(name):
    case = ROOT / "tests" / "released" / "0.1.0" / "ordinary_names.yaml"
    for settings in ({name: {"volume": "7 m3"}}, {f"{name}.volume": "7 m3"}):
        assert tankcli.run(case, set=settings)[f"{name}.volume"] == 7


def drawn(monkeypatch, tmp_path, case):
    figures = []
    monkeypatch.setattr(plots, "_save", lambda figure, _: figures.append(figure))
    assert cli("run", case, "--plot", tmp_path / "plot.png", "--report=volume").code == 0
    return [line.get_xydata() for line in figures[0].axes[0].lines]


def test_a_plot_has_the_points_over_the_curve(monkeypatch, tmp_path):
    case = with_table(tmp_path, BATCH, f"time [min],{PROBE}\n1,1.5\n2,\n4,4.5\n")
    curve, points = drawn(monkeypatch, tmp_path, case)
    assert_allclose(curve[:, 1], batch_oxygen(curve[:, 0]), atol=1e-5)
    assert_allclose(points, [[1, 1.5], [4, 4.5]])


def test_a_steady_plot_has_measured_against_computed(monkeypatch, tmp_path):
    case = with_table(tmp_path, THROUGH, {FLOW: [200, 600], PROBE: [6.5, 3.5]})
    assert_allclose(drawn(monkeypatch, tmp_path, case)[0], [[6, 6.5], [4, 3.5]])
