"""Learn the gene filter, normalisation, gene ranking and classifier from a training set alone."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from shrinkomics._utils.arrays import Array, require_choice, top_genes
from shrinkomics.classify import Classifier
from shrinkomics.classify.counts import CountDiscriminant
from shrinkomics.classify.gene_statistics import GeneStatistics
from shrinkomics.classify.rules import CountRule, LinearRule, Rule, deciding_genes, margins
from shrinkomics.classify.sparse import GeneChooser
from shrinkomics.inference.genes.counts.exact import exact_scores
from shrinkomics.inference.genes.counts.screening import (
    LogCountSums,
    exact_ranking,
    is_worth_screening,
    screened_ranking,
)
from shrinkomics.inference.genes.linear.sums_of_squares import class_separation
from shrinkomics.preprocess import (
    AbundanceReference,
    AbundanceSamples,
    ArrayReference,
    ArraySamples,
    CountReference,
    CountSamples,
)
from shrinkomics.registry import SELECTORS

Samples: TypeAlias = ArraySamples | CountSamples | AbundanceSamples


@dataclass(frozen=True)
class SelectedGenesRule(LinearRule):
    """A linear rule on the `genes` that its classifier selected itself, and not on the top of a ranking."""

    genes: Array


class TrainingSide:
    """The gene filter, normalisation and gene rankings learnt from one training set.

    A ranking is computed once, and serves every classifier and number of genes. Other samples can be
    normalised and scored, but nothing is learnt from them.

    Parameters
    ----------
    samples : ArraySamples, CountSamples or AbundanceSamples
        The values of all samples, before anything is learnt from them.
    rows : ndarray of shape (n_train,)
        The positions of the training samples.
    codes : ndarray of shape (n_train,)
        Their classes, as 0, 1, …, n_classes − 1.
    depth : int
        The number of genes to rank: the largest `n_genes` that will be asked for.
    for_new_samples : bool, default=False
        Whether to learn the means that replace missing values even if `samples` has none, for a saved model.

    Attributes
    ----------
    reference : ArrayReference, CountReference or AbundanceReference
        What the preprocessing learnt.
    size_factors : ndarray of shape (n_samples,)
        The size factor of every sample; for counts only.

    Examples
    --------
    >>> from shrinkomics.classify import DLDA
    >>> x, codes = np.random.default_rng(0).normal(size=(20, 300)), np.tile([0, 1], 10)
    >>> x[codes == 1, 7] += 9
    >>> train, test = np.arange(16), np.arange(16, 20)
    >>> side = TrainingSide(ArraySamples(x), train, codes[train], depth=5)
    >>> rule = side.fit(DLDA(), "bss_wss", 1)
    >>> side.signature(rule, "bss_wss", 1).tolist()
    [7]
    >>> side.margins(rule, "bss_wss", 1, test).argmax(axis=1).tolist()
    [0, 1, 0, 1]
    """

    reference: ArrayReference | CountReference | AbundanceReference

    def __init__(
        self, samples: Samples, rows: Array, codes: Array, depth: int, *, for_new_samples: bool = False
    ) -> None:
        self.samples, self.rows, self.codes, self._depth = samples, rows, codes, depth
        if isinstance(samples, CountSamples):
            self.reference = samples.learn(rows, codes)
            self._columns = samples.normalized(self.reference)
            self._library_sizes = samples.library_sizes(self.reference)
            self.size_factors = samples.raw_size_factors(self.reference)
        elif isinstance(samples, AbundanceSamples):
            self.reference = samples.learn(rows, codes, for_new_samples=for_new_samples)
            self._columns = samples.normalized(self.reference)
        else:
            self.reference = samples.learn(rows, for_new_samples=for_new_samples)
            self._columns = samples.normalized(self.reference)
        self._rankings: dict[str, Array] = {}
        self._values: dict[str, Array] = {}

    @cached_property
    def _kept(self) -> Array:
        if not self.reference.keep.any():
            raise ValueError("Every gene is missing in over a fifth of the training samples.")
        return np.flatnonzero(self.reference.keep)

    @cached_property
    def _gene_statistics(self) -> GeneStatistics:
        columns, kept, rows = self._columns, self._kept, self.rows
        return GeneStatistics(lambda genes: columns(kept[genes])[rows], len(kept), self.codes)

    def ranking(self, selector: str) -> Array:
        """Rank the genes that pass the filter.

        With thousands of genes and 25 or more samples, "nb_lrt" is taken only of those that lead by a
        close approximation of it.

        Parameters
        ----------
        selector : {"bss_wss", "nb_lrt", "edger"}
            The gene ranking; the last two need counts.

        Returns
        -------
        ndarray of shape (n_ranked,)
            The positions of at most `depth` genes, best first.
        """
        if selector not in self._rankings:
            self._rankings[selector] = self._rank(selector)
        return self._rankings[selector]

    def _counts(self, needed_by: str) -> Array:
        if not isinstance(self.samples, CountSamples):
            raise ValueError(f"{needed_by} needs read counts; otherwise use bss_wss with dlda or ridge_lda.")
        return self.samples.counts

    def _top_counts(self, needed_by: str, selector: str, n_genes: int, rows: Array) -> Array:
        return self._counts(needed_by)[np.ix_(rows, self.ranking(selector)[:n_genes])]

    @cached_property
    def _log_count_sums(self) -> LogCountSums:
        return LogCountSums.of(self._counts("log-CPM"), self.rows, self.codes, self._library_sizes[self.rows])

    def _rank(self, selector: str) -> Array:
        require_choice("select", selector, SELECTORS)
        rows, codes, kept, depth = self.rows, self.codes, self._kept, self._depth
        if selector == "bss_wss":
            return kept[top_genes(self._separation()[kept], depth)]
        counts = self._counts(selector)
        sizes = self._library_sizes[rows]
        if selector == "edger":
            return kept[top_genes(exact_scores(counts[np.ix_(rows, kept)], codes, sizes), depth)]
        if is_worth_screening(len(rows), len(kept), depth):
            return screened_ranking(counts, rows, codes, sizes, kept, depth, self._log_count_sums)
        return exact_ranking(counts, rows, codes, sizes, kept, depth)

    def _separation(self) -> Array:
        if isinstance(self.samples, CountSamples):
            return self._log_count_sums.separation()
        return class_separation(self._columns, self.samples.shape, self.rows, self.codes)

    def values(self, selector: str, n_genes: int) -> Array:
        """Normalise the top genes, in all samples.

        Parameters
        ----------
        selector : {"bss_wss", "nb_lrt", "edger"}
            The gene ranking.
        n_genes : int
            The number of genes, or all of the ranking if it is shorter.

        Returns
        -------
        ndarray of shape (n_samples, n_genes)
            Their values, best gene first; log-CPM for counts.
        """
        if selector not in self._values:
            self._values[selector] = self._columns(self.ranking(selector))
        return self._values[selector][:, :n_genes]

    def fit(self, classifier: Classifier, selector: str, n_genes: int) -> Rule:
        """Learn a classifier's rule on the top genes of the training samples.

        Parameters
        ----------
        classifier : Classifier
            The method; it is not changed.
        selector : {"bss_wss", "nb_lrt", "edger"}
            The gene ranking.
        n_genes : int
            The number of genes, or all of the ranking if it is shorter.

        Returns
        -------
        Rule
            The rule, for `margins` and `signature`.
        """
        if isinstance(classifier, CountDiscriminant):
            counts = self._top_counts(type(classifier).__name__, selector, n_genes, self.rows)
            power = classifier.choose_power(counts)
            # Counts that grow with the size factor s grow with s^a once raised to the power a.
            sizes = self.size_factors[self.rows] ** power
            rule, _ = classifier.learn_counts(counts, self.codes, sizes, power)
        else:
            rule, _ = classifier.learn(self.values(selector, n_genes)[self.rows], self.codes)
        return rule

    def learn(self, classifier: Classifier, selector: str, n_genes: int) -> Rule:
        """Learn a rule as a run does: like `fit`, but `hct` and `nsc` choose from all the genes kept.

        For those two `n_genes` is only a cap. Score with `margins`, which knows each rule's genes.

        Parameters
        ----------
        classifier : Classifier
            The method; it is not changed.
        selector : {"bss_wss", "nb_lrt", "edger"}
            The gene ranking, for the methods that use one.
        n_genes : int
            The most genes to use.

        Returns
        -------
        Rule
            The rule, for `margins` and `signature`.
        """
        if isinstance(classifier, GeneChooser):
            genes, linear, _ = classifier.choose(self._gene_statistics, n_genes)
            return SelectedGenesRule(linear.centre, linear.weights, linear.intercepts, self._kept[genes])
        return self.fit(classifier, selector, n_genes)

    def signature(self, rule: Rule, selector: str, n_genes: int) -> Array:
        """Find the genes that a rule really uses.

        Parameters
        ----------
        rule : Rule
            The result of `fit` or `learn`.
        selector : str
            As given to it.
        n_genes : int
            As given to it.

        Returns
        -------
        ndarray of shape (n_used,)
            The positions of the genes that can change a prediction, best first.
        """
        genes = rule.genes if isinstance(rule, SelectedGenesRule) else self.ranking(selector)[:n_genes]
        return deciding_genes(rule, genes)

    def normalized(self, genes: Array) -> Array:
        """Normalise any genes, in all samples.

        Parameters
        ----------
        genes : ndarray of shape (n_genes,)
            The positions of the genes.

        Returns
        -------
        ndarray of shape (n_samples, n_genes)
            Their values; log-CPM for counts.
        """
        return self._columns(genes)

    def margins(self, rule: Rule, selector: str, n_genes: int, rows: Array) -> Array:
        """Score any samples by a rule.

        Parameters
        ----------
        rule : Rule
            The result of `fit` or `learn`.
        selector : str
            As given to it.
        n_genes : int
            As given to it.
        rows : ndarray of shape (n_rows,)
            The positions of the samples.

        Returns
        -------
        ndarray of shape (n_rows, n_classes)
            Each class's log-odds against the rest.
        """
        if isinstance(rule, SelectedGenesRule):
            scores = rule.scores(self.normalized(rule.genes)[rows])
        elif isinstance(rule, CountRule):
            counts = self._top_counts("This rule", selector, n_genes, rows)
            scores = rule.scores(counts, self.size_factors[rows] ** rule.power)
        else:
            scores = rule.scores(self.values(selector, n_genes)[rows])
        return margins(scores)
