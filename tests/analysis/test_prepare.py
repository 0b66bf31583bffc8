import anndata
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from shrinkomics.analysis.differential.genes import gene_table
from shrinkomics.analysis.prepare import prepare
from shrinkomics.errors import InputError
from shrinkomics.io.store.data import read_data, write_data
from shrinkomics.settings import Adjustment, Preparation


def prepared(data, **settings):
    return prepare(data, Preparation(**{"group": "condition"} | settings))


@pytest.mark.parametrize("assay", ["microarray", "counts"])
def test_constant_and_all_zero_genes_are_set_aside_and_counted(assay, simulate):
    data = simulate(assay)
    data.X[:, 50:53], data.X[:, 60:62] = 0, 7
    result = prepared(data, preprocess={"filter": False})
    assert result.uns["record"]["set_aside"] == {"all_zero": 3, "constant": 2, "filtered": 0}
    assert (result.n_vars, result.raw.n_vars) == (195, 200)


def test_unlogged_values_are_logged_once(simulate):
    data = simulate()
    logged = data.X.copy()
    assert_array_equal(prepared(data).X, logged)
    data.X = 2**logged
    assert_allclose(prepared(data).X, logged)
    assert "look unlogged" in prepared(data, preprocess={"log": False}).uns["record"]["warnings"][0]


@pytest.mark.parametrize("normalize", ["none", "standardize", "dudoit"])
def test_fold_changes_are_in_log2_units_whatever_the_normalisation(normalize, simulate):
    data = simulate(sizes=(30, 30), genes=2000)
    data.X = 2 ** (data.X + 2.5)
    genes = gene_table(prepared(data, preprocess={"normalize": normalize}), Adjustment())[0].head(10)
    assert genes.log2_fold_change.mean() == pytest.approx(1.5, abs=0.2)


def test_groups_from_patterns_and_a_subset(simulate):
    data = simulate(title=["CD4+ cells", "cd4- cells"] * 8, site=["x"] * 12 + ["y"] * 4, group=list("pq") * 8)
    result = prepared(
        data, group={"column": "title", "match": {"minus": "^CD4-", "plus": "CD4+"}}, keep={"site": "x"}
    )
    assert result.obs.group.cat.categories.tolist() == ["minus", "plus"]
    assert result.obs.group.tolist() == ["plus", "minus"] * 6
    assert result.obs["group (original)"].tolist() == list("pq") * 6


def test_stored_data_keep_odd_names_and_open_in_anndata(simulate, tmp_path):
    columns = {"ferritin (ng/ml)": range(16), "_index": "NA", "50%2F": "001"}
    result = prepared(simulate("counts", classes=("NA", "a/b c"), **columns), levels=["NA", "a/b c"])
    write_data(result, tmp_path / "data.h5ad")
    assert read_data(tmp_path / "data.h5ad").obs.to_dict() == result.obs.to_dict()
    plain = anndata.read_h5ad(tmp_path / "data.h5ad")
    assert_array_equal(plain.raw.X, result.raw.X)
    assert plain.obs.group.cat.categories.tolist() == ["NA", "a/b c"]


@pytest.mark.parametrize(
    ("columns", "settings", "message"),
    [
        ({}, {"group": "conditon"}, "samples.tsv has no column 'conditon'. Did you mean `condition`"),
        ({}, {"levels": ["a", "z"]}, "no sample whose 'condition' is 'z'"),
        ({"condition": ["a"] * 15 + ["b"]}, {}, "samples.tsv: the class 'b' is too small.*levels"),
        ({"condition": "a"}, {}, "two classes are needed"),
        ({"condition": ["a", "b", "B", "a"] * 4}, {}, "differ only in letter case"),
        (
            {"title": ["treated", "untreated"] * 8},
            {"group": {"column": "title", "match": {"t": "treated", "u": "untreated"}}},
            "matches both",
        ),
        ({"who": ["p"] * 8 + list("abcdefgh")}, {"subject": "who"}, "it has 1 subject"),
    ],
)
def test_bad_groups_name_file_cause_and_remedy(columns, settings, message, simulate):
    with pytest.raises(InputError, match=message):
        prepared(simulate(**columns), **settings)
