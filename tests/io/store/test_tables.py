import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shrinkomics.io.store.files import atomic_path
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


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "result").write_text("old")
    with pytest.raises(OSError, match="full"), atomic_path(tmp_path / "result") as temporary:
        temporary.write_text("half")
        raise OSError("full")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("result", "old")]
