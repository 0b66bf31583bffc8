"""Tests of a mean vector: Hotelling's T², and four alternatives for more genes than samples."""

import numpy as np
from scipy.special import fdtrc, ndtr

from shrinkomics._utils.arrays import Array, Data, as_matrix, as_two_samples
from shrinkomics._utils.random_streams import Seed
from shrinkomics.estimate.scatter import Scatter
from shrinkomics.inference.design import Comparison
from shrinkomics.inference.multivariate.difference import Difference, null_mean, require_df_for_moments
from shrinkomics.inference.permutations import Permutations
from shrinkomics.inference.result import Significance, permutation_pvalue, scaled_chi2_pvalue


def hotelling(x: Data, y: Data = None, *, mean: Data = 0.0) -> Significance:
    """Test a mean vector by Hotelling's T², which needs no more genes than degrees of freedom.

    T² = uᵀS⁻¹u, with S the pooled covariance of p genes on ν degrees of freedom, and
    T²·(ν − p + 1)/(νp) follows the F distribution on p and ν − p + 1. Constant genes are left out.
    u is √n·(x̄ − mean) for one sample, and √(n₁n₂/(n₁ + n₂))·(x̄ − ȳ − mean) for two.

    Parameters
    ----------
    x : array-like of shape (n_samples_x, n_genes)
        The first sample. For pairs, pass their differences.
    y : array-like of shape (n_samples_y, n_genes), optional
        A second, independent sample.
    mean : float or array-like of shape (n_genes,), default=0.0
        Under the null, the mean of `x`, less that of `y` if given.

    Returns
    -------
    Significance
        T² and its p-value.

    References
    ----------
    Hotelling 1931.

    Examples
    --------
    >>> result = hotelling([[1.0], [2.0], [3.0]])
    >>> round(result.statistic, 2), round(result.pvalue, 4)
    (12.0, 0.0742)
    """
    return hotelling_of(Difference.from_samples(x, y, mean))


def hotelling_of(difference: Difference) -> Significance:
    scatter = difference.scatter
    p, df = scatter.n_genes, scatter.df
    correlations = scatter.standardized()
    if p > df or len(correlations.spectrum.values) < p:
        raise ValueError(
            f"Hotelling's T² needs p ≤ ν = {df} genes, none a combination of others; got {p}. "
            "shrinkage_hotelling and gene_set_test take any number."
        )
    values, vectors = correlations.spectrum
    statistic = float((np.square(difference.u / np.sqrt(scatter.variances) @ vectors) / values).sum())
    return Significance(statistic, float(fdtrc(p, df - p + 1, statistic * (df - p + 1) / (df * p))))


def pooled_component_test(x: Data, y: Data = None, *, mean: Data = 0.0) -> Significance:
    """Test a mean vector of any length by the pooled component test (PCT), a sum of squared t statistics.

    The statistic is Σ uⱼ²/s²ⱼ, with u as in `hotelling`. Its null is a scaled chi-squared whose variance
    grows with the squared correlations. It needs ν > 4 degrees of freedom. Constant genes are left out.

    Parameters
    ----------
    x : array-like of shape (n_samples_x, n_genes)
        The first sample. For pairs, pass their differences.
    y : array-like of shape (n_samples_y, n_genes), optional
        A second, independent sample.
    mean : float or array-like of shape (n_genes,), default=0.0
        Under the null, the mean of `x`, less that of `y` if given.

    Returns
    -------
    Significance
        The sum and its p-value.

    References
    ----------
    Wu, Genton and Stefanski 2006.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x, y = rng.normal(size=(8, 50)), rng.normal(loc=0.6, size=(8, 50))
    >>> result = pooled_component_test(x, y)
    >>> round(result.statistic, 2), round(result.pvalue, 4)
    (116.69, 0.0003)
    """
    return pooled_component_test_of(Difference.from_samples(x, y, mean))


def pooled_component_test_of(difference: Difference) -> Significance:
    scatter = difference.scatter
    p, df = scatter.n_genes, scatter.df
    require_df_for_moments(df, "The pooled component test")
    statistic = float((difference.u**2 / scatter.variances).sum())
    correlation = max(0, (df * (scatter.standardized().trace_of_square - p) - p * (p - 1)) / (df - 1))
    expected = p * df / (df - 2)
    variance = 2 * df**2 * (df - 1) / ((df - 2) ** 2 * (df - 4)) * (p + correlation)
    return Significance(statistic, float(scaled_chi2_pvalue(statistic, expected, variance)))


def _separate_scatters(x: Data, y: Data, name: str, needed: int) -> tuple[Array, list[Scatter]]:
    """The difference of the means and each sample's own scatter, for the genes that vary in either."""
    first, second = as_two_samples(x, y, min_samples=1)
    if min(len(first), len(second)) < needed:
        raise ValueError(
            f"{name} needs at least {needed} samples in each group; got {len(first)} and "
            f"{len(second)}. gene_set_test works from 2 + 2."
        )
    scatters = [Scatter.around_mean(first), Scatter.around_mean(second)]
    varying = np.any([scatter.varying for scatter in scatters], axis=0)
    if not varying.any():
        raise ValueError("Every gene is constant; at least one must vary between samples.")
    delta = (first.mean(axis=0) - second.mean(axis=0))[varying]
    return delta, [Scatter(scatter.residuals[:, varying], scatter.df) for scatter in scatters]


def _z_test(excess: float, variance: float, name: str) -> Significance:
    if not variance > 0:
        raise ValueError(
            f"{name} estimates its variance as 0 or less here; it needs more samples. Use gene_set_test."
        )
    z = float(excess / np.sqrt(variance))
    return Significance(z, float(ndtr(-z)))


def skk_test(x: Data, y: Data) -> Significance:
    """Test two mean vectors of any length by the Srivastava–Katayama–Kano test; covariances may differ.

    z = (ΔᵀD⁻¹Δ − p)/√(v·(1 + tr R²/p^1.5)), where Δ is the difference of the means, D and R are the
    diagonal and the correlation matrix of S₁/n₁ + S₂/n₂, and v estimates 2·tr R². Constant genes are
    left out. It rejects far too often in small groups (36% at the 5% level with 5 + 5).

    Parameters
    ----------
    x : array-like of shape (n_samples_x, n_genes)
        The first sample, of at least 2 rows.
    y : array-like of shape (n_samples_y, n_genes)
        The second, independent sample, of at least 2 rows.

    Returns
    -------
    Significance
        The statistic z and its upper normal tail.

    References
    ----------
    Srivastava, Katayama and Kano 2013.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x, y = rng.normal(size=(30, 50)), rng.normal(loc=0.2, size=(30, 50))
    >>> result = skk_test(x, y)
    >>> round(result.statistic, 2), round(result.pvalue, 4)
    (2.16, 0.0153)
    """
    delta, scatters = _separate_scatters(x, y, "The SKK test", needed=2)
    p = len(delta)
    # Sᵢ/nᵢ of each sample, and their sum.
    of_means = [Scatter(s.residuals / np.sqrt(s.df * (s.df + 1)), df=1) for s in scatters]
    joint = Scatter(np.vstack([s.residuals for s in of_means]), df=1)
    trace_r2 = joint.standardized().trace_of_square
    bias = sum(
        (part.variances / joint.variances).sum() ** 2 / s.df
        for part, s in zip(of_means, scatters, strict=True)
    )
    variance = 2 * (trace_r2 - bias) * (1 + trace_r2 / p**1.5)
    return _z_test((delta**2 / joint.variances).sum() - p, variance, "The SKK test")


def chen_qin_test(x: Data, y: Data) -> Significance:
    """Test two mean vectors of any length by the Chen–Qin test, which weights genes by their variance.

    z is ‖Δ‖² − tr S₁/n₁ − tr S₂/n₂ over its standard error, where Δ is the difference of the means.
    The covariances may differ. Constant genes are left out.

    Parameters
    ----------
    x : array-like of shape (n_samples_x, n_genes)
        The first sample, of at least 4 rows.
    y : array-like of shape (n_samples_y, n_genes)
        The second, independent sample, of at least 4 rows.

    Returns
    -------
    Significance
        The statistic z and its upper normal tail.

    References
    ----------
    Chen and Qin 2010.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x, y = rng.normal(size=(8, 50)), rng.normal(loc=0.5, size=(8, 50))
    >>> result = chen_qin_test(x, y)
    >>> round(result.statistic, 2), round(result.pvalue, 4)
    (2.95, 0.0016)
    """
    delta, (first, second) = _separate_scatters(x, y, "The Chen–Qin test", needed=4)
    cross = np.square(first.residuals @ second.residuals.T).sum() / (first.df * second.df)
    excess, variance = float(delta @ delta), 4 * cross / ((first.df + 1) * (second.df + 1))
    for scatter in (first, second):
        n = scatter.df + 1
        fourth = np.square(np.square(scatter.residuals).sum(axis=1)).sum() / (n - 1)
        tau = (n - 1) * (n - 2) * scatter.trace_of_square + scatter.trace**2 - n * fourth
        variance += 2 * tau / (n**2 * (n - 2) * (n - 3))
        excess -= scatter.trace / n
    return _z_test(excess, variance, "The Chen–Qin test")


def regularized_hotelling(
    x: Data,
    y: Data = None,
    *,
    mean: Data = 0.0,
    ridge: float | None = None,
    permutations: int = 999,
    rng: Seed = 0,
) -> Significance:
    """Test a mean vector of any length by Hotelling's T² with a ridge, calibrated by permutation.

    The statistic is uᵀ(S + λI)⁻¹u, with u and S as in `hotelling`. Two samples have their labels permuted,
    and one sample the signs of its rows flipped. Constant genes are left out.

    Parameters
    ----------
    x : array-like of shape (n_samples_x, n_genes)
        The first sample. For pairs, pass their differences.
    y : array-like of shape (n_samples_y, n_genes), optional
        A second, independent sample.
    mean : float or array-like of shape (n_genes,), default=0.0
        Under the null, the mean of `x`, less that of `y` if given.
    ridge : float, optional
        The ridge λ, above 0. By default the mean variance ignoring the labels.
    permutations : int, default=999
        If there are no more distinct permutations than this, all are used and the p-value is exact.
    rng : int, numpy.random.Generator or None, default=0
        The seed of the permutations.

    Returns
    -------
    Significance
        The statistic and its p-value, with λ as `weight`.

    References
    ----------
    Chen, Paul, Prentice and Wang 2011.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x, y = rng.normal(size=(8, 50)), rng.normal(loc=0.6, size=(8, 50))
    >>> result = regularized_hotelling(x, y)
    >>> round(result.statistic, 2), round(result.pvalue, 4)
    (76.44, 0.001)
    """
    if y is None:
        values = as_matrix(x, min_samples=2) - null_mean(mean)
        comparison = Comparison.one_sample(len(values))
    else:
        first, second = as_two_samples(x, y)
        values = np.vstack([first - null_mean(mean), second])
        comparison = Comparison.two_samples(len(first), len(second))
    directions = Permutations(comparison, permutations).directions(np.random.default_rng(rng))
    return regularized_hotelling_of(comparison.coordinates(values), directions, ridge)


def regularized_hotelling_of(
    coordinates: Array, directions: Array, ridge: float | None = None
) -> Significance:
    """From `Hypothesis.coordinates`, and the `directions` of the permuted labels."""
    df = len(coordinates) - 1
    total = Scatter(coordinates, df + 1).without_constant_genes()
    if ridge is None:
        ridge = total.trace / total.n_genes
    if not ridge > 0:
        raise ValueError(f"ridge must be above 0; got {ridge}. With no ridge, use hotelling.")
    # By Sherman–Morrison the statistic is ν·q/(1 − q), with q a quadratic form that labels cannot change.
    values, vectors = total.spectrum
    shrunk = coordinates[:, coordinates.any(axis=0)] @ vectors / np.sqrt(total.df * values + df * ridge)
    shrunk_u = shrunk[0]
    observed = float(shrunk_u @ shrunk_u)
    pvalue = permutation_pvalue(observed, np.square(directions @ shrunk).sum(axis=1))
    return Significance(df * observed / (1 - observed), pvalue, float(ridge))
