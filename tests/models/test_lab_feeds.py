"""Feeds from a lab report: they give its figures back, and say so where they cannot."""

import itertools

import numpy as np
import pandas as pd
import pytest

import tankcli
from tankcli.errors import InputError
from tankcli.formulas.tree import ON_NUMBERS
from tankcli.models.kinetics.lab import MEASUREMENTS
from tankcli.models.kinetics.reader import built_in_model, read_model
from tests.support.cli import AERATION, DATA, cli

PLANT = DATA / "nitrifying_plant.yaml"
MODELS = ["asm1", "asm2d", "asm3", "modified_asm2d"]
REPORT = {"COD": 430, "BOD5": 200, "TSS": 210, "VSS": 170, "TKN": 40, "Total_N": 41}


def case(package="asm1", more=None, **figures):
    """A splitter, which leaves its feed as it is and is quick to compile."""
    inlet = {"flow_vol": "1000 m3/d", "temperature": "15 degC", "pressure": "1 atm"}
    if package in ("asm1", "asm2d", "asm3"):
        inlet["alkalinity"] = "6 mol/m3"
    inlet["lab"] = {name: f"{value} mg/L" for name, value in figures.items()}
    specs = {"inlet": inlet, "split_fraction.outlet_1": 0.5, **(more or {})}
    return {"unit": "splitter", "config": {"property_package": package}, "specs": specs}


def mg(result, name):
    return result.value(f"inlet.{name}", "mg/L")


def sweep(package, rows, folder):
    pd.DataFrame(rows).rename(columns="inlet.lab.{} [mg/L]".format).to_csv(
        folder / "days.csv", index=False
    )
    report = [f"inlet.{name} [mg/L]" for name in (*REPORT, "conc*")]
    return tankcli.sweep(case(package), points=folder / "days.csv", report=report, jobs=1)


@pytest.mark.parametrize("package", MODELS)
def test_the_feed_gives_the_figures_back(package):
    figures = REPORT | ({"Total_P": 7} if "2d" in package else {})
    result = tankcli.run(case(package, **figures), strict=True)
    assert {name: mg(result, name) for name in figures} == pytest.approx(figures, rel=1e-9)
    assert mg(result, "lab.nitrate") == pytest.approx(1)


@pytest.mark.parametrize("package", MODELS)
def test_whatever_was_measured_the_rule_gives_it_back(package):
    model = built_in_model(package).for_lab_feeds()
    report = REPORT | {
        "soluble_COD": 190,
        "ammonia": 20,
        "nitrate": 1,
        "Total_P": 7,
        "phosphate": 3,
    }
    parameters = model.defaults() | {"BOD5_factor": 0.65}
    shares = {name: fraction.value for name, fraction in model.lab.fractions.items()}
    for kept in itertools.product([False, True], repeat=len(report)):
        given = {name: report[name] / 1000 for name in itertools.compress(report, kept)}
        assert model.lab.suffice(given) == bool({"COD", "BOD5"} & given.keys())
        if not model.lab.suffice(given):
            continue
        values = parameters | shares | given
        for name, formula in model.lab.chosen(given).items():
            values[name] = formula.evaluate(values)
        feed = {name: values.get(name, 0.0) for name in model.tracked}
        assert min(feed.values()) > -1e-15, given
        stream = model.scope(parameters | feed, ON_NUMBERS | {"/": lambda a, b: a / (b or 1)})
        stream |= {name: each.evaluate(stream) for name, each in model.lab.readings.items()}
        held = given.keys() & {*model.outputs, *model.lab.used(given)}
        assert {name: stream[name] for name in held} == pytest.approx({n: given[n] for n in held})


@pytest.mark.parametrize("package", MODELS)
def test_any_possible_day_keeps_cod_and_nitrogen_and_makes_nothing_negative(package, tmp_path):
    draw = np.random.default_rng(15).uniform
    cod = np.append(10 ** draw(0, 3.5, 199), 0.0)
    tss, tkn = cod * draw(0.05, 1.5, 200), cod * draw(0.011, 0.2, 200)
    days = {
        "COD": cod,
        "BOD5": cod * draw(0.05, 1, 200),
        "TSS": tss,
        "VSS": tss * draw(0.1, 1, 200),
        "TKN": tkn,
        "Total_N": tkn * draw(1, 1.2, 200),
    }
    with pytest.warns(UserWarning, match="BOD5/COD"):
        frame = sweep(package, days, tmp_path)
    assert set(frame["status"]) == {"ok"}
    assert frame.filter(like="conc_mass_comp").min().min() >= 0
    for name in ("COD", "TSS", "TKN", "Total_N"):
        assert frame[f"inlet.{name} [mg/L]"].to_numpy() == pytest.approx(days[name], rel=1e-9)


def test_the_shares_divide_a_cod_that_stands_alone():
    result = tankcli.run(case(COD=500, more={"inlet.fractions.particulate_inert": "20 %"}))
    expected = {"S_I": 25, "S_S": 80, "X_I": 100, "X_S": 295, "S_NH": 26.4, "X_ISS": 55, "TKN": 40}
    assert {name: mg(result, name) for name in expected} == pytest.approx(expected)
    assert mg(result, "lab.BOD5") == pytest.approx(0.65 * 375)


def test_the_rule_follows_the_models_parameters():
    changed = {"parameters.BOD5_factor": 0.6, "parameters.COD_to_SS": 0.7, "parameters.i_xp": 0.03}
    result = tankcli.run(case(more=changed, **REPORT), strict=True)
    assert {name: mg(result, name) for name in REPORT} == pytest.approx(REPORT)


@pytest.mark.parametrize(
    ("figures", "ratio", "moved"),
    [
        ({"BOD5": 344}, "BOD5/COD is 0.8", {"BOD5": 0.65 * 430, "X_I": 0, "S_I": 0}),
        ({"ammonia": 38}, "ammonia/TKN is 0.95", {"S_NH": 40 - 5.3, "X_ND": 0}),
        ({"VSS": 387, "TSS": 500}, "VSS/COD is 0.9", {"VSS": 0.75 * 430, "TSS": 500}),
    ],
)
def test_figures_that_cannot_all_hold_are_moved_with_a_warning(figures, ratio, moved):
    result = tankcli.run(case(**REPORT | {"ammonia": 26} | figures))
    expected = {"COD": 430, "Total_N": 41} | moved
    assert {name: mg(result, name) for name in expected} == pytest.approx(expected, abs=1e-9)
    assert any(ratio in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("figures", "more", "cause"),
    [
        (REPORT | {"VSS": 220}, {}, "VSS is above TSS.*220 mg/L and TSS is 210"),
        (REPORT | {"BOD5": 440}, {}, "BOD5 is above COD"),
        (REPORT | {"ammonia": 40.5}, {}, "ammonia is above TKN"),
        ({"TSS": 210}, {}, "needs COD or BOD5"),
        ({"COD": -1}, {}, "out of range"),
        ({"COD": 430, "BOD": 200}, {}, "did you mean BOD5"),
        ({"COD": 430}, {"inlet.S_NH": "20 mg/L"}, "inlet.lab sets that"),
        ({"COD": 430}, {"inlet.TKN": "40 mg/L"}, "give it as inlet.lab.TKN"),
        ({"COD": 430}, {"inlet.fractions.particulate_inert": 0.9}, "add up to more than 1"),
        ({}, {"inlet.COD": "480 mg/L", "inlet.TKN": "44 mg/L"}, r"inlet.lab: \{COD: ..., TKN"),
    ],
)
def test_what_is_impossible_is_one_input_error(figures, more, cause):
    spoilt = case(more=more, **figures)
    if not figures:
        del spoilt["specs"]["inlet"]["lab"]
    with pytest.raises(InputError, match=cause) as caught:
        tankcli.run(spoilt)
    assert len(caught.value.diagnostics) == 1


def test_in_a_sweep_an_impossible_row_is_invalid_and_the_others_are_counted(tmp_path):
    days = [REPORT, REPORT | {"VSS": 220}, REPORT | {"BOD5": 300}, REPORT | {"BOD5": 310}]
    with pytest.warns(UserWarning, match="point 3 and 1 other: inlet.lab: BOD5/COD"):
        frame = sweep("asm1", days, tmp_path)
    assert list(frame["status"]) == ["ok", "invalid", "ok", "ok"]
    assert "VSS is above TSS" in frame["message"][1]


def over_time(folder, rows):
    heading = "time [d],inlet.lab.COD [mg/L],inlet.lab.BOD5 [mg/L]\n"
    (folder / "days.csv").write_text(heading + rows)
    run = case() | {"time": {"end": "3 d", "step": "1 d"}, "inputs": str(folder / "days.csv")}
    run["config"]["dynamic"] = True
    del run["specs"]["inlet"]["lab"]
    return tankcli.run(run)


def test_a_table_alone_makes_a_lab_feed_and_its_rows_are_counted(tmp_path):
    result = over_time(tmp_path, "0,400,200\n1,140,100\n2,500,400\n3,450,200\n")
    assert mg(result, "COD") == pytest.approx([400, 140, 500, 450])
    assert mg(result, "BOD5") == pytest.approx([200, 91, 325, 200])
    (warning,) = result.warnings
    assert "in 2 of 4 rows, first in row 3: BOD5/COD is 0.714" in warning
    with pytest.raises(InputError, match=r"BOD5 is above COD.*in 1 of 4 rows, first in row 4"):
        over_time(tmp_path, "0,400,200\n1,140,80\n2,500,600\n3,450,200\n")


def test_a_bridged_gap_is_not_an_impossible_figure(tmp_path):
    result = over_time(tmp_path, "0,400,200\n1,140,\n2,500,200\n3,450,200\n")
    assert mg(result, "COD")[1] == pytest.approx(140)


def test_what_has_no_use_gets_a_note():
    more = {"inlet.fractions.volatile": 0.8}
    result = tankcli.run(case(more=more, **REPORT, Total_P=7, soluble_COD=150), strict=True)
    notes = "\n".join(result.notes)
    assert "inlet.lab.Total_P is not used, as asm1 has no place" in notes
    assert "inlet.lab.soluble_COD is not used" in notes
    assert "inlet.fractions.volatile is not used" in notes


def test_a_figure_can_be_a_formula_or_be_solved_for():
    ratio = tankcli.run(case(COD=430, more={"inlet.lab.BOD5": "= 0.5 * inlet.lab.COD"}))
    assert mg(ratio, "BOD5") == pytest.approx(215)
    solved = tankcli.run(case(COD=1), set={"inlet.TKN": "32 mg/L"}, free="inlet.lab.COD")
    assert mg(solved, "COD") == pytest.approx(400)


def test_the_report_shows_the_fractionation_and_the_estimates():
    rows = [" ".join(line.split()) for line in cli("run", PLANT).out.splitlines()]
    for row in ("COD 430 mg/L given", "Total_N 40 mg/L estimated", "X_ISS 40 mg/L 19 % of TSS"):
        assert row in rows
    assert not any("excess" in row for row in rows)


def test_check_lists_the_shares_and_nothing_hidden():
    listing = cli("check", PLANT).out
    assert "soluble_inert=0.05" in listing
    assert "impossible" not in listing


def test_a_feeds_component_that_is_solved_below_zero_points_to_lab():
    free = "inlet.conc_mass_comp.X_S"
    result = tankcli.run(AERATION, set={"inlet.COD": "10 mg/L"}, free=free)
    assert "give the total under inlet.lab" in result.message


def test_each_feed_of_a_plant_has_its_own_report():
    water = {"flow_vol": "100 m3/d", "temperature": "15 degC", "pressure": "1 atm", "alkalinity": 0}
    feeds = {
        "lab": water | {"lab": {"COD": "600 mg/L", "TSS": "300 mg/L", "NH4-N": "30 mg/L"}},
        "b": water | {"lab": {"BOD5": "106.6 mg/L", "TSS": "90 mg/L", "ammonia": "9 mg/L"}},
        "c": water | {"S_S": "100 mg/L"},
    }
    mixer = {"unit": "mixer", "config": {"inlets": [*feeds]}, "specs": feeds}
    result = tankcli.run({"config": {"property_package": "asm1"}, "units": {"mixer": mixer}})
    mixed = [result.value(f"mixer.outlet.{name}", "mg/L") for name in ("COD", "TSS", "S_NH")]
    assert mixed == pytest.approx([300, 130, 13])


def test_a_case_without_a_lab_feed_has_nothing_of_one():
    columns = " ".join(tankcli.run(AERATION).to_frame())
    assert "inlet.TSS" in columns
    assert not [word for word in ("X_ISS", "VSS", ".lab.", ".fractions.") if word in columns]


def test_inorganic_solids_build_up_by_the_sludge_age():
    assert cli("test", PLANT).code == 0
    result = tankcli.run(PLANT)
    ash = (result["basin.outlet.TSS"] - result["basin.outlet.VSS"]) * result["basin.volume"]
    assert ash == pytest.approx(0.040 * 22712.47 * 12, rel=1e-6)


def test_the_plant_beside_a_textbooks_calculation():
    """Metcalf and Eddy's method and coefficients, as docs/validation.md sets them out."""
    flow, age = 22.71247, 12
    decay, nitrifier_decay = 0.12 * 1.04**-8, 0.17 * 1.029**-8
    degradable = 1.6 * 200
    inert_vss = (430 - degradable - 0.05 * 430) / 1.6
    heterotrophs = 0.45 * degradable * (1 + 0.15 * decay * age) / (1 + decay * age)
    nitrifier_yield = 0.15 / (1 + nitrifier_decay * age)
    nitrified = (40 - 0.5 - 0.12 * heterotrophs) / (1 + 0.12 * nitrifier_yield)
    solids = flow * ((heterotrophs + nitrifier_yield * nitrified) / 0.85 + inert_vss + 40)
    oxygen = flow * (degradable - 1.42 * heterotrophs + 4.57 * nitrified)
    result = tankcli.run(PLANT)
    assert result["basin.volume"] == pytest.approx(solids * age / 3, rel=0.1)
    assert result["plant.solids_leaving"] == pytest.approx(solids, rel=0.1)
    carbon = flow * (degradable - 1.42 * heterotrophs)
    gaps = {
        "inert nitrogen": 4.57 * 0.06 * flow * result.value("mixer.feed.X_I", "mg/L"),
        "denitrified": 2.86 * result.value("balance.N.lost", "kg/d"),
        "COD oxidised": carbon - result.value("balance.COD.lost", "kg/d"),
    }
    assert result["plant.oxygen_transferred"] + sum(gaps.values()) == pytest.approx(oxygen, 0.01)
    ours = [result[p] for p in ("basin.volume", "plant.solids_leaving", "plant.oxygen_transferred")]
    documented = [17520, 4380, 7710, 18270, 4570, 6310, 550, 305, 557]
    assert [solids * age / 3, solids, oxygen, *ours, *gaps.values()] == pytest.approx(
        documented, rel=0.005
    )


OWN = """
kinetic_model: own
components:
  S: {basis: COD, content: {COD: 1}}
  X: {basis: COD, content: {COD: 1}, particulate: true}
parameters: {mass: 0.8}
outputs: {COD: S + X, VSS: mass * X, TSS: VSS}
lab:
  fractions: {solid: 0.5}
  steps:
    X: [VSS / mass, solid * COD]
    S: COD - X
    X_ISS: [TSS - mass * X, 0]
"""


def test_a_users_model_has_its_own_rule(tmp_path):
    model = tmp_path / "own.yaml"
    model.write_text(OWN)
    result = tankcli.run(case(str(model), COD=400, TSS=200), strict=True)
    expected = {"S": 200, "VSS": 160, "X_ISS": 40, "TSS": 200}
    assert {name: mg(result, name) for name in expected} == pytest.approx(expected)
    model.write_text(OWN.partition("lab:")[0])
    with pytest.raises(InputError, match="needs a kinetic model with a lab rule"):
        tankcli.run(case(str(model), COD=400))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("COD - X", "CODE - X", "did you mean COD"),
        ("COD - X", "solid", "must be a concentration"),
        ("COD - X", "COD - 1", "different dimensions"),
        ("solid: 0.5", "solid: 2", "from 0 to its max"),
        ("solid: 0.5", "TKN: 0.5", "already in use"),
        (", TSS: VSS", "", "the model needs one"),
        ("  steps:", "  readings: {colour: S}\n  steps:", "unknown measurement"),
        ("  steps:", "  errors: {'{x}': COD}\n  steps:", "without"),
    ],
)
def test_a_rule_that_cannot_work_is_refused(old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_model(OWN.replace(old, new), "own.yaml")


def test_spare_columns_with_newer_names_stay_spare(tmp_path):
    words = [
        "VSS",
        "SOTR",
        "air_flow",
        "air_temperature",
        *(n for n in MEASUREMENTS if n.islower()),
    ]
    (tmp_path / "days.csv").write_text(f"volume [m3],{','.join(words)}\n900{',1' * len(words)}\n")
    frame = tankcli.sweep(AERATION, points=tmp_path / "days.csv", jobs=1)
    assert list(frame["status"]) == ["ok"]


def test_a_new_report_over_a_base_is_told_what_it_keeps(tmp_path):
    (tmp_path / "base.yaml").write_text(cli("new", "conventional").out)

    def notes(lab):
        (tmp_path / "own.yaml").write_text(f"extends: base.yaml\nspecs: {{mixer.feed.lab: {lab}}}")
        return " ".join(tankcli.check(tmp_path / "own.yaml").notes)

    report = "BOD5: 220 mg/L, TSS: 240 mg/L, TKN: 40 mg/L, ammonia: 25 mg/L"
    assert "keeps the base's COD and VSS" in notes(f"{{{report}}}")
    assert notes(f"{{{report}, COD: null, VSS: null}}") == notes("{TKN: 50 mg/L}") == ""
