"""Compiled loops of the non-directional competitive test."""

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.compilation import compiled, raise_to

# Single precision adds this many genes without loss; the subtotals are then added in double.
_SUBTOTAL = 256


def with_effects(
    cosines: Array, scales: Array, effects: Array, offsets: Array, exponent: np.float32, floor: np.float32
) -> Array:
    """From genes × dimensions × draws cosines r, the length of scale·r·(1 − ‖r‖²)^exponent + an effect.

    A gene's effect in a draw is `effects[:, offsets[gene] + draw]`. The cosines may be overwritten.
    """
    if len(effects) > 1:
        return _score_lengths(cosines, scales, effects, offsets, exponent, floor)
    _absolute_scores(cosines[:, 0], scales, effects[0], offsets, exponent, floor)
    return cosines[:, 0]


@compiled
def _absolute_scores(
    cosines: Array, scales: Array, effects: Array, offsets: Array, exponent: np.float32, floor: np.float32
) -> None:
    n_genes, n_draws = cosines.shape
    factors = np.empty(n_draws, np.float32)
    for gene in range(n_genes):
        row, scale = cosines[gene], scales[gene]
        gene_effects = effects[offsets[gene] : offsets[gene] + n_draws]
        for draw in range(n_draws):
            factors[draw] = max(np.float32(1) - row[draw] * row[draw], floor)
        raise_to(factors, exponent)
        for draw in range(n_draws):
            row[draw] = abs(scale * row[draw] * factors[draw] + gene_effects[draw])


@compiled
def _score_lengths(
    cosines: Array, scales: Array, effects: Array, offsets: Array, exponent: np.float32, floor: np.float32
) -> Array:
    n_genes, dimensions, n_draws = cosines.shape
    lengths, factors = np.zeros((n_genes, n_draws), np.float32), np.empty(n_draws, np.float32)
    for gene in range(n_genes):
        factors[:] = 1
        for dimension in range(dimensions):
            row = cosines[gene, dimension]
            for draw in range(n_draws):
                factors[draw] -= row[draw] * row[draw]
        scale, squares = scales[gene], lengths[gene]
        for draw in range(n_draws):
            factors[draw] = max(factors[draw], floor)
        raise_to(factors, exponent)
        factors *= scale
        for dimension in range(dimensions):
            row, gene_effects = cosines[gene, dimension], effects[dimension, offsets[gene] :]
            for draw in range(n_draws):
                score = factors[draw] * row[draw] + gene_effects[draw]
                squares[draw] += score * score
        for draw in range(n_draws):
            squares[draw] = np.sqrt(squares[draw])
    return lengths


@compiled
def standardize(sizes: Array, n_background: int) -> None:
    """Standardise each draw of genes × draws, in place, by its last `n_background` genes."""
    n_genes, n_draws = sizes.shape
    sums, squares = np.zeros(n_draws), np.zeros(n_draws)
    some_sums, some_squares = np.zeros(n_draws, np.float32), np.zeros(n_draws, np.float32)
    for gene in range(n_genes - n_background, n_genes):
        row = sizes[gene]
        for draw in range(n_draws):
            some_sums[draw] += row[draw]
            some_squares[draw] += row[draw] * row[draw]
        if (n_genes - 1 - gene) % _SUBTOTAL == 0:
            for draw in range(n_draws):
                sums[draw] += some_sums[draw]
                squares[draw] += some_squares[draw]
                some_sums[draw] = some_squares[draw] = 0
    means, factors = np.empty(n_draws, np.float32), np.empty(n_draws, np.float32)
    for draw in range(n_draws):
        mean = sums[draw] / n_background
        variance = max(squares[draw] / n_background - mean * mean, 1e-30)
        means[draw], factors[draw] = mean, 1 / np.sqrt(variance)
    for gene in range(n_genes):
        row = sizes[gene]
        for draw in range(n_draws):
            row[draw] = (row[draw] - means[draw]) * factors[draw]
