"""The scikit-learn base classes of the classifiers, and `make_classifier`."""

from importlib import import_module
from typing import Any, Self

import numpy as np
from scipy.special import log_softmax
from sklearn.base import ClassifierMixin

from shrinkomics._utils.arrays import Array, Data, is_anndata, require_choice
from shrinkomics._utils.estimator import ExpressionEstimator
from shrinkomics.classify.rules import LinearRule, Rule
from shrinkomics.registry import CLASSIFIERS

Learnt = tuple[Rule, dict[str, Any]]
"""A decision rule and the tuning values chosen for it."""


class Classifier(ClassifierMixin, ExpressionEstimator):
    """The base of every classifier: a scikit-learn estimator around a decision rule.

    A subclass implements `learn`, and gains `fit`, `predict` and the checks of their input.
    Resampling calls `learn` directly, for speed.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels, sorted.
    rule_ : Rule
        The fitted decision rule.
    coef_ : ndarray of shape (1, n_genes) or (n_classes, n_genes)
        `decision_function` is ``X @ coef_.T + intercept_``; two classes have one row. Only a
        `LinearRule` gives these two attributes.
    intercept_ : ndarray of shape (1,) or (n_classes,)
        Its constant terms.

    Examples
    --------
    A classifier that picks the nearest class mean:

    >>> class NearestMean(Classifier):
    ...     def learn(self, x, codes):
    ...         means = np.array([x[codes == code].mean(axis=0) for code in np.unique(codes)])
    ...         rule = LinearRule(np.zeros(x.shape[1]), means, -np.square(means).sum(axis=1) / 2)
    ...         return rule, {"means": means}
    >>> fitted = NearestMean().fit([[0], [2], [7], [9]], ["a", "a", "b", "b"])
    >>> fitted.predict([[4], [5]]).tolist(), fitted.means_.tolist()
    (['a', 'b'], [[1.0], [8.0]])
    """

    def learn(self, x: Array, codes: Array) -> Learnt:
        """Learn a rule from checked arrays, without changing the estimator.

        The classifiers of counts need size factors too, and have `learn_counts` instead.

        Parameters
        ----------
        x : ndarray of shape (n_samples, n_genes)
            Finite values of the training samples.
        codes : ndarray of shape (n_samples,)
            The class of each sample, as 0, 1, …, n_classes − 1.

        Returns
        -------
        rule : Rule
            A rule of `shrinkomics.classify.rules`.
        tuning : dict
            Values chosen on the way; `fit` makes each an attribute, with a trailing underscore.
        """
        raise NotImplementedError

    def fit(self, X: Data, y: Any) -> Self:
        """Fit to labelled samples.

        Parameters
        ----------
        X : {array-like, sparse matrix, AnnData} of shape (n_samples, n_genes)
            The training samples.
        y : array-like of shape (n_samples,) or str
            The class of each sample or, with AnnData, the name of a column of `obs`.

        Returns
        -------
        Self
            The fitted classifier.
        """
        return self._keep(self.learn(*self._labelled_data(X, y)))

    def _keep(self, learnt: Learnt) -> Self:
        self.rule_, tuning = learnt
        for name, value in tuning.items():
            setattr(self, f"{name}_", value)
        if isinstance(self.rule_, LinearRule):
            weights = self.rule_.weights
            intercepts = self.rule_.intercepts - weights @ self.rule_.centre
            if len(weights) == 2:
                # As in scikit-learn, two classes share one row: the second less the first.
                weights, intercepts = np.diff(weights, axis=0), np.diff(intercepts)
            self.coef_, self.intercept_ = weights, intercepts
        return self

    def class_scores(self, X: Data) -> Array:
        """Compute each class's discriminant score.

        Parameters
        ----------
        X : {array-like, sparse matrix, AnnData} of shape (n_samples, n_genes)
            Samples with the genes of `fit`, in the same order.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            The scores, in the order of `classes_`; the largest wins.
        """
        x = self._new_data(X)
        return self.rule_.scores(x)  # type: ignore[call-arg]

    def decision_function(self, X: Data, **options: Any) -> Array:
        """Compute the scores in scikit-learn's form.

        Parameters
        ----------
        X : {array-like, sparse matrix, AnnData} of shape (n_samples, n_genes)
            Samples with the genes of `fit`, in the same order.
        **options
            Passed to `class_scores`: `sizes` for the classifiers of counts.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_classes)
            With two classes, the second's score less the first's; otherwise `class_scores`.
        """
        scores = self.class_scores(X, **options)
        return scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores

    def predict(self, X: Data, **options: Any) -> Array:
        """Give each sample the class with the largest score.

        Parameters
        ----------
        X : {array-like, sparse matrix, AnnData} of shape (n_samples, n_genes)
            Samples with the genes of `fit`, in the same order.
        **options
            Passed to `class_scores`: `sizes` for the classifiers of counts.

        Returns
        -------
        ndarray of shape (n_samples,)
            Labels from `classes_`.
        """
        scores = self.class_scores(X, **options)
        return self.classes_[scores.argmax(axis=1)]

    def score(self, X: Data, y: Any, sample_weight: Any = None) -> float:
        """Measure the accuracy on labelled samples.

        Parameters
        ----------
        X : {array-like, sparse matrix, AnnData} of shape (n_samples, n_genes)
            Samples with the genes of `fit`, in the same order.
        y : array-like of shape (n_samples,) or str
            The class of each sample or, with AnnData, the name of a column of `obs`.
        sample_weight : array-like of shape (n_samples,), default=None
            How much each sample counts; None counts all alike.

        Returns
        -------
        float
            The share of samples classified correctly.
        """
        labels = X.obs[y] if is_anndata(X) and isinstance(y, str) else y
        return super().score(X, labels, sample_weight)


class Discriminant(Classifier):
    """A classifier whose scores are log posteriors, up to a constant."""

    priors: Any

    def _log_priors(self, codes: Array) -> Array:
        sizes = np.bincount(codes)
        if self.priors is None:
            return np.log(sizes / len(codes))
        if isinstance(self.priors, str):
            require_choice("priors", self.priors, ("equal",))
            return np.full(len(sizes), -np.log(len(sizes)))
        priors = np.asarray(self.priors, dtype=np.float64)
        if priors.shape != sizes.shape or not (priors > 0).all():
            raise ValueError(f'priors must be None, "equal" or {len(sizes)} positive numbers.')
        return np.log(priors / priors.sum())

    def predict_log_proba(self, X: Data, **options: Any) -> Array:
        """Compute the logarithms of the posterior probabilities.

        Parameters
        ----------
        X : {array-like, sparse matrix, AnnData} of shape (n_samples, n_genes)
            Samples with the genes of `fit`, in the same order.
        **options
            Passed to `class_scores`: `sizes` for the classifiers of counts.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            Natural logarithms, in the order of `classes_`.
        """
        return log_softmax(self.class_scores(X, **options), axis=1)

    def predict_proba(self, X: Data, **options: Any) -> Array:
        """Compute the posterior probabilities.

        With many genes they saturate at 0 and 1: rank samples by `decision_function`.

        Parameters
        ----------
        X : {array-like, sparse matrix, AnnData} of shape (n_samples, n_genes)
            Samples with the genes of `fit`, in the same order.
        **options
            Passed to `class_scores`: `sizes` for the classifiers of counts.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            Probabilities, in the order of `classes_`.
        """
        return np.exp(self.predict_log_proba(X, **options))


def make_classifier(method: str, **parameters: Any) -> Classifier:
    """Build the classifier that a name in `classify.methods` stands for.

    Parameters
    ----------
    method : str
        A key of `shrinkomics.registry.CLASSIFIERS`, such as "ridge_lda".
    **parameters
        Parameters of the classifier; they override those that the name implies.

    Returns
    -------
    Classifier
        A new, unfitted estimator.

    Examples
    --------
    >>> make_classifier("plda", threshold=5)
    PLDA(threshold=5)
    """
    require_choice("The classifier", method, CLASSIFIERS)
    entry = CLASSIFIERS[method]
    classifier_type = getattr(import_module("shrinkomics.classify"), entry.target)
    return classifier_type(**entry.parameters).set_params(**parameters)
