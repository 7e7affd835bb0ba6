"""What a run remarks on, though its numbers stand."""

import pytest

import tankcli
from tankcli.case.loader import load_case
from tankcli.rows import Rows
from tankcli.study.sweep.reading import SweepOptions, read_sweep
from tankcli.study.sweep.workers import solve_chunks
from tests.support.calibration import BASIN
from tests.support.cli import AERATION, CLEAN_WATER, ROOT

LEVEL_STEP = {
    "unit": "water_tank",
    "config": {"dynamic": True, "has_heat_transfer": False},
    "time": {"end": "6 h"},
    "specs": {
        "inlet": {"flow_vol": "20 m3/h", "temperature": "15 degC", "pressure": "1 atm"},
        "tank_level": {"steps": {"0 h": "1 m", "3 h": "2 m"}},
        "tank_cross_sect_area": "10 m2",
    },
}


def swept(case, path, values, strict=False):
    sweep = read_sweep(load_case(case), SweepOptions([(path, values)]))
    sweep.job.strict = strict
    return Rows.joined(list(solve_chunks(sweep, jobs=1)))


@pytest.mark.parametrize(("degrees", "notes"), [(8, 1), (13, 0), (17, 0), (17.1, 1)])
def test_an_unused_temperature_gets_a_note_that_passes_strict(degrees, notes):
    result = tankcli.run(AERATION, set={"inlet.temperature": f"{degrees} degC"}, strict=True)
    assert (result.status, result.warnings, len(result.notes)) == ("ok", [], notes)
    for note in result.notes:
        assert f"is {degrees} degC" in note
        assert "has_temperature_dependence" in note


@pytest.mark.parametrize(("degrees", "notes"), [(8, 0), (40, 0), (45, 1)])
def test_oxygen_saturation_outside_its_fit(degrees, notes):
    case = ROOT / "cases/aeration_tank/cold_weather.yaml"
    result = tankcli.run(case, set={"inlet.temperature": f"{degrees} degC"}, strict=True)
    assert ["0 degC to 40 degC" in note for note in result.notes] == [True] * notes


def test_a_sweep_names_the_rows_with_one_text():
    rows = swept(AERATION, "inlet.alkalinity", "7,250,-1,300 mol/m3", strict=True)
    remarks = [(row, text) for row, text in rows.notes if "alkalinity" in text]
    assert [row for row, _ in remarks] == [1, 3]
    assert len({text for _, text in remarks}) == 1
    assert rows.statuses == ["ok", "ok", "invalid", "ok"]


def test_a_step_in_level_is_named_as_the_source_of_water():
    result = tankcli.run(LEVEL_STEP)
    assert result["balance.water.closure"][-1] == pytest.approx(-10 / 130, rel=1e-3)
    assert "water balance does not close; a step in tank_level" in result.warnings[0]
    with pytest.raises(tankcli.InputError, match="a step in tank_level"):
        tankcli.run(LEVEL_STEP, strict=True)


def test_a_ramp_in_level_closes():
    ramp = {"tank_level": {"ramp": {"0 h": "1 m", "3 h": "2 m"}}}
    assert tankcli.run(LEVEL_STEP | {"specs": LEVEL_STEP["specs"] | ramp}, strict=True).notes == []


def test_a_warning_makes_a_strict_sweeps_point_invalid():
    arguments = (LEVEL_STEP, "tank_cross_sect_area", "0.01,10 m2")
    lenient, strict = swept(*arguments), swept(*arguments, strict=True)
    assert (lenient.statuses, {row for row, _ in lenient.warnings}) == (["ok", "ok"], {1})
    assert strict.statuses == ["ok", "invalid"]
    assert "a step in tank_level" in strict.messages[1]


def test_a_dynamic_sweep_keeps_the_warnings_of_its_start():
    still = {"inlet": LEVEL_STEP["specs"]["inlet"] | {"flow_vol": "0 m3/h"}, "tank_level": "1 m"}
    case = LEVEL_STEP | {"specs": LEVEL_STEP["specs"] | still}
    (warning,) = tankcli.run(case).warnings
    assert swept(case, "tank_cross_sect_area", "1,2 m2").warnings == [(0, warning), (1, warning)]


def test_a_step_in_an_oxygen_set_point_passes_strict():
    settings = {
        "config.dynamic": True,
        "time.end": "1 h",
        "volume": "50 m3",
        "outlet.conc_mass_comp.S_O": {"steps": {"0 h": "2 mg/L", "0.5 h": "6 mg/L"}},
    }
    unset = ["KLa", "hydraulic_retention_time", "injection.NaCl", "inlet.conc_mass_comp.NaCl"]
    result = tankcli.run(CLEAN_WATER, set=settings, unset=unset, strict=True)
    assert result.status == "ok"
    assert "a step in outlet.conc_mass_comp.S_O" in result.notes[0]


@pytest.mark.parametrize(("fed", "notes"), [(7, 0), (5.5, 1)])
def test_little_alkalinity_left_gets_a_note(fed, notes):
    """This basin uses 4.7 mol/m3."""
    result = tankcli.run(BASIN, set={"inlet.alkalinity": f"{fed} mol/m3"}, strict=True)
    assert sum("where the pH falls" in note for note in result.notes) == notes
