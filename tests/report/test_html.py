"""`-o report.html`. BSM1's figures are the benchmark's own."""

import json

import pytest
import yaml

import tankcli
from tests.support.calibration import THROUGH
from tests.support.cli import AERATION, BSM1, DRUM, FILLING, ROOT, cli, edited
from tests.support.reports import HOSTILE, PLANTS, WET_WELL, Parsed, page

LIMITS = "--set=limits=[settler.overflow.S_NH <= 4 mg/L, settler.overflow.Total_N <= 10 mg/L]"


@pytest.fixture(scope="module")
def plant():
    return page("run", PLANTS / "bsm1_costs.yaml", LIMITS)


def test_it_opens_with_the_answer_and_ends_with_the_assumptions(plant):
    assert list(plant.sections)[1:] == [
        *("Limits", "Results", "Flowsheet", "Streams", "Units", "Costs", "Plots", "Balances"),
        "Assumptions",
    ]
    assert "1 of 2 limits is not met" in plant.sections[""]
    assert plant.row("settler.overflow.S_NH <= 4 mg/L") == ["1.733", "2.267", "met", "mg/L"]
    assert plant.row("settler.overflow.Total_N <= 10 mg/L")[2] == "NOT MET"


def test_the_feed_stands_beside_the_effluent(plant):
    assert plant.row("S_NH")[:3] == ["mg/L", "31.56", "1.733"]


def test_the_flowsheet_has_every_unit_and_flow(plant):
    words = plant.sections["Flowsheet"].split()
    assert {"mixer", "tank1", "tank5", "recycle", "settler", "wastage"} <= set(words)
    assert {"18,446", "92,230", "55,338", "36,892", "18,831", "18,061", "385"} <= set(words)
    streams = [found.get("class") for tag, found in plant.elements if tag == "path"]
    assert streams.count("stream recycle") == 2


def test_the_assumptions_have_defaults_the_version_and_every_file(plant):
    text = plant.sections["Assumptions"]
    assert plant.row("aeration_efficiency")[:2] == ["1.8", "kg/kWh"]
    assert plant.row("mu_A")[:2] == ["0.5", "1/d"]
    assert "alpha and beta are 1" in text and f"tankcli {tankcli.__version__}" in text
    assert LIMITS.replace("=", " ", 1) in text
    for name in ("bsm1_costs.yaml", "bsm1.yaml"):
        assert (PLANTS / name).read_text() in text
    assert str(ROOT) not in text


def test_a_default_is_listed_only_while_it_is_used():
    warm = ("run", AERATION, "--set=config.has_temperature_dependence=true")
    for arguments, is_listed in ((warm, True), ((*warm, "--set=alpha=0.6"), False)):
        defaults = page(*arguments).sections["Assumptions"].split("Defaults that were used")[1]
        assert ("alpha" in defaults.split("Kinetic parameters")[0]) == is_listed


def test_it_needs_nothing_from_elsewhere_and_names_nothing_twice(plant):
    links = [
        value
        for _, found in plant.elements
        for name, value in found.items()
        if name.endswith(("href", "src"))
    ]
    assert links and all(link.startswith(("#", "data:")) for link in links)
    assert not {"script", "link", "iframe"} & {tag for tag, _ in plant.elements}
    names = [found["id"] for _, found in plant.elements if "id" in found]
    assert len(names) == len(set(names))


def test_the_users_text_stays_text(tmp_path):
    case = tmp_path / "case.yaml"
    texts = {"name": HOSTILE, "description": HOSTILE + "\u202e"}
    case.write_text(f"# {HOSTILE}\n" + yaml.safe_dump(THROUGH | texts))
    (points := tmp_path / "p.csv").write_text(f'_label,volume [m3]\n"{HOSTILE}",5\n_b,6\n')
    found = page("sweep", case, "--points", points, "--report=outlet.S_O")
    assert not {"script", "img"} & {tag for tag, _ in found.elements}
    assert found.sections[""].count(HOSTILE) == 3 and "\\u202e" in found.sections[""]
    assert found.row(HOSTILE)[0] == "5"
    assert HOSTILE[:30] in found.sections["The sweep"]
    assert HOSTILE in found.sections["Assumptions"]


def test_a_run_with_a_report_still_has_its_whole_plant():
    found = page("run", FILLING, "--report=tank_level")
    assert {"Flowsheet", "Streams", "Units", "Plots", "Balances"} <= set(found.sections)
    assert "inlet" in found.sections["Streams"] and "-" not in found.row("flow_mass")


def test_a_case_with_no_answer_says_why_and_shows_no_numbers():
    found = page("run", DRUM, "--set=tank_level=6 m", code=3)
    assert "infeasible" in found.sections[""] and "tank_level" in found.sections[""]
    assert list(found.sections)[1:] == ["Flowsheet", "Assumptions"]


def test_warnings_stand_at_the_top():
    assert "has no unit" in page("run", DRUM, "--set=tank_level=0.5").sections[""]


def test_bad_input_leaves_an_earlier_report_alone(tmp_path):
    (file := tmp_path / "r.html").write_text("earlier")
    assert cli("run", DRUM, "--set=tank_level=1 kg", "-o", file).code == 2
    assert cli("sweep", DRUM, "--vary=tank_level=-1,-2 m", "-o", file).code == 3
    assert file.read_text() == "earlier"


def test_several_cases_open_side_by_side(tmp_path):
    deeper = edited(DRUM, tmp_path, "0.6 m", "0.7 m")
    broken = edited(DRUM, tmp_path, "0.6 m", "0.7 kg", "broken.yaml")
    found = page("run", DRUM, deeper, broken, code=2)
    assert found.row("tank_level") == ["m", "0.6", "0.7"]
    assert found.row("broken")[0] == "invalid"


def test_a_sweep_that_gives_what_the_case_leaves_out():
    found = page("sweep", AERATION, "--unset=volume", "--vary=volume=1,2 ML", "--report=SOTR")
    assert list(found.sections)[1:] == ["The sweep", "Results", "Flowsheet", "Assumptions"]
    # 200 1/d of 8 mg/L in 2,000 m3.
    assert found.row("2")[:2] == ["ok", "133.3"]


def test_a_fit_and_a_ranking(tmp_path):
    (tmp_path / "m.csv").write_text("inlet.flow_vol [m3/h],outlet.S_O [mg/L]\n200,6.1\n600,3.9\n")
    fitting = {"measured": "m.csv", "fit": {"vary": {"KLa": "1:20 1/h"}}}
    (case := tmp_path / "case.yaml").write_text(yaml.safe_dump(THROUGH | fitting))
    fit = json.loads(cli("fit", case, "--format=json").out)["cases"][0]["fit"]
    found = page("fit", case)
    assert list(found.sections)[1] == "Measurements"
    assert found.row("KLa")[2] == f"{fit['parameters']['KLa']['value']:.4g}"
    ranked = page("sensitivity", case, "--report=outlet.S_O")
    assert list(ranked.sections)[1:4] == ["What matters most", "Influences", "The case itself"]
    assert ranked.row("S_O_eq")[-1] == "1"


def test_a_file_is_the_same_each_time(tmp_path):
    for name in ("a.html", "b.html"):
        assert cli("run", BSM1, "-o", tmp_path / name, "--units=us").out == ""
    text = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert text == (tmp_path / "b.html").read_text(encoding="utf-8")
    assert "Flows are in MGD" in Parsed(text).sections["Flowsheet"]


def test_a_costed_run_has_its_totals_and_a_tanks_greatest_volume():
    priced = ("--set=config.has_costing=true", "--set=sizing_cost=100 USD/m3")
    found = page("run", WET_WELL, *priced)
    # 5 m2 by 1.4 m, and twice that installed.
    assert found.row("total_capital_cost")[0] == "1,400"
    assert "7 m3" in found.sections["Flowsheet"]


def test_the_assumptions_have_what_is_in_force_and_what_was_sampled(tmp_path):
    (case := tmp_path / "case.yaml").write_text(yaml.safe_dump(THROUGH))
    vary = ("--vary=KLa=uniform:10:14 1/h", "--samples=64", "--set=volume=0.06 ML")
    found = page("sensitivity", case, *vary, "--report=outlet.S_O")
    sampled = next(table for table in found.tables if "mean" in table[0])
    assert list(map(float, sampled[1][-3:])) == pytest.approx([10, 12, 14], abs=0.07)
    assert "volume60m3" in "".join(found.sections["Assumptions"].split())
