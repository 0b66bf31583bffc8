import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from shrinkomics.inference import nb_lrt, nb_ql_test
from shrinkomics.inference.genes.counts.count_model import CountModel
from shrinkomics.inference.genes.linear.variance_prior import fit_robust_prior
from shrinkomics.preprocess import expression_filter


def common_top(ours, theirs):
    return len(set(np.argsort(ours.to_numpy())[:100]) & set(np.argsort(theirs.to_numpy())[:100]))


def test_it_agrees_with_edger(lymphoblastoid, reference):
    (counts, sex), expected = lymphoblastoid, reference("edger_quasi_likelihood.tsv.gz")
    table = nb_ql_test(counts, sex)
    assert table.columns.equals(nb_lrt(counts[:50:5], sex[:50:5]).columns)
    assert common_top(table.p_value, expected.p_value) >= 95
    assert np.isclose(table.p_value, expected.p_value, rtol=0.1, atol=0).mean() > 0.99

    rows, dose = [*range(6), *range(41, 47)], [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]
    paired = nb_ql_test(counts.iloc[rows] // 40, sex.iloc[rows], subjects=[*range(6)] * 2, covariates=dose)
    assert np.isclose(paired.p_value, expected.paired_p_value, rtol=0.2, atol=0).mean() > 0.95


@pytest.mark.slow
@pytest.mark.parametrize("study", ["hapmap", "lymphoblastoid"])
@pytest.mark.parametrize("n", [3, 5, 10])
def test_random_halves_of_one_sex_rarely_give_a_discovery(study, n, request, rng):
    counts, sex = (
        request.getfixturevalue("shared_study")(study)
        if study == "hapmap"
        else request.getfixturevalue(study)
    )
    one_sex, groups, found = counts[sex == sex.mode()[0]].to_numpy(float), np.repeat([0, 1], n), 0
    # At 3 + 3 the rate is near the limit, as is edgeR's, and 100 draws cannot tell on which side.
    draws = 400 if n == 3 else 100
    for _ in range(draws):
        drawn = rng.choice(one_sex, 2 * n, replace=False)
        found += nb_ql_test(drawn[:, expression_filter(drawn, groups)], groups).q_value.min() <= 0.05
    print(f"{study}, {n} + {n}: {found} of {draws}")
    assert found / draws <= 0.08


@pytest.mark.parametrize(
    ("groups", "options"),
    [([0, 1] * 6, {}), ([0, 1, 2] * 4, {}), ([0, 1] * 6, {"subjects": np.arange(12) // 2})],
)
def test_it_holds_its_level_when_dispersions_vary_and_finds_real_changes(groups, options, rng):
    means = np.outer(rng.uniform(0.3, 3, 12), rng.lognormal(5, 1, 4000))
    means[np.equal(groups, 1), :40] *= 8
    shapes = rng.chisquare(8, 4000) * 2
    counts = np.pad(rng.negative_binomial(shapes, shapes / (shapes + means)), ((0, 0), (0, 1)))
    table = nb_ql_test(counts, groups, **options)
    assert 0.035 < (table.p_value[40:] <= 0.05).mean() < 0.065
    assert (table.q_value[:40] <= 0.05).mean() > 0.9
    assert table.p_value.iloc[-1] == 1 and np.isnan(table.q_value.iloc[-1])
    assert_frame_equal(table, nb_ql_test(counts, groups, threads=3, **options), check_exact=True)


def test_no_gene_beats_the_poisson_bound():
    counts = np.tile([[10], [10], [10], [12], [12], [12]], 60) + np.eye(6, 60, dtype=int)
    assert nb_ql_test(counts, [0, 0, 0, 1, 1, 1], library_sizes=[1] * 6).p_value.min() > 0.3


@pytest.mark.parametrize("genes", [1, 2, 5])
def test_a_few_genes_are_enough(genes, rng):
    counts = rng.poisson([[50]] * 4 + [[500]] * 4, (8, genes))
    assert (nb_ql_test(counts, [0] * 4 + [1] * 4, library_sizes=[1] * 8).p_value < 1e-4).all()


def test_samples_fitted_exactly_give_no_degrees_of_freedom(rng):
    blocks, columns = np.arange(12) // 2, np.column_stack([rng.normal(size=12), np.arange(12) % 2])
    informative, design = rng.random((12, 300)) < 0.7, np.column_stack([np.eye(6)[blocks], columns])
    expected = [kept.sum() - np.linalg.matrix_rank(design[kept]) for kept in informative.T]
    assert CountModel(np.ones(12), blocks, columns).df_among(informative).tolist() == expected


def test_the_robust_prior_follows_the_trend_and_frees_outliers(rng):
    abundances, df = rng.uniform(0, 10, 20_000), rng.choice([4, 6], 20_000, p=[0.2, 0.8])
    truth = np.exp(-abundances / 5)
    variances = truth * rng.f(df, 10)
    variances[:100] *= 200
    prior = fit_robust_prior(variances, df, abundances)
    assert_allclose(prior.variance, truth, rtol=0.1)
    assert np.median(prior.df[100:]) == pytest.approx(10, rel=0.15) and np.median(prior.df[:100]) < 1
