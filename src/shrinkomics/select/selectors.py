"""scikit-learn feature selectors that keep the k genes that best separate the classes."""

from typing import Any, Self

import numpy as np
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted

from shrinkomics._utils.arrays import Array, Data, densify, top_genes
from shrinkomics._utils.estimator import ExpressionEstimator
from shrinkomics.inference import bss_wss
from shrinkomics.inference.genes.counts.count_hypothesis import one_way_models
from shrinkomics.inference.genes.counts.exact import exact_scores
from shrinkomics.inference.genes.counts.likelihood_ratio import likelihood_ratios
from shrinkomics.preprocess import effective_library_sizes


class _TopGenes(SelectorMixin, ExpressionEstimator):
    """Subclasses score the genes, and the `k` highest are kept."""

    def __init__(self, k: int = 100) -> None:
        self.k = k

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def _score(self, x: Array, codes: Array) -> Array:
        raise NotImplementedError

    def fit(self, X: Data, y: Any) -> Self:
        """Score and rank the genes.

        Parameters
        ----------
        X : {array-like, sparse matrix, AnnData} of shape (n_samples, n_genes)
            The training samples.
        y : array-like of shape (n_samples,) or str
            The class of each sample or, with AnnData, the name of a column of `obs`.

        Returns
        -------
        Self
            The fitted selector.
        """
        if not isinstance(self.k, int | np.integer) or self.k < 1:
            raise ValueError(f"k must be a whole number of genes, 1 or more; got {self.k!r}.")
        self.scores_ = self._score(*self._labelled_data(X, y))
        self.ranking_ = top_genes(self.scores_, self.k)
        return self

    def transform(self, X: Data) -> Data:
        """Keep the chosen genes.

        Parameters
        ----------
        X : {array-like, sparse matrix, AnnData} of shape (n_samples, n_genes)
            Samples with the genes of `fit`, in the same order.

        Returns
        -------
        ndarray of shape (n_samples, min(k, n_genes))
            Their values, in the order of the columns of `X`, not that of `ranking_`.
        """
        return super().transform(densify(X))

    def _get_support_mask(self) -> Array:
        check_is_fitted(self)
        chosen = np.zeros(len(self.scores_), dtype=bool)
        chosen[self.ranking_] = True
        return chosen


class BSSWSS(_TopGenes):
    """Select log-scale genes by their between-class over within-class sum of squares.

    A gene scores Σ_k n_k(x̄_k − x̄)² over Σ_k Σ_(i∈k) (xᵢ − x̄_k)², as in `bss_wss`.

    Parameters
    ----------
    k : int, default=100
        The number of genes to keep, or all if there are fewer.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels, sorted.
    scores_ : ndarray of shape (n_genes,)
        Each gene's ratio.
    ranking_ : ndarray of shape (min(k, n_genes),)
        The positions of the genes kept, best first; ties go to the earlier gene.

    References
    ----------
    Dudoit, Fridlyand and Speed (2002). Journal of the American Statistical Association 97, 77–87.

    Examples
    --------
    >>> fitted = BSSWSS(k=1).fit([[0, 1], [1, 5], [0, 9], [1, 8]], [0, 0, 1, 1])
    >>> fitted.ranking_.tolist(), fitted.scores_.round(2).tolist()
    ([1], [0.0, 3.56])
    """

    def _score(self, x: Array, codes: Array) -> Array:
        return bss_wss(x, codes)


class _CountSelector(_TopGenes):
    takes_counts = True

    def _score_counts(self, counts: Array, codes: Array, sizes: Array) -> Array:
        raise NotImplementedError

    def _score(self, x: Array, codes: Array) -> Array:
        # A sample without reads says nothing about any gene.
        sequenced = x.any(axis=1)
        counts = x[sequenced]
        classes, codes = np.unique(codes[sequenced], return_inverse=True)
        if len(classes) < 2:
            return np.zeros(x.shape[1])
        return self._score_counts(counts, codes, effective_library_sizes(counts))


class NBLRT(_CountSelector):
    """Select genes from raw counts by a negative binomial likelihood ratio.

    The ratio is that of `nb_lrt`: one mean for each class against one mean, for any number of classes.
    Library sizes are totals times TMM factors, and a sample without reads is ignored.

    Parameters
    ----------
    k : int, default=100
        The number of genes to keep, or all if there are fewer.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels, sorted.
    scores_ : ndarray of shape (n_genes,)
        Each gene's likelihood-ratio statistic; 0 for a gene without reads.
    ranking_ : ndarray of shape (min(k, n_genes),)
        The positions of the genes kept, best first; ties go to the earlier gene.

    References
    ----------
    McCarthy, Chen and Smyth (2012). Nucleic Acids Research 40, 4288–4297.

    Examples
    --------
    >>> counts = np.random.default_rng(0).poisson(50, size=(8, 30))
    >>> counts[4:, 7] *= 3
    >>> NBLRT(k=1).fit(counts, [0] * 4 + [1] * 4).ranking_.tolist()
    [7]
    """

    def _score_counts(self, counts: Array, codes: Array, sizes: Array) -> Array:
        detected = np.flatnonzero(counts.any(axis=0))
        ratios = likelihood_ratios(counts, *one_way_models(sizes, codes), detected)
        scores = np.zeros(counts.shape[1])
        scores[detected] = ratios
        return scores


class NBExact(_CountSelector):
    """Select genes from raw counts by the negative binomial exact test.

    The test is `nb_exact_test`. With more than two classes a gene takes its best test of one class
    against the rest. Library sizes are totals times TMM factors, and a sample without reads is ignored.

    Parameters
    ----------
    k : int, default=100
        The number of genes to keep, or all if there are fewer.
    dispersion : {"genewise", "common"}, default="genewise"
        A dispersion for each gene, shrunk towards genes of similar abundance, or one for all.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels, sorted.
    scores_ : ndarray of shape (n_genes,)
        Each gene's −log₁₀ p.
    ranking_ : ndarray of shape (min(k, n_genes),)
        The positions of the genes kept, best first; ties go to the earlier gene.

    References
    ----------
    Robinson and Smyth (2008). Biostatistics 9, 321–332.

    Examples
    --------
    >>> counts = np.random.default_rng(0).poisson(50, size=(8, 30))
    >>> counts[4:, 7] *= 3
    >>> NBExact(k=1).fit(counts, [0] * 4 + [1] * 4).ranking_.tolist()
    [7]
    """

    def __init__(self, k: int = 100, dispersion: str = "genewise") -> None:
        self.k = k
        self.dispersion = dispersion

    def _score_counts(self, counts: Array, codes: Array, sizes: Array) -> Array:
        return exact_scores(counts, codes, sizes, self.dispersion)
