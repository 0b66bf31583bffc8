"""Shrink each gene's variance towards that of all genes."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import digamma, polygamma

from shrinkomics._utils.arrays import Array, Data, require_choice, require_finite
from shrinkomics.estimate.geometric import VariancePools, log_h
from shrinkomics.estimate.result import Shrinkage


def shrink_variances(
    s2: Data,
    df: float,
    method: str = "geometric",
    *,
    loss: str = "stein",
    power: float = 1,
    constrained: bool = False,
) -> Shrinkage:
    """Estimate every gene's variance, or a power of it, by shrinking towards all genes.

    The target is σ^(2t), t = `power`. With h(t) the constant that makes Z = h(t)·s^(2t) unbiased:

    - "geometric" [1]_ is [h_p(t)·g^t]^α · Z^(1−α), where g is the geometric mean of the p variances
      and h_p(t) the like constant for g.
    - "arithmetic" [2]_ is α·mean(Z) + β·Z.
    - "cui" [3]_ is James–Stein shrinkage of the bias-corrected ln s².

    Genes of zero variance join no pool, and their estimate is 0.

    Parameters
    ----------
    s2 : array-like of shape (n_genes,)
        Sample variances: none negative, and at least one above 0.
    df : float
        Their degrees of freedom. "arithmetic" needs more than 2|t| under Stein loss and 4|t| under
        squared loss, as does "geometric" for a negative t.
    method : {"geometric", "arithmetic", "cui"}, default="geometric"
        The estimator.
    loss : {"stein", "squared"}, default="stein"
        The loss that the weights minimise. "cui" ignores it.
    power : float, default=1
        The exponent t, not 0: 1 for variances and −1 for their inverses.
    constrained : bool, default=False
        For "arithmetic", whether β = 1 − α.

    Returns
    -------
    Shrinkage
        Its `estimate` has shape (n_genes,), and `weight` is α, the weight of the pool.
        `details["constant"]` marks the genes of zero variance; "arithmetic" adds `details["beta"]`.

    References
    ----------
    .. [1] Tong and Wang (2007).
    .. [2] Tong, Jang and Wang. James–Stein type estimators of variances. Journal of Multivariate
       Analysis (2012).
    .. [3] Cui et al. (2005).

    Examples
    --------
    >>> s2 = np.random.default_rng(0).chisquare(4, size=1000) / 4  # every true variance is 1
    >>> result = shrink_variances(s2, df=4)
    >>> round(result.weight, 2), round(float(s2.std()), 2), round(float(result.estimate.std()), 2)
    (0.69, 0.7, 0.22)
    """
    require_choice("method", method, ("geometric", "arithmetic", "cui"))
    require_choice("loss", loss, ("stein", "squared"))
    variances = np.asarray(s2, dtype=np.float64)
    require_finite(variances, "s2")
    if variances.ndim != 1 or (variances < 0).any() or not variances.any():
        raise ValueError("s2 must be a vector of variances: none negative, and at least one above 0.")
    if power == 0:
        raise ValueError("power must not be 0; use 1 for variances and -1 for their inverses.")
    _require_df(df, method, loss, power)
    varying = variances > 0
    logs = np.log(variances[varying])
    details: dict[str, object] = {"constant": ~varying}
    estimate = np.zeros(len(variances))
    if method == "geometric":
        estimate[varying], weight = _geometric(logs, df, power, loss)
    elif method == "cui":
        estimate[varying], weight = _cui(logs, df, power)
    else:
        weight, beta = _arithmetic_weights(logs, df, power, loss, constrained)
        unbiased = _unbiased(logs, df, power)
        estimate[varying] = weight * unbiased.mean() + beta * unbiased
        details["beta"] = float(beta)
    return Shrinkage(estimate, float(weight), details)


def _require_df(df: float, method: str, loss: str, power: float) -> None:
    moments = 2 if loss == "stein" else 4
    limit = {"geometric": max(0, -moments * power), "arithmetic": moments * abs(power), "cui": 0}[method]
    if not df > limit:
        remedy = 'method="cui" works for any df above 0.' if df > 0 else "Replicates are needed."
        raise ValueError(
            f"The {method} estimator with {loss} loss and power {power:g} needs df > {limit:g}; "
            f"got {df:g}. {remedy}"
        )


def _geometric(logs: Array, df: float, power: float, loss: str) -> tuple[Array, float]:
    pool = VariancePools(logs, sizes=np.array([len(logs)]))
    weights = pool.weights(df, power, loss)
    return np.exp(pool.log_estimates(df, power, weights)), weights.item()


def _cui(logs: Array, df: float, power: float) -> tuple[Array, float]:
    corrected = logs - digamma(df / 2) - np.log(2 / df)
    deviations = corrected - corrected.mean()
    noise, spread = max(len(logs) - 3, 0) * polygamma(1, df / 2), deviations @ deviations
    weight = 1.0 if spread <= noise else noise / spread
    return np.exp(power * (corrected - weight * deviations)), weight


def _unbiased(logs: Array, df: float, power: float) -> Array:
    """Z = h(t)·s^(2t), from ln s²."""
    return np.exp(log_h(df, power) + power * logs)


def _unbiased_mean(logs: Array, df: float, power: float) -> float:
    return float(_unbiased(logs, df, power).mean())


def _arithmetic_weights(
    logs: Array, df: float, power: float, loss: str, constrained: bool
) -> tuple[float, float]:
    """α and β. In the two functions below, a1 to a4 are the paper's A₁ to A₄."""
    if len(logs) == 1:
        return 0.0, 1.0
    # The weights do not depend on the unit, and this one keeps the powers finite.
    centred = logs - logs.mean()
    if loss == "stein":
        return _stein_weights(centred, df, power, constrained)
    return _squared_weights(centred, df, power, constrained)


def _squared_weights(logs: Array, df: float, power: float, constrained: bool) -> tuple[float, float]:
    count = len(logs)
    z, z_inverse, z_square, z_inverse_square = (_unbiased_mean(logs, df, k * power) for k in (1, -1, 2, -2))
    a1 = z * z_inverse
    a3 = np.exp(2 * log_h(df, power) - log_h(df, 2 * power))
    a2 = (z_square * (a3 - 1) / count + z**2) * z_inverse_square
    a4 = (a3 - 1) / count + a1
    if constrained:
        curvature = a2 + a3 - 2 * a4
        alpha = min(1.0, (1 - 1 / count) * (a3 - 1) / curvature) if curvature > 0 else 1.0
        return alpha, 1 - alpha
    determinant = a2 * a3 - a4**2
    # Outside α, β ≥ 0 the least risk is on an edge, where the other weight has its own optimum.
    if determinant <= 0 or a2 <= a1 * a4:
        return a1 / a2, 0.0
    if a1 * a3 <= a4:
        return 0.0, 1 / a3
    return (a1 * a3 - a4) / determinant, (a2 - a1 * a4) / determinant


def _stein_weights(logs: Array, df: float, power: float, constrained: bool) -> tuple[float, float]:
    unbiased = _unbiased(logs, df, power)
    mean = unbiased.mean()
    a1 = mean * _unbiased_mean(logs, df, -power)
    # β = 1 − cost·α.
    cost = 1.0 if constrained else a1

    def slope(alpha: float) -> float:
        blend = alpha * mean + (1 - cost * alpha) * unbiased
        return float(a1 - cost - ((mean - cost * unbiased) / blend).mean())

    upper = 1 / cost
    alpha = brentq(slope, 0, upper) if slope(0) * slope(upper) < 0 else upper
    return alpha, max(0.0, 1 - cost * alpha)
