"""Small operations on arrays of samples × genes."""

from collections.abc import Iterator

import numpy as np

from shrinkomics._arrays import Array

# About 0.5 MB of float64: a block and a few temporaries stay in the processor's cache.
_BLOCK_CELLS = 65_536
_MIN_BLOCK_GENES = 256


def indicator(codes: Array, size: int | None = None) -> Array:
    """Groups × samples matrix of 0 and 1; its product with the data gives the group sums."""
    n_groups = codes.max() + 1 if size is None else size
    return (np.arange(n_groups)[:, None] == codes).astype(np.float64)


def gene_blocks(n_samples: int, n_genes: int, cells: int = _BLOCK_CELLS) -> Iterator[slice]:
    """Slices that cover the genes in blocks of about `cells` values."""
    width = max(_MIN_BLOCK_GENES, cells // n_samples)
    return (slice(start, min(start + width, n_genes)) for start in range(0, n_genes, width))


def top_genes(scores: Array, k: int) -> Array:
    """The positions of the k highest scores, best first; ties go to the earlier gene.

    >>> top_genes(np.array([1.0, 5.0, 3.0, 5.0]), 3).tolist()
    [1, 3, 2]
    """
    k = min(k, len(scores))
    kth_highest = np.partition(scores, -k)[-k]
    candidates = np.flatnonzero(scores >= kth_highest)
    return candidates[np.argsort(-scores[candidates], kind="stable")[:k]]


def variable_genes(x: Array, k: int) -> Array:
    return top_genes(np.concatenate([x[:, block].var(axis=0) for block in gene_blocks(*x.shape)]), k)
