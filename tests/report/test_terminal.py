import io
import shutil

from hypothesis import given, settings
from hypothesis import strategies as st

from tankcli.report.render.terminal import Page
from tests.support.cli import AERATION, BSM1, DRUM, FILLING, cli, edited

CELLS = st.text("ab1.[]/ ", min_size=1, max_size=12).filter(lambda text: text == text.rstrip())


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.data(), st.lists(st.booleans(), min_size=1, max_size=5))
def test_a_plain_table_is_what_rich_would_lay_out(data, are_numbers):
    row = st.tuples(*[CELLS | st.just("")] * len(are_numbers)).map(list)
    header, *body = data.draw(st.lists(row, min_size=3, max_size=6))
    widths = [max(map(len, column)) for column in zip(header, *body, strict=True)]
    rows = [[f"{a}\n{b}" if a else b for a, b in zip(header, body[0], strict=True)], *body[1:]]
    plain, by_rich = io.StringIO(), io.StringIO()
    Page(plain)._table(rows, are_numbers, widths)
    Page(by_rich)._laid_out(rows, are_numbers)
    assert plain.getvalue() == by_rich.getvalue()


def row(text, lead):
    return next(line.split() for line in text.splitlines() if line.startswith(lead))


def test_a_plants_units_are_tables():
    text = cli("run", BSM1).out
    assert "=" not in text
    assert row(text, "tank3") == ["tank3", "1333", "10", "106.6", "1.718", "6.541", "5.548", "3278"]


def test_cases_with_the_same_variables_stand_side_by_side(tmp_path):
    deeper = edited(DRUM, tmp_path, "0.6 m", "0.7 m")
    text = cli("run", DRUM, AERATION, deeper, "--set=limits=[volume <= 1 L]").out
    assert row(text, "tank_level") == ["tank_level", "m", "0.6", "0.7"]
    assert text.count("Side by side") == 1 and "aeration_sweep_base: ok" in text
    chosen = cli("run", DRUM, AERATION, "--report=inlet.pressure [atm]").out
    assert len(row(chosen, "inlet.pressure")) == 4


def test_runs_stand_side_by_side_by_their_statistics(tmp_path):
    shutil.copy(FILLING, tmp_path / "copy.yaml")
    text = cli("run", FILLING, tmp_path / "copy.yaml", "--report=tank_level").out
    rows = [line.split() for line in text.splitlines() if line.startswith("tank_level")]
    assert [each[2] for each in rows] == ["end", "min", "max", "mean"]
    assert all(each[3] == each[4] for each in rows)


def test_a_short_sweep_shows_its_headline_results_row_by_row():
    text = cli("sweep", BSM1, "--vary=wastage.waste.flow_vol=385,500 m3/d").out
    assert row(text, "385")[:5] == ["385", "ok", "1.73333", "10.4152", "12.4969"]
    assert row(text, "500")[1] == "ok"
