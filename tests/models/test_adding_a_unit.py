"""The worked unit of the docs, and the mistakes that a new unit can make."""

import importlib.util
import re
import sys

import numpy as np
import pytest
from pyomo.environ import value

import tankcli
from tankcli.engine.compile.lowering import lower_model
from tankcli.engine.compile.model import unit_types
from tankcli.errors import DeclarationError
from tankcli.layout import Layout, Package, UnitLayout
from tankcli.models.flowsheet import build_flowsheet
from tankcli.models.units.registry import MODULES
from tests.models.test_to_pyomo import assert_solved
from tests.support.cli import ROOT, cli

PAGE = (ROOT / "docs/adding-a-unit.md").read_text(encoding="utf-8")
CODE = re.search(r"```python\n(.*?)```", PAGE, re.S)[1]
INLET = {"flow_vol": "3.6 m3/h", "temperature": "15 degC", "pressure": "1 atm"}
CONFIG = {"property_package": "solutes", "property_package_args": {"solutes": ["NaCl"]}}
CASE = {"unit": "heater", "config": CONFIG, "specs": {"inlet": INLET, "power": "10 kW"}}
# From the element to the inlet's water, in K/W.
RESISTANCE = 1 / 500 + 1 / (1e-3 * 997 * 4182)


@pytest.fixture
def install(tmp_path, monkeypatch):
    def with_edits(*edits):
        code = CODE
        for old, new in edits:
            assert old in code
            code = code.replace(old, new)
        (tmp_path / "heater.py").write_text(code, encoding="utf-8")
        spec = importlib.util.spec_from_file_location("heater", tmp_path / "heater.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "heater", module)
        spec.loader.exec_module(module)
        monkeypatch.setitem(unit_types(), module.UNIT.name, module.UNIT)
        monkeypatch.setitem(MODULES, module.UNIT.name, module)

    return with_edits


def test_the_pages_commands(install, tmp_path):
    install()
    case = tmp_path / "case.yaml"
    case.write_text(cli("new", "heater").out, encoding="utf-8")
    result = tankcli.run(case, strict=True)
    assert result["element_temperature"] - result["outlet.temperature"] == pytest.approx(20)
    outcome = cli("run", case, "--set", "power=200 kW")
    assert outcome.code == 3
    assert "burns out: it passes max_temperature, 200 degC; lower power" in outcome.err


def test_the_element_warms_exponentially_until_it_burns_out(install):
    install()
    start = {"config.dynamic": True, "time.end": "10 min", "initial.element_temperature": "15 degC"}
    result = tankcli.run(CASE, set=start | {"power": "100 kW"})
    rise = 1e5 * RESISTANCE * (1 - np.exp(-result["time"] / (3e4 * RESISTANCE)))
    assert result.value("element_temperature", "degC") == pytest.approx(15 + rise, rel=1e-6)
    assert (result.status, rise[-1]) == ("infeasible", pytest.approx(185, rel=1e-6))


def test_it_can_be_exported_and_initialised(install):
    install()
    model = tankcli.to_pyomo(CASE)
    assert_solved(model)
    model.fs.unit.power.fix(2e4)
    model.fs.unit.initialize()
    assert value(model.fs.unit.element_temperature[0]) == pytest.approx(288.15 + 2e4 * RESISTANCE)


def test_a_state_that_only_the_manifest_has_is_exported_at_rest(install):
    lagging = """
        sensor = manifest.new(300.0)
        manifest.add("sensor", sensor, "K", "a reading that lags")
        manifest.state(sensor, (element / units.K - sensor) / 60, seed=300.0, started_by=["sensor"])
        manifest.limit("""
    install(("\n        manifest.limit(", lagging), ('UnitType("heater"', 'UnitType("sensed"'))
    model = tankcli.to_pyomo(CASE | {"unit": "sensed"})
    assert_solved(model)
    assert value(model.paths["sensor"]) == pytest.approx(288.15 + 1e4 * RESISTANCE)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("scale=1e-3, ", "", "power is in W but is declared in 'kW'.*scale=0.001"),
        ('element, "K"', 'element, "m"', "element_temperature is declared in 'm'"),
        ("units.convert(power, units.kW)", "power", "electricity in the ledger.* to kW with"),
        ("manifest.state(", "(lambda *_, **__: None)(", "warming.* is the rate of no state"),
        ('manifest.setting("UA"', "# ", "UA is fixed but not declared"),
        ("water.heat[t] == self.UA", "water.heat[t] <= self.UA", "eq_transfer.* is an inequality"),
        ("water.heat[t] == self.UA * difference", "(0, difference / units.K, 9)", "inequality"),
        ('setting("heat_capacity"', 'setting("UA"', "UA is declared twice"),
    ],
)
def test_a_mistake_that_would_be_silent_is_refused(install, old, new, complaint):
    install((old, new))
    unit = UnitLayout("", "heater", Package("solutes", "solutes", ("NaCl",)), ())
    with pytest.raises(DeclarationError, match=complaint):
        lower_model(*build_flowsheet(Layout((unit,))))
