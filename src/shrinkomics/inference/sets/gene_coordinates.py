"""Each gene's contrast effect and orthogonal residuals (as in `roast`), which the gene-set tests rotate."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import betaincinv

from shrinkomics._utils.arrays import Array
from shrinkomics.estimate.geometric import VariancePools
from shrinkomics.inference.design import Hypothesis
from shrinkomics.inference.missing_values import fit_observed

# Keeps a score finite when a direction leaves a gene no residual.
MIN_RESIDUAL = 1e-7


@dataclass(frozen=True)
class GeneCoordinates:
    """Each gene's `coordinates`, the effect first; their sum of squares, `totals`; and its `variances`.

    Only the residuals of the contrast's error stratum are kept. The shrinkage `weight` α comes from
    the totals, which no rotation changes.
    """

    hypothesis: Hypothesis
    coordinates: Array
    changes: Array
    totals: Array
    variances: Array
    weight: float

    @classmethod
    def of(cls, hypothesis: Hypothesis, x: Array) -> Self:
        hypothesis = hypothesis.fitted_to(x)
        fit, k, df = fit_observed(hypothesis, x), hypothesis.dimensions, hypothesis.exchangeable_df
        coordinates = fit.as_if_complete()
        totals = np.einsum("ij,ij->j", coordinates, coordinates)
        variances = np.einsum("ij,ij->j", coordinates[k:], coordinates[k:]) / df
        if not variances.any():
            raise ValueError("Every gene is constant within the groups; at least one must vary.")
        logs = np.log(totals[totals > 0])
        weight = float(VariancePools(logs, np.array([len(logs)])).weights(df + k, -1)[0])
        return cls(hypothesis, coordinates, fit.changes, totals, variances, weight)

    @property
    def dimensions(self) -> int:
        return self.hypothesis.dimensions

    @property
    def df(self) -> int:
        return len(self.coordinates) - self.dimensions

    def varying(self, genes: Array) -> Array:
        return genes[self.totals[genes] > 0]

    def cosines(self, genes: Array) -> Array:
        """Dimensions × genes: the cosines of the angles between each gene and the contrast.

        Rounded values can tie within every group and leave no residuals, which no rotation does. Such a
        gene gets the cosine whose p-value is 2 over the number of permutations of the labels.
        """
        cosines = self.coordinates[: self.dimensions, genes] / np.sqrt(self.totals[genes])
        pvalue = np.clip(2 / self.hypothesis.n_arrangements, 1e-300, 1)
        of_ties = np.sqrt(1 - betaincinv(self.df / 2, self.dimensions / 2, pvalue))
        return np.where(self.variances[genes] > 0, cosines, cosines * of_ties)
