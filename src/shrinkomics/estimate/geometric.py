"""Geometric shrinkage of variances (Tong and Wang 2007), in logs and for many gene sets at once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from shrinkomics._utils.arrays import Array

_TOLERANCE = 1e-7
# Keeps sums of powers finite.
_MAX_EXPONENT = 300


def log_h(df: float, power: Any, pool: Any = 1) -> Any:
    """ln h_m(t), m = `pool`: h_m(t) times the t-th power of a geometric mean of m variances is unbiased."""
    return power * np.log(df / 2) + pool * (gammaln(df / 2) - gammaln(df / 2 + power / pool))


def log_constant(df: float, power: float, size: Any, weight: Any) -> Any:
    """ln c = α ln h_p(t) + (1 − α) ln h(t)."""
    return weight * log_h(df, power, size) + (1 - weight) * log_h(df, power)


class VariancePools:
    """Pools of log variances, laid end to end, each to be shrunk towards its own geometric mean."""

    def __init__(self, log_variances: Array, sizes: Array) -> None:
        self.sizes = sizes
        self._starts = np.cumsum(sizes) - sizes
        self.centres = self.sum(log_variances) / sizes
        self.deviations = log_variances - self.spread(self.centres)

    def sum(self, per_gene: Array) -> Array:
        return np.add.reduceat(per_gene, self._starts)

    def spread(self, per_pool: Array) -> Array:
        return np.repeat(per_pool, self.sizes)

    def power_sum(self, exponents: Array) -> Array:
        """Σ (s²/g)^a for each pool's exponent a."""
        return self.sum(np.exp(np.minimum(self.spread(exponents) * self.deviations, _MAX_EXPONENT)))

    def weights(self, df: float, power: float, loss: str = "stein") -> Array:
        """Each pool's α: the least risk at the sample variances, then at the variances so shrunk."""
        sizes = self.sizes
        pooled, single = log_h(df, power, sizes), log_h(df, power)

        def risk(alpha: Array, contraction: Any) -> Array:
            """The risk if the true log variances deviate `contraction` times as far as these."""
            log_c = alpha * pooled + (1 - alpha) * single

            def moment(k: int) -> Array:
                """The mean over genes of E[(estimate/truth)^k]."""
                shared = k * power * alpha / sizes
                log_bias = (sizes - 1) * log_h(df, shared) + log_h(df, k * power * (1 - alpha) + shared)
                return np.exp(k * log_c - log_bias) * self.power_sum(-k * power * contraction * alpha) / sizes

            return moment(1) - log_c if loss == "stein" else moment(2) - 2 * moment(1)

        first = _minimize(lambda alpha: risk(alpha, contraction=1.0), len(sizes))
        second = _minimize(lambda alpha: risk(alpha, contraction=1 - first), len(sizes))
        # A lone gene is its own pool, so every α gives the same estimate.
        return np.where(sizes > 1, second, 0.0)

    def log_estimates(self, df: float, power: float, weights: Array) -> Array:
        """Each gene's shrunken ln σ^(2t), t = `power`, given each pool's α."""
        level = log_constant(df, power, self.sizes, weights) + power * self.centres
        return self.spread(level) + self.spread(power * (1 - weights)) * self.deviations


def _minimize(risk: Callable[[Array], Array], count: int) -> Array:
    """Minimise `count` unimodal functions on [0, 1] together."""
    if count > 1:
        return _golden_section(risk, count)
    # Brent's method needs a third of the evaluations, but does not vectorise.
    found = minimize_scalar(
        lambda alpha: risk(np.array([alpha])).item(), bounds=(0, 1), options={"xatol": _TOLERANCE}
    )
    return np.array([found.x])


def _golden_section(risk: Callable[[Array], Array], count: int) -> Array:
    ratio = (np.sqrt(5) - 1) / 2
    # `best` lies between `near` and `far`, closer to `near`.
    near, far = np.zeros(count), np.ones(count)
    best = far + ratio * (near - far)
    lowest = risk(best)
    for _ in range(int(np.log(_TOLERANCE) / np.log(ratio))):
        trial = near + ratio * (far - near)
        value = risk(trial)
        better = value < lowest
        near, far = np.where(better, best, trial), np.where(better, far, near)
        best, lowest = np.where(better, trial, best), np.where(better, value, lowest)
    return best
