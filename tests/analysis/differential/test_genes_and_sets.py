import anndata
import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from shrinkomics.analysis.differential.gene_sets import GeneSetAnalysis
from shrinkomics.analysis.differential.genes import gene_table
from shrinkomics.analysis.prepare import prepare
from shrinkomics.analysis.quality.quality_control import quality_control
from shrinkomics.identity.set_matching import MatchedSets
from shrinkomics.inference import moderated_t_test
from shrinkomics.io.store.data import read_data, write_data
from shrinkomics.records.differences import GeneSummary
from shrinkomics.settings import Adjustment, GeneSets, Preparation


def matched(sets):
    return MatchedSets(sets, {}, [])


def test_counts_get_the_quasi_likelihood_test_and_the_others_a_warning(prepared):
    data = prepared(assay="counts")
    assert gene_table(data, Adjustment())[1] == GeneSummary(test="nb_ql", thresholds={}, warnings=[])
    for test in ("edger", "nb_lrt"):
        (warning,) = gene_table(data, Adjustment(), test)[1].warnings
        assert f"`{test}`" in warning and "too many genes" in warning


def test_heavy_dispersion_is_reported(simulate, rng):
    data = simulate("counts")
    data.X = np.rint(data.X * rng.gamma(0.7, size=data.shape))
    summary = gene_table(prepare(data, Preparation(group="condition")), Adjustment(), "nb_ql")[1]
    assert any("[high-dispersion]" in warning for warning in summary.warnings)


def test_a_gene_found_through_a_few_large_counts_is_doubted(simulate):
    data = simulate("counts", sizes=(30, 30), effect=0)
    data.X[:, 7] = [0] * 30 + [0, 0, 0, 0, 0, 400] * 5
    settings = Preparation(group="condition", preprocess={"filter": False})
    table, summary = gene_table(prepare(data, settings), Adjustment())
    assert table.gene[table.q_value <= 0.05].tolist() == ["G7"]
    assert "does not confirm 1 of the 1 gene found ('G7')" in summary.warnings[0]


@pytest.fixture
def gappy(simulate):
    """200 genes are up in c alone, and missing in half of b."""
    data = simulate(sizes=(10, 10, 10), genes=1000, effect=0)
    data.X[20:, :200] += 6
    data.X[10:15, :200] = np.nan
    return prepare(data, Preparation(group="condition"))


def test_gaps_do_not_carry_one_class_into_another(gappy):
    table = gene_table(gappy, Adjustment())[0].set_index(["contrast", "gene"])
    assert (table.q_value["b vs a"] <= 0.05).sum() <= 2 and (table.q_value["c vs a"] <= 0.05).sum() >= 200
    observed = gappy.raw.to_adata().to_df()
    changes = observed[10:20].mean() - observed[:10].mean()
    assert_allclose(table.log2_fold_change["b vs a"][changes.index], changes, atol=1e-12)
    assert quality_control(gappy, Adjustment()).warnings == []

    sets = {f"set {k}": np.arange(10 * k, 10 * k + 10) for k in range(20)}
    analysis = GeneSetAnalysis(
        gappy, {"sets": matched(sets)}, Adjustment(), GeneSets(rotations=999, tests="chen_qin"), 1
    )
    assert analysis.results().table.groupby("contrast").q_value.min().gt(0.05).tolist() == [True, False]
    assert analysis.results().table.query("contrast == 'b vs a'").p_chen_qin.median() > 0.2
    covariances = analysis.covariance_table()[0].groupby("contrast")
    assert covariances.p_value.count().tolist() == [0, 20]
    assert covariances.note.first()["b vs a"].startswith("Genes left out for gaps: 10.")


@pytest.mark.parametrize("marked", [True, False], ids=["with the layer", "as first released"])
def test_stored_data_remember_their_gaps(marked, gappy, tmp_path):
    expected, path = gene_table(gappy, Adjustment())[0], tmp_path / "data.h5ad"
    if not marked:
        del gappy.layers["gaps"], gappy.uns["record"]["gaps"]
    write_data(gappy, path)
    assert_frame_equal(gene_table(read_data(path), Adjustment())[0], expected, check_dtype=False)
    with h5py.File(path) as file:
        assert np.isfinite(file["X"]).all()
    if marked:
        assert moderated_t_test(anndata.read_h5ad(path)[:20], "group").q_value.le(0.05).sum() <= 2


@pytest.mark.parametrize(
    ("settings", "sizes", "words"),
    [
        ({"max_rotations": 999}, (8, 8), "stopped at 999 draws. Raise `gene_sets.max_rotations`"),
        ({"resampling": "permutation"}, (4, 4), "only 70 ways"),
    ],
)
def test_sets_that_lack_only_draws_are_reported(settings, sizes, words, prepared):
    data = prepared(sizes=sizes, genes=1020, effect=3)
    sets = {"risen": np.arange(10)} | {f"flat {k}": np.arange(20 + 5 * k, 25 + 5 * k) for k in range(200)}
    analysis = GeneSetAnalysis(
        data, {"sets": matched(sets)}, Adjustment(), GeneSets(rotations=99, **settings), 1
    )
    found = analysis.results()
    table, summary = found.table, found.self_contained_draws
    assert table.gene_set[0] == "risen" and table.q_value[0] > 0.05
    assert summary.draws["b vs a"].undecided >= 1 and words in summary.warnings[0]


def test_more_draws_are_the_same_in_shards_and_beside_another_collection(prepared):
    data = prepared(genes=1020, effect=3)
    sets = {"risen": np.arange(10)} | {f"flat {k}": np.arange(20 + 5 * k, 25 + 5 * k) for k in range(200)}
    settings = Adjustment(), GeneSets(rotations=1999), 1
    alone = GeneSetAnalysis(data, {"sets": matched(sets)}, *settings)
    found = alone.results()
    table, summary = found.table, found.self_contained_draws
    assert table.q_value[0] <= 0.01 and summary.draws["b vs a"].most == 199_999
    assert summary.warnings == []
    tallies = alone.tallies(0, 2) | alone.tallies(1, 2)
    sharded = alone.results(tallies, threads=2)
    assert_frame_equal(sharded.table, table, check_exact=True)
    assert_frame_equal(sharded.enrichment, found.enrichment, check_exact=True)
    assert found.enrichment.gene_set.iloc[0] == "risen" and found.enrichment.z.is_monotonic_decreasing
    both = (
        GeneSetAnalysis(data, {"other": matched({"risen": np.arange(20)}), "sets": matched(sets)}, *settings)
        .results()
        .table
    )
    assert both.query("collection == 'sets'").q_value.tolist() == table.q_value.tolist()


@pytest.mark.parametrize("normalize", ["quantile", "standardize", "dudoit"])
def test_faint_genes_missing_in_one_class_do_not_shift_the_others(normalize, simulate):
    data = simulate(sizes=(10, 10), genes=3000, effect=0)
    data.X[10:][data.X[10:] < np.quantile(data.X, 0.1)] = np.nan
    data.X = 2 ** (data.X + 2.5)
    settings = (
        Preparation(group="condition", preprocess={"normalize": name}) for name in ("none", normalize)
    )
    plain, table = (gene_table(prepare(data, one), Adjustment())[0].set_index("gene") for one in settings)
    # The arrays are alike, so normalising should leave the fold changes where they were.
    assert abs((table.log2_fold_change - plain.log2_fold_change).median()) < 0.02
    assert (table.q_value <= 0.05).sum() <= 2


def test_sets_of_one_name_in_two_collections_keep_their_own_themes(simulate):
    data = simulate(genes=1000, effect=2)
    data.X[8:, 20:40] -= 2
    collections = {"a": matched({"same": np.arange(20)}), "b": matched({"same": np.arange(20, 40)})}
    data = prepare(data, Preparation(group="condition"))
    themes = GeneSetAnalysis(data, collections, Adjustment(), GeneSets(rotations=199), 1).results().themes
    assert {(theme.collection, theme.movement) for theme in themes["b vs a"]} == {("a", "up"), ("b", "down")}
