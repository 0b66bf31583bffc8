"""Detect mislabelled samples: those whose expression resembles another class.

A wrong label blurs the very difference that would expose it. So samples are first moved, on trial, to the
classes that fit them best, and each move is then tested against the others' spread.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import orth
from scipy.optimize import nnls
from scipy.special import stdtr

from shrinkomics._utils.arrays import Array, gene_blocks, indicator, top_genes

NONE = -1
_GENES = 500
_UNSCALED_SHARE = 0.8  # The other genes are scaled down, so that a few, as of sex, cannot divide the samples.
_ALPHA = 0.01  # For all samples together.
# A sample must lie this share of the way from its class to the other.
_LEAST_WAY = 0.8
# Two classes do not separate if a larger share of their samples is nearer the wrong one.
_MOST_OVERLAP = 0.05
_MOST_PAIRS = 50_000


def _balanced_factors(given: Array, factors: list[Array]) -> Array:
    """An orthonormal basis of the factors that leave half of the degrees of freedom and class effect."""
    span = np.ones((len(given), 1)) / np.sqrt(len(given))
    classes = orth(indicator(given).T - indicator(given).mean(axis=1), 1e-8)
    for factor in factors:
        if factor.max() < len(given) / 2:
            wider = orth(np.column_stack([span, indicator(factor).T]), 1e-8)
            if wider.shape[1] <= len(given) / 2 and np.linalg.norm(wider.T @ classes, 2) ** 2 < 0.5:
                span = wider
    return span


def _gram_matrix(x: Array, rows: Array, span: Array) -> Array:
    """Inner products of samples, over the genes that vary most once `span` is regressed out."""
    parts = (x[rows, block] for block in gene_blocks(*x.shape))
    spreads = np.concatenate([(part - span @ (span.T @ part)).var(axis=0) for part in parts])
    genes = x[np.ix_(rows, top_genes(spreads, _GENES))]
    genes -= x.mean(axis=1, keepdims=True)[rows]
    genes -= genes.mean(axis=0)
    variances = genes.var(axis=0)
    genes /= np.sqrt(np.maximum(variances, np.quantile(variances, _UNSCALED_SHARE)) + 1e-12)
    return genes @ genes.T


def resembled_classes(
    x: Array, rows: Array, given: Array, names: list[str], factors: list[Array]
) -> tuple[Array, Array]:
    """For each of the `rows` of `x`, the code of another class or `NONE`; `factors` code other columns.

    Also the rows of another pair of samples, if swapping those would explain the values as well.
    """
    gram, order = _gram_matrix(x, rows, _balanced_factors(given, factors)), np.arange(len(given))
    pair = _mixed_up_pair(gram, given, factors, order[:0])
    rivals = _mixed_up_pair(gram, given, factors, pair) if len(pair) else pair
    order[pair] = pair[::-1]
    return _resembled(gram, given, given[order], names, [factor[order] for factor in factors]), rows[rivals]


def _resembled(gram: Array, given: Array, start: Array, names: list[str], factors: list[Array]) -> Array:
    codes = _trial_labels(gram, given, start, factors)
    while (codes != given).any():
        fit = _LeaveOneOut.of(gram, codes, factors)
        significant = _significant_moves(fit, given, codes, factors)
        if significant.sum() == (codes != given).sum():
            return _resolve_even_splits(np.where(significant, codes, NONE), given, names, fit.distances)
        # Samples that go back widen their class, so the others are tested again.
        codes = np.where(significant, codes, given)
    return np.full(len(given), NONE)


@dataclass(frozen=True)
class _LeaveOneOut:
    """Each sample against the class means estimated without it."""

    positions: Array  # Samples × classes: on the line from its own class, at 0, to that class, at 1.
    distances: Array  # Samples × classes, squared.
    precision: Array  # Samples × samples. A row over its diagonal gives the sample's deleted residual.

    @classmethod
    def of(cls, gram: Array, codes: Array, factors: list[Array]) -> Self:
        # A factor is allowed for as far as it drives expression, whether or not the model names it.
        variances, assigned = _variance_components(gram, [codes, *factors]), (np.arange(len(codes)), codes)
        means, precision = _least_squares(codes, factors, variances[2:] / variances[0])
        residuals = precision / np.diag(precision)[:, None]
        products = residuals @ gram
        squares = (products * residuals).sum(axis=1, keepdims=True)
        along = products @ means.T
        along -= along[assigned][:, None]
        # Leaving a sample out moves each line by this multiple of its residual.
        pull = means.T - means.T[assigned][:, None]
        lengths = _squared_distances(means @ gram @ means.T)[codes] - 2 * pull * along + pull**2 * squares
        along -= pull * squares
        return cls(along / np.maximum(lengths, 1e-12), squares - 2 * along + lengths, precision)


def _squared_distances(gram: Array) -> Array:
    return np.diag(gram)[:, None] + np.diag(gram) - 2 * gram


def _variance_components(gram: Array, factors: list[Array]) -> Array:
    """The variances of the noise and of each factor, by Haseman–Elston regression."""
    first, second = np.triu_indices(len(gram), 1)
    step = 1 + len(first) // _MOST_PAIRS
    first, second = first[::step], second[::step]
    differs = [first != second, *(factor[first] != factor[second] for factor in factors)]
    variances = nnls(np.array(differs, dtype=float).T, _squared_distances(gram)[first, second])[0]
    variances[0] = max(variances[0], variances.sum() / 100, 1e-12)
    return variances


def _least_squares(codes: Array, factors: list[Array], weights: Array) -> tuple[Array, Array]:
    """The classes' means (classes × samples) and the residuals' precision, with factors as random effects."""
    members, covariance = indicator(codes), np.eye(len(codes))
    for weight, factor in zip(weights, factors, strict=True):
        covariance += weight * (factor[:, None] == factor)
    inverse = np.linalg.inv(covariance)
    means = np.linalg.solve(members @ inverse @ members.T, members @ inverse)
    return means, inverse - inverse @ members.T @ means


def _mixed_up_pair(gram: Array, given: Array, factors: list[Array], excluded: Array) -> Array:
    """Two samples, not `excluded`, whose exchange changes a factor and halves the noise; or none.

    Swapped samples are wrong in every column, and a strong factor would then make others look mislabelled.
    """
    precision = _least_squares(given, factors, np.full(len(factors), 100))[1]  # As good as fixed.
    # For each pair, how its exchange changes the residual sum of squares.
    products = precision @ gram
    changes = _squared_distances(precision) * _squared_distances(gram)
    changes -= 2 * _squared_distances((products + products.T) / 2)
    changes[excluded] = changes[:, excluded] = np.inf
    pair, order = np.array(np.unravel_index(changes.argmin(), changes.shape)), np.arange(len(given))
    order[pair] = pair[::-1]
    labels = [given, *factors]
    before, after = (_variance_components(gram, [each[rows] for each in labels])[0] for rows in (..., order))
    changes_a_factor = any((factor[order] != factor).any() for factor in factors)
    return pair if changes_a_factor and after < before / 2 else pair[:0]


def _trial_labels(gram: Array, given: Array, start: Array, factors: list[Array]) -> Array:
    """The classes after moving up to a third of the samples. A class keeps half of its own, and two."""
    codes, sizes = start.copy(), np.bincount(given)
    spare = sizes - np.maximum(2, (sizes + 1) // 2) - np.bincount(given, start != given)
    while (codes != given).sum() < len(codes) // 3:
        fit = _LeaveOneOut.of(gram, codes, factors)
        gains = fit.distances[np.arange(len(codes)), codes] - fit.distances.min(axis=1)
        gains *= np.diag(fit.precision) * (codes == given) * (spare[given] > 0)
        if gains.max() <= 0:
            break
        # In a small study each move changes the next; in a large one, a fit for each would be slow.
        for sample in np.argsort(-gains, kind="stable")[: 1 + len(codes) // 40]:
            if gains[sample] > 0 and spare[given[sample]] > 0:
                codes[sample] = fit.distances[sample].argmin()
                spare[given[sample]] -= 1
    return codes


def _significant_moves(fit: _LeaveOneOut, given: Array, codes: Array, factors: list[Array]) -> Array:
    """Marks the moves that are significant, and for each the likeliest partner in an exchange."""
    moved = codes != given
    for factor in factors:
        # The moves merely reproduce this factor.
        if _determines(factor, codes) and not _determines(factor, given):
            return np.zeros(len(given), dtype=bool)
        # Replicates that all move are no mistake: treated samples at time 0 do resemble the controls.
        cells = np.unique(given * (factor.max() + 1) + factor, return_inverse=True)[1]
        sizes = np.bincount(cells)
        moved &= ((sizes == 1) | (np.bincount(cells, codes != given) < sizes))[cells]
    pvalues = {sample: _pvalue(fit, sample, given, codes) for sample in np.flatnonzero(moved).tolist()}
    significant, moves = np.zeros(len(given), dtype=bool), np.zeros((given.max() + 1,) * 2)
    for sample in sorted(
        pvalues, key=lambda sample: (pvalues[sample], -fit.distances[sample, given[sample]])
    ):
        origin, target = given[sample], codes[sample]
        if pvalues[sample] < _ALPHA / len(given) or moves[target, origin] > moves[origin, target]:
            significant[sample] = True
            moves[origin, target] += 1
    return significant


def _determines(factor: Array, codes: Array) -> bool:
    return len(set(zip(factor, codes, strict=True))) == len(set(factor))


def _pvalue(fit: _LeaveOneOut, sample: int, given: Array, codes: Array) -> float:
    """A t test that a moved sample belongs to its given class, along the line to its new one."""
    origin, target = given[sample], codes[sample]
    left, joined = fit.positions[codes == origin, target], 1 - fit.positions[codes == target, origin]
    gap, way = joined.mean() - left.mean(), 1 - fit.positions[sample, origin] - left.mean()
    deviations = np.append(left - left.mean(), joined.mean() - joined)
    if gap <= 0 or way < _LEAST_WAY * gap or (deviations > gap / 2).mean() > _MOST_OVERLAP:
        return 1.0
    # If both samples of a pair moved, their difference is off by twice the gap.
    change = np.diff(indicator(codes)[[origin, target]] - indicator(given)[[origin, target]], axis=0)[0] / 2
    gaps = fit.precision[sample] @ change / fit.precision[sample, sample]
    df = len(deviations) - 2
    return stdtr(df, -(way + (gaps - 1) * gap) / np.sqrt(deviations @ deviations / df + 1e-300))


def _resolve_even_splits(resembled: Array, given: Array, names: list[str], distances: Array) -> Array:
    """Where each half of a class is like one other class, the values cannot tell which half is wrong.

    A class is expected to be like one whose name it holds, as "A + B" holds "B", or else like the reference.
    The half that is less expected is named, or both are.
    """
    settled, intact = resembled.copy(), np.setdiff1d(given, given[resembled != NONE])
    for code in np.setdiff1d(given, intact) if len(intact) > 1 else []:
        halves = [(given == code) & (resembled != NONE), (given == code) & (resembled == NONE)]
        away = np.array([distances[half][:, intact].mean(axis=0) for half in halves])
        nearest = away.argmin(axis=1)
        if halves[0].sum() == halves[1].sum() and (2 * away.min(axis=1) < away[[0, 1], nearest[::-1]]).all():
            likes = intact[nearest]
            expected = [(names[like].casefold() in names[code].casefold(), like == 0) for like in likes]
            for half, like, expectation in zip(halves, likes, expected, strict=True):
                settled[half] = like if expectation == min(expected) else NONE
    return settled
