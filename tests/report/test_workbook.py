"""`-o results.xlsx`, read back by another library."""

from datetime import datetime

import openpyxl
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tankcli.errors import printable
from tankcli.report.model import Grid, Mark, Report, Section
from tankcli.report.render import workbook
from tests.support.calibration import BATCH, THROUGH, batch_oxygen
from tests.support.cli import AERATION, BSM1, DRUM, FILLING, cli
from tests.support.reports import HOSTILE


@pytest.fixture
def book(tmp_path):
    def written(*arguments, code=0):
        outcome = cli(*arguments, "-o", tmp_path / "r.xlsx")
        assert (outcome.code, outcome.out) == (code, ""), outcome.err
        return openpyxl.load_workbook(tmp_path / "r.xlsx")

    return written


def columns(sheet):
    return {column[0]: list(column[1:]) for column in zip(*sheet.values, strict=True)}


def test_a_plant_has_a_sheet_to_a_table_with_numbers_as_numbers(book):
    found = book("run", BSM1)
    assert found.sheetnames[:2] == ["About", "Values"]
    assert {"Streams", "Aeration tanks", "Settlers", "Balances"} <= set(found.sheetnames)
    tanks = columns(found["Aeration tanks"])
    assert tanks["volume [m3]"] == [1000, 1000, 1333, 1333, 1333]
    assert tanks["KLa [1/h]"] == [None, None, 10, 10, 3.5]
    assert tanks["S_NH [mg/L]"][-1] == pytest.approx(1.733331, rel=1e-6)
    assert ("status", "ok") in found["About"].values


def test_its_values_are_those_of_the_csv(book):
    rows = cli("run", AERATION, "--format=csv", "--units=us").rows
    found = columns(book("run", AERATION, "--units=us")["Values"])
    assert found["unit"] == [row["unit"] or None for row in rows]
    assert found["value"] == [float(row["value"]) for row in rows]


def test_dates_are_dates(book, tmp_path):
    table = "time,inlet.flow_mass [kg/s]\n2026-03-01 00:00,2\n2026-03-01 00:30,2\n"
    (tmp_path / "in.csv").write_text(table)
    found = columns(book("run", FILLING, f"--set=inputs={tmp_path / 'in.csv'}")["Series"])
    assert (found["date"][-1], found["time [min]"][-1]) == (datetime(2026, 3, 1, 0, 30), 30)


def test_a_sweep_has_every_point_and_leaves_failures_empty(book):
    arguments = ("--vary=tank_level=-1,0.5,1.5 ft", "--set=limits=[tank_level <= 1 ft]")
    found = columns(book("sweep", DRUM, *arguments, "--report=volume [L]", code=3)["Points"])
    assert_allclose(found["tank_level [ft]"], [-1, 0.5, 1.5])
    assert found["status"] == ["invalid", "ok", "ok"]
    assert found["limits_met"] == [False, True, False]
    assert [type(value) for value in found["volume [L]"]] == [type(None), float, float]


@pytest.mark.parametrize(
    ("days", "wanted"),
    [
        (["2026-03-01", "2026-03-02 06:00"], [datetime(2026, 3, 1), datetime(2026, 3, 2, 6)]),
        (["13/03/2026", "02/03/2026"], [datetime(2026, 3, 13), datetime(2026, 3, 2)]),
        (["01/03/2026", "02/01/2026"], None),
        (["2026-03-01", "spare"], None),
        (["1.2.10", "1.2.11"], None),
    ],
)
def test_a_sweeps_labels_are_dates_where_that_is_certain(days, wanted, book, tmp_path):
    (tmp_path / "p.csv").write_text("day,volume [m3]\n" + "".join(f"{day},5\n" for day in days))
    found = columns(book("sweep", AERATION, "--points", tmp_path / "p.csv")["Points"])
    assert found["day"] == (wanted or days)


def test_a_ranking_has_every_derivative(book, tmp_path):
    (case := tmp_path / "case.yaml").write_text(yaml.safe_dump(THROUGH))
    found = columns(book("sensitivity", case, "--report=outlet.S_O")["Sensitivities"])
    assert found["elasticity"][found["input"].index("KLa")] == pytest.approx(1 / 7)


def test_text_never_becomes_a_formula_or_a_link(book, tmp_path):
    labels = [HOSTILE, "{=SUM(A1)}", "http://example.com", "007", "<r><t>x</t></r>"]
    table = "".join(f'"{label}",5\n' for label in labels)
    (tmp_path / "p.csv").write_text("=cmd,volume [m3]\n" + table)
    found = book("sweep", AERATION, "--points", tmp_path / "p.csv", f"--set=name={HOSTILE}")
    assert columns(found["Points"])["=cmd"] == labels
    cells = [cell for sheet in found for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


@given(st.lists(st.text(max_size=40) | st.sampled_from(["About", "'a'", "a" * 40]), max_size=4))
def test_any_title_and_any_text_make_a_workbook_that_opens(tmp_path_factory, titles):
    grids = [Grid(title, ["text"], rows=[["x" + title]]) for title in titles * 2]
    path = tmp_path_factory.mktemp("book") / "r.xlsx"
    workbook.write_workbook([Report("a", Mark("ok", True), "", [Section("s", grids)])], path)
    sheets = openpyxl.load_workbook(path).worksheets[1:]
    assert all(len(sheet.title) <= 31 for sheet in sheets)
    assert [sheet["A2"].value for sheet in sheets] == [printable("x" + x) for x in titles * 2]


def test_too_many_rows_are_refused_before_solving(tmp_path):
    (file := tmp_path / "r.xlsx").write_text("earlier")
    grid = ("--vary=volume=1:9:1024 ML", "--vary=KLa=1:9:1024 1/h")
    outcome = cli("sweep", AERATION, *grid, "-o", file, "-v")
    assert outcome.code == 2 and "1,048,576 rows do not fit" in outcome.err
    assert ".csv" in outcome.err and "points 1 to" not in outcome.err
    assert (file.read_text(), list(tmp_path.iterdir())) == ("earlier", [file])


def test_a_series_that_is_too_long_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 200)
    outcome = cli("run", FILLING, "--set=time.step=9 s", "-o", tmp_path / "r.xlsx")
    assert outcome.code == 2 and "201 rows do not fit" in outcome.err
    assert list(tmp_path.iterdir()) == []


def test_a_workbook_needs_a_file():
    outcome = cli("run", DRUM, "--format=xlsx")
    assert outcome.code == 2 and "-o FILE.xlsx" in outcome.err


def test_measurements_stand_beside_their_computed_values(book, tmp_path):
    rows = "Mon,200,6.1\nTue,600,NS\nWed,600,3.9\nAverage,467,5\n"
    (tmp_path / "m.csv").write_text("day,inlet.flow_vol [m3/h],outlet.S_O [mg/L]\n" + rows)
    (case := tmp_path / "case.yaml").write_text(yaml.safe_dump(THROUGH | {"measured": "m.csv"}))
    found = book("run", case)
    assert columns(found["Measured and computed"]) == {
        "row": [2, 4],
        "inlet.flow_vol [m3/d]": [4800, 14400],
        "outlet.S_O measured [mg/L]": [6.1, 3.9],
        "outlet.S_O computed [mg/L]": pytest.approx([6, 4]),
    }
    texts = " ".join(text or "" for _, text in found["About"].values)
    assert "'Average' is left out" in texts and "not for any of the measured rows" in texts


def test_a_run_takes_the_dates_of_its_measurements(book, tmp_path):
    rows = "2026-03-01 08:00,0\n2026-03-01 08:05,5\n"
    (tmp_path / "m.csv").write_text("time,outlet.S_O [mg/L]\n" + rows)
    (case := tmp_path / "case.yaml").write_text(yaml.safe_dump(BATCH | {"measured": "m.csv"}))
    found = book("run", case)
    assert columns(found["Series"])["date"][-1] == datetime(2026, 3, 1, 8, 10)
    compared = columns(found["Measured and computed"])
    assert compared["date"][-1] == datetime(2026, 3, 1, 8, 5)
    assert_allclose(compared["outlet.S_O computed [mg/L]"], batch_oxygen([0, 5]), atol=1e-5)
