"""Trends over gene abundance by local regression (Cleveland 1979), or by a spline.

A local trend is computed at a few dozen anchors and interpolated, so its cost is linear in the genes.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from shrinkomics._utils.arrays import Array

_ANCHORS = 24
_ROBUST_PASSES = 3


def neighbourhoods(x: Array, span: float) -> tuple[Array, Array]:
    """Anchors along `x`, and anchors × genes tricube weights on each one's nearest `span` of the genes."""
    # Quantiles follow the crowd of genes, and even steps the sparse tails.
    steps = np.linspace(0, 1, _ANCHORS)
    anchors = np.unique(np.concatenate([np.quantile(x, steps), x.min() + steps * np.ptp(x)]))
    distances = np.abs(x - anchors[:, None])
    last = int(np.clip(span * len(x), 1, len(x))) - 1
    radii = np.partition(distances, last, axis=1)[:, [last]]
    # The margin keeps some weight on tied genes at the very edge.
    scaled = np.minimum(distances / (radii * (1 + 1e-3) + 1e-12), 1)
    closeness = 1 - scaled * scaled * scaled
    return anchors, closeness * closeness * closeness


def natural_spline_basis(x: Array, fitted: Array, df: int) -> Array:
    """At `x`, a column for each natural cubic spline that is 1 at one of `df` quantiles of `fitted`."""
    knots = np.unique(np.quantile(fitted, np.linspace(0, 1, df)))
    return CubicSpline(knots, np.eye(len(knots)), bc_type="natural")(x.clip(knots[0], knots[-1]))


def robust_trend(x: Array, y: Array, span: float) -> tuple[Array, Array]:
    """Anchors, and the robust local linear fit (lowess) at each."""
    anchors, weights = neighbourhoods(x, span)
    centre = x.mean()
    offsets = x - centre
    terms = np.column_stack([np.ones(len(x)), offsets, offsets**2, y, offsets * y])
    robustness = np.ones(len(x))
    for _ in range(1 + _ROBUST_PASSES):
        total_weight, *sums = (weights @ (terms * robustness[:, None])).T
        mean_x, mean_xx, mean_y, mean_xy = (total / total_weight for total in sums)
        slopes = (mean_xy - mean_x * mean_y) / np.maximum(mean_xx - mean_x**2, 1e-6)
        heights = mean_y + slopes * (anchors - centre - mean_x)
        residuals = np.abs(y - np.interp(x, anchors, heights))
        scaled = np.minimum(residuals / (6 * np.median(residuals) + 1e-12), 1)
        robustness = np.square(1 - scaled**2) + 1e-9
    return anchors, heights
