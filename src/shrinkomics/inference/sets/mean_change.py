"""`gene_set_test`: the self-contained rotation test of gene sets, and its result table."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array, Data, gene_names
from shrinkomics._utils.random_streams import Seed, as_seed
from shrinkomics._utils.threads import map_units, single_threaded_blas
from shrinkomics.inference.design.arguments import DesignArguments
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
from shrinkomics.inference.sets.published_tests import other_tests, shrinkage_hotelling_pvalues
from shrinkomics.inference.sets.rotation import RotationTest
from shrinkomics.inference.sets.themes import rests_on_one_gene
from shrinkomics.inference.small_pvalues import FDR, significance_columns

TOP_GENES = 5


def gene_set_test(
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
    tests: Sequence[str] = (),
    min_size: int = 1,
    max_size: int | None = None,
    threads: int = 1,
    max_rotations: int = MAX_ROTATIONS,
    design: Data = None,
    contrast: Data = None,
) -> pd.DataFrame:
    """Test each set for "none of its genes differs between the groups", allowing for correlation.

    The statistic is the shrinkage Hotelling sum T = Σ uⱼ²/σ̃ⱼ² over the set, with one weight α for all
    genes. Its null comes from B random rotations of the data: p = (1 + #{T_b ≥ T})/(B + 1), and
    z = (T − mean T_b)/sd T_b orders sets that tie. For a contrast of several dimensions, uⱼ² is their sum.

    Parameters
    ----------
    x : array-like of shape (n_samples, n_genes)
        Values on a log₂ scale, or counts. A gene with missing values (NaN) is scored on the rest.
    groups : array-like of shape (n_samples,), optional
        Each sample's group; every level is compared with the first. With AnnData, it may name a column of
        `obs`. With neither it nor `design`, a mean of 0 is tested.
    sets : mapping of name to iterable
        Each set's genes, as column labels of `x`, or as positions where it has none. With AnnData they
        may be values of `var["symbol"]`. Genes that `x` lacks are ignored.
    rotations : int, default=9999
        The draws from the null. A set whose p is clearly above 0.2 stops at 512.
    rng : int, numpy.random.Generator or None, default=0
        The seed of the draws.
    levels : sequence, optional
        The groups in order, the reference first. By default they are sorted, or in a Categorical's order.
    covariates : array-like of shape (n_samples,) or (n_samples, n_covariates), optional
        Numbers or categories to project out. With AnnData, a column of `obs` or a list of them.
    subjects : array-like of shape (n_samples,), optional
        Each sample's individual. Complete pairs or blocks get a mean each; otherwise a subject's samples
        share one correlation for all genes. With AnnData, it may name a column of `obs`.
    counts : bool, optional
        Whether `x` holds counts, which are tested as TMM log-CPM. By default true only for an AnnData
        whose `uns["assay"]` is "counts".
    resampling : {"rotation", "permutation"}, default="rotation"
        Whether the draws are rotations, or permutations of the labels of two groups.
    tests : sequence of str, default=()
        Published tests to run as well: "hotelling", "pct", "skk", "chen_qin" or "regularized_hotelling".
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

        - `contrast`, `gene_set`, and `size`, the number of its genes that could be tested;
        - `statistic` (T), `z`, `p_value`, and `q_value` within the contrast;
        - `p_chi2` and `p_normal`, those of `shrinkage_hotelling`, or NaN below 5 degrees of freedom;
        - `mean_log2_fold_change`, and `top_genes`, the five that add most to T;
        - `p_<name>` for each of `tests`, and then `note`, which says why one is NaN.

        A contrast of several dimensions has no fold change, `p_chi2` or `p_normal`.

        For each contrast, `attrs["weight"]` holds α, and `attrs["undecided"]` the sets that may be short
        of q ≤ 0.05 only for want of draws.

    References
    ----------
    Dong, Pang, Tong and Genton 2016 for the statistic; Langsrud 2005 for rotation.

    Examples
    --------
    >>> x = pd.DataFrame(np.random.default_rng(0).normal(size=(8, 40)))
    >>> x.iloc[4:, :20] += 2
    >>> table = gene_set_test(x, ["a"] * 4 + ["b"] * 4, {"up": range(20), "flat": range(20, 40)})
    >>> table[["gene_set", "p_value", "mean_log2_fold_change"]].round(4)
      gene_set  p_value  mean_log2_fold_change
    0       up   0.0004                 2.0295
    1     flat   0.2768                -0.2661
    """
    values, seed = expression_of(x, counts), as_seed(rng)
    located = locate_sets(x, require_sets(sets), min_size, max_size).members
    given = DesignArguments(groups, levels, covariates, subjects, design, contrast)
    labels = np.asarray(gene_names(x).astype(str))
    families = [np.arange(len(located))]
    tables, weights = [], {}
    for hypothesis in hypotheses_or_one_sample(x, given, resampling):
        with single_threaded_blas():
            genes = GeneCoordinates.of(hypothesis, values)
            draws = NullDraws(genes.hypothesis, rotations, seed, resampling)
            test = RotationTest(genes, list(located.values()), draws)
        block_sums = map_units(test.blocks.tally, draws.blocks, threads)
        table = set_table(test, block_sums, labels, families, max_rotations, threads)
        table = table.drop(columns="single_gene")
        if tests:
            table = table.join(other_tests(test, values, tests))
        tables.append(with_contrast(table, hypothesis.label, located))
        weights[hypothesis.label] = test.genes.weight
    result = public_table(tables)
    result.attrs["weight"] = weights
    return result


def set_table(
    test: RotationTest,
    block_sums: Sequence[Array],
    labels: Array,
    families: Sequence[Array],
    max_rotations: int,
    threads: int = 1,
) -> pd.DataFrame:
    """From the null sums of all blocks. `families` divide the sets, in order, for false discovery rates.

    `single_gene` is the position of the gene that a significant set rests on, and otherwise −1.
    """
    null = NullSums.of(block_sums)
    drawn = [test.pvalues(null, family, max_rotations, threads) for family in families]
    published, z = shrinkage_hotelling_pvalues(test, threads), null.z_scores(test.statistic)
    leading = [genes[np.argsort(-test.gene_terms[genes], kind="stable")[:TOP_GENES]] for genes in test.sets]
    changes = test.membership @ test.genes.changes / np.where(test.sizes > 0, test.sizes, np.nan)
    top = np.array([genes[0] if len(genes) else -1 for genes in leading])
    z_without, single = test.z_without(null, top), np.zeros(len(z), dtype=bool)
    for family, found in zip(families, drawn, strict=True):
        significant = found.qvalues <= FDR
        single[family] = significant & rests_on_one_gene(z[family], z_without[family], significant)
    return pd.DataFrame(
        {
            "size": test.sizes,
            "statistic": test.statistic,
            "z": z,
            **significance_columns(drawn),
            "p_chi2": published.chi2,
            "p_normal": published.normal,
            "mean_log2_fold_change": changes,
            "top_genes": [", ".join(labels[genes]) for genes in leading],
            "single_gene": np.where(single, top, -1),
        }
    )
