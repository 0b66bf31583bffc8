"""Classical estimators of a precision matrix, which rescale the sample covariance's eigenvalues."""

import numpy as np

from shrinkomics.estimate.base import Fitted, MatrixEstimator
from shrinkomics.estimate.matrices import Spectral
from shrinkomics.estimate.scatter import Scatter, Spectrum

_USE_RIDGE = "The ridge precision (RidgePrecision, ridge_lda) works for any number of genes."


def _full_rank_spectrum(scatter: Scatter, name: str, spare_df: int = 0) -> Spectrum:
    """The spectrum of an invertible S that leaves `spare_df` degrees of freedom beyond its genes."""
    if scatter.n_genes > scatter.df - spare_df:
        raise ValueError(
            f"{name} needs fewer genes than samples: at most {max(scatter.df - spare_df, 0)} genes on "
            f"{scatter.df} degrees of freedom, not {scatter.n_genes}. {_USE_RIDGE}"
        )
    if len(scatter.spectrum.values) < scatter.n_genes:
        raise ValueError(f"{name} needs genes that are not linear combinations of each other. {_USE_RIDGE}")
    return scatter.spectrum


class SamplePrecision(MatrixEstimator):
    """The plain inverse S⁻¹, as in Fisher's (1936) discriminant; needs fewer genes than samples.

    Attributes
    ----------
    covariance_, precision_ : ndarray of shape (n_genes, n_genes)
        The estimate and its inverse. `MatrixEstimator` describes these and the other attributes.

    References
    ----------
    .. [1] Fisher (1936).

    Examples
    --------
    >>> SamplePrecision().fit([[0.0], [2.0]]).precision_.round(6).tolist()
    [[0.5]]
    """

    def _estimate(self, scatter: Scatter) -> Fitted:
        values, vectors = _full_rank_spectrum(scatter.standardized(), "The sample covariance")
        return Fitted(Spectral(np.sqrt(scatter.variances), vectors, values, rest=0.0), {})


class ScaledPrecision(MatrixEstimator):
    """The scaled standard estimator (SSE) of Wang, Pan, Tong and Zhu (2015).

    For p < n − 2 it is (n − p − 2)/(n − 1)·S⁻¹, which is unbiased for normal data. For p ≥ n it is
    p/(n − 1) times the pseudo-inverse of S. The two sizes between are refused.

    Attributes
    ----------
    factor_ : float
        The multiplier of the inverse or pseudo-inverse.
    covariance_, precision_ : ndarray of shape (n_genes, n_genes)
        The estimate and its inverse. `MatrixEstimator` describes these and the other attributes.

    References
    ----------
    .. [1] Wang C, Pan G, Tong T, Zhu L. Statistica Sinica 25:993–1008 (2015), doi:10.5705/ss.2012.328.

    Examples
    --------
    >>> ScaledPrecision().fit(np.random.default_rng(0).normal(size=(11, 4))).factor_
    0.5
    """

    def _estimate(self, scatter: Scatter) -> Fitted:
        p, df = scatter.n_genes, scatter.df
        factor = p / df if p > df else (df - p - 1) / df
        if factor <= 0:
            raise ValueError(
                f"The scaled inverse needs p < n − 2 or p ≥ n; got p = {p}, n = {df + 1}. {_USE_RIDGE}"
            )
        values, vectors = scatter.spectrum
        return Fitted(Spectral(np.ones(p), vectors, values / factor, rest=0.0), {"factor": factor})


class EfronMorrisPrecision(MatrixEstimator):
    """The unbiased precision plus a multiple of the identity, for p ≤ n − 2 (Efron and Morris 1976).

    Ω = (n − p − 2)/(n − 1)·S⁻¹ + (p² + p − 2)/((n − 1)·tr S)·I. A single gene needs 4 samples.

    Attributes
    ----------
    ridge_ : float
        The multiple of I.
    covariance_, precision_ : ndarray of shape (n_genes, n_genes)
        The estimate and its inverse. `MatrixEstimator` describes these and the other attributes.

    References
    ----------
    .. [1] Efron and Morris (1976).

    Examples
    --------
    >>> EfronMorrisPrecision().fit([[0.0], [1.0], [2.0], [3.0], [4.0]]).precision_.round(6).tolist()
    [[0.2]]
    """

    def _estimate(self, scatter: Scatter) -> Fitted:
        p, df = scatter.n_genes, scatter.df
        # One gene has no ridge, so the multiple of S⁻¹ must not vanish.
        spare_df = 1 if p > 1 else 2
        values, vectors = _full_rank_spectrum(scatter, "The Efron–Morris precision", spare_df)
        ridge = (p * p + p - 2) / (df * scatter.trace)
        precisions = (df - p - 1) / df / values + ridge
        return Fitted(Spectral(np.ones(p), vectors, 1 / precisions, rest=0.0), {"ridge": ridge})


class KubokawaSrivastavaPrecision(MatrixEstimator):
    """The precision p·((n − 1)·S + tr S·I)⁻¹, for any number of genes (Kubokawa and Srivastava 2008).

    Attributes
    ----------
    ridge_ : float
        The multiple of I, which is tr S.
    covariance_, precision_ : ndarray of shape (n_genes, n_genes)
        The estimate and its inverse. `MatrixEstimator` describes these and the other attributes.

    References
    ----------
    .. [1] Kubokawa and Srivastava (2008).

    Examples
    --------
    >>> KubokawaSrivastavaPrecision().fit([[0.0], [2.0]]).precision_.round(6).tolist()
    [[0.25]]
    """

    def _estimate(self, scatter: Scatter) -> Fitted:
        values, vectors = scatter.spectrum
        p, ridge = scatter.n_genes, scatter.trace
        covariance = Spectral(np.ones(p), vectors, (scatter.df * values + ridge) / p, rest=ridge / p)
        return Fitted(covariance, {"ridge": ridge})
