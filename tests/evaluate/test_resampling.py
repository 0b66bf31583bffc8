from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn import metrics
from sklearn.pipeline import make_pipeline

from shrinkomics.classify import DLDA, SVM, Classifier, ShrinkageLDA
from shrinkomics.classify.calibration import fit_calibrations
from shrinkomics.evaluate import (
    Evaluation,
    Split,
    TrainingSide,
    error_table,
    leave_one_out_splits,
    prediction_table,
    random_splits,
)
from shrinkomics.preprocess import ArraySamples, CountSamples
from shrinkomics.select import BSSWSS

CODES = np.repeat([0, 1], 12)


@pytest.mark.parametrize(
    ("assay", "options", "select"),
    [
        *(
            ("microarray", {"normalize": name, "log": True}, "auto")
            for name in ("none", "quantile", "standardize", "dudoit")
        ),
        *(
            ("counts", {"size_factors": name}, "auto")
            for name in ("total", "median_ratio", "upper_quartile", "tmm")
        ),
        ("counts", {"filter": False}, "edger"),
    ],
)
def test_nothing_is_learnt_from_test_samples(assay, options, select, simulate, rng):
    x = simulate("counts", (12, 12)).X
    if assay == "microarray":
        x[rng.random(x.shape) < 0.02] = np.nan
    split = Split(np.r_[0:9, 12:21], np.r_[9:12, 21:24])
    changed, relabelled = x.copy(), CODES.copy()
    changed[split.test[1:]] = rng.integers(0, 3, (5, 200)) * 50_000
    relabelled[split.test] = 1 - CODES[split.test]
    kind, methods = (
        (CountSamples, ["nblda", "power_plda", "nsc"])
        if assay == "counts"
        else (ArraySamples, ["ridge_lda", "svm"])
    )
    before, after = (
        Evaluation(kind(values, **options), codes, methods, [5, 30], select=select).run_split(0, split)
        for values, codes in ((x, CODES), (changed, relabelled))
    )
    assert not (before.failures != "").any()
    assert_array_equal(before.margins[0], after.margins[0])
    assert_array_equal(before.probabilities[0], after.probabilities[0])
    assert np.isfinite(before.probabilities).all()
    assert not np.array_equal(before.margins[1:], after.margins[1:])
    assert_array_equal(before.rankings, after.rankings)
    assert before.chosen == after.chosen


def test_the_fast_path_equals_a_scikit_learn_pipeline(leukemia):
    x, codes = leukemia[0].to_numpy(), (leukemia[1] == "AML").to_numpy(int)
    train, test = split = random_splits(codes, 1)[0]
    found = Evaluation(ArraySamples(x), codes, ["ridge_lda"], [200, 50], auto=False).run([split])
    for column, k in enumerate([50, 200]):
        pipeline = make_pipeline(BSSWSS(k), ShrinkageLDA()).fit(x[train], codes[train])
        assert_allclose(found.margins[:, column, 1], pipeline.decision_function(x[test]))


def test_on_noise_auto_is_honest_and_the_best_row_is_not(rng):
    autos, bests = [], []
    for _ in range(150):
        evaluation = Evaluation(
            ArraySamples(rng.normal(size=(24, 100))), CODES, ["dlda", "ridge_lda"], [1, 5, 25]
        )
        errors = error_table(evaluation, evaluation.run(random_splits(CODES, 4))).error
        autos.append(errors[evaluation.auto_row])
        bests.append(errors.drop(evaluation.auto_row).min())
    assert 0.45 <= np.mean(autos) <= 0.55
    assert np.mean(bests) < 0.45


def test_the_table_follows_from_the_predictions(simulate):
    codes = np.repeat([0, 1], [40, 20])
    evaluation = Evaluation(ArraySamples(simulate(sizes=(40, 20), effect=0.2).X), codes, ["dlda"], [5, 50])
    outcomes = evaluation.run(random_splits(codes, 20))
    row = error_table(evaluation, outcomes).loc[evaluation.auto_row]
    predictions = prediction_table(evaluation, outcomes, list(map(str, range(60))), ["a", "b"])
    auto = predictions[predictions.method == "auto"]
    errors = (auto.truth != auto.predicted).groupby(auto.split).mean()
    half = stats.t.ppf(0.975, 19) * errors.std() * np.sqrt(1 / 20 + 15 / 45)
    wilson = stats.binomtest(round(errors.mean() * 60), 60).proportion_ci(method="wilson")
    assert row.error == pytest.approx(errors.mean())
    assert row.error_low == pytest.approx(min(errors.mean() - half, wilson.low), abs=0.01)
    assert row.error_high == pytest.approx(max(errors.mean() + half, wilson.high), abs=0.01)
    assert row.balanced_error == pytest.approx(
        1 - metrics.balanced_accuracy_score(auto.truth, auto.predicted)
    )
    assert row.auc == pytest.approx(
        np.mean([metrics.roc_auc_score(part.truth, part.score_b) for _, part in auto.groupby("split")])
    )
    assert row.log_loss == pytest.approx(metrics.log_loss(auto.truth, auto.probability_b))
    assert row.brier == pytest.approx(metrics.brier_score_loss(auto.truth == "b", auto.probability_b))
    same = auto.merge(
        predictions, left_on=["chosen_n_genes", "split", "sample"], right_on=["n_genes", "split", "sample"]
    )
    assert len(same) == len(auto) and same.score_b_x.equals(same.score_b_y)
    assert same.probability_b_x.equals(same.probability_b_y)


def test_no_errors_do_not_mean_certainty(simulate):
    evaluation = Evaluation(ArraySamples(simulate(sizes=(12, 12)).X), CODES, ["dlda"], [20], auto=False)
    for splits in (random_splits(CODES, 50), leave_one_out_splits(CODES)):
        row = error_table(evaluation, evaluation.run(splits)).iloc[0]
        assert (row.error, row.auc) == (0, 1)
        assert row.error_high == pytest.approx(stats.binomtest(0, 24).proportion_ci(method="wilson").high)
        assert 0.7 < row.auc_low < 0.95


def test_leaving_out_a_pair_ranks_its_scores_against_other_subjects(simulate, rng):
    subjects = np.tile(range(12), 2)
    x = simulate(sizes=(12, 12), genes=20).X + rng.normal(0, 3, (12, 1))[subjects]
    evaluation = Evaluation(ArraySamples(x), CODES, ["dlda"], [20], auto=False, subjects=subjects)
    outcomes = evaluation.run(leave_one_out_splits(CODES, subjects))
    pooled = metrics.roc_auc_score(CODES[outcomes.sample], outcomes.margins[:, 0, 1])
    assert error_table(evaluation, outcomes).auc[0] == pytest.approx(pooled) and pooled < 0.9


def test_a_method_that_cannot_apply_says_why_and_the_rest_go_on(simulate):
    evaluation = Evaluation(ArraySamples(simulate(sizes=(12, 12)).X), CODES, ["efron_morris_lda"], [5, 100])
    table = error_table(evaluation, evaluation.run(random_splits(CODES, 4)))
    assert table.error.isna().tolist() == [False, True, False]
    assert "fewer genes than samples" in table.note[1]


def test_auto_takes_the_first_preferred_row_that_fits_and_says_when_none_does(simulate):
    evaluation = Evaluation(ArraySamples(simulate(sizes=(12, 12)).X), CODES, ["efron_morris_lda"], [5, 100])
    (split,) = random_splits(CODES, 1)
    fits, fails, auto = 0, 1, evaluation.auto_row
    outcomes = evaluation.run_split(0, split, preferred=[fails, fits])
    assert outcomes.chosen.tolist() == [fits]
    assert_array_equal(outcomes.margins[:, auto], outcomes.margins[:, fits])
    outcomes = evaluation.run_split(0, split, preferred=[fails])
    assert np.isnan(outcomes.margins[:, auto]).all() and not outcomes.used[:, auto].any()
    assert error_table(evaluation, outcomes).note[auto].startswith("No method could")


def test_a_classifier_may_bring_a_rule_of_its_own_kind(simulate):
    class NearestMedian(Classifier):
        def learn(self, x, codes):
            medians = np.array([np.median(x[codes == code], axis=0) for code in np.unique(codes)])
            return SimpleNamespace(scores=lambda new: -np.abs(new[:, None] - medians).sum(axis=2)), {}

    samples = ArraySamples(simulate(sizes=(12, 12), effect=3).X)
    evaluation = Evaluation(samples, CODES, {"median": NearestMedian()}, [10], auto=False)
    row = error_table(evaluation, evaluation.run(random_splits(CODES, 3))).iloc[0]
    assert (row.error, row.genes_used) == (0, 10)


def test_calibration_makes_no_fit_that_auto_does_not(simulate, monkeypatch):
    samples, learn, fits = ArraySamples(simulate(sizes=(12, 12)).X), TrainingSide.learn, []
    monkeypatch.setattr(TrainingSide, "learn", lambda *arguments: fits.append(1) or learn(*arguments))
    for calibrate in (False, True):
        fits.clear()
        Evaluation(samples, CODES, ["dlda"], [5, 20], calibrate=calibrate).run(random_splits(CODES, 2))
        assert len(fits) == 2 * 2 * 6


def test_a_subjects_replicates_do_not_vouch_for_each_other(rng):
    # Each subject has its own pattern and the classes have none, so only a leak could give confidence.
    subjects, codes = np.repeat(range(16), 4), np.repeat([0, 1], 32)
    studies = [rng.normal(size=(16, 300))[subjects] + rng.normal(0, 0.2, (64, 300)) for _ in range(20)]
    (split,) = random_splits(codes, 1, subjects=subjects)

    def departure(x, known):
        evaluation = Evaluation(ArraySamples(x), codes, ["dlda"], [50], subjects=known, calibrate=True)
        return np.abs(evaluation.run_split(0, split).probabilities - 0.5).mean()

    assert np.mean([departure(x, subjects) for x in studies]) < 0.15
    assert np.mean([departure(x, None) for x in studies]) > 0.2


@pytest.mark.parametrize("optimize", ["balanced_error", "auc", "log_loss"])
def test_auto_chooses_by_the_criterion_on_the_inner_folds(optimize, simulate):
    codes = np.repeat([0, 1], [32, 10])
    samples = ArraySamples(simulate(sizes=(32, 10), effect=0.3).X)
    methods = {"svm": SVM(), "dlda": DLDA(priors="equal")}
    evaluation = Evaluation(samples, codes, methods, [3, 60], optimize=optimize)
    splits = random_splits(codes, 6)
    chosen = evaluation.run(splits).chosen
    assert (chosen != Evaluation(samples, codes, methods, [3, 60]).run(splits).chosen).any()
    for index, split in enumerate(splits):
        inner = Evaluation(samples, codes, methods, [3, 60], auto=False).run(
            evaluation.inner_folds(split.train, index)
        )
        truth, losses = codes[inner.sample], []
        for row, calibration in enumerate(fit_calibrations(inner.margins, truth)):
            margins = inner.margins[:, row]
            calls = calibration.probabilities(margins)[:, 1] > truth.mean()
            by_criterion = {
                "balanced_error": -metrics.balanced_accuracy_score(truth, calls),
                "auc": -metrics.roc_auc_score(truth, margins[:, 1]),
                "log_loss": metrics.log_loss(truth, calibration.probabilities(margins)),
            }
            losses.append(by_criterion[optimize])
        assert losses[chosen[index]] == pytest.approx(min(losses))
