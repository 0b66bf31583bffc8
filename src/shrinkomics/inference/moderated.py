"""The moderated t test of single genes (Smyth 2004)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import digamma, polygamma, stdtr

from shrinkomics._arrays import Array, Data, as_matrix, gene_names
from shrinkomics.inference.design import Comparison, comparisons_for
from shrinkomics.inference.result import benjamini_hochberg


def moderated_t_test(
    x: Data,
    groups: Data,
    *,
    levels: Sequence[Any] | None = None,
    covariates: Data = None,
    subjects: Data = None,
) -> pd.DataFrame:
    """Test each gene of log-scale data for a difference between two groups (Smyth 2004).

    t = u/s̃ on ν + d₀ degrees of freedom, where s̃² = (d₀s₀² + νs²)/(d₀ + ν) and the prior d₀, s₀² is
    fitted to the moments of ln s² over all genes. The design is as in `gene_set_test`.

    Returns, in gene order, `log2_fold_change` (second level less first), `score` (BSS/WSS after the
    design is projected out), `t`, `p_value` and `q_value`; constant genes get NaN.

    >>> x = np.random.default_rng(0).normal(size=(6, 200))
    >>> x[3:, 7] += 6
    >>> int(moderated_t_test(x, ["a"] * 3 + ["b"] * 3).p_value.idxmin())
    7
    """
    designs = comparisons_for(x, groups, levels, covariates, subjects)
    if len(designs) > 1:
        raise ValueError("moderated_t_test compares two groups; pass two, or use bss_wss for more.")
    return moderated_table(designs[0], as_matrix(x)).set_index(gene_names(x))


def _prior(variances: Array, df: int) -> tuple[float, float]:
    """The degrees of freedom and scale of the inverse chi-squared law of the true variances."""
    logs = np.log(variances) - digamma(df / 2) + np.log(df / 2)
    if len(logs) < 3:
        return 0.0, 0.0
    excess = logs.var(ddof=1) - polygamma(1, df / 2)
    if excess < 1e-6:
        return 1e6, float(variances.mean())
    half = brentq(lambda value: polygamma(1, value) - excess, 1e-6, 1e7)
    return 2 * half, float(np.exp(logs.mean() + digamma(half) - np.log(half)))


def moderated_table(comparison: Comparison, x: Array) -> pd.DataFrame:
    coordinates, df = comparison.coordinates(x), comparison.df
    u, within = coordinates[0], np.einsum("ij,ij->j", coordinates[1:], coordinates[1:])
    if not within.any():
        raise ValueError("Every gene is constant within the groups; at least one must vary.")
    prior_df, prior_variance = _prior(within[within > 0] / df, df)
    with np.errstate(divide="ignore", invalid="ignore"):
        score = u**2 / within
        t = np.where(
            np.isnan(score), np.nan, u / np.sqrt((prior_df * prior_variance + within) / (prior_df + df))
        )
    # The prior cannot be worth more than all the genes it was fitted to.
    pvalues = 2 * stdtr(min(df + prior_df, df * len(u)), -np.abs(t))
    return pd.DataFrame(
        {
            "log2_fold_change": u / comparison.leverage,
            "score": score,
            "t": t,
            "p_value": pvalues,
            "q_value": benjamini_hochberg(pvalues),
        }
    )
