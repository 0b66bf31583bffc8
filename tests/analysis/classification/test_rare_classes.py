"""With `optimize: balanced_error`, calls follow thresholds that each training set learns."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from shrinkomics.analysis.classification.by_batch import batch_errors
from shrinkomics.analysis.classification.error_rates import Classification, Shard
from shrinkomics.analysis.classification.performance import summarize_classification
from shrinkomics.analysis.classification.signature import fit_model
from shrinkomics.analysis.prepare import prepare
from shrinkomics.evaluate import Evaluation, Split, error_table, random_splits
from shrinkomics.io import load_model, save_model
from shrinkomics.preprocess import ArraySamples
from shrinkomics.settings import Classify, Preparation

BALANCED = {"optimize": "balanced_error"}
EQUAL_PRIORS = {"options": {"dlda": {"priors": "equal"}}}


def classification(data, subject=None, **settings):
    settings = Classify(**{"methods": ["dlda"], "n_genes": [50, 100], "splits": 20} | settings)
    return Classification(prepare(data, Preparation(group="condition", subject=subject)), settings, 1)


def tables(analysis):
    return analysis.tables([Shard.from_arrays(analysis.resample().as_arrays())])


def sensitivities(predictions, name):
    """Of each method."""
    rows = predictions[predictions.truth == name]
    return (rows.predicted == name).groupby(rows.method).mean()


@pytest.fixture
def rare(simulate):
    """The last class is rare, and most genes chosen for it are noise that only its training samples share."""

    def make(sizes=(60, 8), **columns):
        return simulate(sizes=sizes, genes=2000, effect=0.5, **columns)

    return make


def test_thresholds_find_a_rare_class_that_equal_priors_miss(rare):
    before, missed = tables(classification(rare(), **EQUAL_PRIORS))
    after, found = tables(classification(rare(), **BALANCED))
    assert sensitivities(missed, "b").max() < 0.5 and sensitivities(found, "b").min() > 0.7
    assert (after.balanced_error < before.balanced_error - 0.1).all()


def test_among_three_classes_the_call_has_the_highest_probability_for_its_share(rare):
    before, missed = tables(classification(rare((40, 40, 6)), **EQUAL_PRIORS))
    after, found = tables(classification(rare((40, 40, 6)), **BALANCED))
    ratios = found.filter(like="probability_") / [30, 30, 4]
    assert_array_equal("probability_" + found.predicted, ratios.idxmax(axis=1))
    assert (sensitivities(found, "c") > sensitivities(missed, "c")).all()
    assert (after.balanced_error < before.balanced_error).all()


def test_only_the_calls_change_and_they_need_neither_auto_nor_probabilities(rare):
    usual = tables(classification(rare(), splits=4, auto=False))[1]
    balanced = tables(classification(rare(), splits=4, auto=False, **BALANCED))[1]
    assert_frame_equal(balanced.drop(columns="predicted"), usual.drop(columns="predicted"))
    assert (balanced.predicted != usual.predicted).any()
    assert_array_equal(balanced.predicted == "b", balanced.probability_b > 6 / 51)
    bare = classification(rare(), splits=4, n_genes=[50], auto=False, calibrate=False, **BALANCED)
    alone = tables(bare)[1]
    assert_array_equal(alone.predicted, balanced.predicted[balanced.n_genes == 50])
    assert alone.probability_b.isna().all()


def test_a_call_depends_on_no_test_label_and_on_no_other_test_sample(rare):
    x, codes = rare((60, 40)).X, np.repeat([0, 1], [60, 40])
    train = np.r_[:40, 60:66]
    test = np.setdiff1d(range(100), train)

    def calls(x, codes, test):
        evaluation = Evaluation(ArraySamples(x), codes, ["dlda"], [50, 100], **BALANCED)
        return evaluation.run_split(0, Split(train, test)).calls()

    expected = calls(x, codes, test)
    assert 0.2 < expected.mean() < 0.8
    relabelled, moved = codes.copy(), x.copy()
    relabelled[test] = 1
    moved[test[1::2]] += 3
    assert_array_equal(calls(x, relabelled, test), expected)
    assert_array_equal(calls(moved, codes, test)[::2], expected[::2])
    assert_array_equal(calls(x, codes, test[:20]), expected[:20])


def test_on_noise_the_rare_class_is_called_and_the_balanced_error_is_that_of_guessing(rng):
    codes, rates = np.repeat([0, 1], [32, 8]), []
    for _ in range(100):
        samples = ArraySamples(rng.normal(size=(40, 200)))
        evaluation = Evaluation(samples, codes, ["dlda"], [5, 50], **BALANCED)
        outcomes = evaluation.run(random_splits(codes, 1))
        rates.append([error_table(evaluation, outcomes).balanced_error.iloc[-1], outcomes.calls().mean()])
    error, called = np.mean(rates, axis=0)
    # Three standard errors: a study's balanced error varies by 0.2.
    assert error == pytest.approx(0.5, abs=0.06) and called > 0.3


def test_shuffled_labels_are_called_by_thresholds_too(rare):
    settings = {"splits": 4, "permutations": 3, "auto": False, "calibrate": False}
    assert classification(rare(), **settings).resample().permuted_errors.mean() < 0.15
    assert classification(rare(), **settings, **BALANCED).resample().permuted_errors.mean() > 0.3


def test_batches_that_are_left_out_are_called_by_thresholds(rare):
    data = rare(run=["1", "2", "3", "4"] * 17)
    before, after = (
        batch_errors(classification(data, **settings), "run", None)[0].balanced_error.mean()
        for settings in ({}, BALANCED)
    )
    assert after < before - 0.1


@pytest.mark.parametrize("calibrate", [True, False])
def test_the_saved_model_calls_as_the_held_out_cohort_was_called(rare, calibrate, tmp_path):
    cohort = ["old"] * 40 + ["new"] * 40 + ["old"] * 6
    # The common class has two samples of each person.
    data = rare((60, 26), cohort=cohort, person=[*np.arange(60) // 2, *range(60, 86)])
    holdout = {"column": "cohort", "level": "new"}
    analysis = classification(data, "person", splits=4, holdout=holdout, calibrate=calibrate, **BALANCED)
    shards = [analysis.resample()]
    choice = summarize_classification(analysis, shards, analysis.tables(shards)[0]).choice
    save_model(fit_model(analysis, choice)[0], tmp_path / "model.npz")
    model = load_model(tmp_path / "model.npz")
    assert_allclose(model.class_shares, [20 / 26, 6 / 26])
    table = model.predict(data.to_df()[40:80]).table
    assert_array_equal(
        table.predicted, analysis.holdout_tables(choice)[1].query("method == 'auto'").predicted
    )
    assert ((table.predicted == "b") & (table.score_b < 0) & (table.probability_b < 0.5)).any()


def test_a_row_without_thresholds_follows_its_scores_and_says_so(simulate):
    settings = {"methods": ["dlda", "nsc"], "n_genes": [5], "splits": 4, "calibrate": False}
    analysis = classification(simulate(sizes=(4, 4)), **settings, **BALANCED)
    table, predictions = tables(analysis)
    assert table.note.str.startswith("Calls follow the scores").tolist() == [False, True, False]
    assert "rows of 'nsc' may miss a rare class" in analysis.warnings(table)[-1]
    rows = predictions[predictions.method == "nsc"]
    assert_array_equal(rows.predicted == "b", rows.score_b > 0)


@pytest.mark.parametrize("name", ["fibrosarcoma", "leiomyosarcoma"])
def test_a_small_class_of_sarcomas_is_found(shared_study, simulate, name):
    x, classes = shared_study("nakayama")
    data = simulate(sizes=(len(x),), genes=x.shape[1], condition=np.where(classes == name, name, "rest"))
    data.X = x.to_numpy(float)
    settings = {"n_genes": [100], "auto": False, "calibrate": False}
    missed = tables(classification(data, **settings, **EQUAL_PRIORS))[1]
    table, found = tables(classification(data, **settings, **BALANCED))
    assert sensitivities(missed, name).item() <= 0.1
    assert sensitivities(found, name).item() >= 0.7 and table.balanced_error.item() < 0.35
