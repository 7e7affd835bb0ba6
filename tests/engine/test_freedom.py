import pytest

import tankcli
from tests.support.cli import AERATION, BSM1, DRUM, ELECTRO_NP, FILLING, cli

TWO_HOURS = {"hydraulic_retention_time": "2 h"}
SURPLUS = (
    "1 specification too many: volume, hydraulic_retention_time and inlet.flow_vol fix each "
    "other; remove one"
)


@pytest.mark.parametrize(
    ("case", "changes", "messages"),
    [
        (AERATION, {"set": TWO_HOURS}, [SURPLUS]),
        (
            AERATION,
            {"unset": "volume"},
            ["1 specification missing: add volume (or hydraulic_retention_time)"],
        ),
        (
            AERATION,
            {"set": TWO_HOURS, "unset": "KLa"},
            [SURPLUS, "missing: add KLa (or injection.S_O or"],
        ),
        (
            AERATION,
            {"unset": ["volume", "KLa"], "set": {"outlet.conc_mass_comp.S_NH": "1 mg/L"}},
            ["hydraulic_retention_time or KLa"],
        ),
        (DRUM, {"unset": "inlet.enth_mol"}, ["add inlet.temperature (or inlet.enth_mol"]),
        (
            ELECTRO_NP,
            {"unset": "P_removal", "set": {"treated.conc_mass_comp.S_PO4": "1 mg/L"}},
            ["free: [P_removal]"],
        ),
        (ELECTRO_NP, {"free": "N_removal"}, ["add N_removal (or take it off free"]),
        (BSM1, {"unset": "tank2.volume"}, ["add tank2.volume"]),
        (BSM1, {"unset": "wastage.waste.flow_vol"}, ["add wastage.waste.flow_vol"]),
        (
            BSM1,
            {
                "unset": "wastage.*.flow_vol",
                "set": {"wastage.split_fraction": {"sludge": 0.9, "waste": 0.1}},
            },
            ["wastage.split_fraction.sludge and wastage.split_fraction.waste fix each other"],
        ),
        (FILLING, {"unset": "initial.tank_level"}, ["1 start value missing: add tank_level"]),
        (
            FILLING,
            {"set": {"initial.volume": "2 m3"}},
            ["initial.tank_level and initial.volume fix each other"],
        ),
        (FILLING, {"set": {"initial.deltaP": "2 kPa"}}, ["deltaP is not a state"]),
        (FILLING, {"unset": "outlet.flow_mass"}, ["missing: add outlet.flow_mass"]),
        (FILLING, {"set": {"tank_level": "1 m"}}, ["move it under initial"]),
    ],
)
def test_the_message_names_what_to_add_or_remove(case, changes, messages):
    result = tankcli.check(case, **changes)
    assert result.status == "invalid"
    for message in messages:
        assert message in result.message


def test_check_prints_the_count_the_specifications_and_the_defaults():
    outcome = cli("check", AERATION)
    assert outcome.code == 0
    for text in ("0 degrees of freedom", "200 1/d", "aeration_efficiency", "mu_A=0.5 1/d"):
        assert text in outcome.out


@pytest.mark.parametrize(
    ("extra", "first_named"),
    [
        ("clarifier.area=600 m2", "clarifier.area, clarifier.overflow_rate,"),
        ("aerobic.volume=6000 m3", "aerobic.volume,"),
    ],
)
def test_of_many_in_a_loop_the_likely_ones_are_named_first(extra, first_named, tmp_path):
    (tmp_path / "mle.yaml").write_text(cli("new", "mle").out)
    assert f"too many: {first_named}" in cli("check", tmp_path / "mle.yaml", "--set", extra).err
