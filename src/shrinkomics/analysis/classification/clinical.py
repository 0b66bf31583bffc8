"""Sensitivity, specificity, predictive values, precision–recall curves and calibration of a classifier."""

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.metrics import average_precision_score, precision_recall_curve

from shrinkomics._utils.arrays import Array
from shrinkomics.analysis.classification.error_rates import Classification
from shrinkomics.evaluate import Outcomes
from shrinkomics.evaluate.error_tables import test_to_train_ratio
from shrinkomics.evaluate.rates import Calls, Estimate
from shrinkomics.records.classification import (
    RECALLS,
    SURE,
    Choice,
    ClassMeasures,
    ConfidenceBin,
    HoldoutSummary,
    PrecisionCurve,
    Rate,
    Reliability,
)

_BIN_EDGES = (0.4, 0.6, 0.7, 0.8, SURE)


def as_rate(estimate: Estimate) -> Rate:
    return Rate(**estimate._asdict())


def calls_of(analysis: Classification, outcomes: Outcomes, row: int) -> Calls:
    return Calls(
        split=outcomes.split,
        sample=outcomes.sample,
        subject=analysis.subject_numbers[outcomes.sample],
        truth=analysis.codes[outcomes.sample],
        predicted=outcomes.calls()[:, row],
        test_to_train=test_to_train_ratio(analysis.evaluation, outcomes, len(analysis.held_out)),
    )


def class_measures(calls: Calls, classes: list[str]) -> list[ClassMeasures]:
    """Each class against the rest."""

    def rate(hits: Array, among: Array) -> Rate | None:
        estimate = calls.rate(hits, among)
        return as_rate(estimate) if estimate else None

    measures = []
    for code, name in enumerate(classes):
        has, called = calls.truth == code, calls.predicted == code
        measures.append(
            ClassMeasures(
                name=name,
                share=has.mean(),
                sensitivity=rate(called, among=has),
                specificity=rate(~called, among=~has),
                positive_predictive_value=rate(has, among=called),
                negative_predictive_value=rate(~has, among=~called),
            )
        )
    return measures


def summarize_holdout(
    analysis: Classification, choice: Choice | None, predictions: pd.DataFrame
) -> HoldoutSummary:
    """The saved model's rates in the held-out cohort, from the predictions of all rows."""
    if choice is None:
        return HoldoutSummary(measures=[])
    rows = predictions[(predictions["method"] == choice.method) & (predictions["n_genes"] == choice.n_genes)]
    samples = analysis.data.obs_names.get_indexer(rows["sample"])
    calls = Calls(
        split=np.zeros_like(samples),
        sample=samples,
        subject=analysis.subject_numbers[samples],
        truth=analysis.codes[samples],
        predicted=pd.Index(analysis.classes).get_indexer(rows["predicted"]),
    )
    return HoldoutSummary(measures=class_measures(calls, analysis.classes) if len(rows) else [])


def balanced_rate(measures: list[ClassMeasures]) -> Rate | None:
    """The balanced error; its interval joins those of the sensitivities (Zou and Donner 2008)."""
    rates = [measure.sensitivity for measure in measures if measure.sensitivity]
    if len(rates) < len(measures):
        return None
    found, low, high = np.array([(rate.value, rate.low, rate.high) for rate in rates]).T
    error = 1 - found.mean()
    below, above = (np.linalg.norm(reach) / len(rates) for reach in (high - found, found - low))
    return Rate(value=error, low=max(error - below, 0), high=min(error + above, 1))


def precision_curves(truth: Array, scores: Array) -> list[PrecisionCurve]:
    """Each class against the rest, from the pooled predictions × classes of `scores`."""
    curves = []
    for code, class_scores in enumerate(scores.T):
        precisions, recalls, _ = precision_recall_curve(truth == code, class_scores)
        # Recall falls along these, and their last point stands for no threshold at all.
        strictest = [np.flatnonzero(recalls[:-1] >= recall)[-1] for recall in RECALLS]
        average = average_precision_score(truth == code, class_scores)
        curves.append(PrecisionCurve(precisions=precisions[strictest].tolist(), average=average))
    return curves


def _confidence_bins(calls: Calls, confidence: Array) -> list[ConfidenceBin]:
    bins = np.digitize(confidence, _BIN_EDGES)
    return [
        ConfidenceBin(
            confidence=confidence[bins == number].mean(),
            share=(bins == number).mean(),
            subjects=calls.subjects_among(bins == number),
            right=as_rate(calls.score_rate(calls.right, bins == number)),
        )
        for number in np.unique(bins)
    ]


def reliability(calls: Calls, margins: Array, probabilities: Array) -> Reliability:
    """How often the calls are right, by calibrated probability and by that which the raw score implies."""
    called = np.arange(len(probabilities)), calls.predicted
    confidence = probabilities[called]
    proportions = np.bincount(calls.truth) / len(calls.truth)
    return Reliability(
        calibrated=_confidence_bins(calls, confidence),
        raw=_confidence_bins(calls, expit(margins[called])),
        disagreement=(confidence < probabilities.max(axis=1)).mean(),
        chance_log_loss=-np.log(proportions[calls.truth]).mean(),
    )
