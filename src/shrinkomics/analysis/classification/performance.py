"""ROC curves, confusion matrices and often misclassified samples, from resampled predictions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array
from shrinkomics.analysis.classification.clinical import (
    balanced_rate,
    calls_of,
    class_measures,
    precision_curves,
    reliability,
)
from shrinkomics.analysis.classification.error_rates import Classification, Shard, outcomes_of
from shrinkomics.analysis.classification.procedure import record_procedure
from shrinkomics.evaluate import Evaluation, Outcomes
from shrinkomics.evaluate.error_tables import auc_groups
from shrinkomics.evaluate.metrics import roc_curve
from shrinkomics.evaluate.rates import Calls
from shrinkomics.evaluate.resampling import AUTO
from shrinkomics.records.classification import (
    Choice,
    ClassifySummary,
    Curve,
    MisclassifiedSample,
    Performance,
)

_FALSE_POSITIVE_RATES = np.linspace(0, 1, 101)
_MOST_MISCLASSIFIED = 10


def summarize_classification(
    analysis: Classification, shards: Sequence[Shard], table: pd.DataFrame
) -> ClassifySummary:
    """What the report and the later jobs need beyond the table of errors."""
    any_fitted = table["error"].notna().any()
    return ClassifySummary(
        classes=analysis.classes,
        methods=list(analysis.evaluation.classifiers),
        splits=len(analysis.splits),
        samples=len(analysis.rows),
        held_out=len(analysis.held_out),
        chance_error=_chance_error(analysis),
        warnings=analysis.warnings(table),
        performance=_performance(analysis, outcomes_of(shards), table) if any_fitted else None,
    )


def _chance_error(analysis: Classification) -> float:
    return float(1 - np.bincount(analysis.codes[analysis.rows]).max() / len(analysis.rows))


def _performance(analysis: Classification, outcomes: Outcomes, table: pd.DataFrame) -> Performance:
    headline, *others = _leading_rows(analysis, table)
    truth, predicted = analysis.codes[outcomes.sample], outcomes.calls()
    curves = [
        Curve(
            row=row,
            true_positive_rates=_mean_roc(analysis.evaluation, outcomes, row).tolist(),
            confusion=_confusion(truth, predicted[:, row], len(analysis.classes)).tolist(),
        )
        for row in (headline, *others)
    ]
    calls = calls_of(analysis, outcomes, headline)
    margins, probabilities = outcomes.margins[:, headline], outcomes.probabilities[:, headline]
    is_calibrated = not np.isnan(probabilities).any()
    measures = class_measures(calls, analysis.classes)
    balanced = balanced_rate(measures)
    is_better = bool(table["error_high"][headline] < _chance_error(analysis))
    is_better_if_balanced = balanced is not None and balanced.high < 1 - 1 / len(measures)
    return Performance(
        headline_row=headline,
        procedure=record_procedure(analysis, outcomes, table),
        false_positive_rates=_FALSE_POSITIVE_RATES.tolist(),
        curves=curves,
        misclassified_samples=_misclassified_samples(analysis, outcomes.sample, predicted[:, headline]),
        choice=_choice(analysis, outcomes, table, is_better or is_better_if_balanced),
        measures=measures,
        balanced_error=balanced,
        error_beats_chance=is_better,
        balanced_error_beats_chance=is_better_if_balanced,
        # Unlike the scores, probabilities mean the same in every split.
        precision_curves=precision_curves(truth, probabilities if is_calibrated else margins),
        reliability=reliability(calls, margins, probabilities) if is_calibrated else None,
        sample_errors=_sample_errors(calls, analysis.data.n_obs),
    )


def _leading_rows(analysis: Classification, table: pd.DataFrame) -> list[int]:
    """Each method's best row: auto's, then the others from the best."""
    fitted = table.assign(loss=analysis.losses(table)).dropna(subset="error")
    best_of_each = fitted.sort_values(["loss", "error"], kind="stable").drop_duplicates("method")
    return sorted(best_of_each.index, key=lambda row: table["method"][row] != AUTO)


def _sample_errors(calls: Calls, n_samples: int) -> list[float | None]:
    shares = pd.Series(~calls.right).groupby(calls.sample).mean()
    return [shares.get(sample) for sample in range(n_samples)]


def _choice(
    analysis: Classification, outcomes: Outcomes, table: pd.DataFrame, beats_chance: bool
) -> Choice | None:
    row = analysis.final_choice(table)
    if row is None:
        return None
    candidate, frequency = analysis.evaluation.candidates[row], outcomes.selection_frequency(row)
    selected = np.flatnonzero(frequency)
    return Choice(
        method=candidate.method,
        n_genes=candidate.n_genes,
        selector=candidate.selector,
        selected=selected.tolist(),
        selection_frequency=frequency[selected].tolist(),
        beats_chance=beats_chance,
    )


def _confusion(truth: Array, predicted: Array, n_classes: int) -> Array:
    counts = np.zeros((n_classes, n_classes), dtype=int)
    np.add.at(counts, (truth, predicted), 1)
    return counts


def _mean_roc(evaluation: Evaluation, outcomes: Outcomes, row: int) -> Array:
    """Averaged over splits and, with more than two classes, over each class against the rest."""
    curves = []
    for together in auc_groups(evaluation, outcomes):
        truth = evaluation.codes[outcomes.sample[together]]
        positives = np.unique(truth) if evaluation.n_classes > 2 else [1]
        for code in positives:
            scores = outcomes.margins[together, row, code]
            curves.append(roc_curve(truth == code, scores, _FALSE_POSITIVE_RATES))
    return np.mean(curves, axis=0)


def _misclassified_samples(
    analysis: Classification, samples: Array, predicted: Array
) -> list[MisclassifiedSample]:
    """The samples most often misclassified; `samples` and `predicted` have an entry for each prediction."""
    wrong = predicted != analysis.codes[samples]
    times_tested = np.bincount(samples)
    times_wrong = np.bincount(samples[wrong], minlength=len(times_tested))
    shares = times_wrong / np.maximum(times_tested, 1)
    return [
        MisclassifiedSample(
            sample=analysis.data.obs_names[sample],
            truth=analysis.classes[analysis.codes[sample]],
            mistaken_for=analysis.classes[np.bincount(predicted[wrong & (samples == sample)]).argmax()],
            share=shares[sample],
            tested=int(times_tested[sample]),
        )
        for sample in np.argsort(-shares, kind="stable")[:_MOST_MISCLASSIFIED]
        if times_wrong[sample]
    ]
