import io

from hypothesis import given, settings
from hypothesis import strategies as st

from tankcli.report.render.terminal import Page

CELLS = st.text("ab1.[]/ ", min_size=1, max_size=12).filter(lambda text: text == text.rstrip())


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.data(), st.lists(st.booleans(), min_size=1, max_size=5))
def test_a_plain_table_is_what_rich_would_lay_out(data, are_numbers):
    row = st.tuples(*[CELLS | st.just("")] * len(are_numbers)).map(list)
    rows = data.draw(st.lists(row, min_size=2, max_size=5))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    plain, by_rich = io.StringIO(), io.StringIO()
    Page(plain)._table(rows, are_numbers, widths)
    Page(by_rich)._laid_out(rows, are_numbers)
    assert plain.getvalue() == by_rich.getvalue()
