"""Shrink each class's covariance matrix towards the mean of them all."""

from itertools import permutations

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import brentq

from shrinkomics._utils.arrays import Array, Data, as_matrix, encode_groups, per_sample, require_choice
from shrinkomics.estimate.result import Shrinkage
from shrinkomics.estimate.scatter import Scatter

# The eigenvalues below which P (with unit diagonal) and P⁻¹·S_g count as singular.
_SINGULAR_POOL = 1e-10
_SINGULAR_CLASS = 1e-12


def shrink_covariances(x: Data, groups: Data, loss: str = "stein") -> Shrinkage:
    """Shrink each class's covariance towards the mean of them all (Dong 2015, chapter 2).

    Class g gets α·S_g + (1 − α)·P, where P is the plain mean of the sample covariances S_g, and α
    minimises an unbiased estimate of the loss. P must be invertible, so there can be no more varying
    genes than pooled degrees of freedom. Constant genes get rows and columns of 0.

    Parameters
    ----------
    x : array-like of shape (n_samples, n_genes)
        The data of all classes.
    groups : array-like of shape (n_samples,) or str
        Each sample's class, or a column of an AnnData's `obs`. A class needs at least 2 samples.
    loss : {"stein", "squared"}, default="stein"
        See `stein_loss` and `squared_loss`. Under the first, α is 0 if a class has p + 2 samples or
        fewer. The second needs classes of one size, above p + 4.

    Returns
    -------
    Shrinkage
        Its `estimate` has shape (n_classes, n_genes, n_genes), in the order of `details["classes"]`,
        and `weight` is α.

    References
    ----------
    .. [1] Dong K. High-dimensional covariance matrix estimation with application to Hotelling's tests.
       PhD thesis, Hong Kong Baptist University (2015), chapter 2.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(60, 5))
    >>> x[30:] *= 1.5  # the second class varies more
    >>> result = shrink_covariances(x, np.repeat(["a", "b"], 30))
    >>> result.estimate.shape, round(result.weight, 2)
    ((2, 5, 5), 0.6)
    """
    values = as_matrix(x)
    codes, classes = encode_groups(per_sample(groups, x, "groups"))
    matrices, weight = shrink_to_pooled(class_scatters(values, codes), loss)
    return Shrinkage(matrices, weight, {"classes": classes})


def class_scatters(x: Array, codes: Array) -> list[Scatter]:
    if np.bincount(codes).min() < 2:
        raise ValueError(
            "A class has 1 sample, and its own covariance needs at least 2. DLDA and ShrinkageLDA "
            "pool the classes instead."
        )
    return [Scatter.around_mean(x[codes == code]) for code in range(codes.max() + 1)]


def shrink_to_pooled(scatters: list[Scatter], loss: str) -> tuple[Array, float]:
    """The shrunken covariances (classes × genes × genes) and their α."""
    require_choice("loss", loss, ("stein", "squared"))
    dfs = np.array([scatter.df for scatter in scatters])
    scale = np.sqrt(np.mean([scatter.variances for scatter in scatters], axis=0))
    varying = scale > 0
    too_many = (
        f"The pooled covariance of {varying.sum()} varying genes on {dfs.sum()} degrees of freedom is "
        f"singular: use fewer genes (from 1 to {dfs.sum()}, none a combination of others), or QDA with "
        'covariance="usde" (usde_qda).'
    )
    if not 0 < varying.sum() <= dfs.sum():
        raise ValueError(too_many)
    # α does not depend on the genes' units, so work in those that condition the matrices best.
    scaled = np.array([Scatter(s.residuals[:, varying] / scale[varying], s.df).dense() for s in scatters])
    if np.linalg.eigvalsh(scaled.mean(axis=0)).min() < _SINGULAR_POOL:
        raise ValueError(too_many)
    weight = _stein_weight(scaled, dfs) if loss == "stein" else _squared_weight(scaled, dfs)
    covariances = np.array([scatter.dense() for scatter in scatters])
    return weight * covariances + (1 - weight) * covariances.mean(axis=0), weight


def _relative_eigenvalues(covariances: Array) -> Array:
    """The eigenvalues of P⁻¹·S_g, a row for each class."""
    pooled = covariances.mean(axis=0)
    return np.array([eigh(covariance, pooled, eigvals_only=True) for covariance in covariances])


def _stein_weight(covariances: Array, dfs: Array) -> float:
    p = covariances.shape[1]
    spare = dfs - p - 1
    if spare.min() <= 0:
        return 0.0
    ratios = _relative_eigenvalues(covariances)
    if ratios.min() < _SINGULAR_CLASS:
        return 0.0
    offset = p - np.mean(spare / dfs * (1 / ratios).sum(axis=1))

    def slope(alpha: float) -> float:
        return float(offset - ((ratios - 1) / (1 + alpha * (ratios - 1))).sum(axis=1).mean())

    if slope(0) >= 0:
        return 0.0
    return 1.0 if slope(1) <= 0 else float(brentq(slope, 0, 1))


def _squared_weight(covariances: Array, dfs: Array) -> float:
    classes, p, df = len(covariances), covariances.shape[1], int(dfs[0])
    ratios = _relative_eigenvalues(covariances)
    if (dfs != df).any() or df <= p + 3 or ratios.min() < _SINGULAR_CLASS:
        raise ValueError(
            f"The squared loss needs classes of one size with more than p + 4 = {p + 4} samples and "
            f'invertible covariances; got sizes {(dfs + 1).tolist()}. loss="stein" has no such limit.'
        )
    spare, inverse = df - p - 1, 1 / (df * ratios)
    distances = np.square(1 - spare * inverse).sum(axis=1)
    corrections = spare * (np.square(inverse).sum(axis=1) + np.square(inverse.sum(axis=1)))
    noise = (classes - 1) * (p * p + p) / (df * classes)
    total = max(0.0, (distances - corrections).mean()) + noise * (classes - 1) / classes
    for one, other in permutations(covariances, 2):
        quotient = np.linalg.solve(one, other)
        total += ((quotient * quotient.T).sum() + np.trace(quotient) ** 2) / (df * classes**3)
    return float(np.clip(1 - noise / total, 0, 1))
