import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from shrinkomics.analysis.classification.error_rates import Classification, Shard
from shrinkomics.analysis.classification.performance import summarize_classification
from shrinkomics.analysis.prepare import prepare
from shrinkomics.errors import InputError
from shrinkomics.records.classification import Choice
from shrinkomics.settings import Classify, Preparation

HOLDOUT = {"column": "cohort", "level": "new"}


def classification(data, subject=None, **settings):
    prepared = prepare(data, Preparation(group="condition", subject=subject))
    return Classification(
        prepared, Classify(**{"methods": ["dlda"], "n_genes": [5, 20], "splits": 6} | settings), 1
    )


def tables(analysis, shards=1):
    stored = [analysis.resample(shard, shards).as_arrays() for shard in range(shards)]
    return analysis.tables([Shard.from_arrays(arrays) for arrays in stored])


def choice(method, n_genes):
    return Choice(method=method, n_genes=n_genes, selector="bss_wss", selected=[], selection_frequency=[])


@pytest.mark.parametrize(
    ("settings", "times"), [({"scheme": "loo"}, 1), ({"scheme": "kfold", "folds": 4, "repeats": 3}, 3)]
)
def test_partitions_test_every_sample_equally(settings, times, simulate):
    table, predictions = tables(classification(simulate(sizes=(6, 6, 6)), **settings))
    assert set(predictions.groupby(["method", "n_genes", "sample"], dropna=False).size()) == {times}
    assert table.error.max() < 0.2 and table.auc.min() > 0.9 and table.log_loss.max() < np.log(3) / 2


def test_permutation_p_values_tell_signal_from_noise(simulate):
    analysis = classification(simulate(), permutations=19, auto=False)
    table = tables(analysis)[0]
    assert table.p_value.tolist() == [0.05, 0.05]
    assert_frame_equal(tables(analysis, shards=25)[0], table, check_exact=True)
    noise = [
        tables(classification(simulate(effect=0, seed=k), permutations=9, auto=False, calibrate=False))[
            0
        ].p_value[0]
        for k in range(30)
    ]
    assert 0.4 < np.mean(noise) < 0.75


def test_the_held_out_cohort_joins_no_split(simulate):
    analysis = classification(simulate(cohort=(["new"] * 2 + ["old"] * 6) * 2), holdout=HOLDOUT)
    held = {"s0", "s1", "s8", "s9"}
    assert not np.isin([0, 1, 8, 9], np.concatenate([np.r_[split] for split in analysis.splits])).any()
    table, predictions = analysis.holdout_tables(choice("dlda", 20))
    assert set(predictions.chosen_n_genes.dropna()) == {20}
    assert set(predictions["sample"]) == held
    assert table.error.tolist() == [0, 0, 0]


def test_new_columns_follow_the_released_columns(simulate):
    data = simulate(cohort=(["new"] * 2 + ["old"] * 6) * 2)
    analysis = classification(data, holdout=HOLDOUT, methods=["dlda", "hct"], n_genes=[500], permutations=1)
    table, held = tables(analysis)[0], analysis.holdout_tables(choice("hct", 500))[0]
    last = ["note", "genes_used", "log_loss", "brier"]
    assert list(table)[-5:] == ["p_value", *last] and list(held)[-4:] == last
    assert table.note.tolist() == ["As few as 200 genes were available.", "", ""]
    assert held.genes_used.tolist() == [200, 20, 20]
    assert list(tables(classification(simulate(sizes=(3, 3))))[0])[-4:] == last


def test_a_subject_may_not_span_the_cohorts(simulate):
    with pytest.raises(InputError, match="share a subject"):
        classification(simulate(cohort=["new"] + ["old"] * 15, who=[*range(8)] * 2), "who", holdout=HOLDOUT)


def test_too_few_samples_give_empty_rows_and_a_warning(simulate):
    analysis = classification(simulate(sizes=(3, 3)))
    table, predictions = tables(analysis)
    assert len(table) and table.error.isna().all() and predictions.empty
    assert "[not-classified]" in analysis.warnings(table)[0]
    assert analysis.final_choice(table) is None


def test_probabilities_need_no_auto_and_change_nothing_else(simulate):
    data = simulate(effect=0.3)
    table, predictions = tables(classification(data))
    assert_frame_equal(tables(classification(data), shards=4)[1], predictions, check_exact=True)
    assert_frame_equal(tables(classification(data, auto=False))[0], table[:-1])
    plain_table, plain = tables(classification(data, calibrate=False))
    assert_frame_equal(plain.iloc[:, :-2], predictions.iloc[:, :-2], check_exact=True)
    assert plain.iloc[:, -2:].isna().all(axis=None) and plain_table.log_loss.isna().all()
    assert list(plain)[-3:] == ["chosen_n_genes", "probability_a", "probability_b"]


def test_a_method_that_the_inner_folds_cannot_fit_keeps_its_error(simulate):
    analysis = classification(simulate(sizes=(4, 4)), methods=["dlda", "nsc"], n_genes=[5])
    table = tables(analysis)[0]
    assert table.error.notna().all() and table.log_loss.isna().tolist() == [False, True, False]
    assert "rows of 'nsc' lack probabilities" in analysis.warnings(table)[-1]


@pytest.mark.parametrize(
    ("optimize", "best"), [("error", 0), ("balanced_error", 1), ("auc", 2), ("log_loss", 3)]
)
def test_the_saved_model_and_the_headline_are_the_best_by_the_criterion(optimize, best, simulate):
    analysis = classification(simulate(), optimize=optimize, n_genes=[2, 5, 10, 20], auto=False, splits=2)
    shards = [analysis.resample()]
    table = analysis.tables(shards)[0].assign(
        error=[0.1, 0.2, 0.2, 0.2],
        balanced_error=[0.4, 0.2, 0.3, 0.3],
        auc=[0.7, 0.8, 0.9, 0.8],
        log_loss=[np.nan, 0.5, 0.5, 0.4],
    )
    assert analysis.final_choice(table) == best
    assert summarize_classification(analysis, shards, table).performance.headline_row == best


def test_the_log_loss_cannot_be_optimised_without_probabilities():
    with pytest.raises(ValueError, match="remove `calibrate: false`"):
        Classify(optimize="log_loss", calibrate=False)
