"""Nearest shrunken centroids and higher criticism: classifiers that select their own genes."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import fdtrc

from shrinkomics._utils.arrays import Array, top_genes
from shrinkomics.classify.base import Discriminant, Learnt
from shrinkomics.classify.gaussian import linear_rule
from shrinkomics.classify.gene_statistics import GeneStatistics
from shrinkomics.classify.rules import LinearRule
from shrinkomics.estimate.matrices import Spectral

_THRESHOLDS = 30


class Chosen(NamedTuple):
    """The genes chosen, the rule on those alone, and its tuning values."""

    genes: Array
    rule: LinearRule
    tuning: dict[str, Any]


class GeneChooser(Discriminant):
    """A classifier that must see all genes: among preselected ones, noise looks like signal."""

    def choose(self, evidence: GeneStatistics, cap: int | None) -> Chosen:
        """The rule on at most `cap` genes."""
        raise NotImplementedError

    def learn(self, x: Array, codes: Array) -> Learnt:
        """Choose genes and learn a rule, without changing the estimator.

        Parameters
        ----------
        x : ndarray of shape (n_samples, n_genes)
            Finite log-scale values of the training samples.
        codes : ndarray of shape (n_samples,)
            The class of each sample, as 0, 1, …, n_classes − 1.

        Returns
        -------
        rule : LinearRule
            A rule on all the genes, in which those not chosen have a weight of 0.
        tuning : dict
            The tuning values of `choose`.
        """
        evidence = GeneStatistics(lambda genes: x[:, genes], x.shape[1], codes)
        genes, rule, tuning = self.choose(evidence, cap=None)
        centre, weights = x.mean(axis=0), np.zeros((len(rule.weights), x.shape[1]))
        centre[genes], weights[:, genes] = rule.centre, rule.weights
        return LinearRule(centre, weights, rule.intercepts), tuning


class NearestShrunkenCentroids(GeneChooser):
    """Nearest shrunken centroids, which chooses its own genes.

    Each d_kj = (x̄_kj − x̄ⱼ)/(√(1/n_k − 1/n)·(sⱼ + median s)) is soft-thresholded by Δ, and a sample
    goes to the nearest centroid so shrunk. A gene whose d_kj all reach 0 drops out.

    Parameters
    ----------
    threshold : float, default=None
        The Δ, 0 or more. None takes the largest, of 30, with the least cross-validated error; that needs
        3 samples in each class.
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
    threshold_ : float
        The Δ used.

    References
    ----------
    Tibshirani, Hastie, Narasimhan and Chu (2002).

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(20, 100))
    >>> x[10:, 7] += 9
    >>> np.flatnonzero(NearestShrunkenCentroids().fit(x, [0] * 10 + [1] * 10).coef_).tolist()
    [7]
    """

    def __init__(self, threshold: float | None = None, priors: Any = None) -> None:
        self.threshold = threshold
        self.priors = priors

    def choose(self, evidence: GeneStatistics, cap: int | None) -> Chosen:
        """Choose the genes that exceed the threshold.

        Parameters
        ----------
        evidence : GeneStatistics
            The statistics of every gene in the training samples.
        cap : int or None
            The most genes to keep, the strongest; None sets no limit.

        Returns
        -------
        Chosen
            The `genes` (best first if there is a cap), the `rule` on them, and the "threshold" in `tuning`.
        """
        if self.threshold is not None and not self.threshold >= 0:
            raise ValueError(f"threshold must be 0 or more, or None to cross-validate; got {self.threshold}.")
        centroids, log_priors = evidence.centroids, self._log_priors(evidence.codes)
        threshold = self.threshold
        if threshold is None:
            threshold = _cross_validated_threshold(evidence, cap, log_priors)
        # Raising the threshold to meet the cap would shrink the genes that stay to almost nothing.
        genes = centroids.strongest(cap)
        genes = genes[centroids.strength[genes] > threshold]
        return Chosen(genes, centroids.rule(genes, threshold, log_priors), {"threshold": threshold})


def _cross_validated_threshold(evidence: GeneStatistics, cap: int | None, log_priors: Array) -> float:
    # Largest first, so that of equal errors the one with the fewest genes wins.
    thresholds = np.linspace(0, evidence.centroids.strength.max(), _THRESHOLDS, endpoint=False)[::-1]
    errors = np.zeros(len(thresholds))
    for held, centroids in evidence.folds:
        # Each fold fills the cap itself, without the samples that it is tested on.
        genes = centroids.strongest(cap)
        predicted = centroids.predictions(evidence.columns(genes)[held], genes, thresholds, log_priors)
        errors += (predicted != evidence.codes[held]).sum(axis=1)
    return float(thresholds[errors.argmin()])


class HigherCriticism(GeneChooser):
    """Diagonal discriminant analysis of the genes that higher criticism keeps.

    With the genes' t-test p-values sorted, it keeps the first i, i maximising
    (i/p − p₍ᵢ₎)/√((i/p)(1 − i/p)), and weights each standardised gene by its t. More than two classes
    use the F test.

    Parameters
    ----------
    share : float, default=0.1
        The share of the genes, between 0 and 1, over which i is sought.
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
    n_selected_ : int
        The number of genes kept, i.

    References
    ----------
    Donoho and Jin (2008).

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(20, 100))
    >>> x[10:, :5] += 4
    >>> np.flatnonzero(HigherCriticism().fit(x, [0] * 10 + [1] * 10).coef_).tolist()
    [0, 1, 2, 3, 4]
    """

    def __init__(self, share: float = 0.1, priors: Any = None) -> None:
        self.share = share
        self.priors = priors

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        # Of scikit-learn's two test features it keeps one.
        tags.classifier_tags.poor_score = True
        return tags

    def choose(self, evidence: GeneStatistics, cap: int | None) -> Chosen:
        """Choose the genes up to the maximum of the higher criticism statistic.

        Parameters
        ----------
        evidence : GeneStatistics
            The statistics of every gene in the training samples.
        cap : int or None
            The most genes to keep, the strongest; None sets no limit.

        Returns
        -------
        Chosen
            The `genes`, best first, the `rule` on them, and their number as "n_selected" in `tuning`.
        """
        if not 0 < self.share < 1:
            raise ValueError(f"share must be between 0 and 1; got {self.share}.")
        leading = top_genes(evidence.ratios, max(1, int(self.share * evidence.n_genes)))
        genes = _up_to_highest_criticism(leading, evidence)[:cap]
        precision = Spectral.diagonal(evidence.precisions[genes])
        rule = linear_rule(evidence.means[:, genes], precision, self._log_priors(evidence.codes))
        return Chosen(genes, rule, {"n_selected": len(genes)})


def _up_to_highest_criticism(leading: Array, evidence: GeneStatistics) -> Array:
    """The `leading` genes as far as the one whose p-value is most surprising for its rank."""
    if len(leading) == 1:
        return leading
    between_df = len(evidence.means) - 1
    pvalues = fdtrc(between_df, evidence.df, evidence.ratios[leading] * evidence.df / between_df)
    expected = np.arange(1, len(leading) + 1) / evidence.n_genes
    criticism = (expected - pvalues) / np.sqrt(expected * (1 - expected))
    return leading[: criticism.argmax() + 1]
