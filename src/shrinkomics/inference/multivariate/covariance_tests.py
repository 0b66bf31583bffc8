"""Tests of covariance matrices (Bai, Jiang, Yao and Zheng 2009; Schott 2007)."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpotrf
from scipy.special import chdtrc, ndtr

from shrinkomics._utils.arrays import Array, Data, as_matrix, as_two_samples, require_choice
from shrinkomics._utils.random_streams import Seed
from shrinkomics.estimate.scatter import Scatter
from shrinkomics.inference.design import Comparison
from shrinkomics.inference.multivariate.covariance_statistics import (
    likelihood_ratios,
    schott_statistics,
    two_sample_ratio,
    two_sample_z,
)
from shrinkomics.inference.multivariate.relabelling import PermutedResiduals, Statistic
from shrinkomics.inference.result import Significance, permutation_pvalue


def covariance_lrt(
    x: Data,
    y: Data = None,
    *,
    covariance: Data = None,
    corrected: bool = True,
    divisor: str = "n-1",
    kurtosis: float | str = 0.0,
    permutations: int = 0,
    rng: Seed = 0,
) -> Significance:
    """Test a covariance matrix against a second sample's, or a given one, by the corrected likelihood ratio.

    One sample: L = tr S − ln det S − p, after whitening. Two samples: L = ln det(c₁S₁ + c₂S₂) −
    c₁ ln det S₁ − c₂ ln det S₂, with cᵢ = mᵢ/(m₁ + m₂). Both need p < n − 1 in each sample.

    Parameters
    ----------
    x : array-like of shape (n_samples_x, n_genes)
        The first sample.
    y : array-like of shape (n_samples_y, n_genes), optional
        A second, independent sample.
    covariance : array-like of shape (n_genes, n_genes), optional
        Without `y`, the covariance under the null. By default the identity.
    corrected : bool, default=True
        If true the statistic is z, which is L standardised by its random-matrix mean and variance. If false
        it is the classical L·Σm, taken as chi-squared, which fails unless p is far below m.
    divisor : {"n-1", "n"}, default="n-1"
        Each sample's m. "n" is as published, and rejects too often.
    kurtosis : float or "estimate", default=0.0
        The excess kurtosis of the data, for the correction. Real data are not normal, and an estimate
        understates very heavy tails.
    permutations : int, default=0
        If above 0, the p-value comes from this many permutations of the residuals, which is safer for
        heavy tails. It needs `y`.
    rng : int, numpy.random.Generator or None, default=0
        The seed of the permutations.

    Returns
    -------
    Significance
        The statistic and its p-value. `details["kurtosis"]` holds the kurtosis used.

    References
    ----------
    Bai, Jiang, Yao and Zheng 2009.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x, y = rng.normal(size=(60, 10)), rng.normal(scale=1.4, size=(60, 10))
    >>> result = covariance_lrt(x, y)
    >>> round(result.statistic, 2), round(result.pvalue, 4)
    (2.79, 0.0026)
    """
    if y is None and permutations:
        raise ValueError('Permutation needs two samples; with one, use kurtosis="estimate".')
    if y is not None and covariance is not None:
        raise ValueError("Give either a second sample y or a null covariance, not both.")
    samples = [_whiten(as_matrix(x), covariance)] if y is None else as_two_samples(x, y)
    _require_few_genes(samples[0].shape[1], min(map(len, samples)))
    scatters = [Scatter.around_mean(sample) for sample in samples]
    if isinstance(kurtosis, str):
        require_choice("kurtosis", kurtosis, ("estimate",))
        kurtosis = _excess_kurtosis(scatters)
    test = partial(covariance_lrt_from_stats, corrected=corrected, divisor=divisor, kurtosis=kurtosis)
    if y is None:
        (only,) = scatters
        return test(only.dense(), only.df + 1)
    first, second = scatters
    result = test(first.dense(), first.df + 1, second.dense(), second.df + 1)
    if permutations:
        return replace(result, pvalue=_permuted_pvalue(likelihood_ratios, first, second, permutations, rng))
    return result


def covariance_lrt_from_stats(
    s1: Data,
    n1: int,
    s2: Data = None,
    n2: int | None = None,
    *,
    corrected: bool = True,
    divisor: str = "n-1",
    kurtosis: float = 0.0,
) -> Significance:
    """Run `covariance_lrt` on sample covariance matrices and sample sizes.

    With one matrix, the null is the identity. L and the limit on p are as in `covariance_lrt`.

    Parameters
    ----------
    s1 : array-like of shape (n_genes, n_genes)
        The first sample's covariance, computed with n − 1 whatever `divisor` is.
    n1 : int
        Its number of samples.
    s2 : array-like of shape (n_genes, n_genes), optional
        The second sample's covariance, computed alike.
    n2 : int, optional
        Its number of samples, needed with `s2`.
    corrected : bool, default=True
        If true the statistic is z, which is L standardised by its random-matrix mean and variance. If false
        it is the classical L·Σm, taken as chi-squared, which fails unless p is far below m.
    divisor : {"n-1", "n"}, default="n-1"
        Each sample's m. "n" is as published, and rejects too often.
    kurtosis : float, default=0.0
        The excess kurtosis of the data, for the correction.

    Returns
    -------
    Significance
        The statistic and its p-value. `details["kurtosis"]` holds the kurtosis used.

    References
    ----------
    Bai, Jiang, Yao and Zheng 2009.

    Examples
    --------
    >>> result = covariance_lrt_from_stats(np.eye(10), 80, 2 * np.eye(10), 80)
    >>> round(result.statistic, 2), round(result.pvalue, 4)
    (3.19, 0.0007)
    """
    require_choice("divisor", divisor, ("n-1", "n"))
    matrices = [as_matrix(s, "A covariance matrix") for s in (s1, s2) if s is not None]
    sizes, p = np.array([n for n in (n1, n2) if n is not None]), len(matrices[0])
    if len(sizes) != len(matrices) or any(matrix.shape != (p, p) for matrix in matrices):
        raise ValueError("Give square covariance matrices of one size, each with its number of samples.")
    _require_few_genes(p, sizes.min())
    m = sizes - 1 if divisor == "n-1" else sizes
    products = [matrix * (n - 1) for matrix, n in zip(matrices, sizes, strict=True)]
    if s2 is None:
        (product,), (m1,) = products, m
        ratio = np.trace(product) / m1 - _log_determinant(product) + p * np.log(m1) - p
        z = _one_sample_z(ratio, p, m1, kurtosis)
    else:
        first, second = products
        ratio = two_sample_ratio(first, second, m, _log_determinant)
        z = two_sample_z(ratio, p, m, kurtosis)
    statistic = z if corrected else m.sum() * ratio
    pvalue = ndtr(-z) if corrected else chdtrc(p * (p + 1) / 2, statistic)
    return Significance(float(statistic), float(pvalue), details={"kurtosis": kurtosis})


def _require_few_genes(p: int, n: int) -> None:
    if p >= n - 1:
        raise ValueError(
            f"The likelihood ratio needs p < m = n − 1 in each sample; got p = {p}, m = {n - 1}. "
            "schott_test takes any number of genes."
        )


def _cholesky(matrix: Array) -> Array:
    factor, failed = dpotrf(matrix.T, lower=True)
    if failed or (np.diag(factor) ** 2 <= 1e-12 * np.diag(matrix)).any():
        raise ValueError(
            "A sample covariance is singular: a gene is constant or a combination of others. Drop it, "
            "or use schott_test."
        )
    return factor


def _log_determinant(matrix: Array) -> Array:
    return 2 * np.log(np.diag(_cholesky(matrix))).sum()


def _whiten(x: Array, covariance: Data) -> Array:
    if covariance is None:
        return x
    matrix = as_matrix(covariance, "covariance")
    if matrix.shape == (x.shape[1],) * 2 and np.allclose(matrix, matrix.T):
        values, vectors = np.linalg.eigh(matrix)
        if values.min() > 0:
            return x @ (vectors / np.sqrt(values)) @ vectors.T
    raise ValueError(f"covariance must be symmetric, positive definite and {x.shape[1]} × {x.shape[1]}.")


def _excess_kurtosis(scatters: list[Scatter]) -> float:
    """From the spread of Mahalanobis distances, which mixing the genes does not hide.

    A leverage h estimates x'Σ⁻¹x through h/(1 − h). For normal data h is beta distributed, and the
    variance beyond that is p·κ times the squared slope of that relation.
    """
    residuals = np.vstack([s.residuals * np.sqrt((s.df + 1) / s.df) for s in scatters])
    p, df = residuals.shape[1], sum(s.df for s in scatters)
    factor = _cholesky(np.sum([s.residuals.T @ s.residuals for s in scatters], axis=0))
    leverages = np.square(solve_triangular(factor, residuals.T, lower=True)).sum(axis=0)
    share = p / df
    excess = np.square(leverages - share).mean() - 2 * share * (1 - share) / (df + 2)
    return float(max(-2.0, excess * p / (share * (1 - share)) ** 2))


def _one_sample_z(ratio: float, p: int, m: int, kurtosis: float) -> float:
    y = p / m
    centre = p * (1 - (y - 1) / y * np.log1p(-y)) - np.log1p(-y) / 2 + kurtosis * y / 2
    return float((ratio - centre) / np.sqrt(-2 * np.log1p(-y) - 2 * y))


def _permuted_pvalue(statistic: Statistic, first: Scatter, second: Scatter, count: int, rng: Seed) -> float:
    comparison = Comparison.two_samples(len(first.residuals), len(second.residuals))
    permuted = PermutedResiduals(comparison, count, np.random.default_rng(rng))
    values = statistic(permuted.transform @ np.vstack([first.residuals, second.residuals]), permuted.labels)
    return permutation_pvalue(values[0], values[1:])


def schott_test(x: Data, y: Data, *, permutations: int = 0, rng: Seed = 0) -> Significance:
    """Test two covariance matrices for equality by Schott's test, for any number of genes.

    z is an unbiased estimate of tr((Σ₁ − Σ₂)²) over its standard error under normality. Heavy tails
    inflate it.

    Parameters
    ----------
    x : array-like of shape (n_samples_x, n_genes)
        The first sample, of at least 3 rows.
    y : array-like of shape (n_samples_y, n_genes)
        The second, independent sample, of at least 3 rows.
    permutations : int, default=0
        If above 0, the p-value comes from this many permutations of the residuals, which is safer for
        heavy tails.
    rng : int, numpy.random.Generator or None, default=0
        The seed of the permutations.

    Returns
    -------
    Significance
        The statistic z and its p-value, which without permutations is the upper normal tail.

    References
    ----------
    Schott 2007.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x, y = rng.normal(size=(20, 50)), rng.normal(scale=1.6, size=(20, 50))
    >>> result = schott_test(x, y)
    >>> round(result.statistic, 2), round(result.pvalue, 4)
    (2.9, 0.0019)
    """
    samples = as_two_samples(x, y, min_samples=3)
    first, second = (Scatter.around_mean(sample) for sample in samples)
    residuals = np.vstack([first.residuals, second.residuals])
    pooled = Scatter(residuals, first.df + second.df).without_constant_genes()
    # 2·tr(S₁S₂) is the cross term of the pooled matrix's square.
    both = pooled.df**2 * pooled.trace_of_square
    cross = both - first.df**2 * first.trace_of_square - second.df**2 * second.trace_of_square
    cross /= first.df * second.df
    distance = first.unbiased_trace_of_square + second.unbiased_trace_of_square - cross
    z = distance / (2 * pooled.unbiased_trace_of_square * (1 / first.df + 1 / second.df))
    if permutations:
        pvalue = _permuted_pvalue(schott_statistics, first, second, permutations, rng)
    else:
        pvalue = ndtr(-z)
    return Significance(float(z), float(pvalue))
