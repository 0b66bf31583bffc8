from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import digamma, gamma

from shrinkomics.estimate import shrink_variances
from shrinkomics.inference import (
    chen_qin_test,
    hotelling,
    pooled_component_test,
    regularized_hotelling,
    shrinkage_hotelling,
    skk_test,
)


@pytest.fixture
def samples(rng):
    scale = rng.uniform(0.5, 2, 12)
    return [
        (rng.normal(shift, 1, (n, 12)) + rng.normal(size=(n, 1))) * scale for n, shift in ((6, 0), (5, 0.8))
    ]


def u_and_s(x, y):
    n1, n2 = len(x), len(y)
    pooled = ((n1 - 1) * np.cov(x.T) + (n2 - 1) * np.cov(y.T)) / (n1 + n2 - 2)
    return np.sqrt(n1 * n2 / (n1 + n2)) * (x.mean(axis=0) - y.mean(axis=0)), pooled


@pytest.mark.parametrize("moments", ["corrected", "sample", "shrunken"])
def test_shrinkage_test_matches_the_literal_formula(samples, moments):
    (u, s), df, p = u_and_s(*samples), 9, 12
    s2 = np.diag(s)
    shrunk = shrink_variances(s2, df, power=-1)
    a, statistic = shrunk.weight, u**2 @ shrunk.estimate

    def h(t, m=1):
        return (df / 2) ** t * (gamma(df / 2) / gamma(df / 2 + t / m)) ** m

    def b(k):
        v = 1 / shrunk.estimate if moments == "shrunken" else s2
        w = (df / 2) ** (-k * a) * h(k * a) * np.exp(k * a * digamma(df / 2)) if moments == "corrected" else 1
        return w * ((v / stats.gmean(v)) ** (k * a)).sum()

    c = h(-1, p) ** a * h(-1) ** (1 - a)
    c1 = c / (h(-a / p) ** (p - 1) * h(-a / p - (1 - a)))
    c2 = c**2 / (h(-2 * a / p) ** (p - 1) * h(-2 * a / p - 2 * (1 - a)))
    c3 = c**2 / (h(-2 * a / p) ** (p - 2) * h(-2 * a / p - (1 - a)) ** 2)
    mean, variance = c1 * b(1), (3 * c2 - c3) * b(2) + (c3 - c1**2) * b(1) ** 2
    chi2 = stats.chi2.sf(statistic, 2 * mean**2 / variance, scale=variance / (2 * mean))
    assert tuple(shrinkage_hotelling(*samples, moments=moments)) == pytest.approx((statistic, chi2))
    assert shrinkage_hotelling(*samples, "normal", moments=moments).pvalue == pytest.approx(
        stats.norm.sf(statistic, mean, np.sqrt(variance))
    )


@pytest.mark.parametrize("two_samples", [True, False])
def test_chi_squared_null_holds_its_size_on_independent_genes(two_samples, rng):
    rejections = []
    for _ in range(3000):
        x = rng.normal(size=(10, 50)) * np.sqrt(rng.chisquare(5, 50) / 5)
        rejections.append(shrinkage_hotelling(*((x[:5], x[5:]) if two_samples else (x,))).pvalue <= 0.05)
    assert 0.04 <= np.mean(rejections) <= 0.065


def test_hotelling_of_one_gene_is_the_t_test(samples):
    x, y = (sample[:, :1] for sample in samples)
    assert hotelling(x, y).pvalue == pytest.approx(stats.ttest_ind(x, y).pvalue[0])
    assert hotelling(x, mean=2).pvalue == pytest.approx(stats.ttest_1samp(x, 2).pvalue[0])


def test_hotelling_matches_the_formula(samples):
    x, y = (sample[:, :4] for sample in samples)
    u, s = u_and_s(x, y)
    t2 = u @ np.linalg.solve(s, u)
    assert tuple(hotelling(x, y)) == pytest.approx((t2, stats.f.sf(t2 * 6 / 36, 4, 6)))


def test_pct_matches_the_formula(samples):
    (u, s), df, p = u_and_s(*samples), 9, 12
    r2 = (s**2 / np.outer(np.diag(s), np.diag(s))).sum() - p
    mean = p * df / (df - 2)
    variance = (
        2 * df**2 * (df - 1) / ((df - 2) ** 2 * (df - 4)) * (p + max(0, (df * r2 - p * (p - 1)) / (df - 1)))
    )
    statistic = (u**2 / np.diag(s)).sum()
    pvalue = stats.chi2.sf(statistic, 2 * mean**2 / variance, scale=variance / (2 * mean))
    assert tuple(pooled_component_test(*samples)) == pytest.approx((statistic, pvalue))


def test_skk_and_chen_qin_match_their_formulas(samples):
    n, s = [len(v) for v in samples], [np.cov(v.T) for v in samples]
    delta, joint = samples[0].mean(axis=0) - samples[1].mean(axis=0), s[0] / n[0] + s[1] / n[1]
    d = np.diag(joint)
    trace_r2 = (joint**2 / np.outer(d, d)).sum()
    v = 2 * trace_r2 - sum(2 * (np.diag(s[i]) / d).sum() ** 2 / ((n[i] - 1) * n[i] ** 2) for i in (0, 1))
    assert skk_test(*samples).statistic == pytest.approx(
        ((delta**2 / d).sum() - 12) / np.sqrt(v * (1 + trace_r2 / 12**1.5))
    )

    variance = 4 * np.trace(s[0] @ s[1]) / (n[0] * n[1])
    for x, m, cov in zip(samples, n, s, strict=True):
        fourth = (np.linalg.norm(x - x.mean(axis=0), axis=1) ** 4).sum() / (m - 1)
        tau = (
            (m - 1)
            / (m * (m - 2) * (m - 3))
            * ((m - 1) * (m - 2) * np.trace(cov @ cov) + np.trace(cov) ** 2 - m * fourth)
        )
        variance += 2 * tau / (m * (m - 1))
    z = (delta @ delta - np.trace(joint)) / np.sqrt(variance)
    assert tuple(chen_qin_test(*samples)) == pytest.approx((z, stats.norm.sf(z)))


def test_regularized_hotelling_matches_every_permutation_done_literally(samples):
    x = np.vstack(samples)
    ridge = x.var(axis=0, ddof=1).mean()

    def statistic(first):
        u, s = u_and_s(x[list(first)], np.delete(x, first, axis=0))
        return u @ np.linalg.solve(s + ridge * np.eye(12), u)

    values = np.array(list(map(statistic, combinations(range(11), 6))))
    assert tuple(regularized_hotelling(*samples)) == pytest.approx((values[0], (values >= values[0]).mean()))


@pytest.mark.parametrize(
    "test", [shrinkage_hotelling, pooled_component_test, skk_test, chen_qin_test, regularized_hotelling]
)
def test_constant_genes_change_nothing(test, samples):
    padded = [np.column_stack([sample, np.full(len(sample), 0.7)]) for sample in samples]
    assert tuple(test(*padded)) == pytest.approx(tuple(test(*samples)))


@pytest.mark.parametrize(
    ("test", "message"),
    [
        (shrinkage_hotelling, "ν > 4.*gene_set_test"),
        (pooled_component_test, "ν > 4.*gene_set_test"),
        (hotelling, "p ≤ ν = 4.*shrinkage_hotelling"),
        (chen_qin_test, "at least 4.*gene_set_test"),
    ],
)
def test_a_broken_limit_names_another_test(test, message, samples):
    with pytest.raises(ValueError, match=message):
        test(samples[0][:3], samples[1][:3])


def test_misaligned_columns_and_nan_are_refused(samples):
    x, y = map(pd.DataFrame, samples)
    with pytest.raises(ValueError, match="different genes"):
        shrinkage_hotelling(x, y.iloc[:, ::-1])
    with pytest.raises(ValueError, match=r"NaN.*SimpleImputer"):
        shrinkage_hotelling(x.where(x > 0), y)
