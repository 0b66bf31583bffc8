import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

from shrinkomics.inference import enrichment_test, gene_set_test
from shrinkomics.inference.design import comparisons
from shrinkomics.inference.sets.competitive import CompetitiveTest
from shrinkomics.inference.sets.gene_coordinates import GeneCoordinates
from shrinkomics.inference.sets.null_draws import NullDraws, NullSums
from shrinkomics.inference.sets.themes import group_by_leading_genes
from shrinkomics.io import read_gene_sets
from shrinkomics.preprocess import expression_filter, log_cpm

GROUPS = np.repeat(["a", "b"], 8)
COLUMNS = (
    "contrast gene_set size z p_value q_value z_direction p_direction q_direction genes_up genes_down "
    "leading_genes theme q_overall"
)


@pytest.fixture
def x(rng):
    """Every gene changes a little; the first 90 change much more."""
    values = rng.normal(size=(16, 3000)) * rng.uniform(0.7, 1.4, 3000)
    values[8:] += rng.normal(0, 0.7, 3000)
    values[8:, :90] += np.concatenate([np.full(30, 3), np.full(30, -3), np.tile([3, -3], 15)])
    return values


def background(first=100):
    return {f"other {k}": range(k, k + 29) for k in range(first, 2971, 29)}


def test_sets_that_stand_out_are_found_with_their_direction(x):
    sets = {
        "up": range(30),
        "down": range(30, 60),
        "both": range(60, 90),
        "up too": range(5, 25),
    } | background()
    table = enrichment_test(x, GROUPS, sets, 999)
    assert " ".join(table) == COLUMNS and table.gene_set.tolist() == list(sets)
    table = table.set_index("gene_set")
    assert table.index[table.q_value <= 0.05].tolist() == ["up", "down", "both", "up too"]
    assert table.index[table.q_direction <= 0.05].tolist() == ["up", "down", "up too"]
    doubled = np.minimum(2 * table[["p_value", "p_direction"]].min(axis=1), 1)
    assert_allclose(table.q_overall, stats.false_discovery_control(doubled))
    assert table.z_direction["up"] > 5 and table.z_direction["down"] < -5
    assert table.genes_up["up"] > 25 and table.genes_down["up"] == 0 and table.genes_down["both"] > 10
    assert table.theme.tolist()[:5] == ["up", "down", "both", "up", ""]
    assert set(map(int, table.leading_genes["down"].split(", "))) < set(range(30, 60))
    assert (gene_set_test(x, GROUPS, sets, 999).q_value <= 0.05).mean() > 0.9


@pytest.mark.usefixtures("every_draw")
def test_both_tests_match_their_formulas_written_out(x, rng):
    sets = background()
    table = enrichment_test(x, GROUPS, sets, 19_999, max_rotations=0)
    alpha, x = gene_set_test(x, GROUPS, sets, 99).attrs["weight"]["b vs a"], x[:, 100:2971]
    members = np.array([list(genes) for genes in sets.values()]) - 100
    basis = np.linalg.qr(np.column_stack([np.ones(16), GROUPS == "b", rng.normal(size=(16, 14))]))[0][:, 1:]
    z = basis.T @ x * np.sign(basis[-1, 0])

    def scaled(u, totals):
        return ((totals - u**2) / 14) ** ((alpha - 1) / 2)

    t, *e = z * scaled(z[0], (z**2).sum(axis=0))
    e = e - np.mean(e, axis=1, keepdims=True)
    centred = t - np.median(t)
    quantiles = stats.halfnorm.ppf(stats.rankdata(abs(centred)) / 2872)
    caps = quantiles * np.median(abs(centred)) / np.median(quantiles)
    kept = np.minimum(1, caps / np.maximum(abs(centred), 1e-300))
    capped = kept * centred - (kept * centred).mean()
    assert (kept < 0.95).sum() > 20
    tau2, noise = capped.var() - (e**2).mean(), (e[:, members].sum(axis=2) ** 2).mean(axis=0)
    effects = 29 * (1 - 29 / 2871) * tau2
    variance, df = effects + noise, 14 * (1 + effects / np.maximum(noise, 29 * (e**2).mean()))
    ratio = capped[members].sum(axis=1) / np.sqrt(variance)
    assert_allclose(table.p_direction, 2 * stats.t.sf(abs(ratio), df), rtol=1e-6)
    assert_allclose(table.z_direction, np.sign(ratio) * stats.norm.isf(table.p_direction / 2))

    z[0] *= kept * np.sqrt(1 - tau2 / capped.var())
    u = stats.uniform_direction(15).rvs(4000, rng) @ z
    effects = np.sqrt(tau2 / capped.var()) * capped + (1 - kept) * centred
    effects = rng.permuted(np.tile(effects, (4000, 1)), axis=1)
    sizes = np.abs(np.vstack([t, u * scaled(u, (z**2).sum(axis=0)) + effects]))
    observed, *null = stats.zscore(sizes, axis=1)[:, members].sum(axis=2)
    assert_allclose(table.p_value, (null >= observed).mean(axis=0), atol=0.035)
    assert_allclose(table.z, (observed - np.mean(null, axis=0)) / np.std(null, axis=0), atol=0.12)


def test_a_set_that_rests_on_one_gene_lists_it_alone_and_is_in_no_theme(rng):
    x = rng.normal(size=(16, 3000))
    x[8:, 0] += 25
    x[8:, 20:40] += 2
    table = enrichment_test(
        x, GROUPS, {"one": range(10), "again": [0, *range(10, 20)], "many": range(20, 40)}
    )
    assert (table.q_overall <= 0.05).all()
    assert table.leading_genes.tolist()[:2] == ["0", "0"] and table.leading_genes[2].count(",") == 9
    assert table.theme.tolist() == ["", "", "many"]


def test_a_few_huge_effects_give_random_sets_no_direction(rng):
    """A t distribution for the plain sum of such scores gives p below 1e-20."""
    x = rng.normal(size=(16, 3000))
    x[8:, :5] += 40
    sets = {k: rng.choice(3000, 15, replace=False) for k in range(1000)}
    table = enrichment_test(x, GROUPS, sets, 999)
    assert table.p_direction.min() > 1e-5 and table.q_overall.min() > 0.05


def test_a_theme_hides_no_direction():
    leading = map(np.array, [[0, 1, 2, 3], [0, 1], [2, 3], [0, 1, 2]])
    assert group_by_leading_genes(list(leading), [0, 1, -1, 0]) == [[0, 3], [1], [2]]


def test_a_broad_slight_shift_is_not_put_down_to_one_gene(rng):
    x, sets = rng.normal(size=(16, 8000)), {k: range(200 * k, 200 * k + 200) for k in range(30)}
    x[8:, :6000] += np.repeat(np.linspace(-0.15, 0.15, 30), 200)
    moved = enrichment_test(x, GROUPS, sets, 99, max_rotations=0).query("q_direction <= 0.05")
    assert len(moved) > 5 and moved.leading_genes.str.contains(",").all()


def test_correlated_genes_do_not_make_a_set_stand_out(rng):
    tables = []
    for _ in range(20):
        x = rng.normal(size=(16, 2500))
        x[:, :1250] += np.repeat(rng.normal(size=(16, 50)), 25, axis=1)
        sets = {k: range(25 * k, 25 * k + 25) for k in range(100)}
        tables.append(enrichment_test(x, GROUPS, sets, 199, rng, max_rotations=0)[:50])
    assert (pd.concat(tables)[["p_value", "p_direction"]] <= 0.05).mean().between(0.03, 0.075).all()


@pytest.mark.usefixtures("every_draw")
def test_later_draws_on_a_sample_of_the_genes_have_the_same_null(x, rng, monkeypatch):
    (comparison,) = comparisons(GROUPS)
    sets, draws = [np.arange(k, k + 20) for k in range(100, 500, 20)], NullDraws(comparison, 20_000, 1)
    test = CompetitiveTest(GeneCoordinates.of(comparison, x), sets, np.arange(3000), draws)
    first = NullSums.of(list(map(test.blocks.tally, draws.blocks)))
    monkeypatch.setattr(
        draws, "pvalues", lambda exceedances, first, most, counter_for, *others: counter_for(np.arange(20))
    )
    count_exceedances = test.pvalues(first, 0)
    later = sum(count_exceedances(stats.uniform_direction(15).rvs((50, 1), rng), rng) for _ in range(400))
    assert_allclose(later / 20_000, first.exceedances / 20_000, atol=0.025)


def test_a_set_that_only_some_shards_stop_keeps_its_p(x, monkeypatch):
    (comparison,) = comparisons(GROUPS)
    sets, draws = [np.arange(k, k + 20) for k in range(100, 500, 20)], NullDraws(comparison, 2048, 1)
    stopping = CompetitiveTest(GeneCoordinates.of(comparison, x), sets, np.arange(3000), draws)
    monkeypatch.setattr("shrinkomics.inference.sets.null_draws._EARLY_STOP", np.inf)
    going_on = CompetitiveTest(GeneCoordinates.of(comparison, x), sets, np.arange(3000), draws)
    mixed = NullSums.of(
        [
            going_on.blocks.tally(0),
            going_on.blocks.tally(1),
            stopping.blocks.tally(2),
            stopping.blocks.tally(3),
        ]
    )
    whole = NullSums.of(list(map(going_on.blocks.tally, draws.blocks)))
    assert 1024 in mixed.draws
    assert_allclose(mixed.exceedances / mixed.draws, whole.exceedances / 2048, atol=0.05)


def test_one_set_among_thousands_is_not_held_back_by_the_smallest_p(rng):
    x = rng.normal(size=(16, 5000))
    x[8:, :10] += np.tile([4, -4], 5)
    sets = {0: range(10)} | {k: 10 + rng.choice(4990, 10, replace=False) for k in range(1, 3000)}
    table = enrichment_test(x, GROUPS, sets, threads=2)
    assert table.q_value[0] <= 0.01
    assert_frame_equal(table, enrichment_test(x, GROUPS, sets), check_exact=True)


def test_pairs_covariates_gaps_and_units_change_nothing_that_they_should_not(x, rng):
    sets, pairs, batch = {"up": range(30)} | background(), np.tile(range(8), 2), rng.permutation(16) % 2
    options = {"subjects": pairs, "covariates": batch.astype(str), "max_rotations": 0}
    x[3, ::7] = np.nan
    noisy = 1e6 * (x + rng.normal(0, 5, (8, 3000))[pairs] + np.outer(batch, rng.normal(0, 5, 3000)))
    expected = enrichment_test(x, GROUPS, sets, 499, **options)
    assert_frame_equal(enrichment_test(noisy, GROUPS, sets, 499, **options), expected, atol=0.005)
    assert expected.z.idxmax() == 0


def test_a_set_with_nothing_to_compete_with_is_not_tested(rng):
    x = np.column_stack([rng.normal(size=(16, 30)), np.ones(16)])
    table = enrichment_test(x, GROUPS, {"all": range(31), "constant": [30], "some": range(10)}, 99)
    assert table[["z", "p_value", "p_direction"]].isna().all(axis=1).tolist() == [True, True, False]


@pytest.fixture(scope="module")
def study(shared):
    def read(name):
        x = pd.read_csv(shared / f"studies/{name}.tsv.gz", sep="\t", index_col=0).T.rename(columns=str)
        return x, pd.read_csv(shared / f"studies/{name}.samples.tsv", sep="\t", index_col=0).loc[x.index]

    return read


@pytest.fixture(scope="module")
def kegg(shared):
    return read_gene_sets(shared / "studies/kegg.entrez.gmt")


@pytest.fixture(scope="module")
def lung(study, kegg):
    """The log-CPM of KEGG's genes in lung tumours and normal tissue, their classes, and KEGG as positions."""
    counts, samples = study("TCGA_LUAD")
    counts = counts.loc[:, expression_filter(counts, samples.group)]
    kept = counts.columns.isin({gene for genes in kegg.values() for gene in genes})
    positions = {name: np.flatnonzero(counts.columns[kept].isin(genes)) for name, genes in kegg.items()}
    return (
        log_cpm(counts)[:, kept],
        samples.group,
        {k: v for k, v in positions.items() if 10 <= len(v) <= 500},
    )


@pytest.mark.slow
@pytest.mark.parametrize("share", [0, 0.1, 0.4])
@pytest.mark.parametrize("n", [3, 8, 20])
def test_real_pathways_hold_their_level_whatever_else_changes(n, share, lung, rng):
    x, groups, sets = lung
    tumours, rates = x[groups != groups.min()], []
    for _ in range(60):
        drawn = rng.choice(tumours, 2 * n, replace=False)
        drawn[n:] += rng.normal(size=x.shape[1]) * (rng.random(x.shape[1]) < share)
        table = enrichment_test(drawn, np.repeat([0, 1], n), sets, 199, rng, max_rotations=0)
        rates.append((table[["p_value", "p_direction"]] <= 0.05).mean())
    either_way, direction = np.mean(rates, axis=0)
    # Capping also shrinks the noise of the genes that changed most, for which the direction takes no credit.
    assert 0.03 <= either_way <= 0.075 and (0.02 if share > 0.1 else 0.03) <= direction <= 0.075


@pytest.mark.slow
@pytest.mark.parametrize("n", [2, 3, 4])
def test_small_null_studies_rarely_find_a_set_that_moved(n, lung, rng):
    x, groups, sets = lung
    found = [
        enrichment_test(drawn, np.repeat([0, 1], n), sets, 19, max_rotations=0).q_direction.min() <= 0.05
        for drawn in (rng.choice(x[groups == "tumor"], 2 * n, replace=False) for _ in range(100))
    ]
    assert np.mean(found) <= 0.1


def test_random_sets_hold_their_level_under_real_labels(lung, rng):
    x, groups, _ = lung
    sets = {k: rng.choice(x.shape[1], rng.integers(10, 200), replace=False) for k in range(3000)}
    rates = (
        enrichment_test(x, groups, sets, 999, max_rotations=0)[["p_value", "p_direction"]] <= 0.05
    ).mean()
    assert rates.between(0.03, 0.075).all()


@pytest.mark.slow
def test_a_diseases_own_pathway_ranks_high(shared, study, kegg):
    ranks, shares = [], []
    for name, target in pd.read_csv(shared / "studies/targets.tsv", sep="\t")[["name", "target"]].to_numpy():
        x, samples = study(name)
        table = enrichment_test(
            x, samples.group, kegg, subjects=samples.get("subject"), min_size=5, max_size=500
        )
        z = table.set_index("gene_set").z
        ranks.append((z >= z[target]).mean())
        shares.append((table.q_value <= 0.05).mean())
    assert len(ranks) == 12 and np.median(ranks) <= 0.15 and np.mean(ranks) <= 0.19
    assert np.median(shares) <= 0.1
