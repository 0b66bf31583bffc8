"""Compiled loops for the ratio of between-class to within-class sums of squares (BSS/WSS)."""

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.compilation import compiled, log

# So many that their sums stay in the processor's cache while the samples pass.
_GENES_AT_ONCE = 2048


@compiled
def separation(values: Array, rows: Array, codes: Array, sizes: Array) -> Array:
    """BSS/WSS of each gene in the given rows; no other row is read."""
    n_genes = values.shape[1]
    sums, squares = np.zeros((len(sizes), n_genes)), np.zeros(n_genes)
    # Measuring from one sample avoids cancellation, and makes a constant gene exactly 0.
    origin = values[rows[0]]
    for i in range(len(rows)):
        sample, class_sums = values[rows[i]], sums[codes[i]]
        for gene in range(n_genes):
            value = sample[gene] - origin[gene]
            class_sums[gene] += value
            squares[gene] += value * value
    return separation_from_sums(sums, squares, sizes)


@compiled
def separation_from_sums(sums: Array, squares: Array, sizes: Array) -> Array:
    """BSS/WSS from each class's sums (classes × genes) and the sums of squares of all samples."""
    n, n_genes = sizes.sum(), len(squares)
    explained, total = np.zeros(n_genes), np.zeros(n_genes)
    for code in range(len(sizes)):
        for gene in range(n_genes):
            explained[gene] += sums[code, gene] * sums[code, gene] / sizes[code]
            total[gene] += sums[code, gene]
    ratios = np.zeros(n_genes)
    for gene in range(n_genes):
        between = explained[gene] - total[gene] * total[gene] / n
        within = squares[gene] - explained[gene]
        if between > 0:
            ratios[gene] = between / within if within > 1e-13 * squares[gene] else np.inf
    return ratios


@compiled
def log_count_sums(
    counts: Array, rows: Array, codes: Array, n_classes: int, scales: Array, prior: float
) -> tuple[Array, Array, Array, Array]:
    """With z = count·scale + prior in the given rows: the arrays of `LogCountSums`. No other row is read."""
    n_genes = counts.shape[1]
    totals, logs = np.zeros((n_classes, n_genes)), np.zeros((n_classes, n_genes))
    squares, origin = np.zeros(n_genes), np.zeros(n_genes)
    for gene in range(n_genes):
        origin[gene] = log(counts[rows[0], gene] * scales[0] + prior)
    for start in range(0, n_genes, _GENES_AT_ONCE):
        stop = min(start + _GENES_AT_ONCE, n_genes)
        first, square = origin[start:stop], squares[start:stop]
        for i in range(len(rows)):
            y, scale = counts[rows[i], start:stop], scales[i]
            total, logged = totals[codes[i], start:stop], logs[codes[i], start:stop]
            for gene in range(len(y)):
                total[gene] += y[gene] * scale + prior
            for gene in range(len(y)):
                value = log(y[gene] * scale + prior) - first[gene]
                logged[gene] += value
                square[gene] += value * value
    return totals, logs, squares, origin
