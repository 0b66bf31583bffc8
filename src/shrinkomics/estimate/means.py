"""James–Stein and related shrinkage estimators of the genes' means."""

import numpy as np

from shrinkomics._utils.arrays import Array, Data, as_matrix, require_choice, require_finite
from shrinkomics.estimate.result import Shrinkage
from shrinkomics.estimate.scatter import Scatter

MEAN_METHODS = ("wang", "james_stein", "berger_bock", "tong", "chetelat_wells")


def shrink_mean(x: Data, method: str = "wang", *, q: Data = "identity", clip: bool = True) -> Shrinkage:
    """Estimate the mean of every gene by shrinking the sample means.

    "wang" [1]_ assumes no distribution. It gives α·x̄ + (1 − α)·m, where m is the Q-weighted mean over
    genes and α = (Y₁ − Y₃)/(Y₁ + Y₂ − Y₃) estimates the weight of least Q-weighted squared error. The
    other methods shrink towards 0. Constant genes keep their value.

    Parameters
    ----------
    x : array-like of shape (n_samples, n_genes)
        At least 2 samples.
    method : {"wang", "james_stein", "berger_bock", "tong", "chetelat_wells"}, default="wang"
        The estimator, [1]_ to [5]_ in this order. All but "wang" need 3 varying genes, the last three
        need 4 samples, and "chetelat_wells" needs at least n − 1 varying genes.
    q : {"identity", "diagonal"} or array-like, default="identity"
        For "wang", the weights Q: equal, 1/s², positive numbers of shape (n_genes,), or a positive
        definite matrix of shape (n_genes, n_genes).
    clip : bool, default=True
        For "wang", whether to hold α in [0, 1]. The paper does not.

    Returns
    -------
    Shrinkage
        Its `estimate` has shape (n_genes,). `weight` is the share of x̄ that is kept, averaged over
        genes or directions where it varies. `details["constant"]` marks the constant genes.

    References
    ----------
    .. [1] Wang C, Tong T, Cao L, Miao B. Journal of Multivariate Analysis 125:222–232 (2014),
       doi:10.1016/j.jmva.2013.12.012.
    .. [2] James and Stein (1961).
    .. [3] Berger and Bock (1976).
    .. [4] Tong, Chen and Zhao (2012).
    .. [5] Chételat and Wells (2012).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> truth = rng.normal(3, 0.5, size=500)
    >>> x = truth + rng.normal(size=(5, 500))
    >>> for estimate in (x.mean(axis=0), shrink_mean(x).estimate):
    ...     print(np.square(estimate - truth).mean().round(2))
    0.19
    0.11
    """
    require_choice("method", method, MEAN_METHODS)
    values = as_matrix(x, min_samples=2)
    estimate, scatter = values.mean(axis=0), Scatter.around_mean(values)
    varying = scatter.varying
    if not varying.any():
        return Shrinkage(estimate, 1.0, {"constant": ~varying})
    scatter = scatter.without_constant_genes()
    if method == "wang":
        shrunk, weight = _wang(estimate[varying], scatter, _weight_matrix(q, scatter, varying), clip)
    else:
        shrunk, weight = _towards_zero(estimate[varying], scatter, method)
    estimate[varying] = shrunk
    return Shrinkage(estimate, float(weight), {"constant": ~varying})


def _is_positive_definite(matrix: Array) -> bool:
    return np.allclose(matrix, matrix.T) and np.linalg.eigvalsh(matrix).min() > 0


def _weight_matrix(q: Data, scatter: Scatter, varying: Array) -> Array:
    """Q on the varying genes; a vector stands for a diagonal matrix."""
    if isinstance(q, str):
        require_choice("q", q, ("identity", "diagonal"))
        return np.ones(scatter.n_genes) if q == "identity" else 1 / scatter.variances
    matrix, size = np.asarray(q, dtype=np.float64), len(varying)
    require_finite(matrix, "q")
    if matrix.shape == (size,) and (matrix > 0).all():
        return matrix[varying]
    if matrix.shape == (size, size) and _is_positive_definite(matrix):
        return matrix[np.ix_(varying, varying)]
    raise ValueError(
        f"q must be {size} positive weights or a symmetric positive definite {size} × {size} matrix; "
        'q="diagonal" always is.'
    )


def _wang(mean: Array, scatter: Scatter, q: Array, clip: bool) -> tuple[Array, float]:
    def times_q(vectors: Array) -> Array:
        return vectors * q if q.ndim == 1 else vectors @ q

    # The paper's sums over pairs, rewritten about x̄ so that large means cancel exactly.
    n, residuals = len(scatter.residuals), scatter.residuals
    q_ones = times_q(np.ones(len(mean)))
    level = q_ones @ mean / q_ones.sum()
    centred = mean - level
    noise = (times_q(residuals) * residuals).sum() / (n - 1)
    noise_of_level = np.square(residuals @ q_ones).sum() / ((n - 1) * q_ones.sum())
    total = n * times_q(centred) @ centred + noise_of_level
    alpha = 1 - noise / total if total > 0 else 0.0
    if clip:
        alpha = min(1.0, max(0.0, alpha))
    return level + alpha * centred, alpha


def _towards_zero(mean: Array, scatter: Scatter, method: str) -> tuple[Array, float]:
    n, p = scatter.df + 1, scatter.n_genes
    needed = 2 if method == "james_stein" else 4
    if n < needed or p < 3:
        raise ValueError(
            f"{method} needs at least {needed} samples and 3 varying genes; got {n} and {p}. "
            'method="wang" needs 2 samples.'
        )
    if not mean.any():
        return mean, 1.0
    if method == "chetelat_wells":
        return _chetelat_wells(mean, scatter)
    kept = _share_kept(mean, scatter, method)
    return kept * mean, float(np.mean(kept))


def _share_kept(mean: Array, scatter: Scatter, method: str) -> Array | float:
    """The multiplier of x̄: one for each gene in Berger and Bock's estimator, else one for all."""
    df, p, variances = scatter.df, scatter.n_genes, scatter.variances
    n = df + 1
    if method == "james_stein":
        return 1 - (p - 2) * df * variances.sum() / (df * p + 2) / (n * mean @ mean)
    if method == "tong":
        return 1 - (p - 2) * (n - 1) / (n * (n - 3) * (mean**2 / variances).sum())
    noise = variances * df / ((df - 2) * n)
    return 1 - (p - 2) / noise / np.square(mean / noise).sum()


def _chetelat_wells(mean: Array, scatter: Scatter) -> tuple[Array, float]:
    """Shrink only the part of x̄ that lies in the span of the residuals."""
    df, p = scatter.df, scatter.n_genes
    n = df + 1
    if p < df:
        raise ValueError(f'chetelat_wells needs p ≥ n − 1; got p = {p}, n = {n}. Use method="wang".')
    eigenvalues, vectors = scatter.spectrum
    coordinates = vectors.T @ mean
    cut = (df - 2) / (p - df + 3) / (n * (coordinates**2 / (df * eigenvalues)).sum())
    return mean - cut * vectors @ coordinates, 1 - cut * len(eigenvalues) / p
