"""The consensus within-subject correlation, as from limma's `duplicateCorrelation` (Smyth et al. 2005)."""

import numpy as np

from shrinkomics._utils.arrays import Array, indicator

_MAX_CORRELATION = 0.99
_GRID_POINTS = 60
_TRIM = 0.15
# This many evenly spaced genes fix the correlation to within about 0.005.
_MAX_GENES = 5000


def whitened(values: Array, subjects: Array, correlation: float) -> Array:
    """Decorrelate `values` (units on the first axis) by multiplying with R^(−1/2)."""
    members = indicator(subjects)
    sizes = members.sum(axis=1, keepdims=True)
    flat = values.reshape(len(values), -1)
    # A subject's mean and the deviations from it are independent already, and only differ in variance.
    surplus = 1 - np.sqrt((1 - correlation) / (1 + (sizes - 1) * correlation))
    result = flat - (surplus * (members @ flat) / sizes)[subjects]
    return result.reshape(values.shape) / np.sqrt(1 - correlation)


def consensus_correlation(means: Array, residual_basis: Array, subjects: Array) -> float:
    """The trimmed mean, on Fisher's scale, of each gene's restricted maximum-likelihood estimate.

    `means` is units × genes, with no NaN, and `residual_basis` is orthonormal. The result is 0 if it
    would be negative, or if the residuals cannot tell subjects from noise.
    """
    by_subject = indicator(subjects) @ residual_basis
    eigenvalues, rotation = np.linalg.eigh(by_subject.T @ by_subject)
    if np.ptp(eigenvalues) < 1e-6:
        return 0.0
    lowest = 1 / (1 - np.bincount(subjects).max()) + 1 - _MAX_CORRELATION
    grid = np.linspace(np.arctanh(lowest), np.arctanh(_MAX_CORRELATION), _GRID_POINTS)
    # Along each eigenvector the residuals are independent, with these variances at each point of the grid.
    variances = 1 + np.outer(np.tanh(grid), eigenvalues - 1)
    means = means[:, :: 1 + means.shape[1] // _MAX_GENES]
    squares = np.square((residual_basis @ rotation).T @ means)
    squares = squares[:, squares.sum(axis=0) > 1e-18 * np.square(means).sum(axis=0)]
    if not squares.size:
        return 0.0
    df = len(eigenvalues)
    deviances = df * np.log(1 / variances @ squares) + np.log(variances).sum(axis=1, keepdims=True)
    estimates = np.sort(np.interp(_parabolic_minimum(deviances), np.arange(len(grid)), grid))
    trimmed = int(_TRIM * len(estimates))
    return max(0.0, float(np.tanh(estimates[trimmed : len(estimates) - trimmed].mean())))


def _parabolic_minimum(curves: Array) -> Array:
    """Each column's minimum, in grid steps, from a parabola through its three lowest points."""
    least, genes = curves.argmin(axis=0), np.arange(curves.shape[1])
    middle = least.clip(1, len(curves) - 2)
    before, at, after = (curves[middle + step, genes] for step in (-1, 0, 1))
    shift = (before - after) / (2 * np.maximum(before - 2 * at + after, 1e-300))
    return np.where(least == middle, least + shift, least)
