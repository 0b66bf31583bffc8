"""Surrogate variable analysis: estimate unrecorded factors from the residuals (Leek and Storey 2007)."""

from typing import NamedTuple

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics.estimate.scatter import Scatter, clear_rounding
from shrinkomics.inference.design.group_pairs import independent_columns

# A clear eigengap exceeds the later eigenvalues' range, this many of their spacings, and a share of the next.
_CLEAR_SPACINGS = 10
_MIN_GAP = 0.25


class Surrogates(NamedTuple):
    values: Array  # Samples × factors, each with a mean of 0 and a variance of 1.
    shares: Array  # Of the variation that the design leaves.


def _n_factors(shares: Array, most: int) -> int:
    """The number of components that exceed the broken-stick model, or that precede a clear eigengap.

    Genes are correlated, so a comparison with shuffled genes would pass components that are no more than
    the quirks of single samples. Removing those leaves too small a variance, and gives false genes.
    """
    broken_stick = np.cumsum(1 / np.arange(len(shares), 0, -1))[::-1] / len(shares)
    rest = shares[1 : min(most + 1, len(shares) - 1)]
    gaps, ranges = shares[: len(rest)] - rest, rest - shares[-1]
    spacings = ranges / (len(shares) - 2 - np.arange(len(rest)))
    clear = np.flatnonzero(gaps > np.max([ranges, _CLEAR_SPACINGS * spacings, _MIN_GAP * rest], axis=0)) + 1
    return min(most, int(max([np.argmin(shares > broken_stick), *clear])))


def surrogate_variables(x: Array, tested: Array, known: Array, most: int, choose: bool) -> Surrogates:
    """The first `most` factors of the log values `x` or, to `choose`, those of them that stand out.

    `tested` and `known` are samples × columns. A factor's pattern over the genes is a principal axis of
    the residuals of both, and so owes nothing to the tested effects. Each sample is scored on that pattern
    with those effects left in, so that a factor may follow them, as an unbalanced batch does.
    """
    no_blocks = np.zeros(len(x), dtype=np.intp)
    nuisance = independent_columns(known, no_blocks)
    model = independent_columns(np.column_stack([known, tested]), no_blocks)
    means = x.mean(axis=0)
    values = x - means
    values = clear_rounding(values - nuisance @ (nuisance.T @ values), means)
    # Genes are scaled by their total spread, so that a few large true effects cannot pass for a factor.
    spreads = np.linalg.norm(values, axis=0)
    values = values[:, spreads > 0] / spreads[spreads > 0]
    effects = model @ (model.T @ values)
    residuals = values - effects
    ascending, axes = Scatter(residuals, 1).spectrum
    shares = ascending[::-1] / ascending.sum()
    count = _n_factors(shares, most) if choose else min(most, len(shares) - 1)
    axes, shares, noise = axes[:, ::-1][:, :count], shares[:count], shares[-1]
    # An axis holds its own residuals' noise, which the effects lack. Uncorrected, a factor would seem to
    # follow them less than it does, and the genes that it moves most would stay false.
    scores = residuals @ axes + effects @ axes * (shares / (shares - noise))
    # An axis has no sign of its own, so the furthest sample is put on the positive side.
    signs = np.sign(np.take_along_axis(scores, np.abs(scores).argmax(axis=0)[None], axis=0))
    return Surrogates(scores * signs / scores.std(axis=0, ddof=1), shares)
