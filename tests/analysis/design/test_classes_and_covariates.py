import numpy as np
import pytest

from shrinkomics.analysis.design.classes import subjects_of
from shrinkomics.analysis.design.covariates import covariates_of
from shrinkomics.analysis.differential.genes import gene_table
from shrinkomics.analysis.prepare import prepare
from shrinkomics.analysis.quality.quality_control import quality_control
from shrinkomics.errors import InputError
from shrinkomics.settings import Adjustment, Preparation

MISSING = [
    "",
    "NA",
    "na",
    "N/A",
    "n.a.",
    "#N/A",
    "NaN",
    "NULL",
    "<NA>",
    "[Not Available]",
    "unknown",
    "--",
    "?",
]


def discoveries(data, **adjustment):
    table = gene_table(data, Adjustment(**adjustment))[0]
    return set(table.gene[table.q_value <= 0.05])


@pytest.mark.parametrize("word", MISSING)
def test_a_missing_class_is_left_out_with_a_warning(word, prepared):
    data = prepared(sizes=(4, 2, 4), classes=("nonresponder", word, "responder"))
    assert data.obs.group.value_counts().to_dict() == {"nonresponder": 4, "responder": 4}
    assert "no group left out: 's4', 's5'" in data.uns["record"]["warnings"][0]


@pytest.mark.parametrize(
    ("classes", "settings"),
    [
        (("NA", "a", "b"), {"levels": ["NA", "a", "b"]}),
        (("NA", "a", "b"), {"keep": {"condition": ["NA", "a", "b"]}}),
        (("None", "a", "b"), {}),
        (("+", "-"), {}),
        (("K", "ND", "Na"), {}),
        (("WT", "null"), {}),
        (("Met", "NAT", "Tumor"), {}),
        (("WT", "Null"), {"group": {"column": "condition", "match": {"WT": "wt", "Null": "^null$"}}}),
    ],
)
def test_named_values_and_real_words_stay_classes(classes, settings, prepared):
    data = prepared(settings, sizes=[4] * len(classes), classes=classes)
    assert tuple(data.obs.group.cat.categories) == classes and not data.uns["record"]["warnings"]


def test_a_pattern_does_not_match_a_missing_cell(prepared):
    patterns = {"column": "title", "match": {"normal": "N", "tumour": "T"}}
    assert prepared({"group": patterns}, title=["N1"] * 7 + ["NA"] + ["T1"] * 8).n_obs == 15


@pytest.mark.parametrize("word", ["NA", "", "-", "none"])
def test_samples_without_a_subject_are_separate_individuals(word, prepared):
    who = ["p1", "p2", *[word] * 18] * 2
    data = prepared({"subject": "who"}, sizes=(20, 20), who=who)
    assert len(set(subjects_of(data))) == 38
    assert discoveries(data) >= {f"G{k}" for k in range(20)}
    checks = quality_control(data, Adjustment())
    assert "no 'who' for 36 samples" in checks.warnings[0] and checks.contrasts[0].samples == 40


def test_a_subject_named_in_the_config_is_one_person(prepared):
    who = ["NA", *"bcdefgh"]
    assert len(set(subjects_of(prepared({"subject": "who", "keep": {"who": who}}, who=who * 2)))) == 8


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["x"] * 8 + ["y"] * 8, "samples.tsv.*'extra'.*differ in both.*Remove"),
        ([*range(15), "old"], "holds text"),
        ([*range(40, 46), *["pending"] * 10], "holds text"),
        ([*range(15), ""], "has no 'extra' for 's15'"),
        ([*range(40, 46), *["NA"] * 10], "has no 'extra' for 's6'.*'NA' was read as missing"),
        ([*"xy" * 7, "x", "N/A"], r'for .s15.*`keep: {"extra": \["N/A", "x", "y"\]}`'),
        ([*range(1, 11), *range(1, 7)], "10 whole numbers.*`covariate_types`"),
    ],
)
def test_bad_covariates_name_file_cause_and_remedy(cells, message, prepared):
    with pytest.raises(InputError, match=message):
        quality_control(prepared(extra=cells), Adjustment(covariates="extra"))


def test_a_covariate_value_named_in_the_config_is_real(prepared):
    data = prepared({"keep": {"region": ["NA", "EU"]}}, region=["NA", "EU"] * 8)
    assert set(covariates_of(data, Adjustment(covariates="region")).region) == {"NA", "EU"}


@pytest.mark.parametrize(
    ("name", "cells", "types", "second"),
    [
        ("x", [1, 2, 3, 4] * 6, {}, "2"),
        ("x", [1, 2, 3, 4] * 6, {"x": "number"}, 2),
        ("x", [*range(1, 13)] * 2, {}, "2"),
        ("Plate", [1.1, 1.2, 2.1] * 8, {}, "1.2"),
        ("x", range(30, 54), {}, 31),
        ("patient_age", [*range(50, 62)] * 2, {}, 51),
        ("x", ["7,5", "8,25"] * 12, {}, 8.25),
        ("x", list("xy") * 12, {}, "y"),
    ],
)
def test_covariates_are_numbers_or_categories_by_a_stated_rule(name, cells, types, second, prepared):
    data = prepared(sizes=(12, 12), **{name: cells})
    assert covariates_of(data, Adjustment(covariates=name, covariate_types=types))[name].iloc[1] == second


@pytest.mark.parametrize(("name", "warned"), [("batch", False), ("prep", True)])
def test_numbered_batches_are_not_a_slope(name, warned, simulate, rng):
    # Odd batches hold mostly one class and even batches the other, which no slope can absorb.
    batch = np.concatenate([np.repeat(range(1, 13), counts * 6) for counts in ([5, 1], [1, 5])])
    data = simulate(sizes=(36, 36), genes=2000, effect=0, **{name: batch})
    data.X += np.outer(batch % 2, rng.normal(size=2000))
    data = prepare(data, Preparation(group="condition"))
    assert len(discoveries(data, covariates=name, covariate_types={name: "number"})) > 1000
    assert len(discoveries(data, covariates=name)) <= 2
    warnings = " ".join(quality_control(data, Adjustment(covariates=name)).warnings)
    assert ("[covariate-type]" in warnings) == ("taken as a category" in warnings) == warned


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (np.repeat(["north", "south"], 8), "completely confounded with 'extra'"),
        (np.repeat(range(4), 4), "completely confounded with 'extra'"),
        (list("xxxxxxxyyyyyyyyx"), "is confounded with 'extra',"),
        (list("fm") * 8, None),
        (np.repeat(["lung, control", "Treated lung"], 8), None),
        (["NA"] * 8 + ["I", "II"] * 4, None),
    ],
)
def test_any_column_that_follows_the_group_is_named(cells, words, prepared):
    warnings = quality_control(prepared(classes=("control", "treated"), extra=cells), Adjustment()).warnings
    assert [words in warning for warning in warnings] == ([True] if words else [])


def test_a_column_that_decides_one_contrast_of_many_is_named(prepared):
    lab = ["x"] * 4 + ["y"] * 4 + list("xy") * 12
    (warning,) = quality_control(
        prepared(sizes=[4] * 8, classes=list("abcdefgh"), lab=lab), Adjustment()
    ).warnings
    assert "completely confounded with 'lab'" in warning


def test_a_confounded_covariate_and_an_outlier_are_named(prepared, rng):
    data = prepared(batch=list("xxxxxxxyyyyyyyyx"), sex=list("fm") * 8, seed=1)
    data.X[3] += rng.normal(0, 2, 200)
    outlier, confounded = quality_control(data, Adjustment(covariates=["batch", "sex"])).warnings
    assert "covariate 'batch'" in confounded
    assert "[outlier]" in outlier and ": 's3'." in outlier


def test_unequal_classes_and_depths_are_named(prepared, simulate):
    (warning,) = quality_control(prepared(sizes=(20, 3)), Adjustment()).warnings
    assert "with 3 independent samples against 20" in warning
    data = simulate("counts")
    data.X[8:] *= 6
    (warning,) = quality_control(prepare(data, Preparation(group="condition")), Adjustment()).warnings
    assert "[unequal-depth]" in warning and "times as deeply" in warning
