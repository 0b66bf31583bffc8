"""The negative binomial quasi-likelihood F test of single genes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtrc

from shrinkomics._utils.arrays import Array, Data, gene_names
from shrinkomics._utils.threads import single_threaded_blas
from shrinkomics.inference.design.arguments import DesignArguments
from shrinkomics.inference.genes.blocks import map_blocks
from shrinkomics.inference.genes.counts.count_hypothesis import CountHypothesis, GeneResults
from shrinkomics.inference.genes.counts.count_model import (
    CountModel,
    likelihood_ratio,
    overall_abundances,
)
from shrinkomics.inference.genes.counts.dispersion_profile import GRID, dispersion_profile
from shrinkomics.inference.genes.counts.dispersion_shrinkage import DispersionProfile, trended_dispersions
from shrinkomics.inference.genes.linear.variance_prior import fit_robust_prior
from shrinkomics.inference.genes.treat import log2_threshold

# A zero count with a fitted mean below this is fitted exactly, and says nothing about the variance.
_EXACT_ZERO = 1e-3
_POISSON_DISPERSION = 1e-8
# Abundances barely depend on the dispersion, so one value serves all genes.
_TYPICAL_DISPERSION = 0.1


class _Fit(NamedTuple):
    """Each gene's likelihood ratio, its residual deviance on `df`, and its smallest fitted mean."""

    ratios: Array
    deviances: Array
    df: Array
    min_means: Array


def nb_ql_test(
    counts: Data,
    groups: Data = None,
    *,
    levels: Sequence[Any] | None = None,
    covariates: Data = None,
    subjects: Data = None,
    library_sizes: Data = None,
    threads: int = 1,
    design: Data = None,
    contrast: Data = None,
    min_fold_change: float = 1,
) -> pd.DataFrame:
    """Test each gene of counts for a difference between groups, by the quasi-likelihood F test.

    A count has variance σ²(μ + φμ²). The dispersion φ follows abundance alone. Each gene's σ² is its
    mean residual deviance on ν degrees of freedom, moderated to σ̃² by a robust prior worth d₀ more.
    F = (likelihood ratio / k) / σ̃² is referred to the F distribution on k and ν + d₀ degrees of freedom.
    Unlike `nb_lrt`, this allows for the variances being estimates.

    Parameters
    ----------
    counts : array-like of shape (n_samples, n_genes)
        Read counts. Nothing is filtered; see `shrinkomics.preprocess.expression_filter`.
    groups : array-like of shape (n_samples,), optional
        Each sample's group. With AnnData, it may name a column of `obs`.
    levels : sequence, optional
        The groups in order, the reference first. By default they are sorted, or in a Categorical's order.
    covariates : array-like of shape (n_samples,) or (n_samples, n_covariates), optional
        Numbers or categories to adjust for. They need exactly two groups; for more, use `design`.
    subjects : array-like of shape (n_samples,), optional
        Each sample's individual. Complete pairs or blocks get a mean each; otherwise a subject's samples
        share one correlation for all genes. With AnnData, it may name a column of `obs`.
    library_sizes : array-like of shape (n_samples,), optional
        By default each sample's total times its TMM factor.
    threads : int, default=1
        The result does not depend on it.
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
        In gene order: `log2_fold_change` (second level over first, or the contrast; NaN if several
        coefficients are tested), `score` (F), `dispersion` (φ), `p_value`, `q_value` and
        `standard_error`. An all-zero gene has p = 1 and is not pooled. `attrs["correlation"]` holds the
        within-subject correlation, if one was estimated.

    References
    ----------
    Lund, Nettleton, McCarthy and Smyth 2012; Chen, Lun and Smyth 2016; Phipson, Lee, Majewski,
    Alexander and Smyth 2016; Lun and Smyth 2017.

    Examples
    --------
    >>> counts = np.random.default_rng(0).negative_binomial(10, 0.1, size=(8, 200))
    >>> counts[4:, 7] *= 6
    >>> int(nb_ql_test(counts, ["a"] * 4 + ["b"] * 4).p_value.idxmin())
    7
    """
    given = DesignArguments(groups, levels, covariates, subjects, design, contrast)
    hypothesis = CountHypothesis.from_arguments(counts, given, library_sizes, threads)
    threshold = log2_threshold(min_fold_change, hypothesis.df)
    return quasi_likelihood_table(hypothesis, threads, threshold).set_index(gene_names(counts))


def quasi_likelihood_table(
    hypothesis: CountHypothesis, threads: int = 1, threshold: float = 0.0
) -> pd.DataFrame:
    full, null, parts, counts_of = hypothesis.full, hypothesis.null, hypothesis.parts, hypothesis.counts_of
    profile = map_blocks(lambda part: _profile(counts_of(part), full), parts, threads)
    with single_threaded_blas():
        dispersions = trended_dispersions(profile, GRID)
    fit = map_blocks(lambda part: _fit(counts_of(part), hypothesis, dispersions[part]), parts, threads)

    variances = fit.deviances / np.maximum(fit.df, 1)
    with single_threaded_blas():
        prior = fit_robust_prior(variances, fit.df, profile.abundances)
    moderated = prior.posterior(variances, fit.df)
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = np.where(fit.ratios > 0, fit.ratios / hypothesis.df / moderated, 0)
    total_df = prior.total_df(fit.df)
    pvalues = fdtrc(hypothesis.df, total_df, scores)

    # Counts vary at least as Poisson counts do, so no gene may be more significant than that allows.
    varies_enough = moderated * (1 - hypothesis.correlation) * (1 + dispersions * fit.min_means) >= 1
    underdispersed = np.flatnonzero(~varies_enough)
    if underdispersed.size:
        poisson_dispersions = np.full(underdispersed.size, _POISSON_DISPERSION)
        with single_threaded_blas():
            poisson_ratios = likelihood_ratio(counts_of(underdispersed), full, null, poisson_dispersions)
        pvalues[underdispersed] = np.maximum(pvalues[underdispersed], chdtrc(hypothesis.df, poisson_ratios))
    results = GeneResults(scores, pvalues, dispersions, moderated, total_df)
    return hypothesis.table(results, threshold, threads)


def _profile(counts: Array, model: CountModel) -> DispersionProfile:
    """With abundances on the log₂ scale, along which the trends are drawn."""
    abundances = overall_abundances(counts, model.sizes, _TYPICAL_DISPERSION)
    return DispersionProfile(dispersion_profile(counts, model).log_likelihoods, np.log2(abundances))


def _fit(counts: Array, hypothesis: CountHypothesis, dispersions: Array) -> _Fit:
    means = hypothesis.full.fit(counts, dispersions).means
    return _Fit(
        ratios=hypothesis.ratios(counts, means, hypothesis.null, dispersions),
        deviances=hypothesis.deviances(counts, means, dispersions),
        df=hypothesis.full.df_among((counts > 0) | (means > _EXACT_ZERO)),
        min_means=means.min(axis=0),
    )
