"""The empirical Bayes prior of the genes' variances: constant, trended or robust, as in limma's `eBayes`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import digamma, fdtr, fdtrc, fdtri, polygamma, roots_legendre

from shrinkomics._utils.arrays import Array
from shrinkomics.inference.genes.smoothing import natural_spline_basis, robust_trend

# Stands for infinity: the variances differ no more than sampling explains.
_LARGEST_DF = 1e6
_SMALLEST_DF = 0.05
_FLOOR_BELOW_MEDIAN = 1e-5
_WINSOR_LIMITS = (0.05, 0.9)
_TREND_SPAN = 0.4
_TREND_DF = 4
_LEAST_EXCESS = 1e-6
# With fewer genes a trend would follow their noise, and the tails hold too few to trim.
FEWEST_FOR_TREND = 50


@dataclass(frozen=True)
class VariancePrior:
    """A scaled inverse chi-squared distribution; `df` and `variance` may differ from gene to gene."""

    df: Array | float
    variance: Array | float

    def posterior(self, variances: Array, df: Array) -> Array:
        """Each gene's moderated variance; NaN where neither it nor the prior says anything."""
        with np.errstate(invalid="ignore"):
            return (self.df * self.variance + df * variances) / (self.df + df)

    def total_df(self, df: Array) -> Array:
        # The prior cannot be worth more than all the genes it was fitted to.
        return np.minimum(df + self.df, df.sum())


class _Moments(NamedTuple):
    mean: float
    variance: float


def _floored(variances: Array) -> Array:
    """A variance near 0 has a huge logarithm, which alone would make the prior worthless."""
    typical = np.median(variances)
    if typical == 0:
        typical = np.median(variances[variances > 0])
    return np.maximum(variances, _FLOOR_BELOW_MEDIAN * typical)


def fit_prior(variances: Array, df: Array) -> VariancePrior:
    """From the mean and variance of ln s² (Smyth 2004). Genes with no degrees of freedom are passed over."""
    variances, df = variances[df > 0], df[df > 0]
    if len(variances) < 3 or not variances.any():
        return VariancePrior(0.0, 0.0)
    variances = _floored(variances)
    logs, sampling_variance = _unbiased_logs(variances, df)
    excess = logs.var(ddof=1) - sampling_variance
    if excess < _LEAST_EXCESS:
        return VariancePrior(_LARGEST_DF, float(variances.mean()))
    return _prior_with(logs.mean(), excess)


def fit_trended_prior(variances: Array, df: Array, abundances: Array) -> VariancePrior:
    """As `fit_prior`, but the mean of ln s² is a smooth function of abundance (Law et al. 2014)."""
    usable = df > 0
    if usable.sum() < FEWEST_FOR_TREND or not variances[usable].any() or not np.ptp(abundances[usable]):
        return fit_prior(variances, df)
    logs, sampling_variance = _unbiased_logs(_floored(variances[usable]), df[usable])
    basis = natural_spline_basis(abundances, abundances[usable], _TREND_DF)
    coefficients, _, rank, _ = np.linalg.lstsq(basis[usable], logs)
    trend = basis @ coefficients
    excess = np.square(logs - trend[usable]).sum() / (len(logs) - rank) - sampling_variance
    if excess < _LEAST_EXCESS:
        return VariancePrior(_LARGEST_DF, np.exp(trend))
    return _prior_with(trend, excess)


def _unbiased_logs(variances: Array, df: Array) -> tuple[Array, float]:
    """Unbiased estimates of each gene's ln σ², and their mean sampling variance."""
    halves, which = np.unique(df / 2, return_inverse=True)
    logs = np.log(variances) - (digamma(halves) - np.log(halves))[which]
    return logs, polygamma(1, halves)[which].mean()


def _prior_with(mean: Array | float, variance: float) -> VariancePrior:
    """The distribution under which ln σ² has this mean and variance."""
    half = brentq(lambda value: polygamma(1, value) - variance, 1e-6, 1e7)
    return VariancePrior(2 * half, np.exp(mean + digamma(half) - np.log(half)))


def fit_robust_prior(variances: Array, df: Array, abundances: Array) -> VariancePrior:
    """A trended prior that shrinks hypervariable genes less (Phipson et al. 2016)."""
    plain, usable = fit_prior(variances, df), df > 0
    if usable.sum() < FEWEST_FOR_TREND or not plain.df:
        return plain
    common_df = float(df.max())
    logs = np.log(_on_common_df(_floored(variances[usable]), df[usable], common_df, plain))
    anchors, heights = robust_trend(abundances[usable], logs, _TREND_SPAN)
    trend = np.interp(abundances, anchors, heights)
    residuals = logs - trend[usable]
    winsorised = residuals.clip(*np.quantile(residuals, _WINSOR_LIMITS))

    bulk_df = _matching_prior_df(float(winsorised.var(ddof=1)), common_df)
    level = winsorised.mean() - _winsorised_moments(common_df, bulk_df).mean
    prior_df = np.full(len(df), bulk_df)
    prior_df[usable] = _genewise_prior_df(np.exp(residuals - level), common_df, bulk_df)
    return VariancePrior(prior_df, np.exp(trend + level))


def _on_common_df(variances: Array, df: Array, common_df: float, prior: VariancePrior) -> Array:
    """The variances that would be as probable, had every gene `common_df` degrees of freedom."""
    fewer = df < common_df
    probabilities = fdtr(df[fewer], prior.df, variances[fewer] / prior.variance).clip(1e-12, 1 - 1e-12)
    moved = variances.copy()
    moved[fewer] = prior.variance * fdtri(common_df, prior.df, probabilities)
    return moved


def _winsorised_moments(df: float, prior_df: float) -> _Moments:
    """The mean and variance of ln F after its tails are clipped, by quadrature over its quantiles."""
    low, high = _WINSOR_LIMITS
    nodes, weights = roots_legendre(24)
    probabilities = np.concatenate([[low, high], low + (high - low) * (nodes + 1) / 2])
    masses = np.concatenate([[low, 1 - high], (high - low) * weights / 2])
    logs = np.log(fdtri(df, prior_df, probabilities))
    mean = masses @ logs
    return _Moments(mean, masses @ np.square(logs - mean))


def _matching_prior_df(observed: float, df: float) -> float:
    """The prior degrees of freedom under which Winsorised ln s² has the `observed` variance."""

    def surplus(log_df: float) -> float:
        return _winsorised_moments(df, np.exp(log_df)).variance - observed

    # Below half a degree of freedom the quantiles overflow, and the prior has no weight anyway.
    low, high = np.log([0.5, _LARGEST_DF])
    if surplus(high) >= 0:
        return _LARGEST_DF
    return float(np.exp(low if surplus(low) <= 0 else brentq(surplus, low, high, xtol=1e-6)))


def _genewise_prior_df(ratios: Array, df: float, bulk_df: float) -> Array:
    """Each gene's prior degrees of freedom, by the chance that its ratio s²/s₀² belongs to the bulk."""
    order = np.argsort(-ratios, kind="stable")
    ranks = np.arange(1, len(ratios) + 1)
    tails = fdtrc(df, bulk_df, ratios[order])
    in_bulk = np.minimum(tails / ((ranks - 0.5) / len(ratios)), 1)

    # Outliers get the degrees of freedom under which the largest ratio is the median.
    def excess(log_df: float) -> float:
        return fdtrc(df, np.exp(log_df), ratios.max()) - 0.5

    low, high = np.log([_SMALLEST_DF, bulk_df])
    if excess(high) >= 0:
        return np.full(len(ratios), bulk_df)
    outlier_df = np.exp(low if excess(low) <= 0 else brentq(excess, low, high, xtol=1e-6))
    gene_df = in_bulk * min(bulk_df, df * len(ratios)) + (1 - in_bulk) * outlier_df
    # A larger variance must never get more prior degrees of freedom.
    running_means = gene_df.cumsum() / ranks
    gene_df[: running_means.argmin() + 1] = running_means.min()
    return np.maximum.accumulate(gene_df)[np.argsort(order)]
