"""Negative binomial models with a within-subject correlation, for repeated measures of counts.

The deviance residuals are taken to be normal with one within-subject correlation, so a model's deviance
is r′R⁻¹r. One Gauss–Newton step from the independent fit minimises it. With no correlation that step is 0.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from shrinkomics._utils.arrays import Array
from shrinkomics.inference.design.correlation import whitened
from shrinkomics.inference.genes.counts.count_model import CountModel

_RIDGE = 1e-9
_NEARLY_FITTED = 1e-3


class Step(NamedTuple):
    """Each gene's minimised deviance; and, for the model's last column, the change of β and its variance."""

    deviances: Array
    changes: Array
    variances: Array


@dataclass(frozen=True)
class CorrelatedCounts:
    subjects: Array
    correlation: float

    def step(self, counts: Array, model: CountModel, means: Array, dispersions: Array) -> Step:
        """From the `means` that `model` has if the samples are independent."""
        damping = 1 / (1 + dispersions * means)
        scores = (counts - means) * damping
        halves = xlogy(counts, counts / means) - (counts + 1 / dispersions) * np.log1p(dispersions * scores)
        residuals = np.sign(scores) * np.sqrt(2 * np.maximum(halves, 0))
        # How fast a residual falls as ln μ rises.
        slopes = np.divide(
            scores, residuals, out=np.sqrt(means * damping), where=np.abs(residuals) > _NEARLY_FITTED
        )
        design = np.column_stack([model.members.T, model.columns])
        columns = self._whitened(slopes[:, :, None] * design[:, None]).transpose(1, 2, 0)
        residuals = self._whitened(residuals)
        gradients = columns @ residuals.T[..., None]
        inverses = np.linalg.inv(columns @ columns.mT + _RIDGE * np.eye(design.shape[1]))
        steps = inverses @ gradients
        deviances = np.square(residuals).sum(axis=0) - (gradients * steps).sum(axis=(1, 2))
        return Step(np.maximum(deviances, 0), steps[:, -1, 0], inverses[:, -1, -1])

    def _whitened(self, values: Array) -> Array:
        return whitened(values, self.subjects, self.correlation)
