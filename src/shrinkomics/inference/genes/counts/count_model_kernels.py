"""Compiled loops of the negative binomial models. Arrays are samples × genes, and genes run innermost."""

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.compilation import compiled, log

# Few, so that one slow gene holds back only its neighbours.
_GENES_AT_ONCE = 64


@compiled
def refine_levels(
    levels: Array,
    counts: Array,
    sizes: Array,
    blocks: Array,
    shapes: Array,
    floor: float,
    tolerance: float,
    iterations: int,
) -> None:
    """Solve the score equation in place: each level is a mean of count/size, weighted by size/(r + μ)."""
    n, n_genes = counts.shape
    for start in range(0, n_genes, _GENES_AT_ONCE):
        stop = min(start + _GENES_AT_ONCE, n_genes)
        chunk_shapes = shapes[start:stop]
        for _ in range(iterations):
            weighted, exposure = np.zeros((len(levels), stop - start)), np.zeros((len(levels), stop - start))
            for sample in range(n):
                size, block = sizes[sample], blocks[sample]
                y, level = counts[sample, start:stop], levels[block, start:stop]
                numerator, denominator = weighted[block], exposure[block]
                for gene in range(len(y)):
                    weight = 1 / (chunk_shapes[gene] + size * level[gene])
                    numerator[gene] += weight * y[gene]
                    denominator[gene] += weight * size
            moving = False
            for block in range(len(levels)):
                for gene in range(stop - start):
                    updated = weighted[block, gene] / exposure[block, gene] + floor
                    moving |= abs(updated - levels[block, start + gene]) > tolerance * updated
                    levels[block, start + gene] = updated
            if not moving:
                break


@compiled
def profile_sums(
    counts: Array, means: Array, blocks: Array, n_blocks: int, shapes: Array
) -> tuple[Array, Array]:
    """For each r of `shapes` and each gene: Σ (y + r)·ln(μ + r), and Σ over blocks of ln Σ μ/(μ + r)."""
    n, n_genes = counts.shape
    sums, information = np.zeros((len(shapes), n_genes)), np.zeros((len(shapes), n_genes))
    for point, shape in enumerate(shapes):
        weights, total = np.zeros((n_blocks, n_genes)), sums[point]
        for sample in range(n):
            y, mu, weight = counts[sample], means[sample], weights[blocks[sample]]
            for gene in range(n_genes):
                total[gene] += (y[gene] + shape) * log(mu[gene] + shape)
                weight[gene] += mu[gene] / (mu[gene] + shape)
        for block in range(len(weights)):
            for gene in range(n_genes):
                information[point, gene] += log(weights[block, gene])
    return sums, information


@compiled
def likelihood_gains(counts: Array, full_means: Array, null_means: Array, shapes: Array) -> Array:
    """Each gene's log-likelihood at `full_means`, less that at `null_means`."""
    gains = np.zeros(len(shapes))
    for sample in range(len(counts)):
        y, full, null = counts[sample], full_means[sample], null_means[sample]
        for gene in range(len(shapes)):
            r = shapes[gene]
            gains[gene] += y[gene] * log(full[gene] / null[gene]) - (y[gene] + r) * log(
                (full[gene] + r) / (null[gene] + r)
            )
    return gains
