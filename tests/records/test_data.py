import json
import subprocess
import sys

import anndata
import h5py
import pytest

from shrinkomics.analysis.prepare import prepare
from shrinkomics.errors import InputError
from shrinkomics.io.store.data import read_data, write_data
from shrinkomics.records.data import PreparationRecord
from shrinkomics.settings import Preparation


@pytest.fixture
def released(root):
    return root / "tests/stored/format1/data.h5ad"


def test_a_released_record_is_read_as_stored_and_lacks_only_the_later_fields(released):
    data = read_data(released)
    with h5py.File(released) as file:
        assert data.uns["record"] == json.loads(file["uns/record"][()])
    later = {"gaps": None, "named_values": {}, "scale": None, "log_offset": None, "organism": ""}
    later |= {"excluded": [], "hidden_factors": 0, "pseudobulk": []}
    assert PreparationRecord.of(data).as_dict() == data.uns["record"] | later


def test_users_can_index_extend_and_write_the_record(simulate, tmp_path):
    data = simulate(site=["x", "y"] * 8)
    data.X = 2**data.X
    write_data(prepare(data, Preparation(group="condition", keep={"site": "x"})), tmp_path / "data.h5ad")
    data = read_data(tmp_path / "data.h5ad")
    record = PreparationRecord.of(data)
    assert data.uns["record"]["log"] is True and data.uns["record"]["named_values"] == {"site": ["x"]}
    data.uns["record"]["mine"] = 1
    with anndata.settings.override(allow_write_nullable_strings=True):
        data.write_h5ad(tmp_path / "copy.h5ad")
    assert PreparationRecord.of(anndata.read_h5ad(tmp_path / "copy.h5ad")) == record


def test_data_that_no_reader_made_are_refused(simulate):
    data = simulate()
    del data.uns["matrix_name"]
    with pytest.raises(InputError, match="`matrix_name` is missing"):
        prepare(data, Preparation(group="condition"))


def test_records_load_no_numerical_library():
    modules = ("classification", "data", "differences", "run", "studies")
    imports = ", ".join(f"shrinkomics.records.{module}" for module in modules)
    code = f"import sys, {imports}; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "pydantic" in loaded and not loaded & {"numpy", "pandas", "anndata"}
