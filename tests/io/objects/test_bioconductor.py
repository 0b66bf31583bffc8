"""Objects saved by R; `make_bioconductor_fixtures.R` makes them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from shrinkomics.errors import InputError
from shrinkomics.io import load_dataset
from shrinkomics.io.formats import r_data
from shrinkomics.io.read_context import ReadContext
from shrinkomics.source import DataSource

R_FILES = Path(__file__).parents[1] / "formats" / "data"
COUNTS = np.array([[1, 0, 3], [40, 50, 0], [7, 8, 9], [100, 0, 120]])
SAMPLES = ["001", "b c", "C", "D"]
GENES = ["ENSG00900000001", "ENSG00900000002", "ENSG00900000003"]
SAMPLE_DATA = {
    "condition": ["untreated", "untreated", "treated", "treated"],
    "site": ["Zürich", "", "NA", "Zürich"],
    "age": ["30", "", "50", "60"],
    "dose": ["0", "0.5", "", "2"],
    "smoker": ["TRUE", "FALSE", "", "TRUE"],
    "note": ["x", "", "y", "z"],
    "day": ["2020-01-31", "", "2020-03-01", "2020-03-02"],
}


def load(file, assay="counts", **options):
    return load_dataset(DataSource(assay=assay, matrix=str(R_FILES / file), **options))


def read(file, assay=None, **options):
    return r_data.read(R_FILES / file, ReadContext(DataSource.model_construct(assay=assay, **options)))


@pytest.mark.parametrize(
    ("file", "kind"),
    [
        ("dgelist.rds", "DGEList"),
        ("dge_and_sheet.RData", "DGEList"),
        ("se.rds", "SummarizedExperiment"),
        ("se_unnamed.rds", "SummarizedExperiment"),
        ("se_frame.rds", "SummarizedExperiment"),
        ("se_sparse.rds", "SummarizedExperiment"),
        ("se_triplets.rds", "SummarizedExperiment"),
        ("se_old.rds", "SummarizedExperiment"),
        ("ranged.rds", "RangedSummarizedExperiment"),
        ("ranged_exons.rds", "RangedSummarizedExperiment"),
        ("dds.rds", "DESeqDataSet"),
    ],
)
def test_counts_come_with_their_samples_and_genes(file, kind):
    data = load(file)
    np.testing.assert_array_equal(data.X, COUNTS)
    assert (list(data.obs_names), list(data.var_names)) == (SAMPLES, GENES)
    assert data.obs[list(SAMPLE_DATA)].to_dict("list") == SAMPLE_DATA
    assert data.var["symbol"].tolist() == ["TP53", "", "MYC"]
    assert data.var["entrez"].tolist() == ["7157", "", "100000"]
    assert f"read the {kind} " in data.uns["notes"][0]
    assert "read the layer" in data.uns["notes"][1]
    assert "'condition' as 'untreated', 'treated'" in data.uns["notes"][2]


def test_a_fitted_deseqdataset_gives_its_counts():
    expected = pd.read_csv(R_FILES / "dds_fitted.tsv", sep="\t", index_col=0).T
    data = load("dds_fitted.rds")
    assert data.to_df().to_dict() == expected.to_dict()
    assert data.obs["condition"].tolist() == ["A", "A", "B", "B"]


@pytest.mark.parametrize("file", ["eset.rds", "eset_in_list.rds"])
def test_an_expressionset(file):
    data = load(file, "microarray")
    expected = COUNTS + 0.25
    expected[0, 1] = np.nan
    np.testing.assert_array_equal(data.X, expected)
    assert data.obs.to_dict("list") == SAMPLE_DATA
    assert data.var.loc["7892503"].to_dict() == {"symbol": "MYC", "entrez": ""}


def test_limmas_list_and_a_bare_sparse_matrix():
    elist = read("elist.rds")
    np.testing.assert_array_equal(elist.values, COUNTS + 0.25)
    assert elist.sample_data == SAMPLE_DATA
    sparse = read("sparse.rds")
    np.testing.assert_array_equal(sparse.values, COUNTS)
    assert (sparse.samples, sparse.features) == (SAMPLES, GENES)


@pytest.mark.parametrize(
    ("options", "assay", "shift"),
    [({}, "counts", 0), ({"assay": "abundance"}, "abundance", 0.25), ({"layer": "tpm"}, "abundance", 0.25)],
)
def test_the_assay_or_the_layer_chooses_the_matrix(options, assay, shift):
    expression = read("se.rds", **options)
    np.testing.assert_array_equal(expression.values, COUNTS + shift)
    assert expression.assay == assay


def test_run_length_columns_are_spelt_out_and_lists_left():
    columns = read("se.rds").sample_data
    assert columns["batch"] == ["a", "a", "b", "b"]
    assert "files" not in columns


def test_a_matrix_beside_a_study_is_read_unless_the_study_is_named():
    np.testing.assert_array_equal(read("dge_and_matrix.RData").values, COUNTS + 0.25)
    np.testing.assert_array_equal(read("dge_and_matrix.RData", r_object="dge").values, COUNTS)


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ("dge_and_eset.RData", {}, "'dge', 'eset'. Set `r_object`"),
        ("se.rds", {"layer": "vst"}, "Set `layer` to one of 'tpm', 'counts'"),
        ("se_delayed.rds", {}, "DelayedMatrix.*as.matrix"),
    ],
)
def test_what_cannot_be_read_is_refused_with_a_remedy(file, options, message):
    with pytest.raises(InputError, match=message):
        load(file, **options)
