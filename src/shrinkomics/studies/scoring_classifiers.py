"""Score classifiers by their test error, with genes selected inside or before the split."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from sklearn.base import clone

from shrinkomics._utils.arrays import Array
from shrinkomics.classify import Classifier
from shrinkomics.evaluate import Split, TrainingSide
from shrinkomics.evaluate.training import Samples

# When genes are selected: the values of the `selection` column.
BEFORE_SPLIT, INSIDE_SPLIT = "before_split_leaky", "inside_split"
SELECTION_ORDERS = (BEFORE_SPLIT, INSIDE_SPLIT)


class Problem(NamedTuple):
    """Training and test data whose genes are already chosen."""

    train: Array
    train_codes: Array
    test: Array
    test_codes: Array


def split_problem(x: Array, codes: Array, split: Split) -> Problem:
    return Problem(x[split.train], codes[split.train], x[split.test], codes[split.test])


def error_of(classifier: Classifier, scale: float = 1) -> Callable[[Problem], float]:
    """The method that gives the share of mistakes, times `scale`."""

    def error(task: Problem) -> float:
        fitted = clone(classifier).fit(task.train, task.train_codes)
        return scale * float((fitted.predict(task.test) != task.test_codes).mean())

    return error


class LeakySide(TrainingSide):
    """Uses genes that were ranked on all samples, test samples included.

    That biases error rates downwards. It exists only to reproduce and to measure the bias.
    """

    def __init__(self, everything: TrainingSide, rows: Array, codes: Array, depth: int) -> None:
        super().__init__(everything.samples, rows, codes, depth)
        self._everything = everything

    def ranking(self, selector: str) -> Array:
        return self._everything.ranking(selector)


class Trial(NamedTuple):
    """A split whose genes are yet to be selected."""

    side: TrainingSide
    test: Array
    test_codes: Array

    def mistakes(self, classifier: Classifier, selector: str, n_genes: int) -> Array:
        rule = self.side.fit(classifier, selector, n_genes)
        return self.side.margins(rule, selector, n_genes, self.test).argmax(axis=1) != self.test_codes


def leaked_side(selection: str, samples: Samples, codes: Array, depth: int) -> TrainingSide | None:
    """All samples as one training set if genes are to be selected before the split, else None."""
    if selection != BEFORE_SPLIT:
        return None
    return TrainingSide(samples, np.arange(len(codes)), codes, depth)


def trial(samples: Samples, codes: Array, split: Split, depth: int, everything: TrainingSide | None) -> Trial:
    """Genes are selected inside the split, unless `everything` brings a ranking from before it."""
    side: TrainingSide
    if everything is None:
        side = TrainingSide(samples, split.train, codes[split.train], depth)
    else:
        side = LeakySide(everything, split.train, codes[split.train], depth)
    return Trial(side, split.test, codes[split.test])
