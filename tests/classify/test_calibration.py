import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.special import log_softmax
from sklearn import metrics

from shrinkomics.classify.calibration import fit_calibrations
from shrinkomics.classify.rules import margins
from shrinkomics.evaluate.metrics import brier_score, log_loss


def overconfident(rng, sizes, signal):
    """Classes, and log-odds fifty times too large."""
    codes = np.repeat(range(len(sizes)), sizes)
    scores = signal * np.eye(len(sizes))[codes] + rng.normal(size=(len(codes), len(sizes)))
    return codes, margins(50 * scores)


def calibrated(scores, codes):
    return fit_calibrations(scores[:, None], codes)[0]


@pytest.mark.parametrize(
    ("sizes", "signal"),
    [((3, 3), 9), ((900, 900), 9), ((500, 4), 2), ((40, 40), -3), ((9, 30, 5), 1), ((60,) * 8, 9)],
)
def test_the_fit_is_the_posterior_mode(sizes, signal, rng):
    codes, scores = overconfident(rng, sizes, signal)
    squashed, proportions = (
        np.tanh(scores / np.sqrt(np.mean(scores**2))),
        np.log(np.divide(sizes, sum(sizes))),
    )

    def cost(coefficients):
        slope, offsets = np.exp(coefficients[0]), coefficients[1:]
        fitted = log_softmax(slope * squashed + offsets + proportions, axis=1)
        return (
            -fitted[range(len(codes)), codes].sum() + slope**2 / 8 - np.log(slope) / 2 + offsets @ offsets / 2
        )

    best, found = minimize(cost, np.zeros(1 + len(sizes))).x, calibrated(scores, codes)
    assert found.slope == pytest.approx(np.exp(best[0]), rel=1e-3)
    assert_allclose(found.intercepts, best[1:] + proportions, atol=1e-3)


@pytest.mark.parametrize("sizes", [(2000, 2000), (3200, 800), (2000, 1000, 1000)])
def test_new_calls_are_right_as_often_as_they_claim(sizes, rng):
    codes, scores = overconfident(rng, sizes, 1.5)
    probabilities = calibrated(scores[::2], codes[::2]).probabilities(scores[1::2])
    confidence, right = probabilities.max(axis=1), probabilities.argmax(axis=1) == codes[1::2]
    for among in np.array_split(np.argsort(confidence), 3):
        assert right[among].mean() == pytest.approx(confidence[among].mean(), abs=0.05)
    stacked = probabilities[:, None]
    assert log_loss(codes[1::2], stacked) == pytest.approx(metrics.log_loss(codes[1::2], probabilities))
    assert brier_score(codes[1::2], stacked) == pytest.approx(
        metrics.brier_score_loss(codes[1::2], probabilities)
    )


@pytest.mark.parametrize("factor", [0, 1, -1], ids=["constant", "noise", "backwards"])
def test_useless_scores_give_the_class_proportions(factor, rng):
    codes, scores = overconfident(rng, (300, 100), 2 if factor < 0 else 0)
    assert_allclose(calibrated(factor * scores, codes).probabilities(factor * scores)[:, 1], 0.25, atol=0.06)


def test_few_samples_without_a_mistake_claim_less_than_many(rng):
    def most(size):
        codes, scores = overconfident(rng, (size, size), 20)
        return calibrated(scores, codes).probabilities(scores).max()

    assert 0.9 < most(4) < 0.99 < most(100) < 1


def test_a_subjects_replicates_add_no_confidence(rng):
    codes, scores = overconfident(rng, (6, 4), 2)
    thrice = np.tile(range(10), 3)
    (repeated,) = fit_calibrations(scores[thrice, None], codes[thrice], subjects=thrice)
    assert_allclose(repeated.probabilities(scores), calibrated(scores, codes).probabilities(scores))


def test_a_row_with_a_failed_fit_has_no_calibration_and_spoils_no_other(rng):
    codes, scores = overconfident(rng, (8, 8), 1)
    rows = np.stack([scores, scores], axis=1)
    rows[3, 0] = np.nan
    failed, fitted = fit_calibrations(rows, codes)
    assert failed is None and fitted.slope == calibrated(scores, codes).slope
