"""Per-gene class means, variances and centroids, for the classifiers that select their own genes."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shrinkomics._utils.arrays import Array, gene_blocks, indicator, top_genes
from shrinkomics.classify.gaussian import floored
from shrinkomics.classify.rules import LinearRule
from shrinkomics.estimate.scatter import Scatter, class_means
from shrinkomics.inference.genes.linear.sums_of_squares import class_separation
from shrinkomics.preprocess.arrays import Columns

_FOLDS = 10


class Centroids:
    """Class centroids as standardised differences from the overall one; `strength` is a gene's largest."""

    def __init__(self, means: Array, variances: Array, sizes: Array) -> None:
        deviations = np.sqrt(floored(variances))
        self._centre = sizes @ means / sizes.sum()
        self._scale = deviations + np.median(deviations)
        self._standard_errors = np.sqrt(1 / sizes - 1 / sizes.sum())[:, None]
        self._differences = (means - self._centre) / (self._standard_errors * self._scale)
        self.strength = np.abs(self._differences).max(axis=0)

    def strongest(self, cap: int | None) -> Array:
        """At most `cap` genes, best first; with None, all genes in their own order."""
        return np.arange(len(self.strength)) if cap is None else top_genes(self.strength, cap)

    def _shrunk(self, genes: Array, threshold: Array | float) -> Array:
        differences = self._differences[:, genes]
        return self._standard_errors * (differences - differences.clip(-threshold, threshold))

    def rule(self, genes: Array, threshold: float, log_priors: Array) -> LinearRule:
        shrunk = self._shrunk(genes, threshold)
        intercepts = log_priors - np.square(shrunk).sum(axis=1) / 2
        return LinearRule(self._centre[genes], shrunk / self._scale[genes], intercepts)

    def predictions(self, values: Array, genes: Array, thresholds: Array, log_priors: Array) -> Array:
        """Thresholds × samples: the class that each threshold's `rule` gives to `values` of the `genes`."""
        shrunk = self._shrunk(genes, thresholds[:, None, None])
        intercepts = log_priors - np.square(shrunk).sum(axis=2) / 2
        standardized = (values - self._centre[genes]) / self._scale[genes]
        return (shrunk @ standardized.T + intercepts[..., None]).argmax(axis=1)


class Fold(NamedTuple):
    """The held-out samples, and the centroids of the others."""

    held: Array
    centroids: Centroids


class GeneStatistics:
    """Statistics of `n_genes` genes in samples whose classes are `codes`.

    Each is computed once, whatever the number of classifiers and caps, and from blocks of `columns`,
    so that the matrix is never copied.
    """

    def __init__(self, columns: Columns, n_genes: int, codes: Array) -> None:
        self.columns, self.n_genes, self.codes = columns, n_genes, codes
        self._sizes = np.bincount(codes)
        self.df = len(codes) - len(self._sizes)
        means, variances = [], []
        for block_means, scatter in self._blocks():
            means.append(block_means)
            variances.append(scatter.variances)
        self.means, self._variances = np.hstack(means), np.concatenate(variances)

    def _blocks(self) -> Iterator[tuple[Array, Scatter]]:
        for block in gene_blocks(len(self.codes), self.n_genes):
            values = self.columns(block)
            means = class_means(values, self.codes)
            yield means, Scatter.within_classes(values, self.codes, means)

    @cached_property
    def precisions(self) -> Array:
        return 1 / floored(self._variances)

    @cached_property
    def ratios(self) -> Array:
        """BSS/WSS."""
        n = len(self.codes)
        return class_separation(self.columns, (n, self.n_genes), np.arange(n), self.codes)

    @cached_property
    def centroids(self) -> Centroids:
        return Centroids(self.means, self._variances, self._sizes)

    @cached_property
    def folds(self) -> list[Fold]:
        """Each fold's centroids come from taking its samples out of the sums: one pass serves all."""
        smallest, n_classes = int(self._sizes.min()), len(self._sizes)
        if smallest < 3:
            raise ValueError(
                f"Cross-validating the threshold needs 3 samples in each class; one has {smallest} "
                "sample(s). Give a threshold, or use DLDA."
            )
        n_folds = min(_FOLDS, smallest)
        # Samples go to the folds in turn, class by class, which balances them without random numbers.
        place_in_class_order = np.argsort(np.argsort(self.codes, kind="stable"))
        fold_of_sample = place_in_class_order % n_folds
        held_sums, other_squares = self._sums_by_fold(fold_of_sample)
        folds = []
        for fold in range(n_folds):
            held = fold_of_sample == fold
            sizes = np.bincount(self.codes[~held])
            # A class's residuals sum to 0, so those that stay sum to minus those held back.
            shifts = -held_sums[fold] / sizes[:, None]
            squares = other_squares[fold] - sizes @ np.square(shifts)
            # All that is left of a gene that varies only through the held samples is rounding.
            squares[squares <= 1e-12 * self.df * self._variances] = 0
            centroids = Centroids(self.means + shifts, squares / (sizes.sum() - n_classes), sizes)
            folds.append(Fold(held, centroids))
        return folds

    def _sums_by_fold(self, fold_of_sample: Array) -> tuple[Array, Array]:
        """The sum of held residuals (folds × classes × genes) and of the other squares (folds × genes)."""
        n_classes = len(self._sizes)
        in_fold_and_class = indicator(fold_of_sample * n_classes + self.codes)
        outside_fold = 1 - indicator(fold_of_sample)
        held_sums, other_squares = [], []
        for _, scatter in self._blocks():
            held_sums.append(in_fold_and_class @ scatter.residuals)
            other_squares.append(outside_fold @ np.square(scatter.residuals))
        return np.hstack(held_sums).reshape(-1, n_classes, self.n_genes), np.hstack(other_squares)
