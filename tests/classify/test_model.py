from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from shrinkomics.analysis.classification.error_rates import Classification
from shrinkomics.analysis.classification.signature import fit_model
from shrinkomics.analysis.prepare import prepare
from shrinkomics.classify.model import describe_scale
from shrinkomics.classify.rules import LinearRule
from shrinkomics.errors import InputError
from shrinkomics.io.store.arrays import read_arrays, write_arrays
from shrinkomics.io.store.data import read_data, write_data
from shrinkomics.io.store.model import load_model, save_model
from shrinkomics.records.classification import Choice
from shrinkomics.settings import Classify, Preparation

QUANTILE_ARRAYS = {"method": "ridge_lda", "preprocess": {"normalize": "quantile"}}
DUDOIT_ARRAYS = {"method": "dlda", "preprocess": {"normalize": "dudoit"}}
PLAIN_ARRAYS = {"method": "svm"}
COUNTS = {"assay": "counts", "method": "nblda", "size_factors": "median_ratio"}
DROPPING_GENES = [
    {"method": "hct", "preprocess": {"normalize": "quantile"}, "n_genes": 100},
    {"assay": "counts", "method": "nsc", "n_genes": 100},
    {"assay": "counts", "method": "plda", "n_genes": 100, "options": {"threshold": 20}},
]
PIPELINES = [
    QUANTILE_ARRAYS,
    DUDOIT_ARRAYS,
    PLAIN_ARRAYS,
    COUNTS,
    {"method": "usde_qda", "preprocess": {"normalize": "standardize"}},
    {"assay": "counts", "method": "knn"},
    {"assay": "counts", "method": "nblda", "size_factors": "tmm"},
    {"assay": "counts", "method": "power_plda", "size_factors": "upper_quartile"},
    {"assay": "abundance", "method": "ridge_lda"},
    {"assay": "abundance", "method": "dlda", "preprocess": {"normalize": "quantile"}},
    *DROPPING_GENES,
]


@pytest.fixture
def train(simulate, tmp_path):
    """A model saved from 16 samples, 4 held-out samples, and their scores as the evaluation found them."""

    def make(
        assay="microarray", method="dlda", preprocess=None, size_factors="total", n_genes=12, options=None
    ):
        data = simulate(assay, (10, 10), effect=2, cohort=["new", "new", *["old"] * 8] * 2)
        if preprocess == {"normalize": "dudoit"}:
            data.X = 2**data.X
        new = data.to_df()[data.obs.cohort == "new"]
        write_data(
            prepare(data, Preparation(group="condition", preprocess=preprocess or {})), tmp_path / "data.h5ad"
        )
        holdout = {"column": "cohort", "level": "new"}
        settings = Classify(
            methods=[method],
            n_genes=[n_genes],
            options={method: options or {}},
            size_factors=size_factors,
            auto=False,
            holdout=holdout,
        )
        analysis = Classification(read_data(tmp_path / "data.h5ad", "raw"), settings, 0)
        choice = Choice(**analysis.evaluation.candidates[0]._asdict(), selected=[], selection_frequency=[])
        save_model(fit_model(analysis, choice)[0], tmp_path / "model.npz")
        return load_model(tmp_path / "model.npz"), new, analysis.holdout_tables(choice)[1]

    return make


@pytest.mark.parametrize("pipeline", PIPELINES, ids=str)
def test_a_saved_model_scores_as_the_evaluation_did_alone_or_in_a_batch(train, pipeline):
    model, new, expected = train(**pipeline)
    table = model.predict(new).table
    assert table.predicted.tolist() == ["a", "a", "b", "b"]
    columns = ["score_a", "score_b", "probability_a", "probability_b"]
    assert_allclose(table[columns], expected[columns])
    assert not table.unlike_training.any()
    shuffled = new.assign(unknown=5.0).iloc[:, ::-1]
    alone = pd.concat([model.predict(shuffled.iloc[[k]]).table for k in range(4)], ignore_index=True)
    assert_frame_equal(alone, table, check_exact=True)


@pytest.mark.parametrize("pipeline", [QUANTILE_ARRAYS, COUNTS], ids=str)
def test_a_few_missing_genes_are_listed_and_many_are_refused(train, pipeline):
    model, new, _ = train(**pipeline)
    signature = model.features[model.signature].tolist()
    prediction = model.predict(new.drop(columns=[signature[3], "G150"]))
    assert (prediction.lacking, prediction.missing_genes) == ([signature[3]], 2)
    assert prediction.table.predicted.tolist() == ["a", "a", "b", "b"]
    with pytest.raises(ValueError, match=f"2 of the model's 12 signature genes.*{signature[0]}"):
        model.predict(new.drop(columns=signature[:2]))
    with pytest.raises(ValueError, match="genes used in training"):
        model.predict(new.iloc[:, :100])


@pytest.mark.parametrize(
    ("pipeline", "change"),
    [
        (QUANTILE_ARRAYS, lambda x: 2**x),
        (DUDOIT_ARRAYS, np.log2),
        (PLAIN_ARRAYS, lambda x: x * np.log10(2)),
        (PLAIN_ARRAYS, lambda x: x - 8),
        (COUNTS, lambda x: np.log2(x + 1)),
        (COUNTS, lambda x: x // 1000),
        ({"assay": "abundance"}, lambda x: np.log2(x + 1)),
        ({"assay": "abundance"}, lambda x: 100 * x),
    ],
)
def test_another_scale_is_refused(train, pipeline, change):
    model, new, _ = train(**pipeline)
    with pytest.raises(ValueError, match=r"scale|raw counts"):
        model.predict(change(new))


@pytest.mark.parametrize(
    ("scale", "as_file"), [("log_counts", lambda x: np.log2(x + 1)), ("estimated_counts", lambda x: x + 0.3)]
)
def test_new_samples_come_on_the_scale_of_the_training_file(train, scale, as_file):
    model, new, _ = train(**COUNTS)
    assert_frame_equal(replace(model, file_scale=scale).predict(as_file(new)).table, model.predict(new).table)


@pytest.mark.parametrize("pipeline", DROPPING_GENES, ids=str)
def test_the_limit_on_missing_genes_counts_those_really_used(train, pipeline):
    model, new, _ = train(**pipeline)
    signature = model.features[model.signature].tolist()
    assert 0 < len(signature) < 50
    too_many = len(signature) // 10 + 1
    with pytest.raises(ValueError, match=f"{too_many} of the model's {len(signature)} signature genes"):
        model.predict(new.drop(columns=signature[:too_many]))
    assert model.predict(new.drop(columns=new.columns.difference(signature)[:30])).lacking == []


def test_a_stored_signature_with_weightless_genes_is_held_to_the_others(train):
    model, new, _ = train()
    weights = model.rule.weights * (np.arange(12) < 2)
    model = replace(model, rule=LinearRule(model.rule.centre, weights, model.rule.intercepts))
    signature = model.features[model.signature]
    with pytest.raises(ValueError, match="1 of the model's 2 signature genes"):
        model.predict(new.drop(columns=signature[0]))
    assert model.predict(new.drop(columns=signature[2:])).lacking == []


def test_a_rule_needs_nothing_but_scores(train):
    model, new, _ = train()
    foreign = replace(model, rule=SimpleNamespace(scores=model.rule.scores))
    assert_frame_equal(foreign.predict(new).table, model.predict(new).table)


def test_scales_are_stored_as_median_90th_percentile_total_and_unlogged():
    values = np.append(np.arange(11.0), np.nan)
    stored = np.array([describe_scale(values), describe_scale(1000 * values)])
    assert stored.tolist() == [[5, 9, 55, 0], [5000, 9000, 55_000, 1]]


@pytest.mark.parametrize(("assay", "method"), [("microarray", "nsc"), ("counts", "plda")])
def test_a_threshold_that_leaves_no_gene_gives_a_model_of_the_priors(train, assay, method):
    model, new, _ = train(assay, method, options={"threshold": 1e6})
    assert len(model.signature) == 0
    assert model.predict(new).table.score_a.tolist() == [0] * 4


def test_newer_and_damaged_files_are_refused(train, tmp_path):
    train()
    path = tmp_path / "model.npz"
    write_arrays(read_arrays(path) | {"format_version": np.array(99)}, path)
    with pytest.raises(InputError, match=r"format 99, newer.*Upgrade"):
        load_model(path)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="damaged"):
        load_model(path)
    np.savez(path, format_version=np.array([{"pickled": True}]))
    with pytest.raises(InputError, match="not a shrinkomics model"):
        load_model(path)


def other_laboratory(simulate, assay):
    """The fixture's samples, and the same with every gene shifted, but not along the classes' difference."""
    samples = simulate(assay, (10, 10), effect=2).to_df()
    shifts = np.tile([1.5, -1.5], 100)
    if assay == "microarray":
        return samples, samples + shifts
    moved = samples * 2**shifts
    return samples, moved.round() if assay == "counts" else moved


@pytest.mark.parametrize(
    "pipeline", [QUANTILE_ARRAYS, PLAIN_ARRAYS, COUNTS, {"assay": "counts"}, {"assay": "abundance"}], ids=str
)
def test_centring_undoes_another_laboratorys_shifts(train, simulate, pipeline):
    model, *_ = train(**pipeline)
    original, moved = other_laboratory(simulate, model.assay)
    expected, plain = model.predict(original), model.predict(moved)
    centred = model.predict(moved, center=True)
    assert plain.table.unlike_training.all() and all("pattern" in found for found in plain.differences)
    assert centred.table.unlike_training.mean() <= 0.1
    assert centred.table.predicted.tolist() == ["a"] * 10 + ["b"] * 10

    def miss(prediction):
        return (prediction.table.score_b - expected.table.score_b).abs().mean()

    assert miss(centred) < miss(plain)


def test_centring_takes_any_level_and_missing_genes_but_not_a_handful_of_samples(train, simulate):
    model, *_ = train()
    samples = (
        simulate(sizes=(10, 10), effect=2).to_df().drop(columns=["G150", model.features[model.signature[0]]])
    )
    assert_frame_equal(
        model.predict(samples - 6, center=True).table, model.predict(samples, center=True).table
    )
    assert model.predict(samples[10:], center=True).class_mix["b"] > 0.9
    with pytest.raises(ValueError, match="at least 5 samples, and there are 4"):
        model.predict(samples[:4], center=True)
    with pytest.raises(ValueError, match="another scale"):
        model.predict(2**samples, center=True)
    with pytest.raises(ValueError, match=r"format 1.*Run its analysis again"):
        replace(model, profile=None).predict(samples, center=True)
