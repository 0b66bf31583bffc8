"""What `predict` prints, on both streams."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from shrinkomics.classify import Calibration
from shrinkomics.cli import app
from shrinkomics.io import load_model, save_model
from shrinkomics.report.text.prediction_notes import prediction_notes


@pytest.fixture
def model(root):
    return root / "tests/stored/format2/calibrated.npz"


@pytest.fixture
def samples(model):
    return pd.read_csv(model.with_suffix(".tsv"), sep="\t", index_col=0).T


@pytest.fixture
def predict(tmp_path):
    def run(model, samples, *flags):
        samples.T.to_csv(tmp_path / "new.tsv", sep="\t", index_label="gene")
        result = CliRunner().invoke(app, ["predict", str(model), str(tmp_path / "new.tsv"), *flags])
        assert result.exit_code == 0, result.exception
        return pd.read_csv(io.StringIO(result.stdout), sep="\t", dtype=str, na_filter=False), result.stderr

    return run


def test_a_stray_sample_is_marked_with_what_differs(predict, model, samples):
    assert predict(model, samples)[1] == ""
    samples.iloc[2] += 1.5
    table, said = predict(model, samples)
    assert table.unlike_training.tolist() == ["false"] * 2 + ["true"] + ["false"] * 9
    assert f"1 of 12 ('{samples.index[2]}'); 1 in level" in said and "check these samples" in said
    assert "pattern" not in said and "--center" not in said


def test_another_laboratory_is_told_to_centre_and_that_works(predict, model, samples, rng):
    moved = samples + rng.uniform(-2, 2, samples.shape[1])
    table, said = predict(model, moved)
    assert set(table.unlike_training) == {"true"} and "12 in pattern" in said and "with --center" in said
    table, said = predict(model, moved, "--center")
    assert set(table.unlike_training) == {"false"} and "centred as one cohort, estimated to be" in said
    assert table.predicted.tolist() == ["a"] * 6 + ["b"] * 6
    assert "Warning: Before centring, 12 of 12" in said and "another tissue" in said
    assert "[hidden-by-centring]" in said
    assert "Warning" not in predict(model, samples, "--center")[1]


def test_a_model_that_was_no_better_than_guessing_says_so(predict, model, samples, tmp_path):
    save_model(replace(load_model(model), beats_chance=False), tmp_path / "useless.npz")
    said = predict(tmp_path / "useless.npz", samples)[1]
    assert "[chance-model]" in said and "not clearly better than guessing" in said


def test_empty_cells_are_not_blamed_on_the_ids(model, samples):
    fitted = load_model(model)
    samples.loc[samples.index[3], fitted.features[fitted.signature]] = np.nan
    with pytest.raises(ValueError, match="Their cells are empty: fill them, or leave this sample out"):
        fitted.predict(samples)


def test_an_older_model_says_why_it_gives_no_probabilities(predict, root):
    folder = root / "tests/stored/format1"
    table, said = predict(folder / "svm.npz", pd.read_csv(folder / "microarray.tsv", sep="\t", index_col=0).T)
    assert {*table.probability_a, *table.unlike_training} == {""}
    assert "format 1" in said and len(said.splitlines()) == 1


def test_probabilities_that_are_missing_or_contradict_the_call_are_explained(model, samples):
    def notes(calibration):
        changed = replace(load_model(model), calibration=calibration)
        return " ".join(prediction_notes(changed, changed.predict(samples[5:7])))

    assert "too few to cross-validate dlda" in notes(None)
    assert f"For '{samples.index[6]}' the likeliest class" in notes(Calibration(1.0, 0.1, np.log([0.9, 0.1])))


def test_a_call_for_a_rare_class_that_is_not_the_likeliest_is_explained(predict, root):
    model = root / "tests/stored/format3/balanced.npz"
    table, said = predict(model, pd.read_csv(model.with_suffix(".tsv"), sep="\t", index_col=0).T)
    unlikely = table[(table.predicted == "b") & (table.probability_b.astype(float) < 0.5)]
    assert f"For '{unlikely['sample'].iloc[0]}'" in said and "undecided" not in said
    assert "its share of the training samples (83% 'a' and 17% 'b')" in said


def test_a_model_of_cohorts_takes_a_file_on_any_scale(predict, root):
    model = root / "tests/stored/format4/cohorts.npz"
    logs = pd.read_csv(model.with_suffix(".tsv"), sep="\t", index_col=0).T
    table, said = predict(model, logs)
    assert table.predicted.tolist() == ["well"] * 3 + ["sick"] * 3 and "equally common" in said
    assert predict(model, 2**logs)[0].equals(table)
    assert predict(model, 40 - logs, "--read", "scale=ct")[0].equals(table)
    assert predict(model, (2 ** logs[5:]).round().astype(int))[0].predicted.tolist() == ["sick"]
    assert "centred as one cohort" in predict(model, logs, "--center")[1]
