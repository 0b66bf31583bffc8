"""The ratio of between-class to within-class sums of squares."""

import numpy as np

from shrinkomics._utils.arrays import Array, Data, as_matrix, encode_groups, gene_blocks, per_sample
from shrinkomics.preprocess.arrays import Columns


def bss_wss(x: Data, groups: Data) -> Array:
    """Score each gene by its between-class over its within-class sum of squares.

    BSS/WSS = Σ n_k(x̄_k − x̄)² / Σ(xᵢ − x̄_k)², where class k has n_k samples and the mean x̄_k.

    Parameters
    ----------
    x : array-like of shape (n_samples, n_genes)
        Values on a log scale, with none missing.
    groups : array-like of shape (n_samples,)
        Each sample's group. With AnnData, it may name a column of `obs`.

    Returns
    -------
    numpy.ndarray of shape (n_genes,)
        A constant gene scores 0, and one that varies only between classes scores infinity.

    References
    ----------
    Dudoit, Fridlyand and Speed 2002.

    Examples
    --------
    >>> bss_wss([[0.0, 1.0], [2.0, 1.0], [4.0, 1.0], [6.0, 1.0]], ["a", "a", "b", "b"]).tolist()
    [4.0, 0.0]
    """
    values = as_matrix(x)
    codes, _ = encode_groups(per_sample(groups, x, "groups"))
    return class_separation(lambda genes: values[:, genes], values.shape, np.arange(len(codes)), codes)


def class_separation(columns: Columns, shape: tuple[int, ...], rows: Array, codes: Array) -> Array:
    """BSS/WSS of the samples in `rows`, whose classes are `codes`."""
    from shrinkomics.inference.genes.linear.sums_of_squares_kernel import separation

    n_samples, n_genes = shape
    sizes = np.bincount(codes)
    # The kernel makes one pass, so blocks need only limit the memory that normalising takes.
    blocks = gene_blocks(n_samples, n_genes, cells=1_000_000)
    return np.concatenate(
        [separation(np.ascontiguousarray(columns(genes)), rows, codes, sizes) for genes in blocks]
    )
