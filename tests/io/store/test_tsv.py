import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from shrinkomics.io.store.tsv import format_table, read_result, write_table


def test_formulas_are_disarmed_and_numbers_are_not():
    table = pd.DataFrame({"=name": ["=1+1", "@A1", "-/-", "+cmd", "-", "-3", "ER+"], "value": -1.5})
    cells = [line.split("\t")[0] for line in format_table(table).splitlines()]
    assert cells == ["'=name", "'=1+1", "'@A1", "'-/-", "'+cmd", "-", "-3", "ER+"]
    assert format_table(table).endswith("\t-1.5\n")


@given(st.lists(st.text("='+-@\t\n\"NA01 é", max_size=4), min_size=1))
def test_any_text_comes_back_as_it_was(tmp_path_factory, names):
    path = tmp_path_factory.mktemp("table") / "table.tsv.gz"
    write_table(pd.DataFrame({"name": names, "value": 1}), path)
    assert read_result(path, ["name"])["name"].tolist() == names
