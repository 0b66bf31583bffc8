"""The scikit-learn base class of the covariance and precision estimators."""

from importlib import import_module
from typing import Any, NamedTuple, Self

import numpy as np

from shrinkomics._utils.arrays import Array, Data, require_choice
from shrinkomics._utils.estimator import ExpressionEstimator
from shrinkomics.estimate.matrices import Matrix
from shrinkomics.estimate.scatter import Scatter
from shrinkomics.registry import MATRIX_ESTIMATORS


class Fitted(NamedTuple):
    """A covariance matrix, and the tuning values chosen for it by name."""

    covariance: Matrix
    tuning: dict[str, float]


class MatrixEstimator(ExpressionEstimator):
    """Base class of the estimators of a covariance matrix and its inverse.

    Data may be arrays, DataFrames, AnnData or sparse matrices. Genes without variance are left out:
    their rows and columns are 0, and the inverse and determinant concern the other genes. Each
    subclass adds its tuning values to the attributes below.

    Attributes
    ----------
    location_ : ndarray of shape (n_genes,)
        The mean of each gene.
    covariance_ : ndarray of shape (n_genes, n_genes)
        The estimated covariance. Except in thresholding, it is built only when read.
    precision_ : ndarray of shape (n_genes, n_genes)
        Its inverse, or pseudo-inverse if it is singular; built only when read.
    log_determinant_ : float
        The natural logarithm of the covariance's determinant; −∞ if it is singular.
    constant_ : ndarray of bool of shape (n_genes,)
        Marks the genes without variance.

    Examples
    --------
    >>> from shrinkomics.estimate import SamplePrecision
    >>> fitted = SamplePrecision().fit([[0.0, 7.0], [2.0, 7.0]])
    >>> fitted.covariance_.round(6).tolist(), fitted.constant_.tolist()
    ([[2.0, 0.0], [0.0, 0.0]], [False, True])
    """

    def _estimate(self, scatter: Scatter) -> Fitted:
        raise NotImplementedError

    def estimate(self, scatter: Scatter, constant_variance: float = 0.0) -> Fitted:
        """Estimate a covariance from residuals, leaving this estimator unchanged.

        Parameters
        ----------
        scatter : Scatter
            The residuals and their degrees of freedom, such as those within classes.
        constant_variance : float, default=0.0
            The variance given to constant genes; 0 leaves them out.

        Returns
        -------
        covariance : Spectral or Dense
            The estimate, in a form that can be applied and inverted.
        tuning : dict of str to float
            The tuning values chosen, by name.
        """
        covariance, tuning = self._estimate(scatter.without_constant_genes())
        if not scatter.varying.all():
            covariance = covariance.embed(scatter.varying, constant_variance)
        return Fitted(covariance, tuning)

    def fit(self, X: Data, y: Any = None) -> Self:
        """Estimate the mean and covariance of the data.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_genes)
            At least 2 samples, all finite.
        y : None
            Ignored.

        Returns
        -------
        MatrixEstimator
            This estimator, fitted.
        """
        x = self._training_data(X)
        scatter = Scatter.around_mean(x)
        self._covariance, tuning = self.estimate(scatter)
        self.location_, self.constant_ = x.mean(axis=0), ~scatter.varying
        for name, value in tuning.items():
            setattr(self, f"{name}_", value)
        return self

    @property
    def covariance_(self) -> Array:
        return self._covariance.dense()

    @property
    def precision_(self) -> Array:
        return self._covariance.inverse().dense()

    @property
    def log_determinant_(self) -> float:
        return self._covariance.log_determinant()

    def get_precision(self) -> Array:
        """Return `precision_`, as scikit-learn's covariance estimators do.

        Returns
        -------
        ndarray of shape (n_genes, n_genes)
            The estimated inverse covariance.
        """
        return self.precision_

    def mahalanobis(self, X: Data) -> Array:
        """Compute each sample's squared Mahalanobis distance from `location_`.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_genes)
            Samples of the genes seen in `fit`.

        Returns
        -------
        ndarray of shape (n_samples,)
            The distances (x − μ)ᵀΩ(x − μ).
        """
        centred = self._new_data(X) - self.location_
        return np.einsum("ij,ij->i", self._covariance.inverse().apply(centred), centred)

    def score(self, X: Data, y: Any = None) -> float:
        """Compute the mean Gaussian log-likelihood of samples.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_genes)
            Samples of the genes seen in `fit`.
        y : None
            Ignored.

        Returns
        -------
        float
            The mean over samples, on the genes that varied in `fit`; −∞ for a singular estimate.
        """
        distance, log_determinant = self.mahalanobis(X).mean(), self.log_determinant_
        if np.isinf(log_determinant):
            return -np.inf
        n_varying = (~self.constant_).sum()
        return float(-(distance + log_determinant + n_varying * np.log(2 * np.pi)) / 2)


def make_matrix_estimator(method: str | MatrixEstimator) -> MatrixEstimator:
    """Make the covariance or precision estimator of a given name.

    Parameters
    ----------
    method : str or MatrixEstimator
        One of "ridge", "sample", "sse", "efron_morris", "kubokawa_srivastava", "fisher_sun", "usie",
        "csie", "usde", "csde", "hte", "ate" and "pocte". An estimator is returned as it is.

    Returns
    -------
    MatrixEstimator
        For a name, a new estimator with its default tuning.

    Examples
    --------
    >>> make_matrix_estimator("csde")
    LinearShrinkage(method='csde')
    """
    if isinstance(method, MatrixEstimator):
        return method
    require_choice("The covariance or precision estimator", method, MATRIX_ESTIMATORS)
    entry = MATRIX_ESTIMATORS[method]
    return getattr(import_module("shrinkomics.estimate"), entry.target)(**entry.parameters)
