"""Gene-wise and trended dispersions by weighted likelihood (Robinson and Smyth 2007)."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from shrinkomics._utils.arrays import Array
from shrinkomics.inference.genes.smoothing import neighbourhoods

PRIOR_DF = 10
_SPAN = 0.3


class DispersionProfile(NamedTuple):
    """Grid × genes `log_likelihoods` of the dispersion, and the `abundances` along which they are pooled."""

    log_likelihoods: Array
    abundances: Array

    def relative_log_likelihoods(self) -> Array:
        return self.log_likelihoods - self.log_likelihoods.max(axis=0)


def _moving_average(values: Array, width: int) -> Array:
    """Along the last axis; the window shortens at both ends."""
    count = values.shape[1]
    sums = np.concatenate([np.zeros((len(values), 1)), values.cumsum(axis=1)], axis=1)
    starts = np.maximum(np.arange(count) - (width - 1) // 2, 0)
    stops = np.minimum(np.arange(count) + width // 2 + 1, count)
    return (sums[:, stops] - sums[:, starts]) / (stops - starts)


@cache
def _spline_operator(points: int) -> Array:
    """Segments × 4 × points: takes values on an even grid to each segment's cubic."""
    return CubicSpline(np.arange(points), np.eye(points)).c.transpose(1, 0, 2)


def spline_maximum(values: Array) -> Array:
    """Where, in grid steps, the cubic spline through each column peaks next to its highest point."""
    top = values.argmax(axis=0)
    genes = np.arange(values.shape[1])
    position, height = top.astype(np.float64), values[top, genes]
    cubics = _spline_operator(len(values)) @ values
    for segment in (np.maximum(top - 1, 0), np.minimum(top, len(values) - 2)):
        a, b, c, d = cubics[segment, :, genes].T
        with np.errstate(divide="ignore", invalid="ignore"):
            t = c / (np.sqrt(b * b - 3 * a * c) - b)
            peak = ((a * t + b) * t + c) * t + d
        higher = (t > 0) & (t < 1) & (peak > height)
        position[higher], height[higher] = (segment + t)[higher], peak[higher]
    return position


def _dispersions_at(steps: Array, grid: Array) -> Array:
    """The dispersions that lie some `steps`, whole or not, along a `grid` evenly spaced in the log."""
    return grid[0] * (grid[1] / grid[0]) ** steps


def shrunken_dispersions(
    profile: DispersionProfile, grid: Array, df: int, others: DispersionProfile | None = None
) -> Array:
    """Maximise each gene's likelihood plus 10 degrees of freedom of that of genes of similar abundance.

    Those are found among `others` or, by default, among the genes themselves.
    """
    pool = others or profile
    order = np.argsort(pool.abundances, kind="stable")
    width = int(_SPAN * len(order)) if len(order) > 10 else len(order)
    pooled = _moving_average(pool.relative_log_likelihoods()[:, order], width)
    if others:
        ranks = others.abundances[order].searchsorted(profile.abundances).clip(max=len(order) - 1)
    else:
        ranks = np.argsort(order)
    weighted = profile.relative_log_likelihoods() + PRIOR_DF / df * pooled[:, ranks]
    return _dispersions_at(spline_maximum(weighted), grid)


def trended_dispersions(profile: DispersionProfile, grid: Array) -> Array:
    """Maximise the likelihood of genes of similar abundance."""
    # Fewer genes need a wider neighbourhood, up to all of them.
    span = min(1.0, 0.25 + 0.75 * np.sqrt(50 / len(profile.abundances)))
    anchors, weights = neighbourhoods(profile.abundances, span)
    peaks = spline_maximum(profile.relative_log_likelihoods() @ weights.T)
    return _dispersions_at(np.interp(profile.abundances, anchors, peaks), grid)
