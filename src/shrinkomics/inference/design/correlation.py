"""One correlation between a subject's samples, for all genes (Smyth, Michaud and Scott 2005)."""

import numpy as np

from shrinkomics._utils.arrays import Array, indicator

_HIGHEST = 0.99
_GRID_POINTS = 60
_TRIM = 0.15
# So many genes at even steps settle the correlation to about 0.005.
_MOST_GENES = 5000


def whitened(values: Array, subjects: Array, correlation: float) -> Array:
    """`values`, with units on the first axis, made independent and left with their variance."""
    members = indicator(subjects)
    sizes = members.sum(axis=1, keepdims=True)
    flat = values.reshape(len(values), -1)
    # A subject's mean and the deviations from it are independent already, and only differ in variance.
    surplus = 1 - np.sqrt((1 - correlation) / (1 + (sizes - 1) * correlation))
    result = flat - (surplus * (members @ flat) / sizes)[subjects]
    return result.reshape(values.shape) / np.sqrt(1 - correlation)


def consensus_correlation(means: Array, residual_basis: Array, subjects: Array) -> float:
    """The trimmed mean, on Fisher's scale, of each gene's restricted maximum-likelihood estimate.

    `means` is units × genes, without gaps, and `residual_basis` is orthonormal. The result is 0 if it
    would be negative, or if the residuals cannot tell subjects from noise.
    """
    by_subject = indicator(subjects) @ residual_basis
    loads, rotation = np.linalg.eigh(by_subject.T @ by_subject)
    if np.ptp(loads) < 1e-6:
        return 0.0
    lowest = 1 / (1 - np.bincount(subjects).max()) + 1 - _HIGHEST
    grid = np.linspace(np.arctanh(lowest), np.arctanh(_HIGHEST), _GRID_POINTS)
    # Along each eigenvector the residuals are independent, with these variances at each point of the grid.
    variances = 1 + np.outer(np.tanh(grid), loads - 1)
    means = means[:, :: 1 + means.shape[1] // _MOST_GENES]
    squares = np.square((residual_basis @ rotation).T @ means)
    squares = squares[:, squares.sum(axis=0) > 1e-18 * np.square(means).sum(axis=0)]
    if not squares.size:
        return 0.0
    deviances = len(loads) * np.log(1 / variances @ squares) + np.log(variances).sum(axis=1, keepdims=True)
    estimates = np.sort(np.interp(_lowest_point(deviances), np.arange(len(grid)), grid))
    trimmed = int(_TRIM * len(estimates))
    return max(0.0, float(np.tanh(estimates[trimmed : len(estimates) - trimmed].mean())))


def _lowest_point(curves: Array) -> Array:
    """Where each column is least, in steps of the grid, by a parabola through its three lowest points."""
    least, genes = curves.argmin(axis=0), np.arange(curves.shape[1])
    middle = least.clip(1, len(curves) - 2)
    before, at, after = (curves[middle + step, genes] for step in (-1, 0, 1))
    shift = (before - after) / (2 * np.maximum(before - 2 * at + after, 1e-300))
    return np.where(least == middle, least + shift, least)
