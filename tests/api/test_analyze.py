import copy
import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData, read_h5ad
from scipy import sparse

from shrinkomics import analyze, load_results
from shrinkomics.config import read_settings
from shrinkomics.errors import InputError

QUIET = {"group": "condition", "progress": False}


def tables_in(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.tsv*")}


def assert_same_tables(one, other):
    assert list(one.tables) == list(other.tables)
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, other.tables[name], check_exact=True)


@pytest.fixture(scope="module")
def full(simulate, write_dataset, tmp_path_factory):
    block = write_dataset(simulate("counts", sizes=(8, 8, 8)), tmp_path_factory.mktemp("data"))
    return analyze(block.pop("matrix"), name="d", progress=False, **block)


@pytest.fixture(scope="module")
def plain(simulate):
    return analyze(simulate("counts"), **QUIET)


def test_a_factorial_design_gives_the_workflows_files(simulate, write_dataset, write_config, cli, tmp_path):
    data = simulate("counts", (12, 12), kind=list("xy") * 12, run=list("ppqq") * 6, site=list("uuv") * 8)
    contrasts = {
        "in x": {"column": "condition", "within": {"kind": "x"}},
        "interaction": {"column": "condition", "between": {"kind": ["x", "y"]}},
    }
    block = write_dataset(data, tmp_path, contrasts=contrasts, batch="run")
    block["gene_sets"] |= {"covariance": True, "covariance_permutations": 99}
    block["classify"]["holdout"] = {"column": "site", "level": "v"}
    cli("run", write_config(tmp_path, seed=3, datasets={"d": block}))
    settings = {key: value for key, value in block.items() if key not in ("matrix", "samples")}
    results = analyze(data, name="d", seed=3, cores=2, progress=False, **settings)
    results.save(tmp_path / "saved")
    theirs, ours = tmp_path / "results/d", tmp_path / "saved/d"
    assert len(tables_in(ours)) == 11 and tables_in(ours) == tables_in(theirs)
    assert {file.relative_to(ours) for file in ours.rglob("*")} == {
        file.relative_to(theirs) for file in theirs.rglob("*")
    }
    for folder in (theirs, ours):
        loaded = load_results(folder)
        assert_same_tables(loaded, results)
        assert loaded.findings == results.findings


@pytest.mark.slow
def test_the_demo_gives_the_workflows_tables(root, cli, tmp_path, monkeypatch):
    cli("demo", "--output", tmp_path)
    monkeypatch.chdir(root)
    for name, block in read_settings(root / "config.yaml")["datasets"].items():
        results = analyze(block.pop("matrix"), name=name, progress=False, **block)
        assert len(results.tables) == 7 + ("scores" in block["gene_sets"])
        assert_same_tables(results, load_results(tmp_path / name))


def test_every_form_of_the_data_gives_one_result(simulate, plain, tmp_path):
    data = simulate("counts")
    frame, sheet = data.to_df(), data.obs[::-1]
    data.write_h5ad(tmp_path / "data.h5ad")
    frame.T.to_csv(tmp_path / "matrix.csv")
    numbered = frame.reset_index(drop=True)
    logged = AnnData(
        np.log1p(data.X), data.obs, layers={"counts": sparse.csr_array(data.X.astype(np.float32))}
    )
    logged.var_names = data.var_names
    forms = [
        (frame, sheet),
        (frame.astype("Int64"), sheet["condition"].astype("category")),
        (frame.T, sheet),
        (frame, sheet.reset_index(names="id")),
        (numbered, data.obs.reset_index(drop=True)[::-1]),
        (
            numbered.set_axis(range(1, 17)),
            sheet.assign(n=range(16, 0, -1))[["n", "condition"]].reset_index(drop=True),
        ),
        (numbered.set_axis(np.arange(16.0)), data.obs.set_axis(np.arange(16.0))),
        (tmp_path / "matrix.csv", sheet),
        (tmp_path / "data.h5ad", None),
        (read_h5ad(tmp_path / "data.h5ad", backed="r"), None),
        (logged, None),
    ]
    for values, samples in forms:
        found = analyze(values, samples=samples, levels=np.array(["a", "b"]), **QUIET)
        pd.testing.assert_frame_equal(found.genes, plain.genes)
        assert set(found.data.obs) == {"condition", "group"}


def test_it_changes_no_argument_leaves_no_file_and_shows_progress(simulate, tmp_path, monkeypatch, capsys):
    data = simulate()
    data.X, data.X[0, 0] = 2**data.X, np.nan
    settings = {"classify": {"n_genes": [5], "splits": 3}, "levels": ["b", "a"]}
    before = copy.deepcopy((data, settings))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    analyze(data, group="condition", **settings)
    np.testing.assert_array_equal(data.X, before[0].X)
    pd.testing.assert_frame_equal(data.obs, before[0].obs)
    assert (settings, data.uns, list(tmp_path.iterdir())) == (before[1], before[0].uns, [])
    printed = capsys.readouterr()
    assert not printed.out and "study: estimating error rates: done" in printed.err


@pytest.mark.parametrize(
    ("change", "settings", "words"),
    [
        (lambda data: data.X, {}, "cannot be of type ndarray"),
        (lambda data: data.to_df().join(data.obs), {}, "not numbers: 'condition'"),
        (lambda data: data.to_df(), {}, "does not say which group"),
        (lambda data: data.to_df(), {"samples": pd.DataFrame({"condition": ["a"]}, ["s0"])}, "do not match"),
        (lambda data: data.to_df(), {"samples": pd.DataFrame({"condition": ["a"]})}, "needs the sample ids"),
        (
            lambda data: data.to_df().reset_index(drop=True),
            {"samples": pd.DataFrame({"mouse": range(15, -1, -1), "condition": list("ab") * 8})},
            "Both the index of `samples` and its column 'mouse'",
        ),
        (lambda data: data, {"annotation": pd.DataFrame()}, "`annotation` cannot be a DataFrame"),
        (lambda data: data, {"cores": "2"}, "`cores` cannot be '2'"),
        (lambda data: data, {"clasify": True}, "Did you mean `classify`"),
        (lambda data: data, {"gene_sets": {"collections": ["lost.gmt"]}}, "lost.gmt does not exist"),
        (lambda data: data, {"name": "../d"}, "cannot name a folder"),
        (lambda data: data, {"matrix": "m.tsv"}, "first argument"),
        (lambda data: "lost.tsv", {}, "lost.tsv does not exist"),
    ],
)
def test_a_mistake_is_named(change, settings, words, simulate):
    with pytest.raises(InputError, match=words):
        analyze(change(simulate()), **QUIET, **settings)


@pytest.mark.parametrize(("values", "label"), [([True, False], "False vs True"), ([2.0, 0.5], "0.5 vs 2")])
def test_classes_can_be_named_by_the_columns_own_values(values, label, simulate):
    data = simulate()
    data.obs["condition"] = np.repeat(values, 8)
    assert set(analyze(data, levels=values, keep={"condition": values}, **QUIET).genes["contrast"]) == {label}


def test_an_accession_is_downloaded(serve_mirror):
    group = {"column": "title", "match": {"control": "Control", "treated": "Vemurafenib"}}
    results = analyze("GSE42872", group=group, mirror=serve_mirror, progress=False)
    assert results.name == "GSE42872" and (results.genes["q_value"] < 0.05).sum() > 1000


def test_hidden_factors_reach_the_genes_and_not_the_classifiers(simulate, rng):
    data = simulate()
    data.X += np.outer(rng.normal(size=data.n_obs), rng.normal(size=data.n_vars))
    settings = QUIET | {"classify": {"n_genes": [5], "splits": 3}}
    without, adjusted = analyze(data, **settings), analyze(data, hidden_factors=1, **settings)
    assert "factor_1" in adjusted.samples and not adjusted.genes.equals(without.genes)
    pd.testing.assert_frame_equal(adjusted.predictions, without.predictions, check_exact=True)


def test_stages_that_did_not_run_are_none(plain):
    stages = "enrichment", "gene_sets", "themes", "classification", "predictions", "signature", "model"
    assert [getattr(plain, name) for name in stages] == [None] * 7
    assert plain.data.layers["log_cpm"].shape == plain.data.shape and plain.data.raw.n_vars == 200


def test_each_contrast_has_its_figures(full):
    assert {"volcano", "themes", "roc", "pca"} <= set(full.plots)
    assert all("<svg" in full.plot(name)._repr_svg_() for name in full.plots)
    assert "b vs a" in full.plot("volcano").axes[0].get_xlabel()
    assert "c vs a" in full.plot("volcano", contrast="c vs a").axes[0].get_xlabel()
    with pytest.raises(InputError, match="Give one of 'b vs a'"):
        full.plot("volcano", contrast="a vs b")
    with pytest.raises(InputError, match="no figure 'vulcano'"):
        full.plot("vulcano")


def test_a_notebook_shows_warnings_first_and_names_as_text(simulate):
    data = simulate(classes=("<i>", "b"))
    data.X[1] = data.X[0]
    results = analyze(data, **QUIET)
    page = results._repr_html_()
    assert "<i>" not in page and page.index("Copies") < page.index("false discovery rate")
    assert repr(results).splitlines()[1].startswith("  Warning: ")


def test_saving_loses_no_file_and_leaves_no_old_result(full, plain, simulate, tmp_path):
    pickle.loads(pickle.dumps(full)).save(tmp_path)
    assert load_results(tmp_path / "d").model.features.tolist() == full.model.features.tolist()
    (tmp_path / "d/figures/legend.docx").write_text("mine")
    (tmp_path / "d/genes.tsv").write_text("edited")
    with pytest.raises(InputError, match=r"genes\.tsv is missing, or has changed"):
        load_results(tmp_path / "d")
    with pytest.raises(InputError, match="Add the name of a data set: 'd'"):
        load_results(tmp_path)

    assert analyze(simulate("counts"), name="d", **QUIET).save(tmp_path) == tmp_path / "report.html"
    assert_same_tables(load_results(tmp_path / "d"), plain)
    assert set(tables_in(tmp_path / "d")) == {"genes.tsv", "samples.tsv"}
    assert not list(tmp_path.rglob("roc.svg")) and (tmp_path / "d/figures/legend.docx").exists()
    assert [file.read_text() for file in tmp_path.rglob("outdated/*")] == ["edited"]
    assert "d/genes.tsv" in json.loads((tmp_path / "provenance.json").read_text())["results"]


def test_a_file_with_a_folders_name_is_set_aside(plain, tmp_path):
    (tmp_path / "study").write_text("mine")
    plain.save(tmp_path)
    assert (tmp_path / "outdated/study").read_text() == "mine" and (tmp_path / "study/genes.tsv").exists()


def test_saving_over_an_input_is_refused(simulate, write_dataset, tmp_path):
    block = write_dataset(simulate(), tmp_path / "d")
    results = analyze(block["matrix"], samples=block["samples"], name="d", **QUIET)
    with pytest.raises(InputError, match=r"samples\.tsv is an input"):
        results.save(tmp_path)


def test_it_needs_no_snakemake_fcntl_fork_or_unix_socket(simulate, write_dataset, tmp_path):
    write_dataset(simulate(), tmp_path)
    code = """
import os, socket, sys
import psutil  # scikit-learn loads it, and its Linux side needs what is deleted here.
sys.modules.update(fcntl=None, snakemake=None, pwd=None, grp=None, termios=None)
del os.fork, os.sched_getaffinity, socket.AF_UNIX
import shrinkomics, shrinkomics.cli
settings = {"gene_sets": {"collections": ["sets.gmt"]}, "classify": {"n_genes": [5], "splits": 3}}
shrinkomics.analyze("matrix.tsv", samples="samples.tsv", group="condition", **settings).save("out")
model = "out/matrix/model.npz"
for words in ("inspect matrix.tsv --samples samples.tsv", f"predict {model} matrix.tsv", "predict a b"):
    sys.argv[1:] = words.split()
    try:
        shrinkomics.cli.main()
    except SystemExit as stop:
        print("status", stop.code)
"""
    ran = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert [line for line in ran.stdout.splitlines() if "status" in line] == ["status 0"] * 2 + [
        "status 1"
    ], ran.stderr
    assert ran.stderr.splitlines()[-1].startswith("Error: ")


@pytest.mark.parametrize("assay", ["counts", "microarray"])
def test_a_samples_scores_depend_on_no_other_sample_and_no_label(simulate, tmp_path, assay):
    data = simulate(assay)
    data.var["symbol"] = [f"G{k // 2}" for k in range(200)]
    data.var_names = [f"p{k}" for k in range(200)]
    data.X[:6, 30:34] = data.X[6:, 40:44] = 0  # The filter's choice then depends on the samples.
    (tmp_path / "sets.tsv").write_text("".join(f"set {k // 25}\tG{k}\n" for k in range(100)))
    sets = {"collections": [tmp_path / "sets.tsv"], "rotations": 19, "max_rotations": 0, "scores": True}
    fewer = data[6:].copy()
    fewer.obs["condition"] = ["x", "y"] * 5
    whole, part = (analyze(each, group="condition", gene_sets=sets, progress=False) for each in (data, fewer))
    assert (
        list(whole.set_scores) == ["collection", "gene_set", *data.obs_names] and len(whole.set_scores) == 4
    )
    pd.testing.assert_frame_equal(whole.set_scores[part.set_scores.columns], part.set_scores)
    assert whole.plot("heat_map").axes[0].images[0].get_array().shape == (30, 16)
