"""Diagonal classifiers that choose their own genes."""

from typing import Any

import numpy as np
from scipy.special import fdtrc

from shrinkomics._arrays import Array
from shrinkomics.classify.base import Discriminant, Learnt
from shrinkomics.classify.gaussian import linear_rule, variance_floor
from shrinkomics.classify.rules import LinearRule
from shrinkomics.estimate.matrices import Spectral
from shrinkomics.estimate.scatter import Scatter, class_means
from shrinkomics.inference import bss_wss

_THRESHOLDS = 30
_FOLDS = 10


class _Centroids:
    """Class centroids as standardised differences from the overall one."""

    def __init__(self, x: Array, codes: Array) -> None:
        means = class_means(x, codes)
        scatter = Scatter.within_classes(x, codes, means)
        deviations = np.sqrt(np.maximum(scatter.variances, variance_floor(scatter)))
        self.centre, self.scale = x.mean(axis=0), deviations + np.median(deviations)
        self._errors = np.sqrt(1 / np.bincount(codes) - 1 / len(codes))[:, None]
        self.differences = (means - self.centre) / (self._errors * self.scale)

    def rule(self, threshold: float, log_priors: Array) -> LinearRule:
        shrunk = self._errors * (self.differences - self.differences.clip(-threshold, threshold))
        return LinearRule(self.centre, shrunk / self.scale, log_priors - np.square(shrunk).sum(axis=1) / 2)


class NearestShrunkenCentroids(Discriminant):
    """Nearest shrunken centroids (Tibshirani, Hastie, Narasimhan and Chu 2002).

    Each d_kj = (x̄_kj − x̄ⱼ)/(√(1/n_k − 1/n)·(sⱼ + median s)) is soft-thresholded by Δ, and a sample
    goes to the nearest centroid so shrunk. Δ is `threshold`, or with None the largest of least
    cross-validated error (`threshold_`).

    >>> x = np.random.default_rng(0).normal(size=(20, 100))
    >>> x[10:, 7] += 9
    >>> np.flatnonzero(NearestShrunkenCentroids().fit(x, [0] * 10 + [1] * 10).coef_).tolist()
    [7]
    """

    def __init__(self, threshold: float | None = None, priors: Any = None) -> None:
        self.threshold = threshold
        self.priors = priors

    def learn(self, x: Array, codes: Array) -> Learnt:
        if self.threshold is not None and not self.threshold >= 0:
            raise ValueError(f"threshold must be 0 or more, or None to cross-validate; got {self.threshold}.")
        centroids, log_priors = _Centroids(x, codes), self._log_priors(codes)
        threshold = self.threshold
        if threshold is None:
            candidates = np.linspace(0, np.abs(centroids.differences).max(), _THRESHOLDS, endpoint=False)[
                ::-1
            ]
            threshold = float(candidates[_cross_validated_errors(x, codes, candidates, log_priors).argmin()])
        return centroids.rule(threshold, log_priors), {"threshold": threshold}


def _cross_validated_errors(x: Array, codes: Array, thresholds: Array, log_priors: Array) -> Array:
    smallest = int(np.bincount(codes).min())
    if smallest < 3:
        raise ValueError(
            f"Cross-validating the threshold needs 3 samples in each class; one has {smallest} sample(s). "
            "Give a threshold, or use DLDA."
        )
    # Samples are dealt out class by class, so folds are balanced and need no random numbers.
    folds = np.argsort(np.argsort(codes, kind="stable")) % min(_FOLDS, smallest)
    errors = np.zeros(len(thresholds))
    for held in (folds == fold for fold in range(folds.max() + 1)):
        centroids, values, truth = _Centroids(x[~held], codes[~held]), x[held], codes[held]
        errors += [
            (centroids.rule(t, log_priors).scores(values).argmax(axis=1) != truth).sum() for t in thresholds
        ]
    return errors


class HigherCriticism(Discriminant):
    """Higher-criticism thresholding (Donoho and Jin 2008).

    With the genes' t-test p-values sorted, it keeps the first i, i maximising
    (i/p − p₍ᵢ₎)/√((i/p)(1 − i/p)) over the first `share` of them, and weights each standardised gene
    by its t. More than two classes use the F test. `n_selected_` is i.

    >>> x = np.random.default_rng(0).normal(size=(20, 100))
    >>> x[10:, :5] += 4
    >>> bool(HigherCriticism().fit(x, [0] * 10 + [1] * 10).coef_[0, :5].all())
    True
    """

    def __init__(self, share: float = 0.1, priors: Any = None) -> None:
        self.share = share
        self.priors = priors

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        # Of scikit-learn's two test features it keeps one.
        tags.classifier_tags.poor_score = True
        return tags

    def learn(self, x: Array, codes: Array) -> Learnt:
        if not 0 < self.share < 1:
            raise ValueError(f"share must be between 0 and 1; got {self.share}.")
        means = class_means(x, codes)
        scatter, p = Scatter.within_classes(x, codes, means), x.shape[1]
        ratios = bss_wss(x, codes)
        order = np.argsort(-ratios, kind="stable")[: max(1, int(self.share * p))]
        kept = 1
        if len(order) > 1:
            pvalues = fdtrc(len(means) - 1, scatter.df, ratios[order] * scatter.df / (len(means) - 1))
            expected = np.arange(1, len(order) + 1) / p
            kept += int(((expected - pvalues) / np.sqrt(expected * (1 - expected))).argmax())
        precisions = np.zeros(p)
        precisions[order[:kept]] = 1 / np.maximum(scatter.variances[order[:kept]], variance_floor(scatter))
        return linear_rule(means, Spectral.diagonal(precisions), self._log_priors(codes)), {
            "n_selected": kept
        }
