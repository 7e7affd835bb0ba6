import math

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import tankcli
from tests.support.cli import ELECTRO_NP, cli

PHOSPHATE = 65.774e-3 * 20935.15 / 86400  # kg/s


@given(st.floats(0, 1), st.floats(0.01, 0.99))
@example(0.0, 0.5)
@example(1.0, 0.5)
def test_removal_and_recovery(removal, recovery):
    result = tankcli.run(ELECTRO_NP, set={"P_removal": removal, "frac_mass_H2O_treated": recovery})
    treated = result.value("treated.conc_mass_comp.S_PO4", "mg/L")
    assert treated == pytest.approx(65.774 * (1 - removal) / recovery, abs=1e-9)
    assert result["MgCl2_flowrate"] == pytest.approx(0.388 * removal * PHOSPHATE * 3600)
    assert result["byproduct.conc_mass_comp.S_F"] == 0


def test_full_recovery_leaves_mass_flows_without_concentrations():
    outcome = cli("run", ELECTRO_NP, "--set", "recovery_frac_mass_H2O=1", "--format", "json")
    values = outcome.cases[0]["values"]
    assert outcome.code == 0
    assert values["byproduct.conc_mass_comp.S_PO4"]["value"] is None
    assert math.isclose(values["byproduct.flow_mass_comp.S_PO4"]["value"], 0.95 * PHOSPHATE)


def test_removal_for_a_treated_concentration():
    def solved(target):
        return tankcli.run(
            ELECTRO_NP, free="P_removal", set={"treated.conc_mass_comp.S_PO4": target}
        )

    assert solved("1 mg/L")["P_removal"] == pytest.approx(1 - 0.99 / 65.774)
    assert solved("100 mg/L").status == "infeasible"
    assert "P_removal would be" in solved("100 mg/L").message


def test_a_package_without_phosphate_is_refused():
    with pytest.raises(tankcli.InputError, match="S_PO4 and S_NH4"):
        tankcli.run(ELECTRO_NP, set={"config.property_package": "asm1"})
