"""Tables of cross-validated error rates and predictions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array
from shrinkomics.classify.model import probability_columns, score_columns
from shrinkomics.evaluate.metrics import (
    auc,
    auc_interval,
    balanced_error,
    brier_score,
    combined_interval,
    log_loss,
    wilson_interval,
)
from shrinkomics.evaluate.outcomes import Outcomes
from shrinkomics.evaluate.resampling import AUTO, Evaluation


class _Rates(NamedTuple):
    """The measured columns of one row of the error table."""

    error: float = np.nan
    error_low: float = np.nan
    error_high: float = np.nan
    balanced_error: float = np.nan
    auc: float = np.nan
    auc_low: float = np.nan
    auc_high: float = np.nan


def row_labels(evaluation: Evaluation) -> pd.DataFrame:
    """The `method` and `n_genes` of each row; auto has no one number of genes."""
    rows: list[tuple[str, int | None]] = [
        (candidate.method, candidate.n_genes) for candidate in evaluation.candidates
    ]
    if evaluation.auto_row is not None:
        rows.insert(evaluation.auto_row, (AUTO, None))
    return pd.DataFrame(rows, columns=["method", "n_genes"]).astype({"n_genes": "Int64"})


def _predictions_by_split(outcomes: Outcomes) -> list[Array]:
    """For each split, the positions of its predictions."""
    starts = np.flatnonzero(np.diff(outcomes.split)) + 1
    return np.split(np.arange(len(outcomes.split)), starts)


def _mistakes(codes: Array, outcomes: Outcomes) -> Array:
    """Predictions × rows of the table."""
    return outcomes.calls() != codes[outcomes.sample, None]


def split_errors(codes: Array, outcomes: Outcomes) -> Array:
    """Splits × rows of the table; NaN where the method failed."""
    wrong = _mistakes(codes, outcomes)
    errors = np.array([wrong[group].mean(axis=0) for group in _predictions_by_split(outcomes)])
    return np.where(outcomes.failures == "", errors, np.nan)


def auc_groups(evaluation: Evaluation, outcomes: Outcomes) -> list[Array]:
    """The groups of predictions that each give an AUC: each split, or else all splits pooled.

    A split of one class has no AUC, and that of one subject would be inflated by the pairing.
    """

    def is_mixed(samples: Array) -> bool:
        has_one_class = len(set(evaluation.codes[samples])) == 1
        has_one_subject = evaluation.subjects is not None and len(set(evaluation.subjects[samples])) == 1
        return not (has_one_class or has_one_subject)

    groups = _predictions_by_split(outcomes)
    mixed = [group for group in groups if is_mixed(outcomes.sample[group])]
    return mixed if len(mixed) > len(groups) / 2 else [np.arange(len(outcomes.sample))]


def test_to_train_ratio(evaluation: Evaluation, outcomes: Outcomes, n_held_out: int) -> float:
    """The mean size of a test set over that of a training set."""
    test_size = len(outcomes.sample) / len(outcomes.failures)
    return test_size / max(len(evaluation.codes) - n_held_out - test_size, 1)


def error_table(evaluation: Evaluation, outcomes: Outcomes, n_held_out: int = 0) -> pd.DataFrame:
    """Tabulate the error, balanced error and AUC of each method and number of genes, with 95% intervals.

    An interval is `corrected_interval`, widened to hold the score interval for the number of subjects
    tested (Wilson's for the error, Newcombe's for the AUC): where few splits have any error, their spread
    alone would claim near certainty.

    Parameters
    ----------
    evaluation : Evaluation
        The methods and the samples.
    outcomes : Outcomes
        The result of its `run`.
    n_held_out : int, default=0
        The number of samples that were held out of every split.

    Returns
    -------
    DataFrame
        A row for each candidate, and then auto's. The columns are `method`, `n_genes`, `error`,
        `error_low`, `error_high`, `balanced_error`, `auc`, `auc_low`, `auc_high`, `note` (why a row is
        empty), `genes_used` (the mean number of genes that its models really use), and the `log_loss` and
        `brier` score of its probabilities, if every prediction has them.

    References
    ----------
    Nadeau and Bengio (2003). Machine Learning 52, 239–281.

    Wilson (1927) and Newcombe (2006), for the score intervals.

    Examples
    --------
    >>> from shrinkomics.evaluate import random_splits
    >>> from shrinkomics.preprocess import ArraySamples
    >>> x, codes = np.random.default_rng(0).normal(size=(20, 300)), np.repeat([0, 1], 10)
    >>> x[10:, :20] += 3
    >>> evaluation = Evaluation(ArraySamples(x), codes, ["dlda"], [10])
    >>> outcomes = evaluation.run(random_splits(codes, 5))
    >>> error_table(evaluation, outcomes)[["method", "n_genes", "error", "error_high"]].round(2)
      method  n_genes  error  error_high
    0   dlda       10    0.0        0.19
    1   auto     <NA>    0.0        0.19
    """
    codes = evaluation.codes
    truth = codes[outcomes.sample]
    classes = np.unique(truth)
    errors = split_errors(codes, outcomes)
    groups = auc_groups(evaluation, outcomes)
    aucs = np.array([auc(truth[group], outcomes.margins[group]) for group in groups])
    balanced = balanced_error(truth, _mistakes(codes, outcomes))

    subjects = outcomes.sample if evaluation.subjects is None else evaluation.subjects[outcomes.sample]
    n_subjects = len(np.unique(subjects))
    smallest_class, *other_classes = sorted(len(np.unique(subjects[truth == code])) for code in classes)
    test_to_train = test_to_train_ratio(evaluation, outcomes, n_held_out)

    def rates_of(row: int) -> _Rates:
        error = errors[:, row].mean()
        low, high = combined_interval(wilson_interval(error, n_subjects), errors[:, row], test_to_train)
        rates = _Rates(error=error, error_low=low, error_high=high, balanced_error=balanced[row])
        if not other_classes:
            return rates
        mean_auc = aucs[:, row].mean()
        score_interval = auc_interval(mean_auc, smallest_class, sum(other_classes))
        low, high = combined_interval(score_interval, aucs[:, row], test_to_train)
        return rates._replace(auc=mean_auc, auc_low=low, auc_high=high)

    notes = [next((str(reason) for reason in failures if reason), "") for failures in outcomes.failures.T]
    rates = pd.DataFrame([_Rates() if note else rates_of(row) for row, note in enumerate(notes)])
    rates = rates.assign(
        note=notes,
        genes_used=outcomes.genes_used(),
        log_loss=log_loss(truth, outcomes.probabilities),
        brier=brier_score(truth, outcomes.probabilities),
    )
    return row_labels(evaluation).join(rates)


def empty_errors(evaluation: Evaluation, note: str) -> pd.DataFrame:
    """The rows and columns of `error_table`, with `note` in place of any rate."""
    no_rates = _Rates()._asdict()
    return row_labels(evaluation).assign(
        **no_rates, note=note, genes_used=np.nan, log_loss=np.nan, brier=np.nan
    )


def prediction_table(
    evaluation: Evaluation, outcomes: Outcomes, samples: Sequence[str], classes: Sequence[str]
) -> pd.DataFrame:
    """Tabulate every prediction of each method and number of genes.

    A row of the error table whose fit failed in any split is left out.

    Parameters
    ----------
    evaluation : Evaluation
        The methods and the samples.
    outcomes : Outcomes
        The result of its `run`.
    samples : sequence of str
        The names of all samples.
    classes : sequence of str
        The class names, in the order of their codes.

    Returns
    -------
    DataFrame
        The columns are `method`, `n_genes`, `split` (from 1), `sample`, `truth`, `predicted`, a
        `score_<class>` for each class (its log-odds against the rest), `chosen_method` and
        `chosen_n_genes` (filled in for auto alone), and a calibrated `probability_<class>` for each class.

    Examples
    --------
    >>> from shrinkomics.evaluate import random_splits
    >>> from shrinkomics.preprocess import ArraySamples
    >>> x, codes = np.random.default_rng(0).normal(size=(20, 300)), np.repeat([0, 1], 10)
    >>> x[10:, :20] += 3
    >>> evaluation = Evaluation(ArraySamples(x), codes, ["dlda"], [10])
    >>> outcomes = evaluation.run(random_splits(codes, 5))
    >>> table = prediction_table(evaluation, outcomes, [f"s{k}" for k in range(20)], ["a", "b"])
    >>> table.loc[0, ["method", "split", "truth", "predicted"]].to_dict()
    {'method': 'dlda', 'split': 1, 'truth': 'a', 'predicted': 'a'}
    >>> len(table)
    60
    """
    labels, class_names = row_labels(evaluation), np.asarray(classes, dtype=object)
    n_predictions = len(outcomes.sample)
    always_fitted = (outcomes.failures == "").all(axis=0)
    calls, tables = outcomes.calls(), []
    for row in np.flatnonzero(always_fitted):
        table = labels.iloc[np.full(n_predictions, row)].reset_index(drop=True)
        table["split"] = outcomes.split + 1
        table["sample"] = np.asarray(samples, dtype=object)[outcomes.sample]
        table["truth"] = class_names[evaluation.codes[outcomes.sample]]
        table["predicted"] = class_names[calls[:, row]]
        table[score_columns(classes)] = outcomes.margins[:, row]
        if row == evaluation.auto_row:
            split_sizes = [len(group) for group in _predictions_by_split(outcomes)]
            chosen = labels.iloc[np.repeat(outcomes.chosen, split_sizes)].reset_index(drop=True)
            table["chosen_method"] = chosen["method"]
            table["chosen_n_genes"] = chosen["n_genes"]
        else:
            table["chosen_method"] = ""
            table["chosen_n_genes"] = pd.Series(pd.NA, table.index, dtype="Int64")
        table[probability_columns(classes)] = outcomes.probabilities[:, row]
        tables.append(table)
    return pd.concat(tables, ignore_index=True) if tables else empty_predictions(classes)


def empty_predictions(classes: Sequence[str]) -> pd.DataFrame:
    """The columns of `prediction_table`, without rows."""
    leading = ["method", "n_genes", "split", "sample", "truth", "predicted"]
    chosen = ["chosen_method", "chosen_n_genes"]
    return pd.DataFrame(columns=[*leading, *score_columns(classes), *chosen, *probability_columns(classes)])
