import shlex

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose

from shrinkomics.analysis.prepare import prepare
from shrinkomics.analysis.quality.correlations import correlation_map, correlation_matrix
from shrinkomics.analysis.quality.quality_control import quality_control
from shrinkomics.analysis.quality.sample_identity import sample_table
from shrinkomics.analysis.quality.sex import SEX_GENES
from shrinkomics.config import load_config
from shrinkomics.io import load_dataset
from shrinkomics.io.store.data import read_data, read_features, read_raw_genes, write_data
from shrinkomics.settings import Adjustment, Preparation


def checked(data, **settings):
    """The table and the warnings."""
    data = prepare(data, Preparation(**{"group": "condition"} | settings))
    data.X = data.layers.get("log_cpm", data.X)
    checks = quality_control(data, Adjustment())
    return sample_table(data, checks).set_index("sample"), " ".join(checks.warnings)


def found(table, column):
    return table[column][table[column] != ""].to_dict()


@pytest.fixture
def study(simulate, rng):
    """Each class, and each value of the other columns, has 60 genes of its own."""

    def make(sizes=(3, 3), assay="microarray", shift=3, **columns):
        data = simulate(assay, sizes, genes=800, classes=[*"abcd"], effect=0, **columns)
        for name, cells in data.obs.items():
            for value in cells.unique():
                change = np.zeros(data.n_vars)
                change[rng.choice(data.n_vars, 60, replace=False)] = 2 if name == "condition" else shift
                rows = (cells == value).to_numpy()
                data.X[rows] = data.X[rows] + change if assay == "microarray" else data.X[rows] * 2**change
        return data

    return make


def test_an_exchanged_pair_of_three_and_three_is_named(root):
    dataset = load_config(root / "tests/cases/swap_3v3_missed/config.yaml").datasets["study"]
    table, warnings = checked(data := load_dataset(dataset))
    assert found(table, "resembles") == {"s3": "ctrl", "s6": "drug"}
    assert table["group"].tolist() == data.obs["condition"].tolist()
    assert "'s3', labelled 'drug', resembles 'ctrl'" in warnings and "`--exclude s3,s6`" in warnings
    data.obs.loc[["s3", "s6"], "condition"] = ["ctrl", "drug"]
    assert checked(data)[1] == ""


@pytest.mark.parametrize(
    ("design", "labels"),
    [
        ({}, {"s0": "b"}),
        ({"sizes": (4, 4), "assay": "counts"}, {"s1": "b", "s6": "a"}),
        ({"sizes": (3, 3, 3)}, {"s4": "c", "s8": "b"}),
        ({"donor": list("xyz") * 2}, {"s1": "b", "s4": "a"}),
        ({"sizes": (4, 4), "line": list("xy") * 4}, {"s0": "b", "s5": "a"}),
        ({"sizes": (60, 60)}, {f"s{k}": "b" for k in range(7)}),
    ],
)
def test_wrong_labels_are_named_in_any_design(study, design, labels):
    data = study(**design)
    assert not found(checked(data)[0], "resembles")
    truth = data.obs["condition"][list(labels)].to_dict()
    data.obs.loc[list(labels), "condition"] = list(labels.values())
    assert found(checked(data)[0], "resembles") == truth


def test_exchanged_tubes_are_named_though_their_donors_are_wrong_too(study):
    data = study((4, 4), donor=list("wxyz") * 2)
    data.X[[0, 5]] = data.X[[5, 0]]
    assert found(checked(data, subject="donor")[0], "resembles") == {"s0": "b", "s5": "a"}


@pytest.mark.parametrize("size", [4, 6])
def test_with_two_samples_a_cell_either_pair_may_be_the_exchanged_tubes(study, size):
    data, pair = study((size, size), line=list("xy") * size), [0, size + 1]
    data.X[pair] = data.X[pair[::-1]]
    table, warnings = checked(data)
    assert all(f"'s{sample}'" in warnings for sample in pair) and len(found(table, "resembles")) == 2
    assert ("Or else" in warnings) == ("--exclude" not in warnings) == (size == 4)


def test_a_factor_that_moves_most_genes_does_not_hide_an_exchange(simulate, rng):
    data = simulate(sizes=(6, 6), genes=2000, effect=0, line=list("xy") * 6)
    data.X[6:, :100] += 2
    data.X[::2, 500:1500] += rng.choice([-3, 3], 1000)
    data.X[[0, 6]] = data.X[[6, 0]]
    assert found(checked(data)[0], "resembles") == {"s0": "b", "s6": "a"}


@pytest.mark.parametrize(("heading", "is_named"), [("batch", False), ("source_name", True)])
def test_another_column_explains_a_division_unless_it_describes_the_classes(study, heading, is_named):
    data = study()
    data.obs[heading], data.obs["condition"] = list("xxxyyy"), list("aabbba")
    assert bool(found(checked(data)[0], "resembles")) == is_named


def test_treated_samples_at_time_zero_may_resemble_the_controls(study):
    data = study((12, 6))
    data.obs["condition"], data.obs["hours"] = list("a" * 9 + "b" * 9), list("000111222") * 2
    assert not found(checked(data)[0], "resembles")
    del data.obs["hours"]
    assert found(checked(data)[0], "resembles") == dict.fromkeys(["s9", "s10", "s11"], "a")


def test_a_few_genes_of_sex_do_not_divide_the_samples(simulate):
    data = simulate(sizes=(3, 3), genes=2000, effect=0)
    data.X[[0, 1, 5], :12] += 8
    assert checked(data)[1] == ""


def test_of_a_class_split_evenly_the_less_expected_half_is_named(study):
    data = study((8, 8))
    labels = ["none"] * 4 + ["X", "X", "X + Y", "X + Y"] + ["Y"] * 4 + ["X", "X", "X + Y", "X + Y"]
    data.obs["condition"] = labels
    table, warnings = checked(data, levels=["none", "X", "Y", "X + Y"])
    assert found(table, "resembles") == {"s6": "none", "s7": "none", "s12": "Y", "s13": "Y"}
    assert "either half may be at fault" in warnings


@pytest.mark.parametrize("assay", ["microarray", "counts"])
@pytest.mark.parametrize(("copy", "original"), [(1, 0), (5, 0), (0, 5)])
@pytest.mark.parametrize("is_exact", [True, False])
def test_a_copy_is_named_and_no_honest_sample(study, rng, assay, copy, original, is_exact):
    data = study(assay=assay)
    near = rng.poisson(data.X[original]) if assay == "counts" else rng.normal(data.X[original], 0.05)
    data.X[copy] = data.X[original] if is_exact else near
    table, warnings = checked(data)
    assert found(table, "copy_of") == {f"s{copy}": f"s{original}"} and f"`exclude: [s{copy}]`" in warnings
    assert not found(table, "outlier") and not found(table, "resembles")


def test_a_remedy_that_would_leave_too_few_says_so(study):
    data = study()
    data.X[1:3] = data.X[0]
    assert "`--exclude s1,s2`. But that leaves too few samples of 'a'." in checked(data)[1]


def test_close_cultures_beside_tissues_are_neither_copies_nor_make_those_outliers(simulate, rng):
    data = simulate(sizes=(3, 9), seed=1)
    data.X[:3] = rng.normal(data.X[0], 0.05, (3, 200))
    table = checked(data)[0]
    assert not found(table, "copy_of") and not found(table, "outlier")


def test_shared_reads_show_a_copy_among_close_replicates(simulate, rng):
    data = simulate("counts", (3, 3))
    data.X = rng.poisson(np.full(data.shape, data.X[0] + 30)).astype(float)
    assert not found(checked(data)[0], "copy_of")
    data.X[2] = rng.binomial(data.X[0].astype(int), 0.5)
    assert found(checked(data)[0], "copy_of") == {"s2": "s0"}


def test_copies_that_the_sheet_gives_to_one_subject_are_no_fault(study):
    data = study((4, 4), shift=0, donor=list("aabcdefg"))
    data.X[1] = data.X[0]
    assert found(checked(data)[0], "copy_of") == {"s1": "s0"}
    assert checked(data, subject="donor")[1] == ""


@pytest.mark.parametrize(("noise", "is_named"), [(0.03, False), (0.2, True)])
def test_an_outlier_must_be_far_in_itself_as_well_as_beside_its_replicates(simulate, rng, noise, is_named):
    data = simulate(sizes=(3, 3))
    data.X = rng.normal(data.X[0], noise * np.array([[1, 1, 5, 1, 1, 1]]).T)
    table = checked(data)[0]
    assert found(table, "outlier") == ({"s2": "true"} if is_named else {})
    assert table["correlation"].idxmin() == "s2"


def test_a_sample_on_another_scale_is_an_outlier_however_well_it_correlates(simulate):
    data = simulate(sizes=(3, 3))
    data.X[2] = 8 + (data.X[2] - 8) / np.log2(10)
    assert found(checked(data)[0], "outlier") == {"s2": "true"}


@pytest.fixture
def sexed(simulate):
    """Eight samples, of which those that `males` marks have Y genes, and the others XIST."""

    def make(males, assay="counts", symbols=("XIST", "DDX3Y"), organism="human", **columns):
        data, males = simulate(assay, (4, 4), **columns), np.array(males, dtype=bool)
        high, low = (12, 6) if assay == "microarray" else (500, 0)
        data.X[:, -2:] = np.where(np.column_stack([~males, males]), high, low)
        data.var["symbol"], data.uns["organism"] = [*data.var_names[:-2], *symbols], organism
        return data

    return make


@pytest.mark.parametrize(
    "kind",
    [
        {},
        {"assay": "microarray"},
        {"assay": "abundance"},
        {"symbols": ("Xist", "Ddx3y"), "organism": "mouse"},
        {"symbols": ("other", "DDX3Y")},
    ],
)
def test_a_lone_male_contradicts_the_sheet(sexed, kind):
    table, warnings = checked(sexed(np.arange(8) == 2, Sex=["F"] * 7 + ["NA"], **kind))
    assert table["inferred_sex"].tolist() == ["female"] * 2 + ["male"] + ["female"] * 5
    assert "column 'Sex': they are male in 's2'." in warnings


def test_sex_is_compared_within_subjects_and_not_guessed(sexed):
    data = sexed([1, 1, 0, 0, 1, 0, 0, 0], donor=list("wxyz") * 2)
    assert "others of their donor: 's1', 's5'." in checked(data, subject="donor")[1]
    data.obs["sex"] = list("mmffmfff")
    assert checked(data, subject="donor")[1] == ""
    del data.obs["sex"]
    data.X[1, -2] = 500
    table, warnings = checked(data, subject="donor")
    assert table["inferred_sex"]["s1"] == "" and warnings == ""
    assert not found(checked(sexed([1, 0] * 4, organism=""))[0], "inferred_sex")


@pytest.mark.parametrize(("symbols", "expected"), [(("XIST", "UTY"), [500]), (("other", "genes"), [])])
def test_filtered_genes_of_sex_are_read_from_the_stored_file(sexed, tmp_path, symbols, expected):
    data = prepare(sexed(np.arange(8) == 2, symbols=symbols), Preparation(group="condition"))
    write_data(data, path := tmp_path / "data.h5ad")
    stored = read_data(path, "expression")
    stored.raw = read_raw_genes(path, read_features(path), SEX_GENES)
    assert symbols[1] not in stored.var["symbol"].tolist() and stored.raw.X[2, 1:].tolist() == expected
    assert quality_control(stored, Adjustment()).sample_checks.inferred_sex[2] == ("male" if expected else "")


def test_the_table_has_hidden_factors_last(prepared):
    data = prepared()
    data.obsm["hidden_factors"] = pd.DataFrame({"factor_1": np.arange(16.0)}, data.obs_names)
    table = sample_table(data, quality_control(data, Adjustment()))
    assert " ".join(table) == (
        "sample group resembles copy_of outlier inferred_sex library_size correlation factor_1"
    )
    assert table["factor_1"].tolist() == list(range(16))


def test_the_lines_to_paste_keep_odd_names_and_those_left_out_already(study):
    data, names = study((5, 5)), ["001", "no", "a b;$(c)'"]
    data.obs_names = [*data.obs_names[:2], *names, *data.obs_names[5:]]
    data.X[3:5] = data.X[:2]
    _, line, _, flag, _ = checked(data, exclude=["001"])[1].split("`")
    assert shlex.split(flag) == ["--exclude", ",".join(names)] and yaml.safe_load(line) == {"exclude": names}


@pytest.mark.parametrize(("size", "cells"), [(10, 10), (360, 120)])
def test_the_heat_map_is_clustered_and_of_bounded_size(rng, size, cells):
    x = rng.normal(size=(size, 300)) + rng.normal(size=(2, 300))[np.arange(size) % 2]
    assert_allclose(correlations := correlation_matrix(x), np.corrcoef(x), atol=1e-12)
    heat, width = correlation_map(correlations), size // cells
    assert np.count_nonzero(np.diff(np.array(heat.order) % 2)) == 1
    means = correlations[np.ix_(heat.order, heat.order)].reshape(cells, width, cells, width).mean(axis=(1, 3))
    assert_allclose(heat.cells, means, atol=1e-5)
