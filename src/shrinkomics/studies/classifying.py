"""What the studies of classifiers share."""

from collections.abc import Callable
from typing import Any, NamedTuple

from sklearn.base import clone

from shrinkomics._arrays import Array
from shrinkomics.classify import Classifier
from shrinkomics.evaluate import Split, TrainingSide
from shrinkomics.evaluate.training import Samples


class Problem(NamedTuple):
    train: Array
    train_codes: Array
    test: Array
    test_codes: Array


def problem(x: Array, codes: Array, split: Split) -> Problem:
    return Problem(x[split.train], codes[split.train], x[split.test], codes[split.test])


def error_of(classifier: Classifier, unit: float = 1) -> Callable[[Problem], float]:
    def error(task: Problem) -> float:
        fitted = clone(classifier).fit(task.train, task.train_codes)
        return unit * float((fitted.predict(task.test) != task.test_codes).mean())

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
    side: TrainingSide
    test: Array
    test_codes: Array

    def mistakes(self, classifier: Classifier, selector: str, n_genes: int) -> Array:
        rule = self.side.fit(classifier, selector, n_genes)
        return self.side.margins(rule, selector, n_genes, self.test).argmax(axis=1) != self.test_codes


def trial(samples: Samples, codes: Array, split: Split, depth: int, everything: TrainingSide | None) -> Trial:
    """Genes are selected inside the split, unless `everything` brings a ranking from before it."""
    arguments: Any = (split.train, codes[split.train], depth)
    side = LeakySide(everything, *arguments) if everything else TrainingSide(samples, *arguments)
    return Trial(side, split.test, codes[split.test])
