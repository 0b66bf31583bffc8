"""A damaged record is refused, with its file and its fault."""

import json

import h5py
import pytest
from anndata.io import write_elem

from shrinkomics.analysis.prepare import prepare
from shrinkomics.errors import InputError
from shrinkomics.io.store.data import read_data, write_data
from shrinkomics.records.differences import Draws, DrawSummary
from shrinkomics.settings import Preparation

WHOLE = '{"draws": {"b vs a": {"first": 99, "most": 999, "undecided": 0}}, "warnings": []}'


def test_a_whole_summary_is_read(tmp_path):
    (tmp_path / "sets.json").write_text(WHOLE)
    account = DrawSummary.read(tmp_path / "sets.json")
    assert account.draws == {"b vs a": Draws(first=99, most=999, undecided=0)}
    assert account.as_dict() == json.loads(WHOLE)


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (b"", "it is not whole JSON text"),
        (WHOLE[:30].encode(), "it is not whole JSON text"),
        (b"\x80\x81", "it is not whole JSON text"),
        (b"[]", "it holds no named fields"),
        (WHOLE.replace('"most": 999, ', "").encode(), "`draws.b vs a.most` is missing"),
        (WHOLE.replace("999", '"many"').encode(), "`draws.b vs a.most` has a wrong value .*integer"),
        (WHOLE.replace("[]", '[], "test": 1').encode(), "`test` does not belong in it"),
    ],
)
def test_a_damaged_summary_is_named(content, fault, tmp_path):
    (tmp_path / "sets.json").write_bytes(content)
    with pytest.raises(InputError, match=rf"sets\.json is damaged: {fault}.*Run the analysis again"):
        DrawSummary.read(tmp_path / "sets.json")


@pytest.mark.parametrize(
    ("old", "new", "fault"), [('"log":', '"lo":', "`log` is missing"), ("}", "", "it is not whole JSON")]
)
def test_a_damaged_record_of_stored_data_is_named(old, new, fault, simulate, tmp_path):
    data, path = prepare(simulate(), Preparation(group="condition")), tmp_path / "data.h5ad"
    write_data(data, path)
    with h5py.File(path, "a") as file:
        write_elem(file["uns"], "record", json.dumps(data.uns["record"]).replace(old, new))
    with pytest.raises(InputError, match=rf"data\.h5ad is damaged: {fault}"):
        read_data(path)
