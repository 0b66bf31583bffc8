"""Linear shrinkage of the sample covariance towards the identity or its own diagonal."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shrinkomics._utils.arrays import require_choice
from shrinkomics.estimate.base import Fitted, MatrixEstimator
from shrinkomics.estimate.matrices import Spectral
from shrinkomics.estimate.scatter import Scatter


class _Errors(NamedTuple):
    """The summed variance of the entries of S, and their squared distance from the target, in one unit."""

    noise: float
    distance: float


def _schafer_strimmer(scatter: Scatter, to_diagonal: bool) -> _Errors:
    n, df = len(scatter.residuals), scatter.df
    squares = np.square(scatter.residuals)
    squared_products = np.square(squares.sum(axis=1)).sum()
    squared_entries = scatter.trace_of_square
    if to_diagonal:
        squared_products -= np.square(squares).sum()
        squared_entries -= np.square(scatter.variances).sum()
        distance = squared_entries
    else:
        distance = squared_entries - 2 * scatter.trace + scatter.n_genes
    noise = n / (df**2 * (n - 1)) * (squared_products - df**2 * squared_entries / n)
    return _Errors(noise, distance)


def _fisher_sun(scatter: Scatter, to_diagonal: bool) -> _Errors:
    p, df = scatter.n_genes, scatter.df
    # a1, a2 and d estimate tr Σ, tr Σ² and tr (diag Σ)², each over p.
    a1, a2 = scatter.trace / p, scatter.unbiased_trace_of_square / p
    noise = (a2 + p * a1**2) / df
    if not to_diagonal:
        return _Errors(noise, distance=noise + a2 - 2 * a1 + 1)
    d = df / (df + 2) * np.square(scatter.variances).mean()
    return _Errors(noise - 2 * d / df, distance=noise + a2 - (df + 2) * d / df)


class _Method(NamedTuple):
    errors: Callable[[Scatter, bool], _Errors]
    to_diagonal: bool


_METHODS = {
    "usie": _Method(_schafer_strimmer, to_diagonal=False),
    "usde": _Method(_schafer_strimmer, to_diagonal=True),
    "csie": _Method(_fisher_sun, to_diagonal=False),
    "csde": _Method(_fisher_sun, to_diagonal=True),
}


def _shrink_linearly(scatter: Scatter, method: _Method) -> Fitted:
    if scatter.df < 2:
        raise ValueError(
            "Linear shrinkage needs 2 degrees of freedom (3 samples); got 1. "
            'KubokawaSrivastavaPrecision and log_determinant(method="ide") need only 1.'
        )
    noise, distance = method.errors(scatter, method.to_diagonal)
    delta = float(np.clip(noise / distance, 0, 1)) if distance > 0 else 1.0
    # In units of each gene's standard deviation, the diagonal target is the identity too.
    scale, scaled = scatter.rescaled(standardize=method.to_diagonal)
    values, vectors = scaled.spectrum
    covariance = Spectral(scale, vectors, delta + (1 - delta) * values, rest=delta)
    return Fitted(covariance, {"shrinkage": delta})


class LinearShrinkage(MatrixEstimator):
    """Linear shrinkage of the sample covariance towards the identity or its own diagonal.

    The estimate is δ·T + (1 − δ)·S, with δ the estimated weight of least Frobenius error. It needs 3
    samples, and works for any number of genes.

    Parameters
    ----------
    method : {"usie", "usde", "csie", "csde"}, default="usde"
        The target T is I for "usie" and "csie", and diag S for "usde" and "csde". The weight of
        "usie" and "usde" assumes no distribution [1]_; that of "csie" and "csde" normal data [2]_.

    Attributes
    ----------
    shrinkage_ : float
        The weight δ of the target, from 0 to 1.
    covariance_, precision_ : ndarray of shape (n_genes, n_genes)
        The estimate and its inverse. `MatrixEstimator` describes these and the other attributes.

    References
    ----------
    .. [1] Schäfer and Strimmer (2005).
    .. [2] Fisher and Sun (2011).

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(20, 100))  # independent genes
    >>> round(LinearShrinkage("usde").fit(x).shrinkage_, 2)
    0.94
    """

    def __init__(self, method: str = "usde") -> None:
        self.method = method

    def _estimate(self, scatter: Scatter) -> Fitted:
        require_choice("method", self.method, _METHODS)
        return _shrink_linearly(scatter, _METHODS[self.method])


class FisherSunPrecision(MatrixEstimator):
    """The precision (δ·diag S + (1 − δ)·S)⁻¹ (Fisher and Sun 2011).

    It is the inverse of `LinearShrinkage("csde")`.

    Attributes
    ----------
    shrinkage_ : float
        The weight δ of the target, from 0 to 1.
    covariance_, precision_ : ndarray of shape (n_genes, n_genes)
        The estimate and its inverse. `MatrixEstimator` describes these and the other attributes.

    References
    ----------
    .. [1] Fisher and Sun (2011).

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(20, 100))  # the true precision is I
    >>> round(float(np.diag(FisherSunPrecision().fit(x).precision_).mean()), 2)
    1.12
    """

    def _estimate(self, scatter: Scatter) -> Fitted:
        return _shrink_linearly(scatter, _METHODS["csde"])
