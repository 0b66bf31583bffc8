"""The negative binomial likelihood-ratio test of single genes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from shrinkomics._utils.arrays import Array, Data, gene_blocks, gene_names
from shrinkomics._utils.threads import map_units
from shrinkomics.inference.design.arguments import DesignArguments
from shrinkomics.inference.genes.blocks import map_blocks
from shrinkomics.inference.genes.counts.count_hypothesis import CountHypothesis, GeneResults
from shrinkomics.inference.genes.counts.count_model import RATIO_TOLERANCE, CountModel, likelihood_ratio
from shrinkomics.inference.genes.counts.dispersion_profile import GRID, dispersion_profile
from shrinkomics.inference.genes.counts.dispersion_shrinkage import shrunken_dispersions
from shrinkomics.inference.genes.treat import log2_threshold


def nb_lrt(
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
    """Test each gene of counts for a difference between groups, by the negative binomial likelihood ratio.

    The statistic is twice the log-likelihood ratio of one mean per group against one mean, taken as
    chi-squared on one degree of freedom fewer than there are groups. Each gene's dispersion φ maximises
    its Cox–Reid likelihood, shrunk towards genes of similar abundance.

    It ranks genes well, but on real data its smallest p-values are too small: test with `nb_ql_test`.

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
        coefficients are tested), `score` (the statistic), `dispersion` (φ), `p_value`, `q_value` and
        `standard_error`. An all-zero gene has p = 1 and is not pooled. `attrs["correlation"]` holds the
        within-subject correlation, if one was estimated.

    References
    ----------
    McCarthy, Chen and Smyth 2012.

    Examples
    --------
    >>> counts = np.random.default_rng(0).negative_binomial(10, 0.1, size=(8, 200))
    >>> counts[4:, 7] *= 6
    >>> table = nb_lrt(counts, ["a"] * 4 + ["b"] * 4)
    >>> table.log2_fold_change[table.q_value <= 0.01].round(1).to_dict()
    {7: 2.8}
    """
    given = DesignArguments(groups, levels, covariates, subjects, design, contrast)
    hypothesis = CountHypothesis.from_arguments(counts, given, library_sizes, threads)
    threshold = log2_threshold(min_fold_change, hypothesis.df)
    return likelihood_ratio_table(hypothesis, threads, threshold).set_index(gene_names(counts))


def likelihood_ratio_table(
    hypothesis: CountHypothesis, threads: int = 1, threshold: float = 0.0
) -> pd.DataFrame:
    full, parts, counts_of = hypothesis.full, hypothesis.parts, hypothesis.counts_of
    profile = map_blocks(lambda part: dispersion_profile(counts_of(part), full), parts, threads)
    dispersions = shrunken_dispersions(profile, GRID, full.df)

    def ratios_of(part: slice) -> Array:
        counts, phi = counts_of(part), dispersions[part]
        full_means = full.fit(counts, phi, RATIO_TOLERANCE).means
        return hypothesis.ratios(counts, full_means, hypothesis.null, phi, RATIO_TOLERANCE)

    ratios = np.concatenate(map_units(ratios_of, parts, threads))
    variances, df = np.ones(len(ratios)), np.full(len(ratios), np.inf)
    results = GeneResults(ratios, chdtrc(hypothesis.df, ratios), dispersions, variances, df)
    return hypothesis.table(results, threshold, threads)


def likelihood_ratios(
    counts: Array,
    full: CountModel,
    null: CountModel,
    genes: Array,
    threads: int = 1,
    rows: Array | None = None,
) -> Array:
    """For ranking: of each of `genes` (rising positions), from the samples in `rows` (default: all)."""
    parts = list(gene_blocks(len(full.sizes), len(genes)))

    def counts_of(part: slice) -> Array:
        chosen = genes[part]
        # Narrowing to a view first keeps the choice of rows from copying every gene.
        first, last = chosen[0], chosen[-1]
        window = counts[:, first : last + 1]
        if rows is not None:
            window = window[rows]
        return window.take(chosen - first, axis=1)

    profile = map_blocks(lambda part: dispersion_profile(counts_of(part), full), parts, threads)
    dispersions = shrunken_dispersions(profile, GRID, full.df)
    ratios = map_units(
        lambda part: likelihood_ratio(counts_of(part), full, null, dispersions[part]), parts, threads
    )
    return np.concatenate(ratios)
