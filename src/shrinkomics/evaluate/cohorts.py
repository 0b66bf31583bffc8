"""Train a classifier of ranks on several cohorts, choosing its method and genes by leaving cohorts out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from shrinkomics._utils.arrays import Array, top_genes
from shrinkomics.classify.calibration import Calibration, slope_penalty
from shrinkomics.classify.cohort_model import RankRule, normal_scores, top_ranked
from shrinkomics.evaluate.splits import k_fold_splits

Candidate = tuple[str, int]
CANDIDATES: list[Candidate] = list(product(("dlda", "lda"), (20, 100, 500)))
_UNTUNED: Candidate = ("dlda", 100)
_FOLDS = 5
_KEPT_CORRELATION = 0.5
# This share of the median variance is added, so that a gene tied at the floor gains no great weight.
_VARIANCE_OFFSET = 0.1
_LEAST_STRANGENESS_LIMIT = 0.015


def _mean(values: Array, axis: int) -> Array:
    """Of those that are not NaN; NaN, without a warning, if none is."""
    counts = (~np.isnan(values)).sum(axis=axis)
    return np.nansum(values, axis=axis, dtype=np.float64) / np.where(counts > 0, counts, np.nan)


@dataclass
class RankedSamples:
    """Samples of one cohort, as `normal_scores` over the genes of a training set."""

    scores: Array
    codes: Array
    subjects: Array
    n_classes: int

    def take(self, rows: Array) -> "RankedSamples":
        return RankedSamples(self.scores[rows], self.codes[rows], self.subjects[rows], self.n_classes)

    @property
    def can_train(self) -> bool:
        return len(self.codes) > len(np.unique(self.codes)) > 1

    @cached_property
    def means(self) -> Array:
        return np.array([_mean(self.scores[self.codes == code], 0) for code in range(self.n_classes)])

    @cached_property
    def variances(self) -> Array:
        """The mean of the classes' own, so that each has the same weight."""
        squares = np.full(self.means.shape, np.nan)
        for code in np.unique(self.codes):
            residuals = self.scores[self.codes == code] - self.means[code]
            df = (~np.isnan(residuals)).sum(axis=0) - 1
            squares[code] = np.nansum(np.square(residuals), axis=0) / np.where(df > 0, df, np.nan)
        return _mean(squares, 0)

    @cached_property
    def top(self) -> list[Array]:
        return top_ranked(self.scores)

    @property
    def weights(self) -> Array:
        """They sum to 1, and give each class the same share."""
        return 1 / np.bincount(self.codes)[self.codes] / len(np.unique(self.codes))


@dataclass
class Cohort:
    """A cohort's `normal_scores` over its own `genes`, which are positions among those of all cohorts."""

    scores: Array
    genes: Array
    codes: Array
    subjects: Array
    n_classes: int
    _last: tuple[bytes, RankedSamples] | None = field(default=None, repr=False)

    def ranked(self, genes: Array) -> RankedSamples:
        """Ranked again among these sorted genes. Most folds have the same ones, so the last are kept."""
        if self._last is None or self._last[0] != genes.tobytes():
            scores, shared = (
                np.full((len(self.codes), len(genes)), np.nan, np.float32),
                np.isin(self.genes, genes),
            )
            own = self.scores if shared.all() else normal_scores(self.scores[:, shared])
            scores[:, genes.searchsorted(self.genes[shared])] = own
            self._last = genes.tobytes(), RankedSamples(scores, self.codes, self.subjects, self.n_classes)
        return self._last[1]


def common_genes(cohorts: Sequence[Cohort]) -> Array:
    """Those that most cohorts have; or that fewer have, if a small platform would leave under a quarter."""
    counts = np.bincount(np.concatenate([cohort.genes for cohort in cohorts]))
    largest = max(len(cohort.genes) for cohort in cohorts)
    for needed in range(len(cohorts) // 2 + 1, 0, -1):
        if 4 * len(genes := np.flatnonzero(counts >= needed)) >= largest:
            break
    return genes


class Training:
    """The class means of cohorts that each have the same weight, and the genes in order of merit."""

    def __init__(self, cohorts: Sequence[RankedSamples]) -> None:
        self._cohorts = cohorts
        means = np.array([cohort.means for cohort in cohorts])
        levels = _mean(means, 1)
        centre, self._stretches = _mean(levels, 0), np.ones(len(cohorts))
        # A small platform has the higher genes, whose normal scores are then too low and too spread out.
        for number, level in enumerate(levels):
            has = ~np.isnan(level)
            self._stretches[number] = stretch = centre[has].std() / (level[has].std() or 1)
            means[number] = (means[number] - level[has].mean()) * stretch + centre[has].mean()
        # Class and cohort effects are fitted in turn, since a cohort may lack a class.
        class_means = _mean(means, 0)
        for _ in range(10 * any(len(np.unique(cohort.codes)) < cohort.n_classes for cohort in cohorts)):
            class_means = _mean(means - _mean(means - class_means, 1)[:, None], 0)
        within = np.array([cohort.variances for cohort in cohorts]) * np.square(self._stretches)[:, None]
        variances = _mean(within, 0) + _mean(_mean(np.square(means - class_means), 0), 0)
        is_known = ~np.isnan(class_means).any(axis=0) & ~np.isnan(variances)
        self.is_complete = bool(is_known.any())
        offset = _VARIANCE_OFFSET * np.median(variances[is_known]) if self.is_complete else 0
        self.means = np.where(is_known, class_means, np.nan_to_num(_mean(class_means, 0)))
        self.variances = np.where(is_known, variances, 1) + max(offset, 1e-6)
        merit = self.means.var(axis=0) / self.variances * (~np.isnan(within)).sum(axis=0)
        self._order = top_genes(merit, min(max(size for _, size in CANDIDATES), is_known.sum()) or 1)

    @cached_property
    def _covariance(self) -> Array:
        """Of the leading genes, within the cohorts' classes. A missing value adds nothing to it."""
        parts = [
            (cohort.scores[:, self._order] - cohort.means[:, self._order][cohort.codes])
            * (stretch * np.sqrt(cohort.weights / len(self._cohorts)))[:, None]
            for cohort, stretch in zip(self._cohorts, self._stretches, strict=True)
        ]
        residuals = np.nan_to_num(np.vstack(parts))
        return residuals.T @ residuals

    def rule(self, candidate: Candidate) -> RankRule:
        method, size = candidate
        signature = self._order[:size]
        size = len(signature)
        covariance = _KEPT_CORRELATION * self._covariance[:size, :size] if method == "lda" else np.eye(size)
        np.fill_diagonal(covariance, self.variances[signature])
        return RankRule(self.means, self.variances, signature, covariance)

    def margins(self, test: RankedSamples, candidates: Sequence[Candidate]) -> Array:
        """Samples × candidates × classes."""
        rules = list(map(self.rule, candidates))
        values = rules[0].aligned(test.scores, self._order)
        return np.stack([rule.margins(values[:, : len(rule.signature)]) for rule in rules], axis=1)


def _folds(cohorts: Sequence[RankedSamples], seed: int) -> list[tuple[Training, list[RankedSamples]]]:
    """Of whole cohorts, or of the subjects if there is only one. Those that cannot train are left out."""
    if len(cohorts) > 1:
        count = min(_FOLDS, len(cohorts))
        sides = [
            ([cohort for i, cohort in enumerate(cohorts) if i % count != fold], list(cohorts[fold::count]))
            for fold in range(count)
        ]
    else:
        (only,) = cohorts
        splits = k_fold_splits(np.unique(only.codes, return_inverse=True)[1], _FOLDS, 1, only.subjects, seed)
        sides = [([only.take(split.train)], [only.take(split.test)]) for split in splits]
    trained = [(Training(train), test) for train, test in sides if all(part.can_train for part in train)]
    return [(training, test) for training, test in trained if training.is_complete]


class LeftOut(NamedTuple):
    """The `margins` (samples × candidates × classes) of samples that each fold left out."""

    margins: Array
    codes: Array
    weights: Array
    signatures: list[Array]  # Each fold's leading genes.


def cross_validate(
    cohorts: Sequence[RankedSamples], candidates: Sequence[Candidate], seed: int
) -> LeftOut | None:
    """None if fewer than two classes could be tested. Each cohort and class has the same weight."""
    folds = _folds(cohorts, seed)
    tested = [(training, test) for training, tests in folds for test in tests]
    codes = np.concatenate([np.empty(0, int), *(test.codes for _, test in tested)])
    if len(np.unique(codes)) < 2:
        return None
    weights = (
        np.concatenate([test.weights for _, test in tested]) if len(cohorts) > 1 else np.ones(len(codes))
    )
    weights /= np.bincount(codes, weights)[codes]
    return LeftOut(
        np.concatenate([training.margins(test, candidates) for training, test in tested]),
        codes,
        weights / weights.sum(),
        [training.rule(("dlda", CANDIDATES[-1][1])).signature for training, _ in folds],
    )


def _calibrate(margins: Array, left_out: LeftOut, n_subjects: int) -> tuple[float, Calibration]:
    """The loss at the best slope, with a data set's prior on it.

    There is no intercept: what one platform adds to the scores says nothing of the next.
    """
    unit = float(np.sqrt(np.square(margins).mean())) or 1.0
    squashed, rows = np.tanh(margins / unit), np.arange(len(margins))

    def loss(slope: float) -> float:
        fit = left_out.weights @ log_softmax(slope * squashed, axis=1)[rows, left_out.codes]
        return -n_subjects * fit + slope_penalty(slope)

    best = minimize_scalar(loss, bounds=(1e-3, 30), method="bounded")
    return float(best.fun), Calibration(unit, float(best.x), np.zeros(margins.shape[1]))


class Fitted(NamedTuple):
    candidate: Candidate
    rule: RankRule
    calibration: Calibration | None
    strangeness_limit: float
    selection_frequency: Array  # Of the signature's genes, over the folds.


def fit_cohorts(cohorts: Sequence[RankedSamples], seed: int) -> Fitted | None:
    """The candidate whose probabilities are best in left-out cohorts; None if a class cannot be learnt."""
    cohorts = [cohort for cohort in cohorts if cohort.can_train]
    if not cohorts or not (training := Training(cohorts)).is_complete:
        return None
    candidate, calibration, signatures = _UNTUNED, None, []
    if left_out := cross_validate(cohorts, CANDIDATES, seed):
        n_subjects = sum(len(np.unique(cohort.subjects)) for cohort in cohorts)
        fits = [_calibrate(margins, left_out, n_subjects) for margins in left_out.margins.swapaxes(0, 1)]
        best = int(np.argmin([loss for loss, _ in fits]))
        candidate, calibration, signatures = CANDIDATES[best], fits[best][1], left_out.signatures
    rule = training.rule(candidate)
    usual = np.quantile(np.concatenate([rule.strangeness(cohort.top) for cohort in cohorts]), 0.95)
    chosen = np.array([np.isin(rule.signature, genes[: candidate[1]]) for genes in signatures], float)
    frequency = _mean(chosen.reshape(-1, len(rule.signature)), 0)
    return Fitted(candidate, rule, calibration, max(_LEAST_STRANGENESS_LIMIT, 1.2 * float(usual)), frequency)
