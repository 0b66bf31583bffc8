"""Several data sets in one command, with names that a page or a spreadsheet might run."""

import re

import anndata
import numpy as np
import pandas as pd
import pytest
import yaml

from shrinkomics import combine, load_results
from shrinkomics.config import parse_config
from shrinkomics.errors import InputError
from shrinkomics.io.proposal.combination import propose_combination


def proposed(*levels, given=()):
    return propose_combination({f"d{k}": {"levels": own} for k, own in enumerate(levels)}, given)[0][
        "classes"
    ]


def test_classes_are_matched_by_name_or_as_controls_and_otherwise_asked_for():
    assert proposed(["a", "B", "c"], ["C", "b", "a"]) == {"a": ["a"], "B": ["B", "b"], "c": ["c", "C"]}
    assert proposed(["normal", "PTC"], ["control", "tumor"]) == {
        "normal": ["normal", "control"],
        "PTC": ["PTC", "tumor"],
    }
    levels = ["Ta", "T2"], ["early", "late"]
    with pytest.raises(InputError, match=r"d0 has 'Ta', 'T2'; d1 has 'early', 'late'.*--classes"):
        proposed(*levels)
    assert proposed(*levels, given=["low=Ta,early", "high=T2,late"]) == {
        "low": ["Ta", "early"],
        "high": ["T2", "late"],
    }
    with pytest.raises(InputError, match="Which classes are the same"):
        proposed(*levels, given=["low=Ta,early", "high=T2"])
    with pytest.raises(InputError, match="No cohort has the class 'T3'"):
        proposed(*levels, given=["high=T3"])


@pytest.mark.parametrize(
    ("combined", "message"),
    [
        ({"all": {"datasets": ["a", "c"]}}, "lists 'c', which is not under `datasets`"),
        ({"A": {"datasets": ["a", "b"]}}, "already used"),
        ({"all": {"datasets": ["a"]}}, "combined.all.datasets"),
    ],
)
def test_a_faulty_combination_is_explained(tmp_path, combined, message):
    datasets = {name: {"geo": "GSE1", "group": "group"} for name in "ab"}
    with pytest.raises(InputError, match=message):
        parse_config({"datasets": datasets, "combined": combined}, tmp_path, "config")


@pytest.mark.slow
def test_one_command_combines_files_and_a_further_cohort_redoes_no_other(tmp_path, cli, simulate):
    for seed, (name, classes) in enumerate(
        {"x": ("normal", "=tumour"), "y": ("ctl", "ill"), "z": ("wt", "case")}.items()
    ):
        data = simulate(sizes=(3, 3), classes=classes, seed=0)
        values = np.random.default_rng(seed).normal(
            data.to_df().groupby(data.obs.condition).transform("mean"), 0.3
        )
        anndata.AnnData(values, data.obs, data.var).write_h5ad(tmp_path / f"{name}.h5ad")
    said = cli("run", "x.h5ad", "y.h5ad", cwd=tmp_path).stdout
    assert "Combined: '=tumour' = 'ill' against 'normal' = 'ctl'" in said
    assert "combined: 2 cohorts (x and y), with 12 samples" in said

    stored = load_results(tmp_path / "results/combined")
    again = combine(
        list(stored.cohorts.values()), classes={"normal": ["ctl"], "=tumour": ["ill"]}, progress=False
    )
    for name, table in stored.tables.items():
        pd.testing.assert_frame_equal(again.tables[name], table)

    config = yaml.safe_load((tmp_path / "combined.yaml").read_text())
    config["datasets"]["z"] = config["datasets"]["y"] | {"matrix": "z.h5ad", "levels": ["wt", "case"]}
    config["combined"]["combined"] = {
        "datasets": list("xyz"),
        "classes": {"normal": ["normal", "ctl", "wt"], "=tumour": ["=tumour", "ill", "case"]},
        "classify": False,
    }
    (tmp_path / "combined.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    said = cli("run", "combined.yaml", cwd=tmp_path)
    done = set(re.findall(r"^  (.*): done in", said.stdout + said.stderr, re.MULTILINE))
    joint = {"combined: taking in z", "combined: pooling genes", "combined: writing the workbook"}
    assert {job for job in done if not job.startswith("z: ")} == {*joint, "writing the report"}
    assert not (tmp_path / "results/combined/model.npz").exists()
