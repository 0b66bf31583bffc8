"""`enrichment_test`: the competitive tests of gene sets, and their table with leading genes and themes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array, Data, gene_names
from shrinkomics._utils.random_streams import Seed, as_seed
from shrinkomics._utils.threads import map_units, single_threaded_blas
from shrinkomics.inference.design.arguments import DesignArguments
from shrinkomics.inference.result import benjamini_hochberg
from shrinkomics.inference.sets.competitive import CompetitiveTest, choose_background
from shrinkomics.inference.sets.gene_coordinates import GeneCoordinates
from shrinkomics.inference.sets.interface import (
    expression_of,
    hypotheses_or_one_sample,
    public_table,
    require_sets,
    with_contrast,
)
from shrinkomics.inference.sets.membership import locate_sets
from shrinkomics.inference.sets.null_draws import MAX_ROTATIONS, NullDraws, NullSums
from shrinkomics.inference.sets.themes import (
    LEADING_SHARE,
    direction_sizes,
    find_themes,
    rests_on_one_gene,
    tests_passed,
)
from shrinkomics.inference.small_pvalues import FDR, significance_columns

LEADING_SHOWN = 10
FEWEST_LEADING = 3


def enrichment_test(
    x: Data,
    groups: Data = None,
    sets: Mapping[Any, Iterable[Any]] | None = None,
    rotations: int = 9999,
    rng: Seed = 0,
    *,
    levels: Sequence[Any] | None = None,
    covariates: Data = None,
    subjects: Data = None,
    counts: bool | None = None,
    resampling: str = "rotation",
    min_size: int = 1,
    max_size: int | None = None,
    threads: int = 1,
    max_rotations: int = MAX_ROTATIONS,
    design: Data = None,
    contrast: Data = None,
) -> pd.DataFrame:
    """Test whether each set changed more than the background genes, regardless of sign and in one direction.

    A gene's score t is its difference over its shrunken standard deviation. The variance of the scores is
    split into true effects, τ², and noise. *Non-directional*: the sum of a set's standardised absolute t is
    compared with draws that rotate the noise, which keeps the genes' correlation, and permute the true
    effects over the genes. *Directional*: the scores are capped at normal quantiles, so that no one gene
    decides a set. Then S = Σ(t − t̄) over a set of m among G genes has the variance m(1 − m/G)τ² + N, where N
    is the variance of the set's summed residuals.

    A set with weights w is a signature of activity. Its S is Σw(t − t̄), of variance (Σw² − (Σw)²/G)τ² + N
    with N weighted alike, and the directional test alone decides whether it is significant.

    The background genes are those in any of `sets`, or all genes if those are fewer than 2,000.

    Parameters
    ----------
    x : array-like of shape (n_samples, n_genes)
        Values on a log₂ scale, or counts. A gene with missing values (NaN) is scored on the rest.
    groups : array-like of shape (n_samples,), optional
        Each sample's group; every level is compared with the first. With AnnData, it may name a column of
        `obs`. With neither it nor `design`, a mean of 0 is tested.
    sets : mapping of name to iterable
        Each set's genes, as in `gene_set_test`, or a mapping of its genes to their weights.
    rotations : int, default=9999
        The draws from the null. A set whose p is clearly above 0.2 stops at 512.
    rng : int, numpy.random.Generator or None, default=0
        The seed of the draws.
    levels : sequence, optional
        The groups in order, the reference first. By default they are sorted.
    covariates : array-like of shape (n_samples,) or (n_samples, n_covariates), optional
        Numbers or categories to project out.
    subjects : array-like of shape (n_samples,), optional
        Each sample's individual. Complete pairs or blocks get a mean each; otherwise a subject's samples
        share one correlation for all genes. With AnnData, it may name a column of `obs`.
    counts : bool, optional
        Whether `x` holds counts, which are tested as TMM log-CPM. By default true only for an AnnData
        whose `uns["assay"]` is "counts".
    resampling : {"rotation", "permutation"}, default="rotation"
        Whether the noise is rotated, or the labels are permuted.
    min_size : int, default=1
        Sets with fewer genes in `x` get no row.
    max_size : int, optional
        Sets with more genes in `x` get no row. By default there is no limit.
    threads : int, default=1
        The result does not depend on it.
    max_rotations : int, default=9999999
        Sets whose q is limited by the smallest p get more draws, up to this many.
    design : array-like of shape (n_samples, n_coefficients), optional
        A design matrix, as from formulaic or patsy, in place of `groups` and `covariates`.
    contrast : array-like of shape (n_coefficients,) or (n_coefficients, n_dimensions), optional
        The weights of the coefficients whose sum is tested; several columns are tested together. If
        `design` has labels: also a name, a list of names, or a mapping of name to weight.

    Returns
    -------
    pandas.DataFrame
        A row for each contrast and set, in the order given:

        - `contrast`, `gene_set` and `size`;
        - `z`, `p_value` and `q_value`: it changed more than other genes, either way;
        - `z_direction`, `p_direction` and `q_direction`: it moved one way, positive being up;
        - `genes_up` and `genes_down`: its genes among the fifth that changed most;
        - `leading_genes`: up to ten, or one alone if a significant result rests on it;
        - `theme`: for any other significant set, the best of those with largely the same leading genes;
        - `q_overall`: the false discovery rate for either test, from twice the smaller p. It decides
          which sets are significant;
        - `weighted`, if any set is.

        A contrast of several dimensions has no direction, so those five columns are NaN, and a gene's size
        is the length of its scores. A weighted set still has `p_direction` and `q_direction`, from an F
        test. `attrs["undecided"]` is as in `gene_set_test`.

    References
    ----------
    The test is our own. It builds on Wu and Smyth 2012, and on Efron and Tibshirani 2007.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(12, 500))
    >>> x[6:] += np.random.default_rng(1).normal(size=500)  # every gene changes
    >>> x[6:, :20] -= 3
    >>> table = enrichment_test(x, ["a"] * 6 + ["b"] * 6, {"down": range(20), "typical": range(20, 40)})
    >>> table.gene_set[table.q_overall <= 0.05].tolist(), int(table.genes_down[0])
    (['down'], 19)
    """
    values, seed = expression_of(x, counts), as_seed(rng)
    located = locate_sets(x, require_sets(sets), min_size, max_size)
    members, weights = list(located.members.values()), list(map(located.weights.get, located.members))
    labels, tables = np.asarray(gene_names(x).astype(str)), []
    given = DesignArguments(groups, levels, covariates, subjects, design, contrast)
    for hypothesis in hypotheses_or_one_sample(x, given, resampling):
        with single_threaded_blas():
            genes = GeneCoordinates.of(hypothesis, values)
            draws = NullDraws(genes.hypothesis, rotations, seed, resampling)
            universe = choose_background(genes, located.covered, located.everyone)
            test = CompetitiveTest(genes, members, universe, draws, weights)
        table = enrichment_table(
            test, map_units(test.blocks.tally, draws.blocks, threads), max_rotations, threads
        )
        table = with_contrast(table, hypothesis.label, located.members)
        tables.append(with_themes(table, find_themes(table, labels), labels))
    return public_table(tables)


def enrichment_table(
    test: CompetitiveTest, block_sums: Sequence[Array], max_rotations: int, threads: int = 1
) -> pd.DataFrame:
    """One collection's results, from the null sums of all blocks. `leading_genes` still holds positions."""
    null, direction = NullSums.of(block_sums), test.direction()
    table = pd.DataFrame(
        {
            "size": test.sizes,
            "z": null.z_scores(test.statistic),
            **significance_columns([test.pvalues(null, max_rotations, threads)]),
            "z_direction": direction.z,
            "p_direction": direction.pvalues,
            "q_direction": benjamini_hochberg(direction.pvalues),
        }
    )
    either = np.minimum(test.n_tests * np.fmin(table["p_value"], direction.pvalues), 1)
    table["q_overall"] = benjamini_hochberg(np.where(test.is_weighted, direction.pvalues, either))
    table["weighted"] = test.is_weighted
    table["undecided"] &= (table["q_overall"] > FDR) & ~test.is_weighted
    magnitudes, scores = test.lengths, test.scores[0]
    is_strong = magnitudes >= np.quantile(magnitudes, 1 - LEADING_SHARE)
    for column, has_sign in (("genes_up", scores > 0), ("genes_down", scores < 0)):
        counts = test.membership @ (is_strong & has_sign)
        table[column] = counts.astype(np.int64) if test.has_direction else np.nan

    leading, shares = [], np.zeros(len(table))
    by_direction = tests_passed(table)[1].to_numpy() | test.is_weighted
    for row, (genes, weights, shift) in enumerate(zip(test.sets, test.weights, test.shifts, strict=True)):
        parts = magnitudes[genes]
        if by_direction[row] and shift.any():  # Each gene's share of the shift.
            parts = (1 if weights is None else weights) * (shift @ test.capped[:, genes]) / (shift @ shift)
            shares[row] = parts.max()
        count = max(FEWEST_LEADING, np.count_nonzero(is_strong[genes] & (parts > 0)))
        leading.append(genes[np.argsort(-parts, kind="stable")[:count]])
    top = np.array([genes[0] if len(genes) else 0 for genes in leading])
    single = _rest_on_one_gene(table, null.z_scores(test.statistic - test.contributions[top]), shares)
    leading = [test.universe[genes[:1] if one else genes] for genes, one in zip(leading, single, strict=True)]
    return table.assign(leading_genes=pd.Series(leading, dtype=object))


def _rest_on_one_gene(table: pd.DataFrame, z_without: Array, shares: Array) -> Array:
    """Marks the significant sets that need their top gene, with its `shares`, for each test passed."""
    non_directional, directional = (passed.to_numpy() for passed in tests_passed(table))
    significant, z = non_directional | directional, direction_sizes(table).to_numpy()
    return (
        significant
        & (~non_directional | rests_on_one_gene(table["z"].to_numpy(), z_without, significant))
        & (~directional | rests_on_one_gene(z, z * (1 - shares), significant))
    )


def with_themes(table: pd.DataFrame, themes: Sequence[pd.DataFrame], labels: Array) -> pd.DataFrame:
    """One contrast's table, with its `theme` column and its leading genes named by `labels`."""
    names = {row: theme["gene_set"].iloc[0] for theme in themes for row in theme.index}
    last = ["q_overall", "weighted"]  # Released columns keep their places.
    return table.drop(columns=last).assign(
        leading_genes=[", ".join(labels[genes[:LEADING_SHOWN]]) for genes in table["leading_genes"]],
        theme=pd.Series([names.get(row, "") for row in table.index], table.index, dtype=object),
        **table[last if table["weighted"].any() else last[:1]],
    )
