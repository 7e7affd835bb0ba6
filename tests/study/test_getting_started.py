import json
from contextlib import nullcontext

import jsonschema
import pytest
import yaml

import tankcli
from tankcli.binding.configuration import PACKAGES, configure
from tankcli.describe.reference import options_grid
from tankcli.describe.template import Choice
from tankcli.engine.compile.model import unit_types
from tankcli.errors import Findings, UnitConfigError
from tankcli.models.flowsheet import build_flowsheet
from tests.support.cli import BSM1, EXAMPLES, ROOT, cli


@pytest.mark.parametrize(
    "arguments",
    [
        *([unit] for unit in unit_types()),
        *(["aeration_tank", "--package", name] for name in PACKAGES if name != "iapws95"),
        *(
            ["water_tank", "--shape", shape]
            for shape in ("rectangular", "vertical", "horizontal_cylindrical_tank")
        ),
        ["water_tank", "--dynamic", "--package", "asm1"],
        ["aeration_tank", "--dynamic"],
        *([plant] for plant in ("conventional", "mle", "a2o", "bsm1")),
        ["electro_np", "--package", "solutes"],
    ],
    ids=" ".join,
)
def test_new_prints_a_case_that_runs_without_warnings(arguments, tmp_path):
    (tmp_path / "case.yaml").write_text(cli("new", *arguments).out)
    outcome = cli("run", tmp_path / "case.yaml", "--strict")
    assert (outcome.code, outcome.err) == (0, "")
    assert max(map(len, outcome.out.splitlines())) <= 80
    assert "…" not in outcome.out
    assert "NOT MET" not in outcome.out


@pytest.mark.parametrize(
    ("flow", "strength", "temperature"), [(300, 0.4, 22), (250000, 1.8, 11)], ids=["weak", "strong"]
)
def test_the_mle_plant_is_sized_for_other_figures(flow, strength, temperature):
    case = yaml.safe_load(cli("new", "mle").out)
    feed = case["units"]["mixer"]["specs"]["feed"]
    feed |= {"flow_vol": f"{flow} m3/d", "temperature": f"{temperature} degC"}
    feed["lab"] = {k: f"{strength * float(v.split()[0])} mg/L" for k, v in feed["lab"].items()}
    result = tankcli.run(case, strict=True)
    assert result["anoxic.volume"] == pytest.approx(0.3 * result["plant.volume"])
    assert result["aerobic.outlet.TSS"] == pytest.approx(3.5)
    assert result["plant.sludge_mass"] == pytest.approx(18 * result["plant.solids_leaving"])
    assert result.value("clarifier.overflow.S_NH", "mg/L") < 2


def test_the_bsm1_plant_is_the_benchmarks():
    case = yaml.safe_load(cli("new", "bsm1").out)
    assert tankcli.run(case).value("settler.overflow.S_NH", "mg/L") == pytest.approx(1.733331, 1e-5)


def test_a_new_tank_depends_on_temperature_unless_told_otherwise():
    def config(*options):
        return yaml.safe_load(cli("new", "aeration_tank", *options).out)["config"]

    assert config()["has_temperature_dependence"] is True
    off = "--set=config.has_temperature_dependence=false"
    assert config(off)["has_temperature_dependence"] is False


def test_a_plant_takes_no_options():
    assert "takes no options" in cli("new", "mle", "--dynamic").err


@pytest.mark.parametrize(
    ("subject", "texts"),
    [
        (
            "aeration_tank",
            ["has_aeration", "hydraulic_retention_time", "1/h", "Usual specifications"],
        ),
        ("water_tank", ["tank_width", "rectangular_tank"]),
        ("asm1", ["Matrix", "-1.493", "mu_H * monod(S_S, K_S)", "K_NH"]),
        ("iapws95", ["vapor_frac"]),
        (BSM1, ["plant.sludge_age", "settler.X_t"]),
        (ROOT / "cases" / "aeration_tank" / "two_step_nitrification.model.yaml", ["growth of NOB"]),
    ],
)
def test_describe(subject, texts):
    outcome = cli("describe", subject)
    assert [text for text in texts if text not in outcome.out] == []


def test_the_schema_takes_every_shipped_case_and_refuses_mistakes():
    validator = jsonschema.Draft7Validator(json.loads(cli("schema").out))
    validator.check_schema(validator.schema)
    for path in [*EXAMPLES.glob("*.yaml"), *(ROOT / "cases").rglob("*.yaml")]:
        assert validator.is_valid(yaml.safe_load(path.read_text())) != path.name.endswith(
            ".model.yaml"
        ), path
    for case in (
        {"unit": "tank"},
        {"unit": "mixer", "spec": {}},
        {"unit": "water_tank", "config": {"tank_type": "round"}},
    ):
        assert not validator.is_valid(case)


def test_version_and_completion():
    assert cli("--version").out.startswith("tankcli, version ")
    assert "_TANKCLI_COMPLETE=zsh_complete" in cli("completion", "zsh").out


@pytest.mark.parametrize("unit", unit_types())
def test_the_packages_that_a_unit_is_offered_are_those_that_it_takes(unit):
    offered = options_grid(unit_types()[unit]).rows[0][2].split(", ")[:-1]
    for package in PACKAGES:
        layout = configure(Choice(unit, package=package).case(), Findings())
        with nullcontext() if package in offered else pytest.raises(UnitConfigError):
            build_flowsheet(layout)
