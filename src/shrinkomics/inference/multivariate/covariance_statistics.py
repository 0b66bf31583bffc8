"""Two-sample statistics of covariance matrices, for many permutations of the labels at once."""

from collections.abc import Callable

import numpy as np

from shrinkomics._utils.arrays import Array

_CHUNK_CELLS = 1_000_000


def two_sample_ratio(
    first: Array, second: Array, m: Array, log_determinant: Callable[[Array], Array]
) -> Array:
    """L from two scatter matrices, or from two stacks of them."""
    shares = m / m.sum()
    first_share, second_share = shares
    p = first.shape[-1]
    separate = first_share * log_determinant(first) + second_share * log_determinant(second)
    return log_determinant(first + second) - separate + (p * shares) @ np.log(shares)


def two_sample_z(ratio: Array | float, p: int, m: Array, kurtosis: float = 0.0) -> float:
    """L standardised by its random-matrix mean and variance; `m` holds both degrees of freedom."""
    a, b = p / m
    s = a + b
    log_a, log_b, log_q = np.log1p(-a), np.log1p(-b), np.log1p(-a * b / s)
    limit = -(s - a * b) / (a * b) * log_q + a * (1 - b) / (b * s) * log_b + b * (1 - a) / (a * s) * log_a
    shift = (log_q - a / s * log_b - b / s * log_a + kurtosis * a * b / s) / 2
    variance = -2 * (b / s) ** 2 * log_a - 2 * (a / s) ** 2 * log_b + 2 * log_q
    return float((ratio - p * limit - shift) / np.sqrt(variance))


def _group_sizes(labels: Array) -> Array:
    """The numbers of ones and of zeros, which are the same in every row."""
    ones = labels[0].sum()
    return np.array([ones, labels.shape[1] - ones])


def _log_determinants(stack: Array) -> Array:
    return np.linalg.slogdet(stack).logabsdet


def likelihood_ratios(rows: Array, labels: Array) -> Array:
    """L for each way (a row of 0 and 1 in `labels`) of dividing residual `rows` into two groups."""
    m, total = _group_sizes(labels), rows.T @ rows
    n_chunks = min(len(labels), 1 + len(labels) * rows.size // _CHUNK_CELLS)
    ratios = []
    for chunk in np.array_split(labels, n_chunks):
        _, members = chunk.nonzero()
        chosen = rows[members.reshape(len(chunk), -1)]
        first = chosen.mT @ chosen
        ratios.append(two_sample_ratio(first, total - first, m, _log_determinants))
    return np.concatenate(ratios)


def schott_statistics(rows: Array, labels: Array) -> Array:
    """Schott's z for each way of dividing residual `rows`, from their Gram matrix."""
    gram = rows @ rows.T
    squares, lengths = gram**2, np.diag(gram)

    def tau(trace_of_square: Array, trace: Array, m: float) -> Array:
        return (trace_of_square - trace**2 / m) / ((m + 2) * (m - 1))

    m1, m2 = _group_sizes(labels)
    # The squared inner products, summed within the first group, across the groups and within the second.
    first = ((labels @ squares) * labels).sum(axis=1)
    cross = labels @ squares.sum(axis=1) - first
    second = squares.sum() - first - 2 * cross
    within = tau(first, labels @ lengths, m1) + tau(second, (1 - labels) @ lengths, m2)
    distance = within - 2 * cross / (m1 * m2)
    standard_error = 2 * tau(squares.sum(), lengths.sum(), m1 + m2) * (1 / m1 + 1 / m2)
    return distance / standard_error
