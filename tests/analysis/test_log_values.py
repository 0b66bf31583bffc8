import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from shrinkomics.analysis.differential.genes import gene_table
from shrinkomics.analysis.prepare import prepare
from shrinkomics.errors import InputError
from shrinkomics.inference import moderated_t_test
from shrinkomics.preprocess.levels import compare_levels
from shrinkomics.settings import Adjustment, Preparation


def analysed(data, **preprocess):
    data = prepare(data, Preparation(group="condition", preprocess=preprocess))
    return data, gene_table(data, Adjustment())[0].query("q_value <= 0.05")


@pytest.mark.parametrize("shift", [0.6, 2])
def test_arrays_at_different_levels_are_normalised_and_none_warns(shift, simulate):
    data = simulate(genes=1000, effect=0)
    data.X[8:] += shift
    result, found = analysed(data)
    assert result.uns["record"]["normalize"] == "quantile" and found.empty
    assert "levels differ" in result.uns["record"]["notes"][-1]
    result, found = analysed(data, normalize="none")
    assert_array_equal(result.X, data.X)
    assert len(found) > 500 and "`normalize` is none" in result.uns["record"]["warnings"][0]


def test_one_array_far_off_among_many_is_noticed(simulate):
    x = simulate(sizes=(100, 100)).X
    assert not compare_levels(x).differ
    x[7] += 1.5
    assert compare_levels(x).differ


def test_a_fifth_of_the_genes_rising_is_no_difference_of_level(simulate):
    data = simulate(genes=2000, effect=0)
    data.X[8:, :400] += 2
    result, _ = analysed(data)
    assert_array_equal(result.X, data.X)
    assert not result.uns["record"]["warnings"]


def test_large_changes_in_both_directions_are_no_difference_of_level(simulate):
    x = simulate(genes=2000, effect=0).X
    x[8:] += np.random.default_rng(1).normal(0, 1.5, 2000)
    assert not compare_levels(x).differ


def test_a_small_panel_is_left_alone_with_a_warning(simulate):
    data = simulate(genes=100)
    data.X[8:] += 1
    result, _ = analysed(data)
    assert_array_equal(result.X, data.X)
    assert "normalize: quantile" in result.uns["record"]["warnings"][0]


def test_published_arrays_that_are_normalised_already_are_alike(shared):
    studies = pd.read_csv(shared / "studies/index.tsv", sep="\t").query("assay == 'microarray'").name
    matrices = {
        name: pd.read_csv(shared / f"studies/{name}.tsv.gz", sep="\t", index_col=0) for name in studies
    }
    assert matrices and [name for name, x in matrices.items() if compare_levels(x.to_numpy().T).differ] == []


def test_the_shipped_arrays_are_alike(leukemia):
    assert not compare_levels(leukemia[0].to_numpy()).differ


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("normalize", ["none", "quantile", "standardize"])
def test_undetected_genes_share_no_pattern(normalize, gaps, simulate, rng):
    data = simulate(genes=2000, effect=0)
    data.X = 2**data.X
    data.X[:, :600] = rng.uniform(-50, 0, (16, 600))
    # By chance, the faintest spot of each array is fainter in one class.
    data.X[:, 600] = np.repeat([0.01, 1], 8) * rng.uniform(1, 1.2, 16)
    data.X[0, :300] = 1
    if gaps:
        data.X[3, 1000:1100] = np.nan
    result, found = analysed(data, normalize=normalize)
    assert not found.gene.isin(data.var_names[:600]).any()
    assert "G400" not in result.var_names and "took one floor" in " ".join(result.uns["record"]["notes"])


def test_abundances_are_filtered_and_tested_with_a_trend(simulate):
    result, found = analysed(simulate("abundance", genes=500))
    record = result.uns["record"]
    assert (record["normalize"], record["log"]) == ("tmm", True) and record["set_aside"]["filtered"] > 50
    expected = moderated_t_test(result, "group", trend=True).p_value
    assert_allclose(found.p_value, expected[found.gene])
    assert len(found) >= 15 and found.log2_fold_change[:15].mean() == pytest.approx(1.5, abs=0.3)


def test_logged_abundances_give_the_same_values(simulate):
    data = simulate("abundance")
    linear, _ = analysed(data)
    data.X = np.log2(data.X + 1)
    assert_allclose(analysed(data)[0].X, linear.X, atol=1e-3)


def test_dudoit_is_refused_for_abundances(simulate):
    with pytest.raises(InputError, match="is for array intensities"):
        analysed(simulate("abundance"), normalize="dudoit")
