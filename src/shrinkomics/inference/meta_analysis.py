"""Pool the results of independent cohorts, and test whether they hold beyond the best one.

Every array is cohorts × features, with NaN where a cohort lacks the feature.
"""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, gammaln, log_ndtr, ndtr

from shrinkomics._utils.arrays import Array


def hedges_correction(df: Array) -> Array:
    """The factor that makes a standardised difference unbiased (Hedges 1981)."""
    return np.exp(gammaln(df / 2) - gammaln((df - 1) / 2)) / np.sqrt(df / 2)


def random_effects(effects: Array, variances: Array) -> pd.DataFrame:
    """DerSimonian and Laird's (1986) pooled effect, for features that some cohort has."""
    is_present = ~np.isnan(effects)
    effects, variances = np.nan_to_num(effects), np.where(is_present, variances, np.inf)
    weights, df = 1 / variances, is_present.sum(axis=0) - 1
    total = weights.sum(axis=0)
    q = (weights * np.square(effects - (weights * effects).sum(axis=0) / total)).sum(axis=0)
    excess = np.where(df > 0, np.maximum(q - df, 0), 0)
    between = excess / np.where(df > 0, total - np.square(weights).sum(axis=0) / total, 1)
    weights = 1 / (variances + between)
    pooled, error = (weights * effects).sum(axis=0) / weights.sum(axis=0), weights.sum(axis=0) ** -0.5
    return pd.DataFrame(
        {
            "cohorts": df + 1,
            "cohorts_agreeing": (effects * pooled > 0).sum(axis=0),
            "effect_size": pooled,
            "standard_error": error,
            "p_value": 2 * ndtr(-np.abs(pooled / error)),
            "i_squared": np.where(df > 0, excess / np.maximum(q, 1), np.nan),
        }
    )


def without_best(z: Array) -> Array:
    """A copy in which each feature has lost its highest score."""
    rest = z.copy()
    rest[np.nan_to_num(z, nan=-np.inf).argmax(axis=0), np.arange(z.shape[1])] = np.nan
    return rest


def partial_conjunction(z: Array) -> Array:
    """The p-value that the mean of z is positive in at most one cohort (Benjamini and Heller 2008).

    It is Fisher's combination of all but the best, and NaN for a feature of one cohort.
    """
    logs = log_ndtr(-without_best(z))
    others = (~np.isnan(logs)).sum(axis=0)
    return np.where(others > 0, chdtrc(2 * np.maximum(others, 1), -2 * np.nansum(logs, axis=0)), np.nan)


def stouffer(z: Array, weights: Array, correlations: Array) -> Array:
    """The weighted sum of z-scores with these `correlations` between cohorts, as a z-score."""
    used = np.where(np.isnan(z), 0, weights[:, None])
    variances = (used * (correlations @ used)).sum(axis=0)
    return np.nansum(used * z, axis=0) / np.sqrt(np.where(variances > 0, variances, np.nan))
