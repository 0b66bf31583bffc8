"""The test-set predictions of cross-validation, as arrays that can be stored and concatenated."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np

from shrinkomics._utils.arrays import Array

NO_CHOICE = -1
UNRANKED = -1


def _unrecorded() -> Array:
    return np.empty((0, 0, 0), dtype=np.uint8)


@dataclass(frozen=True)
class Outcomes:
    """The test predictions of some splits, as `Evaluation.run` gives them.

    A row is one of the error table: each of `Evaluation.candidates`, then auto's if there is one. A
    prediction is one test sample in one split.

    Parameters
    ----------
    split : ndarray of shape (n_predictions,)
        The number of each prediction's split, from 0.
    sample : ndarray of shape (n_predictions,)
        The position of each prediction's sample.
    margins : ndarray of shape (n_predictions, n_rows, n_classes)
        Each class's log-odds against the rest; NaN where a fit failed.
    chosen : ndarray of shape (n_splits,)
        The row that auto chose, or −1 for none.
    failures : ndarray of shape (n_splits, n_rows)
        Why a fit failed, or "".
    rankings : ndarray of shape (n_splits, n_selectors, depth)
        The top genes by each of `Evaluation.selectors`, best first, padded with −1.
    used : ndarray of shape (n_splits, n_rows, ceil(n_genes / 8)), optional
        The genes that each fitted model really uses, as marks packed by `numpy.packbits`.
    probabilities : ndarray of shape (n_predictions, n_rows, n_classes), optional
        The margins, calibrated inside each training set; NaN where they were not.
    balanced_calls : ndarray of shape (n_predictions, n_rows), optional
        The class predicted by thresholds for the balanced error, which were learnt inside each training
        side; −1 where there were none.

    Examples
    --------
    >>> from shrinkomics.evaluate import Evaluation, random_splits
    >>> from shrinkomics.preprocess import ArraySamples
    >>> x, codes = np.random.default_rng(0).normal(size=(20, 300)), np.repeat([0, 1], 10)
    >>> x[10:, :20] += 3
    >>> evaluation = Evaluation(ArraySamples(x), codes, ["dlda"], [10])
    >>> outcomes = evaluation.run(random_splits(codes, 5))
    >>> outcomes.margins.shape, outcomes.genes_used().tolist()
    ((30, 2, 2), [10.0, 10.0])
    """

    split: Array
    sample: Array
    margins: Array
    chosen: Array
    failures: Array
    rankings: Array
    used: Array = field(default_factory=_unrecorded)
    probabilities: Array = field(default_factory=_unrecorded)
    balanced_calls: Array = field(default_factory=_unrecorded)

    def __post_init__(self) -> None:
        # A caller may have left them out, or cut the other fields down.
        if self.probabilities.shape != self.margins.shape:
            object.__setattr__(self, "probabilities", np.full(self.margins.shape, np.nan))
        if self.balanced_calls.shape != self.margins.shape[:2]:
            object.__setattr__(self, "balanced_calls", np.full(self.margins.shape[:2], NO_CHOICE))

    @property
    def _records_genes(self) -> bool:
        """Whether `used` covers these splits and rows; a caller may have left it out, or cut the others."""
        return self.used.shape[:2] == self.failures.shape

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        """Join the outcomes of different splits of one evaluation.

        Parameters
        ----------
        parts : sequence of Outcomes
            The outcomes, in the order wanted.

        Returns
        -------
        Outcomes
            All their splits; with `used` only if every part has it.
        """
        if not all(part._records_genes for part in parts):
            parts = [replace(part, used=_unrecorded()) for part in parts]
        arrays = ([getattr(part, column.name) for part in parts] for column in fields(cls))
        return cls(*map(np.concatenate, arrays))

    def calls(self) -> Array:
        """Find the class that each row predicts.

        Returns
        -------
        ndarray of shape (n_predictions, n_rows)
            That of `balanced_calls` where there is one, and else the class with the highest margin.
        """
        return np.where(self.balanced_calls == NO_CHOICE, self.margins.argmax(axis=2), self.balanced_calls)

    def genes_ranked(self) -> Array:
        """Count the genes in each split's longest ranking.

        Returns
        -------
        ndarray of shape (n_splits,)
            The largest `n_genes`, or fewer if no more were kept; 0 if no method needed a ranking.
        """
        return (self.rankings != UNRANKED).sum(axis=2).max(axis=1)

    def genes_used(self) -> Array:
        """Count the genes that each row's models really use.

        Returns
        -------
        ndarray of shape (n_rows,)
            The mean over the splits; NaN where a fit failed, and without `used`.
        """
        if not self._records_genes:
            return np.full(self.failures.shape[1], np.nan)
        counts = np.bitwise_count(self.used).sum(axis=2)
        return np.where(self.failures == "", counts, np.nan).mean(axis=0)

    def selection_frequency(self, row: int) -> Array:
        """Find how often one row's models use each gene.

        Parameters
        ----------
        row : int
            The row of the table.

        Returns
        -------
        ndarray of shape (8 * ceil(n_genes / 8),)
            Each gene's share of the splits, followed by up to seven 0s of padding.
        """
        counts = np.zeros(8 * self.used.shape[2])
        for packed in self.used[:, row]:
            counts += np.unpackbits(packed)
        return counts / len(self.used)
