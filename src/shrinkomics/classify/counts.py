"""Negative binomial and Poisson linear discriminant analysis of read counts."""

from typing import Any, Self

import numpy as np
from sklearn.base import clone

from shrinkomics._utils.arrays import Array, Data, indicator
from shrinkomics.classify.base import Discriminant, Learnt
from shrinkomics.classify.rules import CountRule
from shrinkomics.estimate import shrink_dispersions
from shrinkomics.preprocess import SizeFactors


def _checked_sizes(sizes: Data, n: int) -> Array:
    values = np.asarray(sizes, dtype=np.float64)
    if values.shape != (n,) or not (np.isfinite(values) & (values > 0)).all():
        raise ValueError(f"sizes must be {n} positive numbers, one for each sample.")
    return values


def _class_effects(counts: Array, codes: Array, sizes: Array) -> tuple[Array, Array, Array]:
    """Counts per unit of size, each class's multiple of them, and the counts expected of each class."""
    members = indicator(codes)
    rates = counts.sum(axis=0) / sizes.sum()
    expected = np.outer(members @ sizes, rates) + 1
    return rates, (members @ counts + 1) / expected, expected


class CountDiscriminant(Discriminant):
    """A classifier of raw counts, which needs each sample's size factor as well as its chosen genes."""

    takes_counts = True
    size_factors: str
    selector: Any

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        # Dividing by library size discards one dimension, which is half of scikit-learn's test data.
        tags.classifier_tags.poor_score = True
        return tags

    def choose_power(self, counts: Array) -> float:
        """Choose the power that counts are raised to.

        Parameters
        ----------
        counts : ndarray of shape (n_samples, n_genes)
            Raw training counts of the chosen genes.

        Returns
        -------
        float
            Always 1: this model takes counts as they are.
        """
        return 1.0

    def learn_counts(self, counts: Array, codes: Array, sizes: Array, power: float) -> Learnt:
        """The rule for counts raised to `power`, whose size factors on that scale are `sizes`."""
        raise NotImplementedError

    def fit(self, X: Data, y: Any, sizes: Data = None) -> Self:
        """Fit to labelled counts.

        Parameters
        ----------
        X : {array-like, sparse matrix, AnnData} of shape (n_samples, n_genes)
            Raw counts of the training samples.
        y : array-like of shape (n_samples,) or str
            The class of each sample or, with AnnData, the name of a column of `obs`.
        sizes : array-like of shape (n_samples,), default=None
            Known library sizes, in any common unit; None measures them by `size_factors`.

        Returns
        -------
        Self
            The fitted classifier.
        """
        x, codes = self._labelled_data(X, y)
        self.genes_ = np.arange(x.shape[1])
        if self.selector is not None:
            self.genes_ = clone(self.selector).fit(x, codes).get_support(indices=True)
        self.power_ = self.choose_power(x[:, self.genes_])
        self._depth = SizeFactors.learn(x**self.power_, self.size_factors) if sizes is None else None
        raw = self._sizes(x, sizes)
        if not raw.any():
            raise ValueError("All counts are 0; there is nothing to learn from.")
        self.size_factors_ = raw / raw.sum()
        return self._keep(self.learn_counts(x[:, self.genes_], codes, raw, self.power_))

    def _sizes(self, x: Array, sizes: Data) -> Array:
        given_now, given_in_fit = sizes is not None, self._depth is None
        if given_now != given_in_fit:
            raise ValueError("Pass sizes both when fitting and when predicting, or in neither.")
        if self._depth is None:
            return _checked_sizes(sizes, len(x)) ** self.power_
        return self._depth.raw(x**self.power_)

    def class_scores(self, X: Data, sizes: Data = None) -> Array:
        """Compute each class's discriminant score.

        Parameters
        ----------
        X : {array-like, sparse matrix, AnnData} of shape (n_samples, n_genes)
            Raw counts of all the genes of `fit`, in the same order.
        sizes : array-like of shape (n_samples,), default=None
            Known library sizes. Give them if, and only if, `fit` had them, and in the same unit.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            The scores, in the order of `classes_`; the largest wins.
        """
        x = self._new_data(X)
        assert isinstance(self.rule_, CountRule)
        return self.rule_.scores(x[:, self.genes_], self._sizes(x, sizes))


class NBLDA(CountDiscriminant):
    """Negative binomial linear discriminant analysis of read counts.

    Class k expects μ = s·λ_g·d_kg counts of gene g at size factor s, where λ_g is the gene's
    training total and d_kg the class's multiple of it. A sample goes to the class with the largest

        Σ_g [x_g (ln d_kg − ln(1 + μφ_g)) − ln(1 + μφ_g)/φ_g] + ln π_k.

    At φ = 0 this is `PLDA`.

    Parameters
    ----------
    dispersion : float or array-like of shape (n_genes,), default=None
        The φ_g, 0 or more; None estimates them by `shrink_dispersions`.
    size_factors : {"total", "median_ratio", "upper_quartile", "tmm"}, default="total"
        How the size factor s is estimated. Known library sizes can be passed as `sizes`, both to `fit`
        and to the prediction methods.
    selector : estimator, default=None
        A selector of `shrinkomics.select`; None keeps all genes. Library size is best measured on all genes,
        so pass it here in place of a selection step in a Pipeline.
    priors : "equal" or array-like of shape (n_classes,), default=None
        The π_k, in the order of `classes_`; None takes the class proportions.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels, sorted.
    rule_ : CountRule
        The fitted decision rule; its `effects` are the d_kg.
    genes_ : ndarray of shape (n_selected,)
        The positions of the genes that `selector` kept.
    size_factors_ : ndarray of shape (n_samples,)
        The size factors of the training samples, which sum to 1.
    power_ : float
        The power that counts are raised to, always 1.
    dispersion_ : ndarray of shape (n_selected,)
        The φ_g used.
    shrinkage_ : float
        The weight from `shrink_dispersions`, or 0 if `dispersion` was given.

    References
    ----------
    Dong, Zhao, Tong and Wan (2016).

    Dong (2015). High-dimensional covariance matrix estimation with application to Hotelling's tests,
    chapter 5. PhD thesis, Hong Kong Baptist University.

    Examples
    --------
    >>> counts = [[50, 5], [90, 20], [10, 60], [4, 35]]
    >>> fitted = NBLDA().fit(counts, ["a", "a", "b", "b"])
    >>> fitted.predict([[30, 200]]).tolist()
    ['b']
    >>> fitted.rule_.effects.round(2).tolist()
    [[1.5, 0.35], [0.24, 1.97]]
    """

    def __init__(
        self, dispersion: Data = None, size_factors: str = "total", selector: Any = None, priors: Any = None
    ) -> None:
        self.dispersion = dispersion
        self.size_factors = size_factors
        self.selector = selector
        self.priors = priors

    def _given_dispersions(self, n_genes: int) -> Array:
        given = np.asarray(self.dispersion, dtype=np.float64)
        if self.selector is not None and given.shape == (self.n_features_in_,):
            given = given[self.genes_]
        if given.shape not in ((), (n_genes,)) or not (np.isfinite(given) & (given >= 0)).all():
            raise ValueError(
                "dispersion must be a number of 0 or more, one for each gene, or None to estimate."
            )
        return np.full(n_genes, given)

    def learn_counts(self, counts: Array, codes: Array, sizes: Array, power: float) -> Learnt:
        """Learn the negative binomial rule, without changing the estimator.

        Parameters
        ----------
        counts : ndarray of shape (n_samples, n_genes)
            Raw counts of the chosen genes.
        codes : ndarray of shape (n_samples,)
            The class of each sample, as 0, 1, …, n_classes − 1.
        sizes : ndarray of shape (n_samples,)
            The size factor of each sample, on the scale of counts raised to `power`.
        power : float
            The result of `choose_power`.

        Returns
        -------
        rule : CountRule
            The rule on these genes.
        tuning : dict
            The "dispersion" of each gene, and their "shrinkage".
        """
        rates, effects, _ = _class_effects(counts, codes, sizes)
        if self.dispersion is None:
            shrunk = shrink_dispersions(counts)
            dispersions, weight = shrunk.estimate, shrunk.weight
        else:
            dispersions, weight = self._given_dispersions(len(rates)), 0.0
        rule = CountRule(rates, effects, dispersions, power, self._log_priors(codes))
        return rule, {"dispersion": dispersions, "shrinkage": weight}


class PLDA(CountDiscriminant):
    """Poisson linear discriminant analysis of read counts.

    Class k expects s·λ_g·d_kg counts of gene g at size factor s, where λ_g is the gene's training
    total and d_kg the class's multiple of it. A sample goes to the class with the largest

        Σ_g [x_g ln d_kg − s·λ_g·d_kg] + ln π_k.

    Parameters
    ----------
    threshold : float, default=0.0
        The ρ that moves each d_kg towards 1 by ρ/√(expected count + 1), which drops weak genes.
    power : float or "auto", default=1.0
        Counts are first raised to it; above 0 and at most 1. "auto" takes the one, of 50 from 0.01
        to 1, that makes them fit a Poisson model best.
    size_factors : {"total", "median_ratio", "upper_quartile", "tmm"}, default="total"
        How the size factor s is estimated. Known library sizes can be passed as `sizes`, both to `fit`
        and to the prediction methods.
    selector : estimator, default=None
        A selector of `shrinkomics.select`; None keeps all genes. Library size is best measured on all genes,
        so pass it here in place of a selection step in a Pipeline.
    priors : "equal" or array-like of shape (n_classes,), default=None
        The π_k, in the order of `classes_`; None takes the class proportions.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels, sorted.
    rule_ : CountRule
        The fitted decision rule; its `effects` are the d_kg.
    genes_ : ndarray of shape (n_selected,)
        The positions of the genes that `selector` kept.
    size_factors_ : ndarray of shape (n_samples,)
        The size factors of the training samples, which sum to 1.
    power_ : float
        The power that counts are raised to.

    References
    ----------
    Witten (2011). Annals of Applied Statistics 5, 2493–2518.

    Examples
    --------
    >>> counts = [[50, 5], [90, 20], [10, 60], [4, 35]]
    >>> fitted = PLDA().fit(counts, ["a", "a", "b", "b"])
    >>> fitted.predict([[30, 200]]).tolist()
    ['b']
    >>> fitted.rule_.effects.round(2).tolist()
    [[1.5, 0.35], [0.24, 1.97]]
    """

    def __init__(
        self,
        threshold: float = 0.0,
        power: float | str = 1.0,
        size_factors: str = "total",
        selector: Any = None,
        priors: Any = None,
    ) -> None:
        self.threshold = threshold
        self.power = power
        self.size_factors = size_factors
        self.selector = selector
        self.priors = priors

    def choose_power(self, counts: Array) -> float:
        """Choose the power that counts are raised to.

        Parameters
        ----------
        counts : ndarray of shape (n_samples, n_genes)
            Raw training counts of the chosen genes.

        Returns
        -------
        float
            The estimator's `power` or, for "auto", the one whose Pearson χ² for the independence of
            samples and genes is nearest its degrees of freedom.
        """
        if self.power == "auto":
            return _poisson_power(counts)
        if isinstance(self.power, str) or not 0 < self.power <= 1:
            raise ValueError(f'power must be above 0 and at most 1, or "auto"; got {self.power!r}.')
        return float(self.power)

    def learn_counts(self, counts: Array, codes: Array, sizes: Array, power: float) -> Learnt:
        """Learn the Poisson rule, without changing the estimator.

        Parameters
        ----------
        counts : ndarray of shape (n_samples, n_genes)
            Raw counts of the chosen genes.
        codes : ndarray of shape (n_samples,)
            The class of each sample, as 0, 1, …, n_classes − 1.
        sizes : ndarray of shape (n_samples,)
            The size factor of each sample, on the scale of counts raised to `power`.
        power : float
            The result of `choose_power`.

        Returns
        -------
        rule : CountRule
            The rule on these genes, with dispersions of 0.
        tuning : dict
            Empty.
        """
        if not self.threshold >= 0:
            raise ValueError(f"threshold must be 0 or more; got {self.threshold}.")
        rates, effects, expected = _class_effects(counts**power, codes, sizes)
        limits = self.threshold / np.sqrt(expected)
        effects = effects - np.clip(effects - 1, -limits, limits)
        return CountRule(rates, effects, np.zeros(len(rates)), power, self._log_priors(codes)), {}


def _poisson_power(counts: Array) -> float:
    df = (counts.shape[0] - 1) * (counts.shape[1] - 1)
    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    if min(counts.shape) < 2:
        return 1.0

    def misfit(power: float) -> float:
        values = counts**power
        sample_totals, gene_totals = values.sum(axis=1), values.sum(axis=0)
        # Σ(observed − expected)²/expected, without a matrix of the expected counts.
        chi_squared = values.sum() * ((1 / sample_totals) @ values**2 @ (1 / gene_totals) - 1)
        return abs(chi_squared - df)

    return float(min(np.linspace(0.01, 1, 50), key=misfit))
