import numpy as np
from pandas.testing import assert_frame_equal

from shrinkomics.analysis.classification.by_batch import batch_errors
from shrinkomics.analysis.classification.error_rates import Classification
from shrinkomics.analysis.classification.performance import summarize_classification
from shrinkomics.analysis.prepare import prepare
from shrinkomics.evaluate import Evaluation
from shrinkomics.settings import Classify, Preparation


def by_batch(data, subject=None, threads=1, **settings):
    """The table of batches, its summary and the usual table."""
    settings = Classify(**{"methods": ["dlda", "ridge_lda"], "n_genes": [20], "splits": 12} | settings)
    analysis = Classification(prepare(data, Preparation(group="condition", subject=subject)), settings, 1)
    shards = [analysis.resample()]
    usual = analysis.tables(shards)[0]
    performance = summarize_classification(analysis, shards, usual).performance
    return *batch_errors(analysis, "run", performance, threads), usual


def test_harmless_batches_get_the_usual_columns_and_no_warning(simulate):
    data = simulate("counts", (9, 9), run=["10", "9", "007"] * 6)
    table, summary, usual = by_batch(data, permutations=1, splits=4)
    assert list(table) == [*usual, "batch"]
    assert table.batch.tolist() == np.repeat(["9", "10", "007"], 3).tolist()
    assert table.error.max() == 0 and table.log_loss.max() < 0.3
    assert summary.warnings == [] and summary.comparison.batches == 3
    assert_frame_equal(by_batch(data, threads=3, permutations=1, splits=4)[0], table, check_exact=True)


def test_a_classifier_that_learnt_the_batches_is_exposed(simulate, rng):
    runs = np.repeat(range(8), 5)
    data = simulate(sizes=(20, 20), effect=0, run=runs)
    data.X += rng.normal(0, 1, (8, 200))[runs]
    table, summary, _ = by_batch(data)
    assert table.auc.isna().all() and table.error.notna().all()
    assert summary.comparison.error.value == table.query("method == 'auto'").error.mean()
    assert summary.comparison.usual_error < 0.1 < 0.3 < summary.comparison.error.value
    assert "[batch-effect]" in summary.warnings[0]


def test_batches_that_mean_nothing_are_seldom_called_worse(simulate):
    studies = (simulate(sizes=(12, 12), effect=0.35, seed=seed, run=[*"wxyz"] * 6) for seed in range(20))
    summaries = [by_batch(data, methods=["dlda"], auto=False, calibrate=False)[1] for data in studies]
    assert sum(summary.comparison.is_clearly_worse for summary in summaries) <= 2


def test_a_batch_that_holds_a_whole_class_cannot_be_left_out(simulate):
    table, summary, _ = by_batch(simulate(run=[*"xxxxyyyy", *"zzzzzzzz"]))
    assert table.error.isna().tolist() == [False] * 6 + [True] * 3
    assert "'b' has 0 independent samples" in table.note[8]
    assert summary.comparison.batches == 2 and "could not be tested on 'z'" in summary.warnings[0]


def test_one_batch_or_too_few_samples_give_empty_rows(simulate):
    for data in (simulate(run=["x"] * 16), simulate(sizes=(3, 3), run=[*"xyz"] * 2)):
        table, summary, _ = by_batch(data)
        assert table.error.isna().all() and table.note.all() and summary.comparison is None


def test_two_samples_of_each_class_are_enough_to_train_on(simulate):
    table, *_ = by_batch(simulate(sizes=(4, 4), effect=3, run=[*"xy"] * 4))
    assert table.error.tolist() == [0] * 6


def test_neither_a_tested_subject_nor_the_held_out_cohort_is_trained_on(simulate, monkeypatch):
    runs, cohort = [*"xxyyzzzz", *"yxyxzzzz"], (["old"] * 7 + ["new"]) * 2
    data, run_split, seen = simulate(run=runs, who=[*range(8)] * 2, cohort=cohort), Evaluation.run_split, []

    def spy(evaluation, index, split):
        seen.append([side.tolist() for side in split])
        return run_split(evaluation, index, split)

    monkeypatch.setattr(Evaluation, "run_split", spy)
    by_batch(data, "who", holdout={"column": "cohort", "level": "new"}, splits=2)
    assert seen[-3] == [[2, 4, 5, 6, 10, 12, 13, 14], [0, 1, 9, 11]]
    assert seen[-1] == [[0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 12, 13, 14]]


def test_a_small_training_set_is_not_taken_for_a_batch_effect(simulate):
    def compare(seed):
        runs = np.array((["main"] * 17 + ["extra"] * 3) * 2)
        data = simulate(sizes=(20, 20), genes=1000, effect=0.6, seed=seed, run=runs)
        return by_batch(data, methods=["dlda"], auto=False, calibrate=False)[1]

    summaries = [compare(seed) for seed in range(10)]
    assert sum("[batch-error-uncertain]" in " ".join(summary.warnings) for summary in summaries) >= 8
    assert sum(summary.comparison.small_training_error is not None for summary in summaries) >= 8
    harmless = [summary.comparison for summary in summaries]
    assert all(found.error.value > found.usual_error + 0.05 for found in harmless)
    assert sum(found.is_clearly_worse for found in harmless) <= 2
    assert np.median([found.small_training_error or 0 for found in harmless]) > 0.2


def test_two_batches_whose_differences_mislead_are_exposed_though_each_is_half(simulate):
    runs = np.array([*"x" * 15, *"y" * 5, *"x" * 5, *"y" * 15])
    data = simulate(sizes=(20, 20), effect=0, run=runs)
    data.X[(runs == "x") & (data.obs.condition == "b"), :20] += 3
    data.X[(runs == "y") & (data.obs.condition == "b"), 20:40] += 3
    assert by_batch(data, methods=["dlda"], n_genes=[40], auto=False)[1].comparison.is_clearly_worse
