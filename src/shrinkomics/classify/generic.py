"""scikit-learn's support vector machine and nearest neighbours, on standardised genes."""

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics.classify.base import Classifier, Learnt
from shrinkomics.classify.rules import KernelRule, NeighborRule
from shrinkomics.estimate.scatter import Scatter


def _standardize(x: Array) -> tuple[Array, Array, Array]:
    """Each gene's mean and standard deviation (1 if it is constant), and the standardised samples."""
    scatter = Scatter.around_mean(x)
    scale = np.sqrt(np.where(scatter.varying, scatter.variances, 1))
    return x.mean(axis=0), scale, scatter.residuals / scale


class SVM(Classifier):
    """A support vector machine with a radial kernel, on standardised genes.

    The kernel is exp(−γ‖x − x′‖²). With more than two classes, each is set against the rest.

    Parameters
    ----------
    C : float, default=1.0
        The penalty on training samples that violate the margin.
    gamma : float, default=None
        The kernel's γ; None takes 1/n_genes.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels, sorted.
    rule_ : KernelRule
        The fitted decision rule.

    References
    ----------
    Cortes and Vapnik (1995).

    Examples
    --------
    >>> SVM().fit([[0, 1], [1, 0], [5, 6], [6, 5]], ["a", "a", "b", "b"]).predict([[4, 5]]).tolist()
    ['b']
    """

    def __init__(self, C: float = 1.0, gamma: float | None = None) -> None:
        self.C = C
        self.gamma = gamma

    def learn(self, x: Array, codes: Array) -> Learnt:
        """Find the support vectors, without changing the estimator.

        Parameters
        ----------
        x : ndarray of shape (n_samples, n_genes)
            Finite values of the training samples.
        codes : ndarray of shape (n_samples,)
            The class of each sample, as 0, 1, …, n_classes − 1.

        Returns
        -------
        rule : KernelRule
            The support vectors and their weights.
        tuning : dict
            Empty.
        """
        from sklearn.svm import SVC

        centre, scale, points = _standardize(x)
        gamma = self.gamma or 1 / x.shape[1]
        n_classes = codes.max() + 1
        weights, intercepts = np.zeros((n_classes, len(x))), np.zeros(n_classes)
        # With two classes one machine serves, and the first class keeps a score of 0.
        against_the_rest = range(n_classes) if n_classes > 2 else [1]
        for code in against_the_rest:
            machine = SVC(C=self.C, gamma=gamma, random_state=0).fit(points, codes == code)
            weights[code, machine.support_] = machine.dual_coef_.ravel()
            intercepts[code] = machine.intercept_.item()
        used = weights.any(axis=0)
        return KernelRule(centre, scale, points[used], gamma, weights[:, used], intercepts), {}


class KNN(Classifier):
    """The majority class of the nearest training samples, on standardised genes.

    Distances are Euclidean. A class scores ln(votes + ½), and a tie goes to the first class.

    Parameters
    ----------
    n_neighbors : int, default=3
        The number of training samples that vote.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels, sorted.
    rule_ : NeighborRule
        The fitted decision rule.

    References
    ----------
    Cover and Hart (1967).

    Examples
    --------
    >>> KNN(1).fit([[0, 1], [1, 0], [5, 6], [6, 5]], ["a", "a", "b", "b"]).predict([[4, 5]]).tolist()
    ['b']
    """

    def __init__(self, n_neighbors: int = 3) -> None:
        self.n_neighbors = n_neighbors

    def learn(self, x: Array, codes: Array) -> Learnt:
        """Standardise the training samples, without changing the estimator.

        Parameters
        ----------
        x : ndarray of shape (n_samples, n_genes)
            Finite values of the training samples.
        codes : ndarray of shape (n_samples,)
            The class of each sample, as 0, 1, …, n_classes − 1.

        Returns
        -------
        rule : NeighborRule
            The samples that will vote.
        tuning : dict
            Empty.
        """
        if not 1 <= self.n_neighbors <= len(x):
            raise ValueError(f"n_neighbors must be from 1 to the {len(x)} samples; got {self.n_neighbors}.")
        centre, scale, points = _standardize(x)
        return NeighborRule(centre, scale, points, codes, self.n_neighbors), {}
