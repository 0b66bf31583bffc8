from itertools import permutations

import numpy as np
import pytest
from numpy.linalg import inv
from numpy.testing import assert_allclose

from shrinkomics.estimate import shrink_covariances, squared_loss, stein_loss


def classes(rng, sizes, p):
    samples = [rng.normal(size=(n, p)) * rng.uniform(0.5, 2, p) for n in sizes]
    return np.vstack(samples), np.repeat(range(len(sizes)), sizes), [np.cov(sample.T) for sample in samples]


def test_stein_weight_is_the_root_of_the_literal_equation(rng):
    p, dfs = 6, (19, 29, 24)
    x, groups, covariances = classes(rng, [df + 1 for df in dfs], p)
    result, pooled = shrink_covariances(x, groups), np.mean(covariances, axis=0)
    assert 0 < result.weight < 1
    assert_allclose(result.estimate, [result.weight * s + (1 - result.weight) * pooled for s in covariances])
    first = np.trace(
        pooled @ np.mean([(df - p - 1) * inv(df * s) for df, s in zip(dfs, covariances, strict=True)], axis=0)
    )
    second = np.mean(
        [np.trace((s - pooled) @ inv(shrunk)) for s, shrunk in zip(covariances, result.estimate, strict=True)]
    )
    assert p - first - second == pytest.approx(0, abs=1e-9)


def test_squared_weight_matches_the_literal_formula(rng):
    p, df, g = 5, 24, 3
    x, groups, covariances = classes(rng, [df + 1] * g, p)
    pooled, w, r = np.mean(covariances, axis=0), [df * s for s in covariances], df - p - 1

    def both(m):
        return np.trace(m @ m) + np.trace(m) ** 2

    errors = [np.eye(p) - r * pooled @ inv(m) for m in w]
    a = max(0, np.mean([np.trace(e @ e) - r * both(pooled @ inv(m)) for e, m in zip(errors, w, strict=True)]))
    a1 = (
        a
        + (g - 1) ** 2 * (p * p + p) / (df * g**2)
        + sum(both(k @ inv(m)) for m, k in permutations(w, 2)) / (df * g**3)
    )
    assert shrink_covariances(x, groups, "squared").weight == pytest.approx(
        1 - (g - 1) * (p * p + p) / (df * g * a1)
    )


def test_small_classes_take_the_pooled_covariance(rng):
    x, groups, covariances = classes(rng, [7, 30], 8)
    result = shrink_covariances(x, groups)
    assert result.weight == 0
    assert_allclose(result.estimate, [np.mean(covariances, axis=0)] * 2)


def test_limits_name_what_would_work(rng):
    with pytest.raises(ValueError, match="fewer genes"):
        shrink_covariances(*classes(rng, [5, 5], 20)[:2])
    with pytest.raises(ValueError, match=r"one size.*stein"):
        shrink_covariances(*classes(rng, [20, 25], 4)[:2], loss="squared")


def test_losses_follow_the_relative_eigenvalues(rng):
    root, ratios = rng.normal(size=(3, 3)), np.array([0.5, 1, 4])
    estimate, truth = root * ratios @ root.T, root @ root.T
    assert stein_loss(estimate, truth) == pytest.approx((ratios - np.log(ratios) - 1).sum())
    assert squared_loss(estimate, truth) == pytest.approx(9.25)
