"""Tables in runs and sweeps, from the case's keys to the results."""

import jsonschema
import numpy as np
import pandas
import pytest
import yaml
from numpy.testing import assert_allclose

import tankcli
from tankcli.describe.schema import case_schema
from tankcli.report.render import plots
from tests.support.cli import AERATION, FILLING, ROOT, cli

FLOW = "time [min],inlet.flow_mass [kg/s]\n"
DENSITY = 998.207
DIURNAL = ROOT / "cases" / "aeration_tank" / "diurnal_load.yaml"
EXPORT = """Works inlet;logger export;;
Datum;FIT-101;pH;Bemerkung
01.03.2026 00:00;2,0;7,1;
01.03.2026 00:05;4,0;Bad;2 pumps on
01.03.2026 00:10;Bad;7,3;
01.03.2026 00:15;3,0;7,2;
"""
EXPORT_KEYS = {"time": "Datum", "columns": {"inlet.flow_mass [kg/s]": "FIT-101"}, "repeat": True}


@pytest.fixture
def inputs(tmp_path):
    """Writes the tables, and gives the section that names them."""

    def section(*tables, **keys):
        files = [tmp_path / f"table{n}.csv" for n in range(len(tables))]
        for file, table in zip(files, tables, strict=True):
            file.write_text(table)
        return {"file": list(map(str, files)), **keys}

    return section


def command(name, section, *arguments, case=FILLING):
    setting = yaml.safe_dump(section, default_flow_style=True, width=10_000)
    return cli(name, case, f"--set=inputs={setting}", *arguments)


def flows(section, strict=False):
    """Every five minutes, for half an hour."""
    settings = {"inputs": section, "time.step": "5 min"}
    return tankcli.run(FILLING, set=settings, strict=strict)["inlet.flow_mass"]


@pytest.mark.parametrize(("interpolate", "gain"), [("linear", 3600), ("previous", 1800)])
def test_an_inputs_file_overrides_the_specs(interpolate, gain, inputs):
    section = inputs(FLOW + "0,2\n30,4\n", interpolate=interpolate)
    rows = command("run", section, "--format=csv").rows
    assert next(iter(rows[0])) == "time [s]"
    assert "date" not in rows[0]
    assert float(rows[-1]["volume [m3]"]) == pytest.approx(2 + gain / DENSITY, rel=1e-6)


@pytest.mark.parametrize(
    ("rows", "code", "cause"),
    [
        ("0,2\n10,2\n", 2, "ends early, at 1200 s"),
        ("5,2\n30,2\n", 2, "add a row for time zero"),
        ("0,2\n20,2\n10,2\n30,2\n", 2, "row 4 is out of order"),
        ("0,2\n30,2\n10,2\n", 2, "row 4 is out of order"),
        ("0,2\n10,-1\n30,2\n", 2, "row 3, column 2"),
        ("0,2\n10,two\n30,2\n", 2, "'two' is not a number"),
        ("0,Bad\n30,?\n40,2\n", 2, "no value within the run"),
        ("".join(f"{minute},2\n" for minute in (*range(12), *range(20, 31))), 0, "a gap of 540 s"),
        (
            "0,2\n5,\n10,2\n15,Bad\n20,?\n30,2\n",
            0,
            "3 missing values, bridged by straight lines; the longest gap is 1200 s (20 min)",
        ),
    ],
)
def test_a_flawed_inputs_file_gets_a_clear_message(rows, code, cause, inputs):
    outcome = command("run", inputs(FLOW + rows))
    assert outcome.code == code
    assert cause in outcome.err


@pytest.mark.parametrize(
    ("interpolate", "expected"),
    [("linear", [2, 2, 3, 4, 5, 5, 5]), ("previous", [2, 2, 2, 2, 5, 5, 5])],
)
def test_missing_values_are_bridged(interpolate, expected, inputs):
    table = FLOW + "0,Bad\n5,2\n10,\n15,NaN\n20,5\n30,-\n"
    assert_allclose(flows(inputs(table, interpolate=interpolate)), expected)


def test_cells_outside_the_run_do_not_matter(inputs):
    table = FLOW + "-5,oops\n0,2\n14,2\n30,2\n35,Bad\n40,-9999\n45,two\n45,<1\nsoon,2\n50,2\n"
    assert_allclose(flows(inputs(table), strict=True), 2)


def test_a_table_lasts_one_more_interval_and_may_repeat(inputs):
    assert_allclose(flows(inputs(FLOW + "0,2\n10,4\n20,3\n")), [2, 3, 4, 3.5, 3, 3, 3])
    assert_allclose(flows(inputs(FLOW + "0,2\n10,4\n", repeat=True)), [2, 3, 4, 3, 2, 3, 4])
    assert_allclose(flows(inputs(FLOW + "90,4\n100,2\n", repeat=True)), [2, 3, 4, 3, 2, 3, 4])
    assert_allclose(flows(inputs(FLOW + "0,?\n5,2\n10,4\n", repeat=True)), [3, 2, 4, 3, 2, 4, 3])


@pytest.mark.parametrize(
    "tables",
    [
        (FLOW + "0,2\n10,4\n", "inlet.flow_mass [kg/min],time [s]\n120,0\n180,600\n"),
        (FLOW + "0,2\n10,4\n20,9\n", FLOW + "20,2\n30,3\n"),
        tuple(
            f"date,inlet.flow_mass [kg/s]\n2026-{day} 00:00,2\n2026-{day} 00:10,{last}\n"
            for day, last in (("03-01", 4), ("07-09", 3))
        ),
    ],
)
def test_files_are_played_one_after_another(tables, inputs):
    assert_allclose(flows(inputs(*tables), strict=True), [2, 3, 4, 3, 2, 2.5, 3])


def test_files_that_give_different_variables_are_refused(inputs):
    section = inputs(FLOW + "0,2\n10,4\n", "time [min],outlet.flow_mass [kg/s]\n0,1\n10,1\n")
    assert "must give the same variables" in command("run", section).err


def test_an_export_runs_unedited_and_its_results_have_dates(inputs, tmp_path, monkeypatch):
    section, figures = inputs(EXPORT, **EXPORT_KEYS), []
    monkeypatch.setattr(plots, "_save", lambda figure, path: figures.append(figure))
    options = ("--set=time.end=40 min", "--format=csv", "--plot", tmp_path / "a.png")
    last = command("run", section, *options).rows[-1]
    assert list(last.items())[-1] == ("date", "2026-03-01 00:40:00")
    gain = 2 * 300 * (2 + 4 + 3.5 + 3) - 2400
    assert float(last["volume [m3]"]) == pytest.approx(2 + gain / DENSITY, rel=1e-6)
    assert figures[0].axes[0].lines[0].get_xdata()[-1] == pandas.Timestamp("2026-03-01 00:40")
    overflow = command("run", section, "--set=time.end=1 d", "--format=json").cases[0]
    assert overflow["message"].startswith("at 2026-03-01 01:17:10")
    assert overflow["start_date"] == "2026-03-01T00:00:00"
    frame = tankcli.run(FILLING, set={"inputs": section}).to_frame()
    assert frame["date"].iloc[-1] == pandas.Timestamp("2026-03-01 00:30")


def test_check_shows_how_the_table_was_understood(inputs):
    shown = " ".join(command("check", inputs(EXPORT, **EXPORT_KEYS)).out.split())
    assert "from 2026-03-01 00:00:00 to 2026-03-01 00:15:00, lasting 1200 s" in shown
    assert "FIT-101 inlet.flow_mass kg/s 2 4 1 missing, up to 600 s" in shown


def test_the_schema_takes_the_keys_of_a_table(inputs):
    case = yaml.safe_load(FILLING.read_text())
    for section in (inputs(EXPORT, **EXPORT_KEYS), "load.csv"):
        jsonschema.validate(case | {"inputs": section}, case_schema())
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(case | {"inputs": {"date_order": "ydm"}}, case_schema())


def test_one_column_can_be_set_from_the_command_line(inputs):
    setting = "--set=inputs.columns.inlet.flow_mass [kg/min]=pH"
    outcome = command("run", inputs(EXPORT, **EXPORT_KEYS), setting, "--format=csv")
    assert float(outcome.rows[0]["inlet.flow_mass [kg/s]"]) == pytest.approx(7.1 / 60)


def test_spare_columns_are_named_once_and_pass_a_strict_run(inputs):
    table = f"{FLOW.strip()},pH,Blower [A],FIT.PV,remark\n0,2,7,1,1,\n30,2,7,1,1,2 on\n"
    outcome = command("run", inputs(table), "--strict")
    assert outcome.code == 0
    assert outcome.err.count("pH, Blower [A], FIT.PV and remark") == 1


@pytest.mark.parametrize("heading", ["inlet.temperatur [degC]", "inlet.warmth", "heat_duty [kW]"])
def test_a_misspelt_path_is_no_spare_column(heading, inputs):
    outcome = command("run", inputs(f"{FLOW.strip()},{heading}\n0,2,20\n30,2,20\n"))
    assert (outcome.code, "column 3" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        (("1.450", "1.620", "985"), "if the point marks thousands"),
        (("1.45", "1.62", "1510"), "check that its unit does not change"),
        (("0.9", "900", "0.9"), ""),
        (("0", "1500", "0"), ""),
    ],
)
def test_a_column_that_jumps_a_thousandfold(values, warning, inputs):
    rows = "".join(f"{15 * n},{value}\n" for n, value in enumerate(values))
    outcome = command("check", inputs("time [min],inlet.flow_mass [kg/h]\n" + rows), "--strict")
    assert outcome.code == (2 if warning else 0)
    assert warning in outcome.err


def test_alkalinity_counted_as_carbon_gets_a_warning(inputs):
    section = inputs("time [d],inlet.alkalinity [mol/m3]\n0,84\n9,84\n")
    assert "g C/m3" in command("check", section, case=DIURNAL).err


SOLIDS = {f"inlet.conc_mass_comp.{name}": 0 for name in ("X_I", "X_BH", "X_BA", "X_P", "S_S")}
# TSS is 0.75 of the particulate COD, and a raw feed's BOD5 0.65 of what is biodegradable.
TOTALS = (
    "time [d],inlet.conc_mass_comp.X_S [mg/L],inlet.TSS [mg/L],inlet.BOD5 [mg/L]\n0,200,150,130\n"
)


@pytest.mark.parametrize(("solids", "code"), [(181, 0), (240, 2)])
@pytest.mark.parametrize("is_sweep", [False, True])
def test_a_total_beside_its_components_is_checked(solids, code, is_sweep, inputs):
    section = inputs(f"{TOTALS}1,240,{solids},156\n", repeat=True)
    settings = [f"--set={path}={value}" for path, value in SOLIDS.items()]
    if is_sweep:
        outcome = cli("check", AERATION, f"--set=sweep.points={section['file'][0]}", *settings)
    else:
        outcome = command("check", section, *settings, case=DIURNAL)
    assert outcome.code == code
    assert ("is 240 mg/L, but its components add up to 180 mg/L" in outcome.err) == bool(code)


def test_a_total_still_specifies_a_component_that_is_free(inputs):
    points = inputs("inlet.conc_mass_comp.X_S [mg/L],inlet.TSS [mg/L]\n200,180\n")["file"][0]
    inert = "inlet.conc_mass_comp.X_I"
    others = {path: 0 for path in SOLIDS if path != inert}
    found = tankcli.sweep(AERATION, points=points, set=others, free=inert, report=inert, jobs=1)
    assert found[f"{inert} [kg/m3]"][0] == pytest.approx(0.040)


@pytest.mark.parametrize(("start", "first"), [("inputs", 90), ("specs", 30)])
def test_a_run_starts_from_its_inputs_or_from_its_specs(start, first, inputs):
    """An inert solute goes from the start's steady value to the table's, as in any stirred tank."""
    inert, outlet = "inlet.conc_mass_comp.S_I", "outlet.conc_mass_comp.S_I"
    case = yaml.safe_load(DIURNAL.read_text())
    case["specs"]["inlet"]["conc_mass_comp"]["S_I"] = "30 mg/L"
    case["specs"]["volume"] = "8000 m3"
    case["time"] = {"end": "1 d", "start_from": start}
    case["inputs"] = inputs(f"t [d],{inert} [mg/L],inlet.flow_vol [m3/d]\n0,90,2000\n9,90,2000\n")
    result = tankcli.run(case, report=[outlet, inert])
    assert_allclose(result.value(inert, "mg/L"), 90)
    decay = np.exp(-result.value("time", "d") / 4)
    assert_allclose(result.value(outlet, "mg/L"), 90 + (first - 90) * decay, rtol=1e-6)


def test_a_start_from_specs_needs_a_value_for_each_column(inputs):
    section = inputs("time [min],inlet.flow_vol [L/s]\n0,2\n30,2\n")
    outcome = command("run", section, "--set=time.start_from=specs", "--unset=inlet.flow_mass")
    assert "which have no inlet.flow_vol" in outcome.err


def test_points_take_the_same_keys(inputs):
    tables = ("Tag;V;x\nMo;1,5;a\nDi;Bad;b\n", "V;Tag\n2;Mi\n3,5;Grand Total\n")
    section = inputs(*tables, time="Tag", columns={"volume [ML]": "v"})
    setting = f"--set=sweep.points={yaml.safe_dump(section, default_flow_style=True, width=9999)}"
    outcome = cli("sweep", AERATION, setting, "--format=csv", "--jobs=1")
    assert [(row["Tag"], row["volume [m3]"], row["status"]) for row in outcome.rows] == [
        ("Mo", "1500", "ok"),
        ("Di", "", "invalid"),
        ("Mi", "2000", "ok"),
        ("Grand Total", "3500", "ok"),
    ]
    assert "'Grand Total' is solved as a point" in outcome.err
