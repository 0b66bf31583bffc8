"""Fitted decision rules. They hold only arrays, so a model file needs no pickle.

`scores` gives samples × classes; the largest wins. Class and field names are part of the file format.
"""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy.spatial.distance import cdist

from shrinkomics._utils.arrays import Array


@dataclass(frozen=True)
class LinearRule:
    """A rule whose scores are linear in the genes.

    Class k scores (x − centre)·weights[k] + intercepts[k].

    Parameters
    ----------
    centre : ndarray of shape (n_genes,)
        The point that samples are measured from.
    weights : ndarray of shape (n_classes, n_genes)
        What one unit more of a gene adds to a class's score.
    intercepts : ndarray of shape (n_classes,)
        The scores at `centre`.

    Examples
    --------
    >>> rule = LinearRule(np.array([5.0]), np.array([[-1.0], [1.0]]), np.zeros(2))
    >>> rule.scores(np.array([[7.0]])).tolist()
    [[-2.0, 2.0]]
    """

    centre: Array
    weights: Array
    intercepts: Array

    def scores(self, x: Array) -> Array:
        """Score each class for each sample.

        Parameters
        ----------
        x : ndarray of shape (n_samples, n_genes)
            Values of the rule's genes.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            The scores; the largest wins.
        """
        return (x - self.centre) @ self.weights.T + self.intercepts


@dataclass(frozen=True)
class QuadraticRule:
    """A rule in which each class has a precision matrix of its own.

    Class k scores intercepts[k] − (x − means[k])ᵀΩ_k(x − means[k])/2, where
    Ω_k = diag(diagonals[k]) + factors[k]·diag(loadings[k])·factors[k]ᵀ.

    Parameters
    ----------
    means : ndarray of shape (n_classes, n_genes)
        The class means.
    diagonals : ndarray of shape (n_classes, n_genes)
        The diagonal part of each precision matrix.
    factors : ndarray of shape (n_classes, n_genes, rank)
        The directions of the rest; `rank` may be 0.
    loadings : ndarray of shape (n_classes, rank)
        The weight of each direction.
    intercepts : ndarray of shape (n_classes,)
        Each log prior less half the log-determinant of the class's covariance.

    Examples
    --------
    >>> means, diagonals = np.zeros((2, 1)), np.array([[1.0], [0.25]])
    >>> rule = QuadraticRule(means, diagonals, np.empty((2, 1, 0)), np.empty((2, 0)), np.zeros(2))
    >>> rule.scores(np.array([[2.0]])).tolist()
    [[-2.0, -0.5]]
    """

    means: Array
    diagonals: Array
    factors: Array
    loadings: Array
    intercepts: Array

    def scores(self, x: Array) -> Array:
        """Score each class for each sample.

        Parameters
        ----------
        x : ndarray of shape (n_samples, n_genes)
            Values of the rule's genes.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            The scores; the largest wins.
        """
        centred = x - self.means[:, None]
        distances = np.square(centred) @ self.diagonals[..., None]
        distances += np.square(centred @ self.factors) @ self.loadings[..., None]
        return self.intercepts - distances[..., 0].T / 2


@dataclass(frozen=True)
class CountRule:
    """A negative binomial or Poisson rule on read counts.

    With counts x raised to `power`, class k expects μ = size·rates·effects[k] of them, and scores
    Σ_g [x_g (ln effects[k, g] − ln(1 + μ_gφ_g)) − ln(1 + μ_gφ_g)/φ_g] + intercepts[k].

    Parameters
    ----------
    rates : ndarray of shape (n_genes,)
        Counts per unit of size, over all classes.
    effects : ndarray of shape (n_classes, n_genes)
        Each class's multiple of `rates`.
    dispersions : ndarray of shape (n_genes,)
        The φ_g; 0 gives the Poisson model.
    power : float
        The power that counts are raised to.
    intercepts : ndarray of shape (n_classes,)
        The log priors.

    Examples
    --------
    >>> rule = CountRule(np.array([10.0]), np.array([[1.0], [2.0]]), np.zeros(1), 1.0, np.zeros(2))
    >>> rule.scores(np.array([[20.0]]), sizes=np.ones(1)).round(2).tolist()
    [[-10.0, -6.14]]
    """

    rates: Array
    effects: Array
    dispersions: Array
    power: float
    intercepts: Array

    def scores(self, x: Array, sizes: Array) -> Array:
        """Score each class for each sample.

        Parameters
        ----------
        x : ndarray of shape (n_samples, n_genes)
            Raw counts of the rule's genes.
        sizes : ndarray of shape (n_samples,)
            The size factors, in the unit of training and on the scale of counts raised to `power`.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            The scores; the largest wins.
        """
        counts = x**self.power
        scores = np.empty((len(x), len(self.effects)))
        for k, effects in enumerate(self.effects):
            means = np.outer(sizes, self.rates * effects)
            damping = np.log1p(means * self.dispersions)
            # ln(1 + μφ)/φ tends to μ, the Poisson term, as φ → 0.
            expected = np.divide(damping, self.dispersions, out=means, where=self.dispersions > 1e-300)
            scores[:, k] = (counts * (np.log(effects) - damping) - expected).sum(axis=1)
        return scores + self.intercepts

    def slopes(self, size: float) -> Array:
        """Compute what one more count, on the scale of `power`, adds to a score.

        Parameters
        ----------
        size : float
            The size factor of the sample, as in `scores`.

        Returns
        -------
        ndarray of shape (n_classes, n_genes)
            The slope of each class's score in each gene.
        """
        return np.log(self.effects) - np.log1p(size * self.rates * self.effects * self.dispersions)


@dataclass(frozen=True)
class KernelRule:
    """A weighted sum of radial kernels around support vectors.

    Class k scores Σᵢ weights[k, i]·exp(−gamma·‖z − points[i]‖²) + intercepts[k].

    Parameters
    ----------
    centre : ndarray of shape (n_genes,)
        The training means.
    scale : ndarray of shape (n_genes,)
        The training standard deviations; z is (x − centre)/scale.
    points : ndarray of shape (n_points, n_genes)
        The standardised support vectors.
    gamma : float
        How fast the kernel falls with the squared distance.
    weights : ndarray of shape (n_classes, n_points)
        The weight of each support vector in each class's score.
    intercepts : ndarray of shape (n_classes,)
        The scores far from every support vector.

    Examples
    --------
    >>> points, weights = np.array([[0.0], [1.0]]), np.eye(2)
    >>> rule = KernelRule(np.zeros(1), np.ones(1), points, 1.0, weights, np.zeros(2))
    >>> rule.scores(np.array([[1.0]])).round(3).tolist()
    [[0.368, 1.0]]
    """

    centre: Array
    scale: Array
    points: Array
    gamma: float
    weights: Array
    intercepts: Array

    def scores(self, x: Array) -> Array:
        """Score each class for each sample.

        Parameters
        ----------
        x : ndarray of shape (n_samples, n_genes)
            Values of the rule's genes.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            The scores; the largest wins.
        """
        distances = cdist((x - self.centre) / self.scale, self.points, "sqeuclidean")
        return np.exp(-self.gamma * distances) @ self.weights.T + self.intercepts


@dataclass(frozen=True)
class NeighborRule:
    """A vote of the nearest training samples.

    A class scores ln(votes + ½), among the `n_neighbors` points nearest to z.

    Parameters
    ----------
    centre : ndarray of shape (n_genes,)
        The training means.
    scale : ndarray of shape (n_genes,)
        The training standard deviations; z is (x − centre)/scale.
    points : ndarray of shape (n_points, n_genes)
        The standardised training samples.
    codes : ndarray of shape (n_points,)
        Their classes, as 0, 1, …, n_classes − 1.
    n_neighbors : int
        The number of points that vote.

    Examples
    --------
    >>> points, codes = np.array([[0.0], [1.0], [5.0]]), np.array([0, 0, 1])
    >>> rule = NeighborRule(np.zeros(1), np.ones(1), points, codes, 3)
    >>> np.exp(rule.scores(np.array([[4.0]]))).round(1).tolist()
    [[2.5, 1.5]]
    """

    centre: Array
    scale: Array
    points: Array
    codes: Array
    n_neighbors: int

    def scores(self, x: Array) -> Array:
        """Score each class for each sample.

        Parameters
        ----------
        x : ndarray of shape (n_samples, n_genes)
            Values of the rule's genes.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            The scores; the largest wins.
        """
        from sklearn.neighbors import KNeighborsClassifier

        voters = KNeighborsClassifier(int(self.n_neighbors), algorithm="ball_tree")
        voters.fit(self.points, self.codes)
        votes = voters.predict_proba((x - self.centre) / self.scale) * self.n_neighbors
        # Half a vote for every class keeps the logarithm finite.
        return np.log(votes + 0.5)


ValueRule: TypeAlias = LinearRule | QuadraticRule | KernelRule | NeighborRule
Rule: TypeAlias = ValueRule | CountRule


def _can_decide(rule: LinearRule | CountRule) -> Array:
    if isinstance(rule, LinearRule):
        return np.ptp(rule.weights, axis=0) > 0
    # An effect that a threshold took back to 1 may miss it by rounding.
    return np.ptp(rule.effects, axis=0) > 1e-12


def deciding_genes(rule: Rule, genes: Array) -> Array:
    """Keep the genes that can change a prediction.

    A gene that adds the same to every class cannot. Only linear and count rules are searched for such
    genes; any other rule keeps them all.

    Parameters
    ----------
    rule : Rule
        A fitted rule.
    genes : ndarray of shape (n_genes,)
        The positions or names of the rule's genes.

    Returns
    -------
    ndarray of shape (n_deciding,)
        Those of `genes` that decide, in their order.

    Examples
    --------
    >>> rule = LinearRule(np.zeros(2), np.array([[1.0, 3.0], [2.0, 3.0]]), np.zeros(2))
    >>> deciding_genes(rule, np.array(["XIST", "ACTB"])).tolist()
    ['XIST']
    """
    return genes[_can_decide(rule)] if isinstance(rule, LinearRule | CountRule) else genes


def on_deciding_genes(rule: Rule) -> Rule:
    """Restrict a rule to its `deciding_genes`.

    Parameters
    ----------
    rule : Rule
        A fitted rule.

    Returns
    -------
    Rule
        A rule that gives the same `margins` from those genes alone.

    Examples
    --------
    >>> rule = LinearRule(np.zeros(2), np.array([[1.0, 3.0], [2.0, 3.0]]), np.zeros(2))
    >>> on_deciding_genes(rule).weights.tolist()
    [[1.0], [2.0]]
    """
    if not isinstance(rule, LinearRule | CountRule):
        return rule
    used = _can_decide(rule)
    if isinstance(rule, LinearRule):
        return LinearRule(rule.centre[used], rule.weights[:, used], rule.intercepts)
    return replace(
        rule, rates=rule.rates[used], effects=rule.effects[:, used], dispersions=rule.dispersions[used]
    )


def margins(scores: Array) -> Array:
    """Turn scores into each class's log-odds against the rest.

    Class k gets s_k − ln Σ_(j≠k) exp(sⱼ). Unlike probabilities, these do not saturate.

    Parameters
    ----------
    scores : ndarray of shape (n_samples, n_classes)
        The result of a rule's `scores`.

    Returns
    -------
    ndarray of shape (n_samples, n_classes)
        The log-odds; the largest is still that of the predicted class.

    Examples
    --------
    >>> margins(np.array([[-900.0, -100.0]])).tolist()
    [[-800.0, 800.0]]
    """
    if scores.shape[1] == 2:
        return scores - scores[:, ::-1]
    others = np.where(np.eye(scores.shape[1], dtype=bool), -np.inf, scores[:, None])
    return scores - np.logaddexp.reduce(others, axis=2)
