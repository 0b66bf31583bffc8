import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

from shrinkomics.analysis.classification.clinical import class_measures, precision_curves, reliability
from shrinkomics.evaluate.rates import Calls

TRUTH = np.repeat([0, 1], [30, 10])
# 3 false positives and 2 false negatives.
PREDICTED = np.repeat([0, 1, 0, 1], [27, 3, 2, 8])


def calls(repeats=1, subjects=range(40), predicted=PREDICTED):
    return Calls(
        split=np.repeat(range(repeats), 40),
        sample=np.tile(range(40), repeats),
        subject=np.tile(subjects, repeats),
        truth=np.tile(TRUTH, repeats),
        predicted=np.tile(predicted, repeats),
    )


def wilson(hits, n):
    return pytest.approx((hits / n, *stats.binomtest(hits, n).proportion_ci(method="wilson")))


@pytest.mark.parametrize("repeats", [1, 50])
def test_rates_have_the_intervals_of_their_samples_however_often_tested(repeats):
    _, measures = class_measures(calls(repeats), ["a", "b"])
    found = {
        name: tuple(rate.values()) for name, rate in measures.model_dump(exclude={"name", "share"}).items()
    }
    assert found == {
        "sensitivity": wilson(8, 10),
        "specificity": wilson(27, 30),
        "positive_predictive_value": wilson(8, 11),
        "negative_predictive_value": wilson(27, 29),
    }


def test_a_subjects_replicates_count_once():
    _, measures = class_measures(calls(subjects=np.repeat(range(20), 2)), ["a", "b"])
    assert tuple(measures.sensitivity.as_dict().values()) == wilson(4, 5)


def test_a_class_that_is_never_called_has_no_positive_predictive_value():
    _, measures = class_measures(calls(predicted=np.zeros(40, dtype=int)), ["a", "b"])
    assert measures.positive_predictive_value is None and measures.sensitivity.value == 0


def test_precision_is_that_of_the_strictest_threshold_to_reach_a_recall():
    truth, scores = np.array([0, 1, 0, 0, 1]), np.array([5.0, 4, 3, 2, 1])
    _, curve = precision_curves(truth, np.column_stack([-scores, scores]))
    assert [curve.precisions[percent] for percent in (1, 50, 51, 100)] == [0.5, 0.5, 0.4, 0.4]
    assert curve.average == metrics.average_precision_score(truth, scores)


def test_reliability_sets_each_calls_probability_against_its_fate():
    confidence = np.where(TRUTH == PREDICTED, 0.95, 0.45)
    probabilities = np.where(np.eye(2)[PREDICTED], confidence[:, None], 1 - confidence[:, None])
    found = reliability(calls(), np.where(np.eye(2)[PREDICTED], 99, -99), probabilities)
    assert [(each.share, each.right.value) for each in found.calibrated] == [(5 / 40, 0), (35 / 40, 1)]
    assert [(each.confidence, each.right.value) for each in found.raw] == [(1, 35 / 40)]
    assert (found.disagreement, found.sure.confidence) == pytest.approx((5 / 40, 0.95))
    assert found.chance_log_loss == pytest.approx(stats.entropy([3, 1]))
