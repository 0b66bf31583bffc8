"""Files that a release wrote must open in every later one. Never regenerate these."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from shrinkomics.analysis.differential.genes import gene_table
from shrinkomics.io import load_model, read_data, save_model
from shrinkomics.io.store.arrays import read_arrays
from shrinkomics.settings import Adjustment


@pytest.fixture
def folder(root):
    return root / "tests/stored/format1"


@pytest.mark.parametrize("name", ["ridge_lda", "usde_qda", "svm", "nblda", "knn"])
def test_a_format_1_model_predicts_as_it_did(name, folder):
    model = load_model(folder / f"{name}.npz")
    new = pd.read_csv(folder / f"{model.assay}.tsv", sep="\t", index_col=0).T
    expected = pd.read_csv(folder / "predictions.tsv", sep="\t").query("model == @name").drop(columns="model")
    table = model.predict(new).table
    assert_frame_equal(table.iloc[:, :4], expected.reset_index(drop=True), rtol=1e-9, check_dtype=False)
    assert list(table)[4:] == ["probability_a", "probability_b", "unlike_training"]
    assert table.iloc[:, 4:].isna().all(axis=None)


@pytest.mark.parametrize(
    ("format", "name"), [(1, "floors"), (2, "floors"), (2, "log_tpm"), (2, "log_counts"), (2, "calibrated")]
)
def test_a_model_keeps_its_own_floor_and_scale(format, name, root):
    """Format 1 gives each array its own floor, and format 2 that of the training arrays."""
    folder = root / f"tests/stored/format{format}"
    new = pd.read_csv(root / f"tests/stored/format2/{name}.tsv", sep="\t", index_col=0).T
    expected = pd.read_csv(folder / f"{name}.predictions.tsv", sep="\t")
    assert_frame_equal(
        load_model(folder / f"{name}.npz").predict(new).table[expected.columns],
        expected,
        rtol=1e-5,
        check_dtype=False,
    )


@pytest.mark.parametrize(("format", "name"), [(3, "balanced"), (4, "cohorts")])
def test_a_model_of_a_later_format_calls_as_it_did(root, format, name):
    folder = root / f"tests/stored/format{format}"
    new = pd.read_csv(folder / f"{name}.tsv", sep="\t", index_col=0).T
    expected = pd.read_csv(folder / f"{name}.predictions.tsv", sep="\t")
    table = load_model(folder / f"{name}.npz").predict(new).table
    assert_frame_equal(table[expected.columns], expected, rtol=1e-5, check_dtype=False)


@pytest.mark.parametrize(("format", "name"), [(2, "calibrated"), (3, "balanced")])
def test_a_model_is_saved_in_the_oldest_format_that_holds_it(format, name, root, tmp_path):
    save_model(load_model(root / f"tests/stored/format{format}/{name}.npz"), tmp_path / "model.npz")
    arrays = read_arrays(tmp_path / "model.npz")
    assert arrays["format_version"] == format
    # A reader of format 2 refuses a field that it does not know, even an empty one.
    assert ("class_shares" in str(arrays["description"])) == (format == 3)


def test_format_2_data_open_whole(root):
    folder = root / "tests/stored/format2"
    data, raw = read_data(folder / "data.h5ad"), read_data(folder / "data.h5ad", "raw")
    assert raw.to_df().to_dict() == pd.read_csv(folder / "log_tpm.tsv", sep="\t", index_col=0).T.to_dict()
    record = data.uns["record"]
    assert (data.uns["assay"], record["scale"], record["log_offset"]) == ("abundance", "log_abundance", 1)
    expected = pd.read_csv(folder / "log_tpm.genes.tsv", sep="\t")
    genes = gene_table(data, Adjustment())[0]
    assert genes.gene.tolist() == expected.gene.tolist()
    assert genes.p_value.tolist() == pytest.approx(expected.p_value.tolist(), rel=1e-5)


def test_format_1_data_open_whole(folder):
    data = read_data(folder / "data.h5ad")
    assert data.X.sum() == read_data(folder / "data.h5ad", "raw").X.sum() == 498_546
    assert read_data(folder / "data.h5ad", "expression").X.sum() == pytest.approx(9614.35849)
    # Totals alone would not notice values under the wrong sample or gene.
    assert list(data.obs_names) == [f"s{k}" for k in range(1, 13)]
    assert list(data.var_names) == list(data.var.symbol) == [f"G{k}" for k in range(60)]
    assert data.X[[0, -1], :3].tolist() == [[570, 395, 750], [793, 522, 1407]]
    assert data.obs.group.tolist() == data.obs.condition.tolist() == ["a"] * 6 + ["b"] * 6
    assert data.obsm["depth"].library_size.tolist() == pytest.approx(
        data.X.sum(axis=1) * data.obsm["depth"].tmm.to_numpy()
    )
    assert (data.uns["assay"], data.uns["record"]["group_column"]) == ("counts", "condition")
    assert data.obs["dose (mg/l)"].tolist() == [str(dose) for dose in range(1, 13)]
    assert gene_table(data, Adjustment())[0].contrast.tolist() == ["b vs a"] * 60
