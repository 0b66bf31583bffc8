"""Sparse covariance matrices, by thresholding. These alone need a genes × genes matrix."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dpotrf

from shrinkomics._utils.arrays import Array, require_choice
from shrinkomics.estimate.base import Fitted, MatrixEstimator
from shrinkomics.estimate.matrices import Dense
from shrinkomics.estimate.scatter import Scatter

MAX_GENES = 5000
_FOLDS = 5
_CANDIDATES = 40
_SCAD = 3.7
_MAX_FACTORS = 8

Units = Callable[[Array], Array | float]
"""From residuals, the size of a threshold of 1 for each entry."""


def _apply_rule(entries: Array, limits: Array | float, rule: str) -> Array:
    sizes = np.abs(entries)
    if rule == "hard":
        return entries * (sizes >= limits)
    shrunk = np.maximum(sizes - limits, 0)
    if rule == "scad":
        blended = np.minimum(((_SCAD - 1) * sizes - _SCAD * limits) / (_SCAD - 2), sizes)
        shrunk = np.maximum(shrunk, blended)
    return np.copysign(shrunk, entries)


def _product_deviations(residuals: Array) -> Array:
    """√θ: the standard deviation over samples of the product of each two genes."""
    n, squares = len(residuals), np.square(residuals)
    variances = squares.T @ squares / n - np.square(residuals.T @ residuals / n)
    # The floor lets a large enough threshold remove an entry whose products are all equal.
    scale = squares.mean(axis=0)
    return np.sqrt(np.maximum(variances, 1e-12 * np.outer(scale, scale) + 1e-300))


def _cross_validate(scatter: Scatter, units: Units, rule: str) -> float:
    """The threshold whose estimate from four folds is nearest the fifth's covariance (Frobenius)."""
    residuals, n = scatter.residuals, len(scatter.residuals)
    if scatter.n_genes == 1:
        return 0.0
    upper = np.triu(np.ones((scatter.n_genes, scatter.n_genes), dtype=bool), k=1)

    def entries_of(rows: Array) -> Array:
        return (rows.T @ rows)[upper] * (n / scatter.df / len(rows))

    def units_of(rows: Array) -> Array:
        return np.broadcast_to(units(rows), upper.shape)[upper]

    # The candidates are multiples of `step`, from 0 to just above the largest entry.
    step = 1.001 * (np.abs(entries_of(residuals)) / units_of(residuals)).max() / _CANDIDATES
    if step == 0:
        return 0.0
    errors = np.zeros(_CANDIDATES + 1)
    for fold in range(min(_FOLDS, n)):
        held = np.arange(n) % _FOLDS == fold
        training = residuals[~held]
        target = (residuals[held].T @ residuals[held])[upper] * (n / scatter.df / held.sum())
        errors += _candidate_errors(entries_of(training), units_of(training), target, step, rule)
    return float(step * errors.argmin())


def _candidate_errors(entries: Array, unit: Array, target: Array, step: float, rule: str) -> Array:
    """The squared distance from `target` at each candidate threshold, up to a constant."""
    if rule == "hard":
        # An entry changes the error by a fixed amount at every threshold that keeps it.
        last_kept = np.minimum(np.abs(entries) / (unit * step), _CANDIDATES).astype(np.intp)
        changes = np.bincount(last_kept, weights=entries * (entries - 2 * target), minlength=_CANDIDATES + 1)
        return changes[::-1].cumsum()[::-1]
    estimates = (_apply_rule(entries, k * step * unit, rule) for k in range(_CANDIDATES + 1))
    return np.array([np.square(estimate - target).sum() for estimate in estimates])


def _is_positive_definite(matrix: Array) -> bool:
    """Whether a Cholesky factor exists; `matrix` may be overwritten."""
    _, failure = dpotrf(matrix, overwrite_a=True, clean=False)
    return failure == 0


def _threshold(scatter: Scatter, threshold: float | None, units: Units, rule: str) -> tuple[Array, float]:
    """The thresholded matrix, with the threshold raised in steps of 5% until it is positive definite."""
    require_choice("rule", rule, ("hard", "soft", "scad"))
    if scatter.n_genes > MAX_GENES:
        raise ValueError(
            f"Thresholding builds a genes × genes matrix and takes at most {MAX_GENES} genes, not "
            f"{scatter.n_genes}. LinearShrinkage and RidgePrecision have no such limit."
        )
    if threshold is None:
        threshold = _cross_validate(scatter, units, rule)
    elif not threshold >= 0:
        raise ValueError(f"threshold must be 0 or more, or None to cross-validate; got {threshold}.")
    sample, unit = scatter.dense(), units(scatter.residuals)
    # A margin on the diagonal, so that rounding cannot pass a singular matrix.
    margin = np.diag(1e-8 * scatter.variances)
    while True:
        matrix = _apply_rule(sample, threshold * unit, rule)
        np.fill_diagonal(matrix, scatter.variances)
        if _is_positive_definite(matrix - margin):
            return matrix, threshold
        if threshold:
            threshold = 1.05 * threshold
        else:
            # No multiple raises 0, so start where a tenth of the entries go.
            threshold = float(np.quantile((np.abs(sample) / unit)[sample != 0], 0.1))


class HardThreshold(MatrixEstimator):
    """The sample covariance with its small entries set to 0 (Bickel and Levina 2008); up to 5,000 genes.

    It keeps the diagonal and the entries with |sⱼₖ| ≥ γ. γ is raised in steps of 5% until the matrix is
    positive definite.

    Parameters
    ----------
    threshold : float, default=None
        The first γ to try, 0 or more. None chooses it by five-fold cross-validation.

    Attributes
    ----------
    threshold_ : float
        The γ used.
    covariance_, precision_ : ndarray of shape (n_genes, n_genes)
        The estimate and its inverse. `MatrixEstimator` describes these and the other attributes.

    References
    ----------
    .. [1] Bickel and Levina (2008).

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(50, 10))  # independent genes: the diagonal remains
    >>> int(np.count_nonzero(HardThreshold(threshold=0.6).fit(x).covariance_))
    10
    """

    def __init__(self, threshold: float | None = None) -> None:
        self.threshold = threshold

    def _estimate(self, scatter: Scatter) -> Fitted:
        matrix, used = _threshold(scatter, self.threshold, units=lambda rows: 1.0, rule="hard")
        return Fitted(Dense(matrix), {"threshold": used})


class AdaptiveThreshold(MatrixEstimator):
    """The sample covariance with a threshold for each entry (Cai and Liu 2011); up to 5,000 genes.

    An entry off the diagonal has the threshold δ·√(θⱼₖ ln p / n), θⱼₖ being the variance of the products
    of genes j and k. δ is raised in steps of 5% until the matrix is positive definite.

    Parameters
    ----------
    threshold : float or None, default=2.0
        The first δ to try, 0 or more. None chooses it by five-fold cross-validation.
    rule : {"hard", "soft", "scad"}, default="hard"
        Entries above the threshold are kept as they are ("hard"), moved towards 0 by it ("soft"), or
        moved less the larger they are ("scad").

    Attributes
    ----------
    threshold_ : float
        The δ used.
    covariance_, precision_ : ndarray of shape (n_genes, n_genes)
        The estimate and its inverse. `MatrixEstimator` describes these and the other attributes.

    References
    ----------
    .. [1] Cai and Liu (2011).

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(50, 10))  # independent genes: the diagonal remains
    >>> int(np.count_nonzero(AdaptiveThreshold().fit(x).covariance_))
    10
    """

    def __init__(self, threshold: float | None = 2.0, rule: str = "hard") -> None:
        self.threshold = threshold
        self.rule = rule

    def _estimate(self, scatter: Scatter) -> Fitted:
        def units(rows: Array) -> Array:
            return _product_deviations(rows) * np.sqrt(np.log(scatter.n_genes) / len(rows))

        matrix, used = _threshold(scatter, self.threshold, units, self.rule)
        return Fitted(Dense(matrix), {"threshold": used})


def _bai_ng(scatter: Scatter, most: int) -> int:
    """The number of factors that minimises Bai and Ng's (2002) first criterion."""
    n, p = scatter.residuals.shape
    # Eigenvalues ascend, so entry k is what the k largest leave.
    unexplained = scatter.spectrum.values.cumsum()[::-1][: most + 1]
    penalty = (p + n) / (p * n) * np.log(p * n / (p + n))
    return int((np.log(unexplained) + penalty * np.arange(len(unexplained))).argmin())


class POET(MatrixEstimator):
    """Principal components plus a thresholded rest (Fan, Liao and Mincheva 2013); up to 5,000 genes.

    What the first components leave is thresholded at C·√θⱼₖ·(1/√p + √(ln p / n)), with θⱼₖ as in
    `AdaptiveThreshold`. C is raised in steps of 5% until that rest is positive definite.

    Parameters
    ----------
    n_factors : int, default=None
        The number of components kept, below the rank of S. None chooses by the criterion of [2]_,
        from 0 to the lesser of 8 and a third of that rank.
    threshold : float or None, default=0.5
        The first C to try, 0 or more. None chooses it by five-fold cross-validation.
    rule : {"hard", "soft", "scad"}, default="soft"
        Entries above the threshold are kept as they are ("hard"), moved towards 0 by it ("soft"), or
        moved less the larger they are ("scad").

    Attributes
    ----------
    n_factors_ : int
        The number of components used.
    threshold_ : float
        The C used.
    covariance_, precision_ : ndarray of shape (n_genes, n_genes)
        The estimate and its inverse. `MatrixEstimator` describes these and the other attributes.

    References
    ----------
    .. [1] Fan, Liao and Mincheva (2013).
    .. [2] Bai and Ng (2002).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = rng.normal(size=(60, 1)) * 2 + rng.normal(size=(60, 40))  # one common factor
    >>> POET().fit(x).n_factors_
    1
    """

    def __init__(
        self, n_factors: int | None = None, threshold: float | None = 0.5, rule: str = "soft"
    ) -> None:
        self.n_factors = n_factors
        self.threshold = threshold
        self.rule = rule

    def _estimate(self, scatter: Scatter) -> Fitted:
        values, vectors = scatter.spectrum
        p, rank = scatter.n_genes, len(values)
        # Near full rank the unexplained variance vanishes, and the criterion would always go there.
        factors = _bai_ng(scatter, min(_MAX_FACTORS, rank // 3)) if self.n_factors is None else self.n_factors
        if not 0 <= factors < rank:
            raise ValueError(
                f"n_factors must be from 0 to {rank - 1} here, or None to choose; got {factors}."
            )
        values, vectors = values[rank - factors :], vectors[:, rank - factors :]
        left = scatter.residuals - scatter.residuals @ vectors @ vectors.T
        rest = Scatter.of(left, scatter.df, np.sqrt(scatter.variances))
        if not rest.varying.all():
            raise ValueError(f"{factors} factors explain a gene entirely; use fewer, or LinearShrinkage.")

        def units(rows: Array) -> Array:
            return _product_deviations(rows) * (p**-0.5 + np.sqrt(np.log(p) / len(rows)))

        matrix, used = _threshold(rest, self.threshold, units, self.rule)
        covariance = Dense(matrix + (vectors * values) @ vectors.T)
        return Fitted(covariance, {"threshold": used, "n_factors": factors})
