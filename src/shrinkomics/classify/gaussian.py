"""Linear, quadratic and diagonal discriminant analysis of log expression, with shrinkage."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from shrinkomics._utils.arrays import Array, require_choice
from shrinkomics.classify.base import Discriminant, Learnt
from shrinkomics.classify.rules import LinearRule, QuadraticRule
from shrinkomics.estimate import MatrixEstimator, make_matrix_estimator, shrink_mean, shrink_variances
from shrinkomics.estimate.matrices import Dense, Matrix, Spectral
from shrinkomics.estimate.means import MEAN_METHODS
from shrinkomics.estimate.pooled import class_scatters, shrink_to_pooled
from shrinkomics.estimate.scatter import Scatter, class_means


def variance_floor(variances: Array) -> float:
    """The smallest variance above 0, which a gene without variance takes."""
    positive = variances[variances > 0]
    return float(positive.min()) if positive.size else 1.0


def floored(variances: Array) -> Array:
    return np.maximum(variances, variance_floor(variances))


def linear_rule(means: Array, precision: Matrix, log_priors: Array) -> LinearRule:
    centre = means.mean(axis=0)
    weights = precision.apply(means - centre)
    return LinearRule(centre, weights, log_priors - (weights * (means - centre)).sum(axis=1) / 2)


def _quadratic_rule(means: Array, covariances: Sequence[Matrix], log_priors: Array) -> QuadraticRule:
    log_determinants = np.array([covariance.log_determinant() for covariance in covariances])
    if not np.isfinite(log_determinants).all():
        raise ValueError(
            "QDA needs an invertible covariance in every class, and this estimate is singular. "
            'covariance="usde" (usde_qda) works for any number of genes.'
        )
    diagonals, factors, loadings = zip(
        *(covariance.inverse().factors() for covariance in covariances), strict=True
    )
    # The classes' factors go into one array, so those of a lower rank are padded with 0.
    rank = max(map(len, loadings))
    return QuadraticRule(
        means,
        np.array(diagonals),
        np.array([np.pad(part, ((0, 0), (0, rank - part.shape[1]))) for part in factors]),
        np.array([np.pad(part, (0, rank - len(part))) for part in loadings]),
        log_priors - log_determinants / 2,
    )


def _diagonal_covariance(scatter: Scatter, method: str, floor: float) -> tuple[Spectral, float]:
    """A diagonal covariance and its shrinkage weight. The rule needs 1/σ², so that is what is estimated."""
    require_choice("variances", method, ("sample", "geometric", "arithmetic", "cui"))
    variances, weight = scatter.variances.copy(), 0.0
    if method != "sample" and scatter.varying.any():
        shrunk = shrink_variances(variances[scatter.varying], scatter.df, method, power=-1)
        variances[scatter.varying], weight = 1 / shrunk.estimate, shrunk.weight
        floor = max(floor, variances[scatter.varying].min())
    variances[~scatter.varying] = floor
    return Spectral.diagonal(variances), weight


class _Gaussian(Discriminant):
    """Subclasses differ in the covariance that they put around the class means."""

    means: str

    def learn(self, x: Array, codes: Array) -> Learnt:
        """Learn the class means and covariances, without changing the estimator.

        Parameters
        ----------
        x : ndarray of shape (n_samples, n_genes)
            Finite log-scale values of the training samples.
        codes : ndarray of shape (n_samples,)
            The class of each sample, as 0, 1, …, n_classes − 1.

        Returns
        -------
        rule : LinearRule or QuadraticRule
            Linear if the classes share one covariance.
        tuning : dict
            The means and the shrinkage chosen, under their attributes' names less the underscore.
        """
        means = class_means(x, codes)
        pooled = Scatter.within_classes(x, codes, means)
        mean_attributes: dict[str, Any] = {"means": means}
        if self.means != "sample":
            means, weights = self._shrunken_means(x, codes, pooled)
            mean_attributes = {"means": means, "mean_weights": weights}
        rule, tuning = self._learn_around(means, pooled, x, codes)
        return rule, mean_attributes | tuning

    def _shrunken_means(self, x: Array, codes: Array, pooled: Scatter) -> tuple[Array, Array]:
        """Each class's mean, and the weight that its sample mean keeps."""
        require_choice("means", self.means, ("sample", "shrunken", *MEAN_METHODS))
        method = "wang" if self.means == "shrunken" else self.means
        precisions = 1 / floored(pooled.variances)
        shrunk = [shrink_mean(x[codes == code], method, q=precisions) for code in range(codes.max() + 1)]
        return np.array([mean.estimate for mean in shrunk]), np.array([mean.weight for mean in shrunk])

    def _learn_around(self, means: Array, pooled: Scatter, x: Array, codes: Array) -> Learnt:
        raise NotImplementedError


class ShrinkageLDA(_Gaussian):
    """Linear discriminant analysis of log-scale data, with a shrunken precision matrix.

    A sample goes to the class with the least (x − μ_k)ᵀΩ(x − μ_k) − 2 ln π_k.

    Parameters
    ----------
    precision : str or MatrixEstimator, default="ridge"
        The estimator of Ω from the pooled residuals, or its name ("ridge", "sse", "efron_morris",
        "kubokawa_srivastava", "fisher_sun", "usde", "pocte", …). The ridge builds no genes × genes matrix.
    means : str, default="sample"
        The μ_k: "sample", "shrunken" (`shrink_mean`, with genes weighted by 1/s²) or another method of
        `shrink_mean`.
    priors : "equal" or array-like of shape (n_classes,), default=None
        The π_k, in the order of `classes_`; None takes the class proportions.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels, sorted.
    rule_ : LinearRule
        The fitted decision rule.
    coef_ : ndarray of shape (1, n_genes) or (n_classes, n_genes)
        `decision_function` is ``X @ coef_.T + intercept_``; two classes have one row.
    intercept_ : ndarray of shape (1,) or (n_classes,)
        Its constant terms.
    means_ : ndarray of shape (n_classes, n_genes)
        The μ_k.
    mean_weights_ : ndarray of shape (n_classes,)
        The share of each sample mean that is kept; absent with ``means="sample"``.
    alpha_, beta_ : float
        The ridge's tuning values. Another estimator gives its own, such as `shrinkage_`.

    Notes
    -----
    A gene without variance within classes counts as independent, with the smallest variance found.

    References
    ----------
    Wang, Pan, Tong and Zhu (2015). Statistica Sinica 25, 993–1008.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(20, 500))
    >>> x[10:, :50] += 2
    >>> ShrinkageLDA().fit(x[1:19], [0] * 9 + [1] * 9).predict(x[[0, 19]]).tolist()
    [0, 1]
    """

    def __init__(
        self, precision: str | MatrixEstimator = "ridge", means: str = "sample", priors: Any = None
    ) -> None:
        self.precision = precision
        self.means = means
        self.priors = priors

    def _learn_around(self, means: Array, pooled: Scatter, x: Array, codes: Array) -> Learnt:
        estimator = make_matrix_estimator(self.precision)
        covariance, tuning = estimator.estimate(pooled, variance_floor(pooled.variances))
        return linear_rule(means, covariance.inverse(), self._log_priors(codes)), tuning


class _Diagonal(_Gaussian):
    def __init__(self, variances: str = "sample", means: str = "sample", priors: Any = None) -> None:
        self.variances = variances
        self.means = means
        self.priors = priors


class DLDA(_Diagonal):
    """Diagonal linear discriminant analysis of log-scale data.

    A sample goes to the class with the least Σⱼ (xⱼ − μ_kj)²/σ²ⱼ − 2 ln π_k.

    Parameters
    ----------
    variances : {"sample", "geometric", "arithmetic", "cui"}, default="sample"
        The sample variances, or the method by which `shrink_variances` estimates their inverses.
    means : str, default="sample"
        The μ_k: "sample", "shrunken" (`shrink_mean`, with genes weighted by 1/s²) or another method of
        `shrink_mean`.
    priors : "equal" or array-like of shape (n_classes,), default=None
        The π_k, in the order of `classes_`; None takes the class proportions.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels, sorted.
    rule_ : LinearRule
        The fitted decision rule.
    coef_ : ndarray of shape (1, n_genes) or (n_classes, n_genes)
        `decision_function` is ``X @ coef_.T + intercept_``; two classes have one row.
    intercept_ : ndarray of shape (1,) or (n_classes,)
        Its constant terms.
    means_ : ndarray of shape (n_classes, n_genes)
        The μ_k.
    mean_weights_ : ndarray of shape (n_classes,)
        The share of each sample mean that is kept; absent with ``means="sample"``.
    shrinkage_ : float
        The weight from `shrink_variances`, or 0 for sample variances.

    Notes
    -----
    A gene without variance within classes counts as independent, with the smallest variance found.

    References
    ----------
    Dudoit, Fridlyand and Speed (2002). Journal of the American Statistical Association 97, 77–87.

    Pang, Tong and Zhao (2009), for shrunken variances.

    Examples
    --------
    >>> fitted = DLDA().fit([[0, 1], [1, 0], [5, 6], [6, 5]], ["a", "a", "b", "b"])
    >>> fitted.predict([[4, 5]]).tolist(), fitted.coef_.round(2).tolist()
    (['b'], [[10.0, 10.0]])
    """

    def _learn_around(self, means: Array, pooled: Scatter, x: Array, codes: Array) -> Learnt:
        covariance, weight = _diagonal_covariance(pooled, self.variances, variance_floor(pooled.variances))
        rule = linear_rule(means, covariance.inverse(), self._log_priors(codes))
        return rule, {"shrinkage": weight}


class DQDA(_Diagonal):
    """Diagonal quadratic discriminant analysis of log-scale data.

    A sample goes to the class with the least Σⱼ [(xⱼ − μ_kj)²/σ²_kj + ln σ²_kj] − 2 ln π_k.

    Parameters
    ----------
    variances : {"sample", "geometric", "arithmetic", "cui"}, default="sample"
        The sample variances, or the method by which `shrink_variances` estimates their inverses.
    means : str, default="sample"
        The μ_k: "sample", "shrunken" (`shrink_mean`, with genes weighted by 1/s²) or another method of
        `shrink_mean`.
    priors : "equal" or array-like of shape (n_classes,), default=None
        The π_k, in the order of `classes_`; None takes the class proportions.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels, sorted.
    rule_ : QuadraticRule
        The fitted decision rule.
    means_ : ndarray of shape (n_classes, n_genes)
        The μ_k.
    mean_weights_ : ndarray of shape (n_classes,)
        The share of each sample mean that is kept; absent with ``means="sample"``.
    shrinkage_ : ndarray of shape (n_classes,)
        Each class's weight from `shrink_variances`, or 0 for sample variances.

    Notes
    -----
    A gene without variance within classes counts as independent, with the smallest variance found.

    References
    ----------
    Dudoit, Fridlyand and Speed (2002). Journal of the American Statistical Association 97, 77–87.

    Pang, Tong and Zhao (2009), for shrunken variances.

    Examples
    --------
    >>> DQDA().fit([[-1], [1], [-9], [9]], ["narrow", "narrow", "wide", "wide"]).predict([[7]]).tolist()
    ['wide']
    """

    def _learn_around(self, means: Array, pooled: Scatter, x: Array, codes: Array) -> Learnt:
        floor = variance_floor(pooled.variances)
        covariances, weights = [], []
        for scatter in class_scatters(x, codes):
            covariance, weight = _diagonal_covariance(scatter, self.variances, floor)
            # A gene that is constant in every class must not favour one through its made-up variance.
            covariance.scale[~pooled.varying] = np.sqrt(floor)
            covariances.append(covariance)
            weights.append(weight)
        rule = _quadratic_rule(means, covariances, self._log_priors(codes))
        return rule, {"shrinkage": np.array(weights)}


class ShrinkageQDA(_Gaussian):
    """Quadratic discriminant analysis of log-scale data, with shrunken covariance matrices.

    A sample goes to the class with the least (x − μ_k)ᵀΣ̂_k⁻¹(x − μ_k) + ln det Σ̂_k − 2 ln π_k.

    Parameters
    ----------
    covariance : str or MatrixEstimator, default="pooled"
        With "pooled", Σ̂_k comes from `shrink_covariances`, which needs fewer genes than samples.
        Otherwise an estimator to fit in each class, or its name; "usde" takes any number of genes.
    loss : {"stein", "squared"}, default="stein"
        The loss that "pooled" minimises; other estimators ignore it.
    means : str, default="sample"
        The μ_k: "sample", "shrunken" (`shrink_mean`, with genes weighted by 1/s²) or another method of
        `shrink_mean`.
    priors : "equal" or array-like of shape (n_classes,), default=None
        The π_k, in the order of `classes_`; None takes the class proportions.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels, sorted.
    rule_ : QuadraticRule
        The fitted decision rule.
    means_ : ndarray of shape (n_classes, n_genes)
        The μ_k.
    mean_weights_ : ndarray of shape (n_classes,)
        The share of each sample mean that is kept; absent with ``means="sample"``.
    shrinkage_ : float
        For "pooled", the weight of each class's own covariance. Another estimator gives its own tuning
        values instead, each of shape (n_classes,).

    Notes
    -----
    A gene without variance within classes counts as independent, with the smallest variance found.

    References
    ----------
    Dong (2015). High-dimensional covariance matrix estimation with application to Hotelling's tests,
    chapter 2. PhD thesis, Hong Kong Baptist University.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(80, 3)) * np.repeat([1, 5], 40)[:, None]
    >>> ShrinkageQDA().fit(x, np.repeat(["narrow", "wide"], 40)).predict([[0, 0, 0], [9, 9, 9]]).tolist()
    ['narrow', 'wide']
    """

    def __init__(
        self,
        covariance: str | MatrixEstimator = "pooled",
        loss: str = "stein",
        means: str = "sample",
        priors: Any = None,
    ) -> None:
        self.covariance = covariance
        self.loss = loss
        self.means = means
        self.priors = priors

    def _learn_around(self, means: Array, pooled: Scatter, x: Array, codes: Array) -> Learnt:
        scatters, floor = class_scatters(x, codes), variance_floor(pooled.variances)
        covariances: Sequence[Matrix]
        tuning: dict[str, Any]
        if self.covariance == "pooled":
            matrices, weight = shrink_to_pooled(scatters, self.loss)
            constant_genes = np.diag(np.where(pooled.varying, 0, floor))
            covariances = [Dense(matrix + constant_genes) for matrix in matrices]
            tuning = {"shrinkage": weight}
        else:
            estimator = make_matrix_estimator(self.covariance)
            estimates = [estimator.estimate(scatter, floor) for scatter in scatters]
            covariances, tunings = zip(*estimates, strict=True)
            tuning = {name: np.array([of_class[name] for of_class in tunings]) for name in tunings[0]}
        return _quadratic_rule(means, covariances, self._log_priors(codes)), tuning
