from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import sparse, stats

from shrinkomics import inference
from shrinkomics.estimate import shrink_variances
from shrinkomics.inference import (
    chen_qin_test,
    gene_set_test,
    hotelling,
    pooled_component_test,
    shrinkage_hotelling,
)
from shrinkomics.preprocess import log_cpm
from shrinkomics.registry import MEAN_TESTS

SETS = {"first": range(10), "second": range(10, 35), "third": range(30, 34)}
GROUPS = np.repeat(["a", "b"], 5)


@pytest.fixture
def x(rng):
    values = rng.normal(size=(10, 60)) * rng.uniform(0.5, 2, 60)
    values[5:, :10] += 0.8
    return values


def literal_terms(x, first, alpha):
    a, b = x[list(first)], np.delete(x, first, axis=0)
    s2 = (a.var(axis=0, ddof=1) + b.var(axis=0, ddof=1)) / 2
    return 2.5 * (a.mean(axis=0) - b.mean(axis=0)) ** 2 * s2 ** (alpha - 1)


def test_permutation_matches_a_literal_loop(x):
    table = gene_set_test(x, GROUPS, SETS, resampling="permutation")
    alpha = shrink_variances(x.var(axis=0, ddof=1), 9, power=-1).weight
    terms = np.array([literal_terms(x, first, alpha) for first in combinations(range(10), 5)])
    sums = np.array([terms[:, genes].sum(axis=1) for genes in SETS.values()])
    assert table.attrs["weight"] == pytest.approx({"b vs a": alpha}, abs=1e-6)
    assert_allclose(table.p_value, (sums >= sums[:, :1] * (1 - 1e-12)).mean(axis=1))
    assert_allclose(
        table.z, (sums[:, 0] - sums[:, 1:].mean(axis=1)) / sums[:, 1:].std(axis=1, ddof=1), rtol=1e-5
    )
    assert_allclose(table.statistic / sums[:, 0], table.statistic[0] / sums[0, 0], rtol=1e-5)
    assert table.top_genes[0] == ", ".join(map(str, np.argsort(-terms[0, :10])[:5]))


@pytest.mark.usefixtures("every_draw")
def test_rotation_of_one_gene_is_the_t_test_with_covariates(x, rng):
    age = rng.normal(size=10) + (GROUPS == "b")
    table = gene_set_test(x, GROUPS, {gene: [gene] for gene in range(20)}, 99_999, covariates=age)
    design = np.column_stack([GROUPS == "b", np.ones(10), age])
    coefficients, squares, *_ = np.linalg.lstsq(design, x[:, :20])
    t = coefficients[0] / np.sqrt(squares / 7 * np.linalg.inv(design.T @ design)[0, 0])
    assert_allclose(table.p_value, 2 * stats.t.sf(abs(t), 7), atol=0.006)
    assert_allclose(table.mean_log2_fold_change, coefficients[0])


def test_other_columns_are_the_per_set_tests(x):
    table = gene_set_test(x, GROUPS, SETS, tests=["hotelling", "pct", "chen_qin"])
    for row, genes in zip(table.itertuples(), SETS.values(), strict=True):
        pair = x[5:, genes], x[:5, genes]
        assert row.p_chi2 == pytest.approx(shrinkage_hotelling(*pair).pvalue, rel=1e-5)
        assert row.p_normal == pytest.approx(shrinkage_hotelling(*pair, "normal").pvalue, rel=1e-5)
        assert row.p_pct == pytest.approx(pooled_component_test(*pair).pvalue)
        assert row.p_chen_qin == pytest.approx(chen_qin_test(*pair).pvalue)
    assert table.p_hotelling[2] == pytest.approx(hotelling(x[5:, 30:34], x[:5, 30:34]).pvalue)
    assert np.isnan(table.p_hotelling[1]) and "p ≤ ν" in table.note[1]


@pytest.mark.parametrize("name", MEAN_TESTS)
def test_each_registered_test_gives_the_p_value_of_its_function(name, x):
    table = gene_set_test(x, GROUPS, {"set": range(4)}, 99, tests=[name])
    function = getattr(inference, MEAN_TESTS[name].target)
    assert table[f"p_{name}"][0] == pytest.approx(function(x[5:, :4], x[:5, :4]).pvalue)


def test_pairs_are_a_one_sample_test_of_differences(rng):
    x = rng.normal(size=(14, 60)) + np.tile(rng.normal(0, 9, (7, 60)), (2, 1))
    options = {"resampling": "permutation", "tests": ["pct", "regularized_hotelling"]}
    paired = gene_set_test(x, np.repeat([0, 1], 7), SETS, subjects=np.tile(range(7), 2), **options)
    single = gene_set_test(x[7:] - x[:7], None, SETS, **options)
    assert_frame_equal(paired.drop(columns="contrast"), single.drop(columns="contrast"), rtol=1e-5)
    assert paired.p_chi2[0] == pytest.approx(shrinkage_hotelling((x[7:] - x[:7])[:, :10]).pvalue, rel=1e-5)


def test_replicates_of_a_subject_count_once(x):
    doubled = gene_set_test(
        np.repeat(x, 2, axis=0), np.repeat(GROUPS, 2), SETS, subjects=np.repeat(range(10), 2)
    )
    assert_frame_equal(doubled, gene_set_test(x, GROUPS, SETS), rtol=1e-4)


@pytest.mark.parametrize("design", ["3 + 3", "3 pairs", "batch"])
def test_level_holds_with_correlated_genes_and_changes_outside_the_set(design, rng):
    n = 10 if design == "batch" else 6
    groups, batch = np.arange(n) >= n / 2, np.arange(n) % 3
    designs = {"3 + 3": {}, "3 pairs": {"subjects": batch}, "batch": {"covariates": batch.astype(str)}}
    options = designs[design]
    pvalues = []
    for _ in range(30):
        x = (rng.normal(size=(n, 1500)) + np.repeat(rng.normal(size=(n, 100)), 15, axis=1)) * rng.uniform(
            0.5, 2, 1500
        )
        x[groups, 750:] += 6
        batch_effects = rng.normal(0, 3, (3, 1500))
        if options:
            x += batch_effects[batch]
        table = gene_set_test(
            x, groups, {k: range(15 * k, 15 * k + 15) for k in range(50)}, 199, rng, **options
        )
        pvalues += list(table.p_value)
    assert table.p_chi2.isna().all() == (n == 6)
    assert 0.033 < np.mean(np.array(pvalues) <= 0.05) < 0.067


def test_results_follow_the_seed_and_not_the_threads(x):
    first = gene_set_test(x, GROUPS, SETS, rng=3)
    assert_frame_equal(first, gene_set_test(x, GROUPS, SETS, rng=3, threads=3), check_exact=True)
    assert not first.z.equals(gene_set_test(x, GROUPS, SETS, rng=4).z)


def test_labels_are_aligned_and_sparse_counts_become_log_cpm(rng):
    counts = pd.DataFrame(
        rng.poisson(30, (10, 60)), index=list("abcdefghij"), columns=[f"g{k}" for k in range(60)]
    )
    groups, sets = pd.Series(GROUPS, counts.index), {"set": ["g1", "g5", "g5", "absent"]}
    expected = gene_set_test(pd.DataFrame(log_cpm(counts), columns=counts.columns), GROUPS, sets)
    assert expected["size"][0] == 2
    assert_frame_equal(gene_set_test(counts, groups[::-1], sets, counts=True), expected)
    data = AnnData(sparse.csr_matrix(counts), obs=groups.to_frame("kind"), uns={"assay": "counts"})
    data.var["symbol"] = counts.columns
    assert_frame_equal(
        gene_set_test(data, "kind", sets).drop(columns="top_genes"), expected.drop(columns="top_genes")
    )


def test_each_level_meets_the_reference_and_constant_genes_are_dropped(rng):
    x = np.column_stack([rng.normal(size=(12, 20)), np.full(12, 7.1)])
    table = gene_set_test(
        x, np.repeat(list("abc"), 4), {"mixed": [0, 1, 20], "constant": [20]}, levels=list("bac")
    )
    assert table.contrast.tolist() == ["a vs b"] * 2 + ["c vs b"] * 2
    assert table["size"].tolist() == [2, 0] * 2
    assert table.p_value.isna().tolist() == [False, True] * 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariates": pd.DataFrame({"site": GROUPS})}, "duplicate the group"),
        ({"covariates": np.eye(10)[:, 1:8]}, "residual degrees of freedom"),
        ({"sets": {"set": ["TP53"]}}, "No gene of the sets"),
        ({"groups": GROUPS[:4]}, "transpose"),
    ],
)
def test_bad_designs_are_refused(x, options, message):
    with pytest.raises(ValueError, match=message):
        gene_set_test(**{"x": x, "groups": GROUPS, "sets": SETS} | options)


def test_rounded_values_that_tie_by_chance_carry_no_set(rng):
    x = np.rint(rng.normal(0, 0.5, (6, 20_000)))
    table = gene_set_test(x, GROUPS[2:8], {k: range(40 * k, 40 * k + 40) for k in range(500)}, 999)
    assert (table.p_value <= 0.05).mean() < 0.07 and table.q_value.min() > 0.05


def test_a_gene_that_separates_many_samples_without_noise_still_counts(rng):
    x, groups = rng.normal(size=(30, 50)), np.repeat([0, 1], 15)
    x[:, 0] = groups
    assert gene_set_test(x, groups, {"set": [0]}).p_value[0] == 1e-4


@pytest.mark.parametrize("test", [gene_set_test, inference.enrichment_test])
def test_stopping_early_changes_only_large_p_values_and_those_by_chance(test, rng, request):
    x, sets = rng.normal(size=(10, 3000)), {k: range(10 * k, 10 * k + 10) for k in range(300)}
    early = test(x, GROUPS, sets, 4999, max_rotations=0).set_index("gene_set").p_value.sort_index()
    request.getfixturevalue("every_draw")
    full = test(x, GROUPS, sets, 4999, max_rotations=0).set_index("gene_set").p_value.sort_index()
    assert (full < 0.12).sum() > 20 and early[full < 0.12].equals(full[full < 0.12])
    stopped = early[full > 0.3]
    assert_allclose(stopped * 513, (stopped * 513).round())
    assert (early - full).abs().max() < 4.5 * np.sqrt(0.25 / 512)
