"""The workflow behaves as users of Snakemake expect."""

import json
import os
import subprocess
import sys

import pytest
import yaml
from shrinkomics.execution.plan import report_parameters

from shrinkomics.config import load_configs


def snakemake(*arguments, cwd):
    command = [sys.executable, "-m", "snakemake", *map(str, arguments)]
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


@pytest.fixture
def genes_only(simulate, write_dataset):
    """A data set's block, with paths relative to `folder`."""

    def write(folder):
        write_dataset(simulate(), folder)
        return {"assay": "microarray", "matrix": "matrix.tsv", "samples": "samples.tsv", "group": "condition"}

    return write


def test_it_passes_the_linter(root, tmp_path):
    assert "Congratulations" in snakemake("--lint", "--config", f"output={tmp_path}", cwd=root)


def test_config_files_merge_and_each_keeps_its_folder(root, genes_only, write_config, tmp_path):
    first, second = tmp_path / "a [1]", tmp_path / "b"
    sets = {"gene_sets": {"collections": ["sets.gmt", "go"], "rotations": 99}}
    one = write_config(first, output="out", seed=5, datasets={"one": genes_only(first) | sets})
    changes = {"samples": "samples.tsv", "gene_sets": {"rotations": 199}}
    two = write_config(second, seed=6, datasets={"two": genes_only(second), "one": changes})
    config = load_configs([one, two])
    merged = config.datasets["one"]
    assert (config.seed, config.output, list(config.datasets)) == (6, str(first / "out"), ["one", "two"])
    assert (merged.matrix, merged.samples) == (str(first / "matrix.tsv"), str(second / "samples.tsv"))
    assert (merged.gene_sets.collections, merged.gene_sets.rotations) == (
        [str(first / "sets.gmt"), "go"],
        199,
    )
    planned = snakemake("-n", "--configfile", one, two, cwd=root)
    assert "one/genes.tsv" in planned and "two/genes.tsv" in planned


def test_a_shorthand_adds_to_another_files_block(genes_only, write_config, tmp_path):
    dataset = genes_only(tmp_path / "a") | {"classify": {"splits": 8}, "gene_sets": {"rotations": 99}}
    one = write_config(tmp_path / "a", studies="mean", datasets={"d": dataset})
    (tmp_path / "b.yaml").write_text(
        "studies: {quick: true}\ndatasets: {d: {classify: true, gene_sets: false}}"
    )
    config = load_configs([one, tmp_path / "b.yaml"])
    assert (config.datasets["d"].classify.splits, config.datasets["d"].gene_sets) == (8, None)
    assert (config.studies.names, config.studies.quick) == (["mean"], True)


def test_the_order_of_contrasts_is_among_the_reports_settings(genes_only, tmp_path):
    def settings(names):
        contrasts = {name: {"column": "dose", "slope": True} for name in names}
        text = yaml.safe_dump(
            {"datasets": {"d": genes_only(tmp_path) | {"contrasts": contrasts}}}, sort_keys=False
        )
        (tmp_path / "config.yaml").write_text(text)
        return json.loads(report_parameters(load_configs([tmp_path / "config.yaml"])))

    assert settings("bc") == settings("bc") != settings("cb")


def test_another_workflow_can_use_it_as_a_module(genes_only, tmp_path):
    settings = {"output": "my results/de", "datasets": {"d": genes_only(tmp_path)}}
    (tmp_path / "settings.yaml").write_text(yaml.safe_dump({"other": 1, "expression": settings}))
    (tmp_path / "Snakefile").write_text(
        """
from shrinkomics.shipped import SNAKEFILE

configfile: "settings.yaml"

rule top:
    input: "my results/de/d/genes.tsv", "my results/de/report.html"
    output: "top.tsv"
    shell: "head -n 21 {input[0]:q} > {output}"

module expression:
    snakefile: str(SNAKEFILE)
    config: config["expression"]

use rule * from expression as expression_*
"""
    )
    snakemake("top", "--cores", 2, cwd=tmp_path)
    found = {line.split("\t")[1] for line in (tmp_path / "top.tsv").read_text().splitlines()[1:]}
    assert found == {f"G{k}" for k in range(20)}
    assert {path.name for path in tmp_path.iterdir() if path.is_dir()} == {".snakemake", "my results"}
    assert "Nothing to be done" in snakemake("-n", "expression_all", cwd=tmp_path)
    (tmp_path / "my results/de/d/genes.tsv").write_text("edited")
    planned = snakemake("-n", "expression_all", cwd=tmp_path)
    assert "rule expression_genes:" in planned and "expression_prepare:" not in planned


def test_a_users_own_profiles_leave_a_local_run_alone(cli, genes_only, write_config, tmp_path):
    for folder in ("profiles/default", "cluster"):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "config.yaml").write_text("executor: no-such-cluster\njobs: 50\n")
    config = write_config(tmp_path, datasets={"d": genes_only(tmp_path)})
    environment = os.environ | {"SNAKEMAKE_PROFILE": str(tmp_path / "cluster")}
    assert "Report: " in cli("run", config, "--", "--keep-going", cwd=tmp_path, env=environment).stdout
