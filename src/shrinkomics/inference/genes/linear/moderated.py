"""limma's empirical Bayes moderated t and F tests of single genes (Smyth 2004)."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import fdtrc, stdtr

from shrinkomics._utils.arrays import Array, Data, as_observed, gene_blocks, gene_names
from shrinkomics.inference.design import Hypothesis
from shrinkomics.inference.design.arguments import DesignArguments
from shrinkomics.inference.design.strata import sphericity
from shrinkomics.inference.genes.blocks import map_blocks
from shrinkomics.inference.genes.linear.variance_prior import VariancePrior, fit_prior, fit_trended_prior
from shrinkomics.inference.genes.treat import beyond_threshold, log2_threshold
from shrinkomics.inference.missing_values import fit_observed
from shrinkomics.inference.result import benjamini_hochberg

_BLOCK_CELLS = 4_000_000


def moderated_t_test(
    x: Data,
    groups: Data = None,
    *,
    levels: Sequence[Any] | None = None,
    covariates: Data = None,
    subjects: Data = None,
    trend: bool = False,
    design: Data = None,
    contrast: Data = None,
    min_fold_change: float = 1,
) -> pd.DataFrame:
    """Test each gene of log values for a difference of two groups or any contrast, by a moderated t or F.

    t = u/s̃ on ν + d₀ degrees of freedom, where u is the difference of the means, scaled to have the
    gene's variance, and s̃² = (d₀s₀² + νs²)/(d₀ + ν). The prior d₀, s₀² is fitted to the moments of ln s²
    over all genes. A contrast of k dimensions gives F = Σu²/(k·s̃²).

    Parameters
    ----------
    x : array-like of shape (n_samples, n_genes)
        Values on a log₂ scale. A gene with missing values (NaN) is tested on the rest, with its own ν.
    groups : array-like of shape (n_samples,), optional
        Each sample's group, one of two. With AnnData, it may name a column of `obs`.
    levels : sequence, optional
        The groups in order, the reference first. By default they are sorted, or in a Categorical's order.
    covariates : array-like of shape (n_samples,) or (n_samples, n_covariates), optional
        Numbers or categories to project out. With AnnData, a column of `obs` or a list of them.
    subjects : array-like of shape (n_samples,), optional
        Each sample's individual. Complete pairs or blocks get a mean each; otherwise a subject's samples
        share one correlation for all genes. With AnnData, it may name a column of `obs`.
    trend : bool, default=False
        Whether s₀² follows the gene's mean, as a natural cubic spline with 4 degrees of freedom. Logs of
        RNA-Seq values need it, since faint genes vary more. Fewer than 50 genes get no trend.
    design : array-like of shape (n_samples, n_coefficients), optional
        A design matrix, as from formulaic or patsy, in place of `groups` and `covariates`.
    contrast : array-like of shape (n_coefficients,) or (n_coefficients, n_dimensions), optional
        The weights of the coefficients whose sum is tested; several columns are tested together. If
        `design` has labels: also a name, a list of names, or a mapping of name to weight.
    min_fold_change : float, default=1
        Above 1, the test is whether the fold change exceeds this ratio, up or down.

    Returns
    -------
    pandas.DataFrame
        In gene order: `log2_fold_change` (second level less first, or the contrast), `score` (BSS/WSS after
        the design is projected out), `t`, `p_value` (two-sided), `q_value`, `standard_error` and `F`. With
        several dimensions, the change, its error and t are NaN. A gene that is constant, or missing in a
        whole group, is not tested and gets NaN. `attrs["correlation"]` holds the within-subject
        correlation, if one was estimated.

    References
    ----------
    Smyth 2004; for the trend, Law et al. 2014; for the threshold, McCarthy and Smyth 2009; for the
    correlation, Smyth, Michaud and Scott 2005.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(6, 200))
    >>> x[3:, 7] += 6
    >>> table = moderated_t_test(x, ["a"] * 3 + ["b"] * 3)
    >>> table.log2_fold_change[table.q_value <= 0.01].round(1).to_dict()
    {7: 6.1}
    """
    given = DesignArguments(groups, levels, covariates, subjects, design, contrast)
    hypothesis, *others = given.hypotheses(x)
    if others:
        raise ValueError("moderated_t_test compares two groups; pass two, or design and contrast for more.")
    threshold = log2_threshold(min_fold_change, hypothesis.dimensions)
    return moderated_table(hypothesis, as_observed(x), trend, threshold).set_index(gene_names(x))


def mean_values(hypothesis: Hypothesis, x: Array) -> Array:
    """Each gene's mean over its observed values in the model's samples; 0 if it has none."""
    used = np.zeros_like(x, dtype=bool)
    used[hypothesis.samples] = True
    used &= ~np.isnan(x)
    return x.sum(axis=0, where=used) / np.maximum(used.sum(axis=0), 1)


class _GeneFits(NamedTuple):
    """What the test needs of an `ObservedFit`, whose coordinates are as large as the data."""

    changes: Array
    between: Array
    within: Array
    df: Array
    leverage: Array
    estimable: Array
    varying: Array
    sphericity: Array

    @classmethod
    def of(cls, hypothesis: Hypothesis, x: Array) -> Self:
        fit, epsilon = fit_observed(hypothesis, x), np.ones(x.shape[1])
        if (parts := hypothesis.subject_effects) is not None:
            epsilon = sphericity(fit.coordinates[fit.dimensions :], parts)
        varying = np.logical_or.reduce(fit.coordinates != 0)
        return cls(
            fit.changes, fit.between, fit.within, fit.df, fit.leverage, fit.estimable, varying, epsilon
        )


def moderated_table(
    hypothesis: Hypothesis,
    x: Array,
    trend: bool = False,
    threshold: float = 0.0,
    threads: int = 1,
    ordinary: bool = False,
) -> pd.DataFrame:
    """`threshold` is the size of effect that a gene must exceed, in the units of `x`.

    With `ordinary`, each gene keeps its own variance, and one that has none is not tested.
    """
    hypothesis = hypothesis.fitted_to(x)
    parts = gene_blocks(len(x), x.shape[1], cells=_BLOCK_CELLS)
    fit = map_blocks(lambda part: _GeneFits.of(hypothesis, x[:, part]), parts, threads)
    if not fit.within.any():
        raise ValueError("Every gene is constant within the groups; at least one must vary.")
    variances = fit.within / np.where(fit.df > 0, fit.df, 1)
    df = np.where(fit.varying, fit.sphericity * fit.df, 0)
    tested = fit.varying & fit.estimable
    if ordinary:
        prior, tested = VariancePrior(0.0, 0.0), tested & (variances > 0)
    elif trend:
        prior = fit_trended_prior(variances, df, mean_values(hypothesis, x))
    else:
        prior = fit_prior(variances, df)
    total_df = prior.total_df(df)
    moderated = np.where(tested, prior.posterior(variances, df), np.nan)
    errors = np.sqrt(moderated) / fit.leverage
    with np.errstate(divide="ignore", invalid="ignore"):
        score = np.where(tested & (df > 0), fit.between / fit.within, np.nan)
        t, f = fit.changes / errors, fit.between / hypothesis.dimensions / moderated
        if hypothesis.dimensions > 1:
            pvalues = fdtrc(fit.sphericity * hypothesis.dimensions, total_df, f)
        elif threshold:
            pvalues = beyond_threshold(
                np.abs(t) - threshold / errors, np.abs(t) + threshold / errors, total_df
            )
        else:
            pvalues = 2 * stdtr(total_df, -np.abs(t))
    table = pd.DataFrame(
        {
            "log2_fold_change": fit.changes,
            "score": score,
            "t": t,
            "p_value": pvalues,
            "q_value": benjamini_hochberg(pvalues),
            "standard_error": errors,
            "F": f,
        }
    )
    if hypothesis.correlation is not None:
        table.attrs["correlation"] = hypothesis.correlation
    return table
