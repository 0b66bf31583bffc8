"""The log-determinant of a covariance matrix with more genes than samples."""

import warnings

import numpy as np
from scipy.special import digamma

from shrinkomics import estimate
from shrinkomics._utils.arrays import Data, as_matrix, require_choice
from shrinkomics.estimate.scatter import Scatter
from shrinkomics.registry import LOG_DETERMINANTS


def log_determinant(x: Data, method: str = "ide") -> float:
    """Estimate ln det Σ, also from fewer samples than genes (Dong 2015, chapter 4).

    With sample variances s²ⱼ of p genes on ν = n − 1 degrees of freedom, "de" is Σ ln s²ⱼ, and "ide"
    is that less its bias, p·(ln(2/ν) + ψ(ν/2)). Both ignore correlation. The others are ln det of a
    covariance estimate.

    Parameters
    ----------
    x : array-like of shape (n_samples, n_genes)
        At least 2 samples, or 3 for linear shrinkage.
    method : str, default="ide"
        One of "de" and "ide"; "usie", "csie", "usde" and "csde" (`LinearShrinkage`); "hte"
        (`HardThreshold`), "ate" (`AdaptiveThreshold`) and "pocte" (`POET`).

    Returns
    -------
    float
        The estimate, in natural logarithms.

    Warns
    -----
    UserWarning
        If constant genes were left out.

    References
    ----------
    .. [1] Dong K. High-dimensional covariance matrix estimation with application to Hotelling's tests.
       PhD thesis, Hong Kong Baptist University (2015), chapter 4.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(5, 2000))  # the truth is 0
    >>> round(log_determinant(x, "de")), round(log_determinant(x, "ide"))
    (-534, 7)
    """
    require_choice("method", method, LOG_DETERMINANTS)
    scatter = Scatter.around_mean(as_matrix(x, min_samples=2))
    value = scatter_log_determinant(scatter, method)
    constant = np.count_nonzero(~scatter.varying)
    if constant:
        warnings.warn(f"{constant} constant genes were left out of the determinant.", stacklevel=2)
    return value


def scatter_log_determinant(scatter: Scatter, method: str) -> float:
    scatter = scatter.without_constant_genes()
    if method not in ("de", "ide"):
        # Reached through the lazy package, so that the diagonal methods do not load scikit-learn.
        return estimate.make_matrix_estimator(method).estimate(scatter).covariance.log_determinant()
    bias = np.log(2 / scatter.df) + digamma(scatter.df / 2) if method == "ide" else 0.0
    return float((np.log(scatter.variances) - bias).sum())
