import numpy as np
import pytest

import tankcli
from tests.support.cli import AERATION, DRUM, FILLING, cli

AMMONIA = "outlet.conc_mass_comp.S_NH"
GRID = ("--vary=volume=log:500:200000:100 m3", "--vary=KLa=20:360:90 1/d", f"--report={AMMONIA}")


def sweep(*arguments, case=AERATION):
    return cli("sweep", case, *arguments, "--format=csv")


def column(outcome, label):
    return [float(row[label]) for row in outcome.rows]


@pytest.mark.parametrize(
    ("span", "expected"),
    [
        ("500:1500:3 m3", [500, 1000, 1500]),
        ("log:10:1e3:3 m3", [10, 100, 1000]),
        ("2,4,8 ML", [2000, 4000, 8000]),
        ("0,5; 1,5 ML", [500, 1500]),
        ("500 m3, 1 ML", [500, 1000]),
    ],
)
def test_ranges(span, expected):
    assert column(sweep(f"--vary=volume={span}"), "volume [m3]") == pytest.approx(expected)


def test_a_range_without_a_unit_takes_the_cases_and_the_first_factor_changes_slowest():
    outcome = sweep("--vary=KLa=24,48", "--vary=volume=100,200", "--report=electricity_consumption")
    assert (
        outcome.out.splitlines()[0]
        == "KLa [1/h],volume [m3],status,message,electricity_consumption [kW]"
    )
    assert (column(outcome, "KLa [1/h]"), outcome.err.count("warning")) == ([1, 1, 2, 2], 0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--vary=volume=1:2"], "FROM:TO:COUNT"),
        (["--vary=volume=1:2:0.5 m3"], "not a step"),
        (["--vary=volume=log:0:2:3 m3"], "above zero"),
        (["--vary=volume=1,000,2,000 m3"], "part of a number"),
        (["--vary=volume=1,2 kg"], "wrong dimension"),
        (["--vary=volum=1,2 m3"], "did you mean volume?"),
        (["--vary=volume=uniform:1:2 m3"], "--samples"),
        (["--vary=volume=1,2 m3", "--vary=Volume=3,4 m3"], "given twice"),
        (["--vary=hydraulic_retention_time=1,2 h"], "too many"),
        (["--vary=volume=1:2:1e6 m3", "--vary=KLa=1:2:1e6"], "1,000,000,000,000 points"),
        ([], "nothing to vary"),
    ],
)
def test_bad_sweeps_are_refused(arguments, cause):
    outcome = sweep(*arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err


def test_samples_are_a_seeded_latin_hypercube():
    def drawn(seed):
        return tankcli.sweep(
            AERATION,
            {"parameters.mu_A": "uniform:0.4:0.6 1/d", "volume": "normal:900:50 m3"},
            samples=20,
            seed=seed,
        )

    strata = np.floor((drawn(1)["parameters.mu_A [1/d]"] - 0.4) / 0.01)
    assert sorted(strata) == list(range(20))
    assert drawn(1)["volume [m3]"].median() == pytest.approx(900, abs=4)
    assert drawn(1).equals(drawn(1))
    assert not drawn(1).equals(drawn(2))


def test_rows_equal_lone_runs_whatever_the_workers():
    alone, pooled = sweep(*GRID, "--jobs=1"), sweep(*GRID, "--jobs=2")
    assert (alone.code, alone.out) == (0, pooled.out)
    for row in alone.rows[::450]:
        lone = tankcli.run(AERATION, set={"volume": row["volume [m3]"], "KLa": row["KLa [1/h]"]})
        assert float(row[f"{AMMONIA} [kg/m3]"]) == pytest.approx(lone[AMMONIA], rel=1e-9)
        assert row["message"] == lone.message


def test_a_bad_point_gets_its_reason_and_the_sweep_goes_on(tmp_path):
    (tmp_path / "p.csv").write_text(
        "Site A\nday;volume (m3);inlet.alkalinity "
        "(mol/m3)\n=mon;1e5;7\ntue;1e5;0,5\nwed;-1;7\nthu;;7\n-5;1e5;7\n"
    )
    outcome = sweep("--points", tmp_path / "p.csv", f"--report={AMMONIA}")
    days, statuses, results = (
        [row[key] for row in outcome.rows] for key in ("day", "status", f"{AMMONIA} [kg/m3]")
    )
    assert outcome.code == 3
    assert days == ["'=mon", "tue", "wed", "thu", "-5"]
    assert statuses == ["ok", "infeasible", "invalid", "invalid", "ok"]
    assert results == [results[0], "", "", "", results[0]]
    assert "alkalinity is driven negative" in outcome.rows[1]["message"]


@pytest.mark.parametrize("heading", ["volum", "volum [m3]", "heat_duty"])
def test_a_misspelt_column_is_not_carried_as_a_label(heading, tmp_path):
    (tmp_path / "p.csv").write_text(f"KLa [1/h],{heading}\n2,500\n")
    assert sweep("--points", tmp_path / "p.csv").code == 2


def test_varying_a_temperature_that_has_no_effect_warns():
    span = "--vary=inlet.temperature=10,20 degC"
    assert "has_temperature_dependence" in sweep(span).err
    assert "warning" not in sweep(span, "--set=config.has_temperature_dependence=true").err


def test_options_vary_where_the_specifications_fit():
    outcome = sweep("--vary=config.tank_type=horizontal_cylindrical_tank,simple_tank", case=DRUM)
    assert [row["status"] for row in outcome.rows] == ["ok", "invalid"]
    assert "tank_diameter does not apply" in outcome.rows[1]["message"]


def test_a_dynamic_sweep_gives_end_values_and_statistics():
    found = tankcli.sweep(
        FILLING,
        {"initial.tank_level": ["0.2 m", "0.5 m", "2 m"]},
        report=["tank_level", "min(tank_level)"],
        jobs=1,
    )
    assert list(found["status"]) == ["ok", "ok", "overflow"]
    np.testing.assert_allclose(found["tank_level [m]"], [2.00323, 2.30323, np.nan], rtol=1e-5)
    np.testing.assert_allclose(found["min(tank_level) [m]"], [0.2, 0.5, np.nan])


def test_the_span_of_a_run_can_be_varied():
    rows = sweep("--vary=time.end=10:20:2 min", "--report=volume", "--jobs=1", case=FILLING).rows
    assert [row["time.end"] for row in rows] == ["10 min", "20 min"]
    assert float(rows[0]["volume [m3]"]) == pytest.approx(2 + 1200 / 998.207)


def test_json_has_a_case_for_each_point():
    cases = cli("sweep", AERATION, "--vary=volume=100,-1 m3", "--format=json").cases
    assert [case["status"] for case in cases] == ["ok", "invalid"]
    assert cases[0]["values"]["volume"] == {"value": 100, "unit": "m3"}
    assert cases[1]["values"][AMMONIA]["value"] is None


def test_the_terminal_gets_a_summary():
    outcome = cli("sweep", AERATION, *GRID)
    assert "9,000 points: 9,000 ok" in outcome.out
    assert len(outcome.out.splitlines()) < 12


def test_resume_mends_a_cut_row_and_refuses_another_sweep(tmp_path):
    file = tmp_path / "out.csv"
    sweep(*GRID, "-o", file)
    whole = file.read_bytes()
    file.write_bytes(whole[:300_001])
    for other in (["--set=inlet.conc_mass_comp.S_NH=30 mg/L"], ["--report=volume [L]"]):
        assert sweep(*GRID, *other, "-o", file, "--resume").code == 2
        assert file.read_bytes() == whole[:300_001]
    for _ in range(2):
        assert sweep(*GRID, "-o", file, "--resume").code == 0
        assert file.read_bytes() == whole
    assert list(tmp_path.iterdir()) == [file]
