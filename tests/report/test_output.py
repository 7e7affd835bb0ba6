import shutil
from xml.etree import ElementTree

import pytest

from tests.support.cli import AERATION, BSM1, DRUM, FILLING, cli, edited


def test_steady_csv_has_documented_units_and_enough_digits():
    outcome = cli("run", AERATION, "--format=csv")
    rows = {row["variable"]: row for row in outcome.rows}
    assert outcome.out.startswith("case,variable,value,unit\n")
    assert (rows["inlet.flow_vol"]["value"], rows["inlet.flow_vol"]["unit"]) == (
        "0.238981481481",
        "m3/s",
    )


def test_report_takes_patterns_and_units():
    rows = cli(
        "run", AERATION, "--format=csv", "--report=inlet.conc*.S_N? [mg/L]", "--report=KLa [1/d]"
    ).rows
    assert [(row["value"], row["unit"]) for row in rows] == [
        ("0", "mg/L"),
        ("23", "mg/L"),
        ("5", "mg/L"),
        ("200", "1/d"),
    ]
    assert "no variable matches" in cli("run", AERATION, "--report=nothing*").err


@pytest.mark.parametrize(
    ("case", "texts"),
    [
        (
            AERATION,
            ["washed out: X_BA", "inlet", "outlet", "COD", "TSS", "Total_N", "m3/d", "closure"],
        ),
        (BSM1, ["overflow", "tank5", "plant.sludge_age"]),
        (FILLING, ["start", "end", "min", "max", "mean", "Balances over the run"]),
    ],
)
def test_the_report_fits_80_columns(case, texts):
    outcome = cli("run", case)
    assert [text for text in texts if text not in outcome.out] == []
    assert max(map(len, outcome.out.splitlines())) <= 80


def test_a_narrow_terminal_cuts_no_number(monkeypatch):
    wide = cli("run", AERATION).out.split()
    monkeypatch.setenv("COLUMNS", "40")
    narrow = cli("run", AERATION).out
    assert max(map(len, narrow.splitlines())) <= 40
    assert [word for word in wide if word[0].isdigit() and word not in narrow.split()] == []


def test_names_stay_text(tmp_path):
    case = edited(DRUM, tmp_path, "unit:", 'name: "=1+1 [red]x\\e[2J"\nunit:')
    assert "=1+1 [red]x\\x1b[2J" in cli("run", case).out
    outcome = cli("run", case, "--format=csv", "--set=heat_duty=-5 W", "--report=heat_duty")
    assert list(outcome.rows[0].values()) == ["'=1+1 [red]x\\x1b[2J", "heat_duty", "-5", "W"]


def test_one_bad_case_does_not_stop_the_rest(tmp_path):
    edited(DRUM, tmp_path, "0.6 m", "0.6 kg", "a.yaml")
    edited(DRUM, tmp_path, "0.6 m", "6 m", "b.yaml")
    shutil.copy(DRUM, tmp_path / "c.yml")
    outcome = cli("run", tmp_path, "--format=json")
    assert [case["status"] for case in outcome.cases] == ["invalid", "infeasible", "ok"]
    assert outcome.code == 3
    assert "3 cases: 1 invalid, 1 infeasible, 1 ok" in cli("run", tmp_path).out


def test_a_batch_with_a_series_gives_every_case_its_status(tmp_path):
    bad = edited(DRUM, tmp_path, "0.6 m", "0.6 kg")
    rows = cli("run", FILLING, DRUM, bad, "--format=csv", "--report=volume").rows
    assert [(row["time [s]"], row["status"]) for row in rows[-3:]] == [
        ("1800", "ok"),
        ("", "ok"),
        ("", "invalid"),
    ]


def test_output_files_follow_their_extension_and_survive_bad_input(tmp_path):
    file = tmp_path / "out.json"
    assert cli("run", DRUM, "-o", file).out == ""
    before = file.read_text()
    assert before.startswith('{"version": 1, "cases": [')
    assert cli("run", DRUM, "--set=tank_level=1 kg", "-o", file).code == 2
    assert (file.read_text(), list(tmp_path.iterdir())) == (before, [file])


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("no/out.csv", "does not exist"),
        (".", "is a folder"),
        ("out.ods", "cannot tell the format"),
    ],
)
def test_a_bad_output_path_is_refused(target, cause, tmp_path):
    outcome = cli("run", DRUM, "-o", tmp_path / target)
    assert outcome.code == 2
    assert cause in outcome.err


def test_the_output_never_replaces_an_input(tmp_path):
    (points := tmp_path / "p.csv").write_text("volume [m3]\n5\n")
    case = shutil.copy(DRUM, tmp_path)
    assert cli("sweep", AERATION, "--points", points, "-o", points).code == 2
    assert cli("run", case, "--format=csv", "-o", case).code == 2
    assert points.read_text() == "volume [m3]\n5\n"


@pytest.mark.parametrize(
    ("arguments", "labels"),
    [
        (["run", AERATION], ["mg/L", "outlet"]),
        (["run", FILLING], ["time [min]", "tank_level [m]"]),
        (["sweep", AERATION, "--vary=volume=1:9:3 ML"], ["volume [ML]", "outlet.S_NH [mg/L]"]),
        (
            ["sweep", AERATION, "--vary=volume=log:1:9:3 ML", "--vary=KLa=9,20"],
            ["volume [ML]", "KLa [1/d]"],
        ),
        (["sweep", AERATION, "--vary=KLa=uniform:1:9 1/h", "--samples=9"], ["KLa [1/h]"]),
    ],
)
def test_plots_have_units_on_their_axes(arguments, labels, tmp_path):
    assert cli(*arguments, "--plot", tmp_path / "plot.svg").code == 0
    assert ElementTree.parse(tmp_path / "plot.svg").getroot().tag.endswith("svg")
    assert [
        label for label in labels if f"<!-- {label} -->" not in (tmp_path / "plot.svg").read_text()
    ] == []
