"""The negative binomial likelihood-ratio test of single genes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import chdtrc, gammaln

from shrinkomics._arrays import Array, Data, as_counts, encode_groups, gene_blocks, gene_names, per_sample
from shrinkomics._parallel import map_units
from shrinkomics.inference.design import Comparison, comparisons_for
from shrinkomics.inference.nb_model import CountModel, fold_changes
from shrinkomics.inference.nb_shrinkage import shrunken_dispersions
from shrinkomics.inference.result import benjamini_hochberg
from shrinkomics.preprocess import effective_library_sizes

_GRID = 0.1 * 3.0 ** np.arange(-6, 7)
_SHAPES = 1 / _GRID
# lnΓ(y + r) − lnΓ(r) for the whole numbers y that make up nearly all counts.
_TABULATED = 16_384
_GAMMA_TABLE = gammaln(np.arange(_TABULATED)[:, None] + _SHAPES) - gammaln(_SHAPES)


def nb_lrt(
    counts: Data,
    groups: Data,
    *,
    levels: Sequence[Any] | None = None,
    covariates: Data = None,
    subjects: Data = None,
    library_sizes: Data = None,
    threads: int = 1,
) -> pd.DataFrame:
    """Test each gene for one mean per group against one mean (McCarthy, Chen and Smyth 2012).

    The statistic is twice the negative binomial log-likelihood ratio, taken as chi-squared. Each
    gene's dispersion maximises its Cox–Reid likelihood, shrunk towards genes of like abundance.
    `library_sizes` default to total × TMM factor; nothing is filtered. Any number of groups may be
    given; with two, so may `covariates` and `subjects`, as in `gene_set_test`.

    Returns, in gene order, `log2_fold_change` (second level over first; two groups only), `score`,
    `dispersion`, `p_value` and `q_value`. An all-zero gene has p = 1 and joins no pool.

    >>> counts = np.random.default_rng(0).negative_binomial(10, 0.1, size=(8, 200))
    >>> counts[4:, 7] *= 6
    >>> int(nb_lrt(counts, ["a"] * 4 + ["b"] * 4).p_value.idxmin())
    7
    """
    values = as_counts(counts)
    sizes = effective_library_sizes(values, library_sizes, threads)
    if covariates is None and subjects is None:
        codes, _ = encode_groups(per_sample(groups, counts, "groups"), levels)
        table = _table(values, *one_way_models(sizes, codes), threads)
    else:
        designs = comparisons_for(counts, groups, levels, covariates, subjects)
        if len(designs) > 1:
            raise ValueError("With covariates or subjects nb_lrt compares two groups; pass two at a time.")
        table = likelihood_ratio_table(designs[0], values, sizes, threads)
    return table.set_index(gene_names(counts))


def one_way_models(sizes: Array, codes: Array) -> tuple[CountModel, CountModel]:
    return CountModel(sizes, codes), CountModel(sizes, np.zeros_like(codes))


def likelihood_ratio_table(
    comparison: Comparison, counts: Array, sizes: Array, threads: int = 1
) -> pd.DataFrame:
    """The test of one comparison; a unit's counts are the sum of its samples'."""
    counts, sizes = comparison.units @ counts, comparison.units @ sizes
    if comparison.blocks is None or comparison.two_plain_groups:
        return _table(counts, *one_way_models(sizes, comparison.treated.astype(np.intp)), threads)
    full = CountModel(sizes, comparison.blocks, np.column_stack([comparison.covariates, comparison.treated]))
    return _table(counts, full, CountModel(sizes, comparison.blocks, comparison.covariates), threads)


def _table(counts: Array, full: CountModel, null: CountModel, threads: int) -> pd.DataFrame:
    detected = counts.any(axis=0)
    genes = np.flatnonzero(detected)
    ratios, dispersions = likelihood_ratios(counts, full, null, genes, threads)
    table = pd.DataFrame(
        {"log2_fold_change": 0.0, "score": 0.0, "dispersion": np.nan}, index=range(counts.shape[1])
    )
    if null.df - full.df == 1:
        changes = map_units(
            lambda part: fold_changes(counts.take(genes[part], axis=1), full, dispersions[part]),
            gene_blocks(len(counts), len(genes)),
            threads,
        )
        table.loc[detected, "log2_fold_change"] = np.concatenate(changes)
    else:
        table["log2_fold_change"] = np.nan
    table.loc[detected, "score"], table.loc[detected, "dispersion"] = ratios, dispersions
    table["p_value"] = chdtrc(null.df - full.df, table["score"])
    table["q_value"] = benjamini_hochberg(table["p_value"].where(detected))
    return table


def likelihood_ratios(
    counts: Array,
    full: CountModel,
    null: CountModel,
    genes: Array,
    threads: int = 1,
    rows: Array | None = None,
) -> tuple[Array, Array]:
    """The statistic and the dispersion of each of `genes`, from the samples in `rows` (default: all)."""
    if full.df < 1:
        raise ValueError("Dispersions need replicates: at least one group must have 2 samples.")
    parts = list(gene_blocks(len(full.sizes), len(genes)))

    def block(part: slice) -> Array:
        chosen = genes[part]
        window = counts[:, chosen[0] : chosen[-1] + 1]
        return (window if rows is None else window[rows]).take(chosen - chosen[0], axis=1)

    profiles = map_units(lambda part: _profile(block(part), full), parts, threads)
    log_likelihoods, abundances = (np.concatenate(pieces, axis=-1) for pieces in zip(*profiles, strict=True))
    dispersions = shrunken_dispersions(log_likelihoods, _GRID, abundances, full.df)
    ratios = map_units(lambda part: _ratio(block(part), full, null, dispersions[part]), parts, threads)
    return np.concatenate(ratios), dispersions


def _gamma_sums(counts: Array) -> Array:
    """Grid × genes: Σ lnΓ(y + r) − lnΓ(r) over the samples, by table look-up where y allows."""
    n, n_genes = counts.shape
    flat = counts.T.ravel()
    indices = np.minimum(flat, _TABULATED - 1).astype(np.int32)
    others = np.flatnonzero(indices != flat)
    indices[others] = 0
    starts = np.arange(0, n * n_genes + 1, n, dtype=np.int32)
    sums = (sparse.csr_array((np.ones(len(flat)), indices, starts), (n_genes, _TABULATED)) @ _GAMMA_TABLE).T
    for point, shape in enumerate(_SHAPES if others.size else ()):
        sums[point] += np.bincount(others // n, gammaln(flat[others] + shape) - gammaln(shape), n_genes)
    return sums


def _profile(counts: Array, model: CountModel) -> tuple[Array, Array]:
    """The Cox–Reid log-likelihood on the grid, and each gene's abundance.

    The means are held at their fit for a moment estimate of the dispersion; they barely depend on it.
    """
    from shrinkomics.inference.nb_model_kernels import profile_sums

    levels = model.poisson_levels(counts)
    squared_means = (model.members @ model.sizes**2) @ levels**2
    cross = (((model.members * model.sizes) @ counts) * levels).sum(axis=0)
    squared_errors = np.einsum("ij,ij->j", counts, counts) - 2 * cross + squared_means
    excess = squared_errors * len(counts) / model.df - (model.members @ model.sizes) @ levels
    means = model.fit(counts, np.clip(excess / squared_means, 0.01, 10), tolerance=1e-2)[0]
    if model.columns.size:
        # Effects that the blocks cannot show have inflated the first estimate.
        excess = np.square(counts - means).sum(axis=0) * len(counts) / model.df - means.sum(axis=0)
        means = model.fit(counts, np.clip(excess / np.square(means).sum(axis=0), 0.01, 10), tolerance=1e-2)[0]
    sums, information = profile_sums(counts, means, model.blocks, len(model.members), _SHAPES)
    if model.columns.size:
        information += [model.log_information(means / (means + shape)) for shape in _SHAPES]
    constants = (len(counts) * _SHAPES - (len(counts) - model.df) / 2) * np.log(_SHAPES)
    return _gamma_sums(counts) + constants[:, None] - sums - information / 2, (1 / model.sizes) @ means


def _ratio(counts: Array, full: CountModel, null: CountModel, dispersions: Array) -> Array:
    from shrinkomics.inference.nb_model_kernels import likelihood_gains

    free, tied = (model.fit(counts, dispersions, tolerance=1e-3)[0] for model in (full, null))
    return np.maximum(2 * likelihood_gains(counts, free, tied, 1 / dispersions), 0)
