"""Keep p-values true where one within-subject correlation does not fit every gene.

A gene that differs between subjects more than the common correlation says gets too large a statistic
for an effect between subjects. The residuals between subjects show how often that happens with no effect,
so the statistics are referred to theirs, pooled over the genes. The genes keep their order.
"""

import numpy as np
from scipy.special import betainc, betaincinv

from shrinkomics._arrays import Array
from shrinkomics.inference.design import Hypothesis
from shrinkomics.inference.gaps import fit_observed
from shrinkomics.inference.genes.variance_prior import fit_prior

# The p-values at which the pooled null is worked out; others are interpolated.
_GRID = np.exp(-np.concatenate([[0], np.geomspace(0.01, 690, 80)]))
_MOST_GENES = 2000
_EXTREME_GENES = 200


def allowing_for_subjects(pvalues: Array, hypothesis: Hypothesis, x: Array) -> Array:
    """`pvalues` come from any test of `hypothesis`, and `x` holds the log values."""
    dimensions, df, own_df = hypothesis.dimensions, hypothesis.df, hypothesis.exchangeable_df
    if own_df == df:
        return pvalues
    squares = np.square(fit_observed(hypothesis, x).as_if_complete()[dimensions:])
    squares = squares[:, squares.any(axis=0)]
    within = squares.sum(axis=0)
    prior = fit_prior(within / df, np.full(len(within), df))
    shares, weights = _thinned(squares[:own_df].sum(axis=0) / (within + prior.df * prior.variance))
    # A statistic is the share that the effect has of itself, the residuals and the prior. Under the null a
    # random direction among the exchangeable residuals stands for the effect, and takes a beta share of them.
    bars = 1 - betaincinv((df + prior.df - dimensions) / 2, dimensions / 2, _GRID)
    left = np.clip(1 - bars[:, None] / np.maximum(shares, 1e-300), 0, 1)
    pooled = np.maximum(betainc((own_df - dimensions) / 2, dimensions / 2, left) @ weights, _GRID)
    # Beyond the genes' reach the pooled null says nothing, so the last rate of decline goes on.
    logs = np.log(np.maximum(pooled, _GRID ** _least_exponent(pooled, len(within))))
    with np.errstate(divide="ignore"):
        return np.exp(np.interp(-np.log(pvalues), -np.log(_GRID), logs))


def _thinned(shares: Array) -> tuple[Array, Array]:
    """Some of the shares, and the part of the genes that each stands for. The largest decide the tail."""
    falling = np.sort(shares)[::-1]
    step = 1 + len(falling) // _MOST_GENES
    places = np.concatenate(
        [np.arange(len(falling))[:_EXTREME_GENES], np.arange(len(falling))[_EXTREME_GENES::step]]
    )
    return falling[places], np.diff(places, append=len(falling)) / len(falling)


def _least_exponent(pooled: Array, n_genes: int) -> Array:
    """For each point of the grid, the power of its p below which the pooled p is not trusted."""
    last = max(1, int(np.count_nonzero(pooled >= 0.01 / n_genes)) - 1)
    return np.where(np.arange(len(_GRID)) > last, np.log(pooled[last]) / np.log(_GRID[last]), 1.0)
