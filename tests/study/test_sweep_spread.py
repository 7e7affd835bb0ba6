"""The summary of a sampled sweep. The oxygen is 6/7 of the saturation."""

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

from tankcli.report.content import spread
from tests.support.calibration import THROUGH
from tests.support.cli import cli

LIMITS = ["outlet.S_O >= 6.6 mg/L", "outlet.S_O <= 11.4 mg/L", "outlet.S_O <= 1 mg/L"]


@pytest.fixture
def summary(tmp_path):
    case = tmp_path / "case.yaml"
    case.write_text(yaml.safe_dump(THROUGH | {"limits": LIMITS, "report": ["outlet.S_O"]}))
    return lambda *arguments: cli("sweep", case, "--jobs=1", *arguments).out


def cells(text, lead):
    return [line.removeprefix(lead).split() for line in text.splitlines() if line.startswith(lead)]


def test_it_has_percentiles_and_the_share_that_meets_each_limit(summary):
    text = summary("--vary=S_O_eq=uniform:7:14 mg/L", "--samples=5000")
    (found,) = cells(text, "outlet.S_O  mg/L")
    assert_allclose(np.array(found, float), [6, 6.3, 9, 11.7, 12, 9], atol=0.005)
    shares = [cells(text, limit) for limit in LIMITS]
    assert shares == [
        [[n, "of", "5,000", p, "%"]] for n, p in (("4,500", "90"),) * 2 + (("0", "0"),)
    ]


def test_a_point_that_is_not_ok_meets_no_limit_and_has_no_part_in_a_percentile(summary):
    text = summary("--vary=S_O_eq=uniform:-14:14 mg/L", "--samples=400")
    assert "Over the 200 ok points" in text
    assert float(cells(text, "outlet.S_O  mg/L")[0][2]) == pytest.approx(6, abs=0.06)
    assert cells(text, LIMITS[1]) == [["190", "of", "400", "47.5", "%"]]


def test_a_large_sweep_keeps_a_part_and_says_so(summary, monkeypatch):
    monkeypatch.setattr(spread, "_MOST_NUMBERS", 2000)
    text = summary("--vary=S_O_eq=uniform:7:14 mg/L", "--samples=10000")
    assert "drawn at random" in text
    assert float(cells(text, "outlet.S_O  mg/L")[0][2]) == pytest.approx(9, abs=0.2)
    assert cells(text, LIMITS[0])[0][0] == "9,000"


def test_a_few_samples_have_them_too_and_a_grid_does_not(summary):
    assert "95 %" in summary("--vary=S_O_eq=around:10%", "--samples=5")
    assert "95 %" not in summary("--vary=S_O_eq=7:14:50 mg/L")
