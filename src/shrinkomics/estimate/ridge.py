"""The ridge precision, tuned by random-matrix theory (Wang, Pan, Tong and Zhu 2015)."""

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics.estimate.base import Fitted, MatrixEstimator
from shrinkomics.estimate.matrices import Spectral
from shrinkomics.estimate.scatter import Scatter

# ln β relative to the mean eigenvalue, and the points of each finer grid between two neighbours.
_COARSE_GRID = np.linspace(np.log(1e-2), np.log(1e3), 101)
_FINE_GRID = np.linspace(0, 1, 41)
_GRID_PASSES = 3


def _tune(eigenvalues: Array, p: int, n: int) -> tuple[float, float]:
    """α and β of least estimated loss, from the non-zero `eigenvalues` of a p × p matrix."""
    log_betas = _COARSE_GRID + np.log(eigenvalues.sum() / p)
    # The loss may have several minima, so a grid finds the lowest before finer grids close in.
    for _ in range(_GRID_PASSES):
        betas = np.exp(log_betas)
        shares = eigenvalues / (eigenvalues + betas[:, None])
        a1 = shares.sum(axis=1) / p
        a2 = a1 - np.einsum("ij,ij->i", shares, shares) / p
        slack = 1 - p / n * a1
        r1, r2 = a1 / slack, (a1 * slack - a2) / slack**4
        # The estimated loss is 1 − R1²/R2, and is valid only where R2 > 0.
        gains = np.divide(r1 * r1, r2, out=np.full(len(r2), -np.inf), where=r2 > 0)
        best = int(gains.argmax())
        low, high = log_betas[max(best - 1, 0)], log_betas[min(best + 1, len(betas) - 1)]
        log_betas = low + (high - low) * _FINE_GRID
    if r2[best] <= 0:
        raise ValueError(
            f"The ridge precision has no valid tuning for {n} samples of {p} genes; it needs more "
            "samples. KubokawaSrivastavaPrecision or DLDA would work."
        )
    return float(r1[best] / r2[best]), float(betas[best])


class RidgePrecision(MatrixEstimator):
    """The ridge precision, for any number of genes (Wang, Pan, Tong and Zhu 2015).

    Ω = α·D^(−1/2)·(R + βI)⁻¹·D^(−1/2), where R is the sample correlation and D = diag S. α and β
    minimise a random-matrix estimate of `precision_loss`.

    Parameters
    ----------
    standardize : bool, default=True
        Whether to work on the correlations. If False, Ω = α(S + βI)⁻¹.

    Attributes
    ----------
    alpha_ : float
        The multiplier α.
    beta_ : float
        The ridge β, searched from 10⁻² to 10³ times the mean eigenvalue.
    covariance_, precision_ : ndarray of shape (n_genes, n_genes)
        The estimate and its inverse. `MatrixEstimator` describes these and the other attributes.

    References
    ----------
    .. [1] Wang C, Pan G, Tong T, Zhu L. Statistica Sinica 25:993–1008 (2015), doi:10.5705/ss.2012.328.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(20, 100))  # the true precision is I
    >>> round(float(np.diag(RidgePrecision().fit(x).precision_).mean()), 2)
    0.84
    """

    def __init__(self, standardize: bool = True) -> None:
        self.standardize = standardize

    def _estimate(self, scatter: Scatter) -> Fitted:
        scale, scaled = scatter.rescaled(self.standardize)
        values, vectors = scaled.spectrum
        alpha, beta = _tune(values, p=scatter.n_genes, n=scatter.df + 1)
        covariance = Spectral(scale, vectors, (values + beta) / alpha, rest=beta / alpha)
        return Fitted(covariance, {"alpha": alpha, "beta": beta})
