"""Discriminant analysis of log-scale data.

In all of these, `priors` is None (the class proportions), "equal" or one number for each class, and
`means` is "sample", "shrunken" (`shrink_mean`, genes weighted by 1/s²) or another of its methods.
A gene without variance within classes counts as independent, with the smallest variance found.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from shrinkomics._arrays import Array, require_choice
from shrinkomics.classify.base import Discriminant, Learnt
from shrinkomics.classify.rules import LinearRule, QuadraticRule
from shrinkomics.estimate import MatrixEstimator, make_matrix_estimator, shrink_mean, shrink_variances
from shrinkomics.estimate.matrices import Dense, Matrix, Spectral
from shrinkomics.estimate.means import MEAN_METHODS
from shrinkomics.estimate.pooled import class_scatters, shrink_to_pooled
from shrinkomics.estimate.scatter import Scatter, class_means


def variance_floor(scatter: Scatter) -> float:
    return float(scatter.variances[scatter.varying].min()) if scatter.varying.any() else 1.0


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
    rank = max(map(len, loadings))
    return QuadraticRule(
        means,
        np.array(diagonals),
        np.array([np.pad(part, ((0, 0), (0, rank - part.shape[1]))) for part in factors]),
        np.array([np.pad(part, (0, rank - len(part))) for part in loadings]),
        log_priors - log_determinants / 2,
    )


def _diagonal(scatter: Scatter, method: str, floor: float) -> tuple[Spectral, float]:
    """A diagonal covariance and its shrinkage weight. The rule needs 1/σ², so that is what is estimated."""
    require_choice("variances", method, ("sample", "geometric", "arithmetic", "cui"))
    variances, weight = scatter.variances.copy(), 0.0
    if method != "sample" and scatter.varying.any():
        shrunk = shrink_variances(variances[scatter.varying], scatter.df, method, power=-1)
        variances[scatter.varying], weight = 1 / shrunk.estimate, shrunk.weight
        floor = max(floor, variances[scatter.varying].min()) if not scatter.varying.all() else floor
    variances[~scatter.varying] = floor
    return Spectral.diagonal(variances), weight


class _Gaussian(Discriminant):
    means: str

    def _summarize(self, x: Array, codes: Array) -> tuple[Array, Scatter, dict[str, Any]]:
        """The class means to use, the pooled scatter, and what is to be exposed about the means."""
        means = class_means(x, codes)
        scatter = Scatter.within_classes(x, codes, means)
        if self.means == "sample":
            return means, scatter, {"means": means}
        require_choice("means", self.means, ("sample", "shrunken", *MEAN_METHODS))
        method = "wang" if self.means == "shrunken" else self.means
        weights = 1 / np.maximum(scatter.variances, variance_floor(scatter))
        shrunk = [shrink_mean(x[codes == code], method, q=weights) for code in range(len(means))]
        means = np.array([result.estimate for result in shrunk])
        return (
            means,
            scatter,
            {"means": means, "mean_weights": np.array([result.weight for result in shrunk])},
        )


class ShrinkageLDA(_Gaussian):
    """Picks the least (x − μ_k)ᵀΩ(x − μ_k) − 2 ln π_k (Wang, Pan, Tong and Zhu 2015).

    `precision` names the estimator of Ω from the pooled residuals ("ridge", "sse", "efron_morris",
    "kubokawa_srivastava", "fisher_sun", "usde", "pocte", …) or is one. Its tuning values become
    attributes, such as `alpha_` and `beta_` for the ridge, which builds no genes × genes matrix.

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

    def learn(self, x: Array, codes: Array) -> Learnt:
        means, scatter, tuning = self._summarize(x, codes)
        covariance, chosen = make_matrix_estimator(self.precision).estimate(scatter, variance_floor(scatter))
        return linear_rule(means, covariance.inverse(), self._log_priors(codes)), tuning | chosen


class _Diagonal(_Gaussian):
    def __init__(self, variances: str = "sample", means: str = "sample", priors: Any = None) -> None:
        self.variances = variances
        self.means = means
        self.priors = priors


class DLDA(_Diagonal):
    """Picks the least Σⱼ (xⱼ − μ_kj)²/σ²ⱼ − 2 ln π_k (Dudoit, Fridlyand and Speed 2002).

    `variances` is "sample" or a method of `shrink_variances` (Pang, Tong and Zhao 2009), whose weight
    becomes `shrinkage_`.

    >>> DLDA().fit([[0, 1], [1, 0], [5, 6], [6, 5]], ["a", "a", "b", "b"]).predict([[4, 5]]).tolist()
    ['b']
    """

    def learn(self, x: Array, codes: Array) -> Learnt:
        means, scatter, tuning = self._summarize(x, codes)
        covariance, weight = _diagonal(scatter, self.variances, variance_floor(scatter))
        return linear_rule(means, covariance.inverse(), self._log_priors(codes)), tuning | {
            "shrinkage": weight
        }


class DQDA(_Diagonal):
    """Picks the least Σⱼ [(xⱼ − μ_kj)²/σ²_kj + ln σ²_kj] − 2 ln π_k (Dudoit, Fridlyand and Speed 2002).

    `variances` is as in `DLDA`; `shrinkage_` holds a weight for each class.

    >>> DQDA().fit([[-1], [1], [-9], [9]], ["narrow", "narrow", "wide", "wide"]).predict([[7]]).tolist()
    ['wide']
    """

    def learn(self, x: Array, codes: Array) -> Learnt:
        means, scatter, tuning = self._summarize(x, codes)
        floor = variance_floor(scatter)
        covariances, weights = zip(
            *(_diagonal(own, self.variances, floor) for own in class_scatters(x, codes)), strict=True
        )
        # A gene that is constant in every class must not favour one through its made-up variance.
        for covariance in covariances:
            covariance.scale[~scatter.varying] = np.sqrt(floor)
        return _quadratic_rule(means, covariances, self._log_priors(codes)), tuning | {
            "shrinkage": np.array(weights)
        }


class ShrinkageQDA(_Gaussian):
    """Picks the least (x − μ_k)ᵀΣ̂_k⁻¹(x − μ_k) + ln det Σ̂_k − 2 ln π_k (Dong 2015, chapter 2).

    With `covariance="pooled"`, Σ̂_k comes from `shrink_covariances` under `loss`, and `shrinkage_` is
    its weight; that needs fewer genes than samples. Otherwise `covariance` names, or is, an estimator
    to fit in each class, and its tuning values become attributes with one entry for each class.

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

    def learn(self, x: Array, codes: Array) -> Learnt:
        means, scatter, tuning = self._summarize(x, codes)
        scatters, floor = class_scatters(x, codes), variance_floor(scatter)
        covariances: Sequence[Matrix]
        if self.covariance == "pooled":
            matrices, tuning["shrinkage"] = shrink_to_pooled(scatters, self.loss)
            covariances = [Dense(matrix + np.diag(floor * ~scatter.varying)) for matrix in matrices]
        else:
            estimator = make_matrix_estimator(self.covariance)
            covariances, chosen = zip(*(estimator.estimate(own, floor) for own in scatters), strict=True)
            tuning |= {name: np.array([values[name] for values in chosen]) for name in chosen[0]}
        return _quadratic_rule(means, covariances, self._log_priors(codes)), tuning
