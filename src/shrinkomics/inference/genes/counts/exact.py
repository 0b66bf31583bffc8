"""The negative binomial exact test of single genes, as in edgeR's classic mode."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import betainc, gammaln, ndtri_exp

from shrinkomics._utils.arrays import (
    Array,
    Data,
    as_counts,
    encode_groups,
    gene_blocks,
    gene_names,
    per_sample,
)
from shrinkomics._utils.threads import map_units
from shrinkomics.inference.design.arguments import DesignArguments
from shrinkomics.inference.genes.blocks import map_blocks
from shrinkomics.inference.genes.counts.count_hypothesis import one_way_models
from shrinkomics.inference.genes.counts.count_model import CountModel, fold_changes, overall_abundances
from shrinkomics.inference.genes.counts.dispersion_shrinkage import DispersionProfile, shrunken_dispersions
from shrinkomics.inference.result import benjamini_hochberg
from shrinkomics.preprocess import effective_library_sizes

# Above this many counts in both groups, a beta distribution stands in for the beta-binomial.
_LARGE_SUM = 900
_FIRST_DISPERSION = 0.01
_FIT_TOLERANCE = 1e-7


class _Outcome(NamedTuple):
    log_pvalues: Array
    log2_fold_changes: Array
    standard_errors: Array


def nb_exact_test(
    counts: Data,
    groups: Data = None,
    *,
    levels: Sequence[Any] | None = None,
    library_sizes: Data = None,
    dispersion: str | Data = "genewise",
    threads: int = 1,
    design: Data = None,
    contrast: Data = None,
) -> pd.DataFrame:
    """Test each gene of counts for a difference between two groups, by the negative binomial exact test.

    Counts are moved to a common library size. Given a gene's total, the first group's sum is then
    beta-binomial with shapes n₁/φ and n₂/φ, and p is twice the tail on the observed side. The dispersion
    φ maximises the likelihood conditional on the groups' sums.

    Parameters
    ----------
    counts : array-like of shape (n_samples, n_genes)
        Read counts. Nothing is filtered; see `shrinkomics.preprocess.expression_filter`.
    groups : array-like of shape (n_samples,), optional
        Each sample's group, one of two. With AnnData, it may name a column of `obs`.
    levels : sequence, optional
        The groups in order, the reference first. By default they are sorted, or in a Categorical's order.
    library_sizes : array-like of shape (n_samples,), optional
        By default each sample's total times its TMM factor.
    dispersion : {"genewise", "common"}, float or array-like of shape (n_genes,), default="genewise"
        A φ for each gene, shrunk towards genes of similar abundance; one φ for all; or the values to use.
    threads : int, default=1
        The result does not depend on it.
    design : array-like of shape (n_samples, n_coefficients), optional
        A design matrix in place of `groups`. It must describe two groups and nothing else.
    contrast : array-like of shape (n_coefficients,), optional
        The weights of its coefficients, as in `moderated_t_test`.

    Returns
    -------
    pandas.DataFrame
        In gene order: `log2_fold_change` (second level over first), `score` (−log₁₀ p), `dispersion` (φ),
        `p_value`, `q_value` and `standard_error`. An all-zero gene has p = 1 and no q.
        `attrs["common_dispersion"]` holds the common φ, or NaN if values were given.

    References
    ----------
    Robinson and Smyth 2007, 2008.

    Examples
    --------
    >>> counts = np.random.default_rng(0).negative_binomial(10, 0.1, size=(8, 200))
    >>> counts[4:, 7] *= 6
    >>> table = nb_exact_test(counts, ["a"] * 4 + ["b"] * 4)
    >>> table.log2_fold_change[table.q_value <= 0.01].round(1).to_dict()
    {7: 2.8}
    """
    values = as_counts(counts)
    given = DesignArguments(groups, levels, design=design, contrast=contrast)
    if groups is None:
        codes = given.comparisons(counts)[0].treated.astype(np.intp)
    else:
        codes, _ = encode_groups(per_sample(groups, counts, "groups"), levels)
    sizes = effective_library_sizes(values, library_sizes, threads)
    return exact_table(values, codes, sizes, dispersion, threads).set_index(gene_names(counts))


def exact_table(
    counts: Array, codes: Array, sizes: Array, dispersion: str | Data = "genewise", threads: int = 1
) -> pd.DataFrame:
    if codes.max() != 1:
        raise ValueError(
            f"The exact test compares two groups, not {codes.max() + 1}; nb_lrt takes any number."
        )
    steps = _ExactSteps(counts, codes, sizes, threads)
    common = np.nan
    if isinstance(dispersion, str):
        if dispersion not in ("genewise", "common"):
            raise ValueError(f'dispersion must be "genewise", "common" or numbers; got {dispersion!r}.')
        # Pseudo-counts need a dispersion themselves, so the estimate is made twice.
        rough = steps.common_dispersion(_FIRST_DISPERSION)
        common = steps.common_dispersion(rough)
        dispersion = common if dispersion == "common" else steps.genewise_dispersions(common)
    dispersions = np.array(np.broadcast_to(dispersion, counts.shape[1]), dtype=np.float64)
    if not (np.isfinite(dispersions) & (dispersions > 0)).all():
        raise ValueError("Every dispersion must be a number above 0.")
    outcome = steps.test(dispersions)
    pvalues = np.exp(outcome.log_pvalues)
    table = pd.DataFrame(
        {
            "log2_fold_change": outcome.log2_fold_changes,
            "score": np.abs(outcome.log_pvalues) / np.log(10),
            "dispersion": dispersions,
            "p_value": pvalues,
            "q_value": benjamini_hochberg(np.where(counts.any(axis=0), pvalues, np.nan)),
            "standard_error": outcome.standard_errors,
        }
    )
    table.attrs["common_dispersion"] = common
    return table


def exact_scores(counts: Array, codes: Array, sizes: Array, dispersion: str = "genewise") -> Array:
    """−log₁₀ p, for ranking; with more than two classes, the best of each class against the rest."""
    classes = range(codes.max() + 1) if codes.max() > 1 else [1]
    return np.max(
        [exact_table(counts, (codes == k).astype(np.intp), sizes, dispersion)["score"] for k in classes],
        axis=0,
    )


class _ExactSteps:
    """The steps of the test, each run on blocks of genes."""

    def __init__(self, counts: Array, codes: Array, sizes: Array, threads: int) -> None:
        self._counts, self._sizes, self._threads = counts, sizes, threads
        self._by_group, self._pooled = one_way_models(sizes, codes)
        self._group_sizes = np.bincount(codes)
        self._parts = list(gene_blocks(*counts.shape))

    def _pseudo_counts(self, part: slice, model: CountModel, dispersions: Array | float) -> list[Array]:
        """Samples × genes for each group, with abundances fitted by `model`."""
        from shrinkomics.inference.genes.counts.exact_kernels import pseudo_counts

        counts = np.ascontiguousarray(self._counts[:, part])
        dispersions = np.full(counts.shape[1], dispersions)
        levels = model.fit_levels(counts, dispersions, _FIT_TOLERANCE)
        levels[model.members @ counts == 0] = 0
        common_size = np.exp(np.log(self._sizes).mean())
        groups = []
        for rows in self._by_group.members > 0:
            # In either model, all the samples of a group lie in one block.
            block = model.blocks[rows][0]
            groups.append(
                pseudo_counts(counts[rows], self._sizes[rows], common_size, levels[block], dispersions)
            )
        return groups

    def _floored_pseudo_counts(self, part: slice, dispersion: float) -> list[Array]:
        return [group.clip(0, out=group) for group in self._pseudo_counts(part, self._by_group, dispersion)]

    def common_dispersion(self, start: float) -> float:
        """The dispersion that best fits all genes' pseudo-counts, those being made with `start`."""
        informative = self._counts.sum(axis=0) > 5
        if self._by_group.df < 1 or not informative.any():
            raise ValueError(
                "A dispersion needs a group of at least 2 samples and a gene with more than 5 counts. "
                "Without replicates, pass a number as dispersion."
            )

        def informative_groups(part: slice) -> list[Array]:
            groups = self._floored_pseudo_counts(part, start)
            return [group.compress(informative[part], axis=1) for group in groups]

        blocks = map_units(informative_groups, self._parts, self._threads)

        def loss(log_dispersion: float) -> float:
            dispersion = np.exp(log_dispersion)
            likelihoods = map_units(
                lambda groups: _conditional_likelihood(groups, dispersion).sum(), blocks, self._threads
            )
            return -sum(likelihoods)

        best = minimize_scalar(loss, bounds=np.log([1e-4, 100]), options={"xatol": 1e-5})
        return float(np.exp(best.x))

    def genewise_dispersions(self, common: float) -> Array:
        grid = common * 2.0 ** np.linspace(-6, 6, 11)

        def profile_of(part: slice) -> DispersionProfile:
            groups = self._floored_pseudo_counts(part, common)
            return DispersionProfile(
                log_likelihoods=np.array([_conditional_likelihood(groups, point) for point in grid]),
                abundances=overall_abundances(self._counts[:, part], self._sizes, common, _FIT_TOLERANCE),
            )

        profile = map_blocks(profile_of, self._parts, self._threads)
        return shrunken_dispersions(profile, grid, self._by_group.df)

    def test(self, dispersions: Array) -> _Outcome:
        def outcome_of(part: slice) -> _Outcome:
            counts = self._counts[:, part]
            # Only the sums are floored at 0: flooring each count would inflate a nearly silent group.
            groups = self._pseudo_counts(part, self._pooled, dispersions[part])
            sums = np.array([group.sum(axis=0) for group in groups]).clip(0)
            detected = counts.any(axis=0)
            changes = fold_changes(counts, self._by_group, dispersions[part])
            log_pvalues = _log_pvalues(sums, self._group_sizes, dispersions[part])
            errors = changes.with_capped_errors(-ndtri_exp(log_pvalues - np.log(2))).standard_errors
            return _Outcome(log_pvalues, changes.log2 * detected, np.where(detected, errors, np.nan))

        return map_blocks(outcome_of, self._parts, self._threads)


def _conditional_likelihood(groups: list[Array], dispersion: float) -> Array:
    """Each gene's log-likelihood of the groups' pseudo-counts, given their sums."""
    from shrinkomics.inference.genes.counts.exact_kernels import log_gamma_sums

    r = 1 / dispersion
    total = np.zeros(groups[0].shape[1])
    for pseudo in groups:
        m = len(pseudo)
        total += log_gamma_sums(pseudo, r) - gammaln(pseudo.sum(axis=0) + m * r)
        total += gammaln(m * r) - m * gammaln(r)
    return total


def _log_pvalues(sums: Array, group_sizes: Array, dispersions: Array) -> Array:
    """ln p of each gene, from the 2 × genes `sums` of the groups' pseudo-counts."""
    rounded = np.rint(sums)
    large = (rounded > _LARGE_SUM).all(axis=0)
    logs = np.empty(len(dispersions))
    logs[~large] = _beta_binomial_log_pvalues(rounded[:, ~large], group_sizes, dispersions[~large])
    logs[large] = _beta_log_pvalues(sums[:, large], group_sizes, dispersions[large])
    return np.minimum(logs, 0)


def _beta_binomial_log_pvalues(sums: Array, group_sizes: Array, dispersions: Array) -> Array:
    """Twice the lower tail of whichever group has less than its share; p is 1 where neither has."""
    from shrinkomics.inference.genes.counts.exact_kernels import beta_binomial_log_cdf

    first, second = sums
    n_first, n_second = group_sizes
    surplus = first * n_second - second * n_first
    first_is_low = surplus < 0
    log_tails = beta_binomial_log_cdf(
        observed=np.where(first_is_low, first, second),
        totals=first + second,
        alphas=np.where(first_is_low, n_first, n_second) / dispersions,
        betas=np.where(first_is_low, n_second, n_first) / dispersions,
    )
    return np.where(surplus == 0, 0, np.log(2) + log_tails)


def _beta_log_pvalues(sums: Array, group_sizes: Array, dispersions: Array) -> Array:
    """Twice the smaller of the two groups' lower tails, with a continuity correction."""
    totals = sums.sum(axis=0)
    mean = totals / group_sizes.sum()
    shapes = group_sizes[:, None] * (mean / (1 + dispersions * mean))
    tails = betainc(shapes, shapes[::-1], (sums + 0.5) / totals)
    return np.log(np.maximum(2 * tails.min(axis=0), np.finfo(np.float64).tiny))
