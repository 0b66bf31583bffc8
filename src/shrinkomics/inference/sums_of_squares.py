"""The ratio of between-class to within-class sums of squares."""

import numpy as np

from shrinkomics._arrays import Array, Data, as_matrix, encode_groups, gene_blocks, indicator, per_sample
from shrinkomics.preprocess.arrays import Columns


def bss_wss(x: Data, groups: Data) -> Array:
    """Each gene's Σ n_k(x̄_k − x̄)² over Σ(xᵢ − x̄_k)² (Dudoit, Fridlyand and Speed 2002).

    A constant gene scores 0, and one that varies only between classes scores infinity.

    >>> bss_wss([[0.0, 1.0], [2.0, 1.0], [4.0, 1.0], [6.0, 1.0]], ["a", "a", "b", "b"]).tolist()
    [4.0, 0.0]
    """
    values = as_matrix(x)
    codes, _ = encode_groups(per_sample(groups, x, "groups"))
    return class_separation(
        lambda genes: values[:, genes] - values[0, genes], values.shape[1], indicator(codes)
    )


def class_separation(columns: Columns, n_genes: int, members: Array) -> Array:
    """BSS/WSS of the samples marked in `members` (classes × samples); unmarked ones count for nothing."""
    sizes, used = members.sum(axis=1), members.sum(axis=0)
    sums, squares = np.empty((len(members), n_genes)), np.empty(n_genes)
    for genes in gene_blocks(len(used), n_genes):
        values = columns(genes)
        sums[:, genes] = members @ values
        squares[genes] = used @ np.square(values)
    explained = (1 / sizes) @ np.square(sums)
    between, within = explained - np.square(sums.sum(axis=0)) / sizes.sum(), squares - explained
    rounding = 1e-13 * squares
    return np.divide(
        between.clip(0), within, out=np.where(between > rounding, np.inf, 0.0), where=within > rounding
    )
