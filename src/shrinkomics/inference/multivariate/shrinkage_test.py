"""The shrinkage-based diagonal Hotelling test (Dong, Pang, Tong and Genton 2016)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, ndtr

from shrinkomics._utils.arrays import Array, Data, require_choice
from shrinkomics.estimate.geometric import VariancePools, log_constant, log_h
from shrinkomics.inference.multivariate.difference import Difference, require_df_for_moments
from shrinkomics.inference.result import Significance, scaled_chi2_pvalue

MOMENT_RULES = ("corrected", "sample", "shrunken")


@dataclass(frozen=True)
class DiagonalTests:
    """For each set: the statistic, its α, and its mean and variance if genes are independent."""

    statistic: Array
    weight: Array
    mean: Array
    variance: Array

    def pvalues(self, null: str) -> Array:
        if null == "normal":
            return ndtr((self.mean - self.statistic) / np.sqrt(self.variance))
        return scaled_chi2_pvalue(self.statistic, self.mean, self.variance)

    @property
    def chi2_deviates(self) -> Array:
        """The chi-squared p-values as normal deviates (Wilson and Hilferty), which never round to a tie."""
        spread = self.variance / (9 * self.mean**2)
        return (np.cbrt(self.statistic / self.mean) - 1 + spread) / np.sqrt(spread)


def diagonal_tests(
    u: Array, variances: Array, sizes: Array, df: int, moments: str = "corrected"
) -> DiagonalTests:
    """The test of each set, whose genes lie end to end in `u` and `variances`."""
    pools = VariancePools(np.log(variances), sizes)
    alpha = pools.weights(df, -1)
    statistic = pools.sum(u**2 * np.exp(pools.log_estimates(df, -1, alpha)))

    log_c, shared, single = log_constant(df, -1, sizes, alpha), -alpha / sizes, alpha - 1
    c1 = np.exp(log_c - (sizes - 1) * log_h(df, shared) - log_h(df, shared + single))
    c2 = np.exp(2 * log_c - (sizes - 1) * log_h(df, 2 * shared) - log_h(df, 2 * shared + 2 * single))
    c3 = np.exp(2 * log_c - (sizes - 2) * log_h(df, 2 * shared) - 2 * log_h(df, 2 * shared + single))

    b1, b2 = (_variance_power_sum(pools, k, alpha, df, moments) for k in (1, 2))
    return DiagonalTests(statistic, alpha, mean=c1 * b1, variance=(3 * c2 - c3) * b2 + (c3 - c1**2) * b1**2)


def _variance_power_sum(pools: VariancePools, k: int, alpha: Array, df: int, moments: str) -> Array:
    """Each set's estimate of b_k = Σ(σ²ⱼ/g)^(kα)."""
    power = k * alpha
    if moments == "shrunken":
        return pools.power_sum(power * (1 - alpha))
    if moments == "sample":
        return pools.power_sum(power)
    log_correction = log_h(df, power) + power * (digamma(df / 2) - np.log(df / 2))
    return pools.power_sum(power) * np.exp(log_correction)


def shrinkage_hotelling(
    x: Data, y: Data = None, null: str = "chi2", *, mean: Data = 0.0, moments: str = "corrected"
) -> Significance:
    """Test a mean vector of any length by the diagonal Hotelling test with shrunken variances.

    T = Σ uⱼ²/σ̃ⱼ², with u as in `hotelling` and 1/σ̃² the geometric shrinkage estimate under Stein loss,
    whose weight is α. It needs ν > 4 degrees of freedom. Constant genes are left out.

    Both nulls assume independent genes and reject too often on real pathways; `gene_set_test` does not.

    Parameters
    ----------
    x : array-like of shape (n_samples_x, n_genes)
        The first sample. For pairs, pass their differences.
    y : array-like of shape (n_samples_y, n_genes), optional
        A second, independent sample.
    null : {"chi2", "normal"}, default="chi2"
        The distribution, scaled chi-squared or normal, that is given T's null mean and variance.
    mean : float or array-like of shape (n_genes,), default=0.0
        Under the null, the mean of `x`, less that of `y` if given.
    moments : {"corrected", "sample", "shrunken"}, default="corrected"
        That mean and variance need b_k = Σ(σ²ⱼ/g)^(kα), g being the variances' geometric mean. It comes
        from the sample variances with their bias corrected, from those as they are, or from the shrunken.

    Returns
    -------
    Significance
        T and its p-value, with α as `weight`. `details` holds T's "null_mean" and "null_variance", and
        "constant", which marks the genes left out.

    References
    ----------
    Dong, Pang, Tong and Genton 2016.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x, y = rng.normal(size=(5, 50)), rng.normal(loc=0.6, size=(5, 50))
    >>> result = shrinkage_hotelling(x, y)
    >>> round(result.statistic, 2), round(result.pvalue, 4)
    (75.75, 0.0109)
    """
    require_choice("null", null, ("chi2", "normal"))
    require_choice("moments", moments, MOMENT_RULES)
    difference = Difference.from_samples(x, y, mean)
    scatter = difference.scatter
    require_df_for_moments(scatter.df, "The shrinkage Hotelling test")
    test = diagonal_tests(difference.u, scatter.variances, np.array([scatter.n_genes]), scatter.df, moments)
    details = {
        "null_mean": test.mean.item(),
        "null_variance": test.variance.item(),
        "constant": difference.constant,
    }
    return Significance(test.statistic.item(), test.pvalues(null).item(), test.weight.item(), details)
