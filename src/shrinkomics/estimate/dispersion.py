"""Negative binomial dispersions by the method of moments, shrunk to a common target."""

import numpy as np

from shrinkomics._utils.arrays import Array, Data, as_matrix, require_non_negative
from shrinkomics.estimate.result import Shrinkage

_TARGET_QUANTILES = (0.05, 0.995)
_TARGET_CANDIDATES = 200
_FLAT_SLOPE = -0.05


def moment_dispersions(counts: Data) -> Array:
    """Estimate each gene's negative binomial dispersion by the method of moments.

    φ̃ = max(0, (variance − mean)/mean²), with no correction for depth or groups.

    Parameters
    ----------
    counts : array-like of shape (n_samples, n_genes)
        Raw counts of at least 2 samples.

    Returns
    -------
    ndarray of shape (n_genes,)
        The dispersions; 0 for a gene that is all zero.

    Examples
    --------
    >>> moment_dispersions([[0, 5], [4, 5]]).tolist()
    [1.5, 0.0]
    """
    values = as_matrix(counts, "counts", min_samples=2)
    require_non_negative(values)
    means = values.mean(axis=0)
    excess = np.maximum(values.var(axis=0, ddof=1) - means, 0)
    return np.divide(excess, means**2, out=np.zeros(len(means)), where=means > 0)


def shrink_dispersions(counts: Data, target: float | None = None) -> Shrinkage:
    """Shrink moment dispersions towards a common target (Yu, Huber and Vitek 2013).

    The estimate is δ·ξ + (1 − δ)·φ̃, where φ̃ are the `moment_dispersions` of G genes and
    δ = min(1, var(φ̃)·(G − 2)/Σ(φ̃ − ξ)²). All-zero genes join no pool and get 0. With fewer than 3
    other genes, or equal dispersions, nothing is shrunk.

    Parameters
    ----------
    counts : array-like of shape (n_samples, n_genes)
        Raw counts of at least 2 samples.
    target : float, default=None
        The target ξ. None takes the elbow of the mean squared change as a function of ξ, between the
        5% and 99.5% quantiles of φ̃.

    Returns
    -------
    Shrinkage
        Its `estimate` has shape (n_genes,), `weight` is δ and `details["target"]` is ξ.

    References
    ----------
    .. [1] Yu, Huber and Vitek (2013).
    .. [2] Dong K. High-dimensional covariance matrix estimation with application to Hotelling's tests.
       PhD thesis, Hong Kong Baptist University (2015), chapter 5.

    Examples
    --------
    >>> counts = np.random.default_rng(0).negative_binomial(2, 0.02, size=(10, 200))  # φ = 0.5
    >>> result = shrink_dispersions(counts)
    >>> round(result.weight, 2), round(result.details["target"], 2)
    (0.26, 0.83)
    """
    values = as_matrix(counts, "counts")
    estimate = moment_dispersions(values)
    detected = values.any(axis=0)
    raw = estimate[detected]
    if len(raw) < 3 or raw.min() == raw.max():
        return Shrinkage(estimate, 0.0, {"target": float(estimate.mean()) if target is None else target})
    low, high = np.quantile(raw, _TARGET_QUANTILES)
    candidates = np.linspace(low, high, _TARGET_CANDIDATES) if target is None else np.array([target])
    # The mean of (φ̃ − ξ)² for each candidate ξ.
    distances = raw.var() + np.square(raw.mean() - candidates)
    weights = np.minimum(1, raw.var(ddof=1) * (len(raw) - 2) / (len(raw) * distances))
    best = _elbow(candidates, changes=weights**2 * distances)
    estimate[detected] = weights[best] * candidates[best] + (1 - weights[best]) * raw
    return Shrinkage(estimate, float(weights[best]), {"target": float(candidates[best])})


def _elbow(targets: Array, changes: Array) -> int:
    """The first point after the steepest descent where the curve is flat, else the last."""
    if targets[0] == targets[-1]:
        return 0
    slopes = np.diff(changes) / np.diff(targets)
    steepest = int(slopes.argmin())
    flat = np.flatnonzero(slopes[steepest:] > _FLAT_SLOPE)
    return steepest + int(flat[0]) if flat.size else len(targets) - 1
