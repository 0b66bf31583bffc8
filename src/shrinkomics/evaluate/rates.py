"""Sensitivity, specificity and similar rates of a classifier's predictions, with confidence intervals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics.evaluate.metrics import combined_interval, wilson_interval


class Estimate(NamedTuple):
    """A rate and its 95% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Calls:
    """Each array has an entry for each prediction; a sample may be predicted in many splits."""

    split: Array
    sample: Array
    subject: Array
    truth: Array
    predicted: Array
    test_to_train: float = 0.0  # The size of a test set over that of a training set.

    @property
    def right(self) -> Array:
        return self.truth == self.predicted

    def subjects_among(self, among: Array) -> float:
        """The effective number of subjects in the marked predictions; each subject counts at most once."""
        share_of_sample = among / np.bincount(self.sample)[self.sample]
        return float(np.minimum(np.bincount(self.subject, share_of_sample), 1).sum())

    def score_rate(self, hits: Array, among: Array) -> Estimate:
        """The share of `hits` among some predictions, with Wilson's interval for their subjects."""
        value = float(hits[among].mean())
        return Estimate(value, *wilson_interval(value, self.subjects_among(among)))

    def rate(self, hits: Array, among: Array) -> Estimate | None:
        """As `score_rate`, widened by the splits' spread like an error's interval; None if none is marked."""
        if not among.any():
            return None
        value, low, high = self.score_rate(hits, among)
        sizes, found = np.bincount(self.split, among), np.bincount(self.split, hits & among)
        by_split = found[sizes > 0] / sizes[sizes > 0]
        return Estimate(value, *combined_interval((low, high), by_split, self.test_to_train))
