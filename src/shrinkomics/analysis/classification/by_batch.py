"""Leave-one-batch-out error rates of classifiers, compared with those of splits that mix the batches."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.random_streams import stream
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.threads import Progress, map_units
from shrinkomics._utils.wording import counted, listed, quoted
from shrinkomics.analysis.classification.clinical import as_rate, calls_of
from shrinkomics.analysis.classification.error_rates import Classification
from shrinkomics.analysis.design.classes import batches_of
from shrinkomics.evaluate import Outcomes, Split
from shrinkomics.evaluate.error_tables import empty_errors, split_errors
from shrinkomics.evaluate.splits import size_matched_split
from shrinkomics.records.classification import BatchComparison, BatchSummary, Performance

_FEWEST_TRAINING_SUBJECTS = 2
# An error is clearly worse if it is this much higher, and a one-sided paired t test at 5% agrees.
_NOTABLE_RISE = 0.05
_CONFIDENCE = 0.95
# A training set under this share of the usual ones may err more for that reason alone. Its error must
# then also exceed that of each of so many random ones of its size, as one in 20 would by chance.
_SMALL_TRAINING = 0.75
_MATCHED_DRAWS = 19


class _Fold(NamedTuple):
    """One batch's rows of the table, and its outcomes unless the others could not train a classifier."""

    table: pd.DataFrame
    train: Array
    outcomes: Outcomes | None


def batch_errors(
    analysis: Classification,
    column: str,
    performance: Performance | None,
    threads: int = 1,
    progress: Progress | None = None,
) -> tuple[pd.DataFrame, BatchSummary]:
    """The table, and a summary of the headline classifier. A held-out cohort takes no part."""
    batches = batches_of(analysis.data, column).to_numpy(dtype=object)[analysis.rows]
    # The shorter first, so that batch 10 follows batch 9.
    names = sorted(set(batches), key=lambda name: (len(name), name))

    def leave_out(index: int) -> _Fold:
        return _fold(analysis, index, analysis.rows[batches == names[index]])

    folds = dict(zip(names, map_units(leave_out, range(len(names)), threads, progress), strict=True))
    table = pd.concat([fold.table.assign(batch=name) for name, fold in folds.items()], ignore_index=True)
    if analysis.settings.permutations:
        table.insert(table.columns.get_loc("note"), "p_value", np.nan)
    if performance is None:
        return table, BatchSummary(column=column, batches=len(names), comparison=None, warnings=[])
    row = performance.headline_row
    tested = {name: fold for name, fold in folds.items() if pd.notna(fold.table["error"][row])}
    comparison = _compare(analysis, list(tested.values()), performance, threads) if tested else None
    remarks = Remarks()
    if untested := [name for name in names if name not in tested]:
        reason = folds[untested[0]].table["note"][row]
        remarks.warn(
            "batch-error-uncertain",
            f"The classifier could not be tested on {listed(untested)} of {quoted(column)}, so its error "
            f"may not hold in a new batch. For {quoted(untested[0])}: {reason}",
        )
    if comparison and comparison.is_clearly_worse:
        remarks.warn(
            "batch-effect",
            f"The classifier errs clearly more on a batch that it has not seen: {comparison.error.value:.0%} "
            f"with each {quoted(column)} left out, against {comparison.usual_error:.0%} when the batches are "
            "mixed. It may rely on differences between batches; expect the higher error on new samples.",
        )
    elif comparison and comparison.small_training_error is not None:
        remarks.warn(
            "batch-error-uncertain",
            f"The error in a new batch may be as high as {comparison.error.value:.0%}. Leaving out a "
            f"{quoted(column)} leaves too few samples to tell a batch effect from a small training set.",
        )
    return table, BatchSummary(
        column=column, batches=len(names), comparison=comparison, warnings=remarks.warnings
    )


def _fold(analysis: Classification, index: int, test: Array) -> _Fold:
    subjects = analysis.subject_numbers
    # A subject with samples in several batches is left out of the training set altogether.
    train = analysis.rows[~np.isin(subjects[analysis.rows], subjects[test])]
    if refusal := analysis.refusal or _why_untrainable(analysis, train):
        return _Fold(empty_errors(analysis.evaluation, refusal), train, None)
    outcomes = analysis.evaluation.run_split(index, Split(train, test))
    return _Fold(analysis.error_rates(outcomes), train, outcomes)


def _why_untrainable(analysis: Classification, train: Array) -> str:
    """Why these samples cannot train a classifier, if they cannot."""
    for code, name in enumerate(analysis.classes):
        left = len(np.unique(analysis.subject_numbers[train[analysis.codes[train] == code]]))
        if left < _FEWEST_TRAINING_SUBJECTS:
            return (
                f"Without this batch and its subjects, {quoted(name)} has "
                f"{counted(left, 'independent sample')}, and training needs {_FEWEST_TRAINING_SUBJECTS}."
            )
    return ""


def _compare(
    analysis: Classification, tested: list[_Fold], performance: Performance, threads: int
) -> BatchComparison:
    """Compare the error on unseen batches with that of the same samples in the usual splits."""
    row = performance.headline_row
    outcomes = [fold.outcomes for fold in tested if fold.outcomes]
    calls = calls_of(analysis, Outcomes.concatenate(outcomes), row)
    wrong = ~calls.right
    # NaN for a sample that no split tested.
    usual = pd.Series(np.array(performance.sample_errors, dtype=float)[calls.sample])
    rises = (wrong - usual).groupby(calls.subject).mean().dropna()
    margin_of_error = stdtrit(len(rises) - 1, _CONFIDENCE) * rises.sem()
    is_worse = bool(rises.mean() >= _NOTABLE_RISE and rises.mean() > margin_of_error)
    small_training_error = None
    if is_worse:
        draws = [_mixed_errors(analysis, fold.train, row, usual.mean(), threads) for fold in tested]
        mixed = np.average(draws, axis=0, weights=[len(part.sample) for part in outcomes])
        if (mixed.round(10) >= wrong.mean().round(10)).any():
            is_worse, small_training_error = False, float(np.nanmean(mixed))
    return BatchComparison(
        batches=len(tested),
        error=as_rate(calls.score_rate(wrong, among=np.ones_like(wrong))),
        usual_error=usual.mean() if len(rises) else None,
        is_clearly_worse=is_worse,
        small_training_error=small_training_error,
    )


def _mixed_errors(analysis: Classification, train: Array, row: int, usual: float, threads: int) -> Array:
    """The errors of random training sets as large as `train`; the `usual` one unless that is small."""
    rows = analysis.rows
    if len(train) >= _SMALL_TRAINING * np.mean([len(split.train) for split in analysis.splits]):
        return np.full(_MATCHED_DRAWS, usual)
    rng = stream(analysis.seed, "by_batch", int(train.sum()))
    codes, subjects = analysis.codes[rows], analysis.subject_numbers[rows]
    drawn = (
        size_matched_split(rows.searchsorted(train), codes, subjects, rng) for _ in range(_MATCHED_DRAWS)
    )
    outcomes = analysis.evaluation.run([Split(rows[one], rows[rest]) for one, rest in drawn], threads=threads)
    return split_errors(analysis.codes, outcomes)[:, row]
