"""The workflow behaves as users of Snakemake expect."""

import os
import re
import subprocess
import sys

import pytest
import yaml

from shrinkomics.config import load_configs
from shrinkomics.pipeline.plan import tasks_of


def snakemake(*arguments, cwd, status=0):
    command = [sys.executable, "-m", "snakemake", *map(str, arguments)]
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout + result.stderr


@pytest.fixture
def genes_only(simulate, write_dataset):
    """A data set's block, with paths relative to `folder`."""

    def write(folder):
        write_dataset(simulate(), folder)
        return {"assay": "microarray", "matrix": "matrix.tsv", "samples": "samples.tsv", "group": "condition"}

    return write


def test_the_linter_misses_only_the_environments_that_jobs_would_not_use(root, tmp_path):
    lints = snakemake("--lint", "--config", f"output={tmp_path}", cwd=root, status=1)
    assert set(re.findall(r"^ +\* (.*):$", lints, re.MULTILINE)) == {
        "Specify a conda environment or container for each rule."
    }


def test_reading_the_workflow_assigns_no_attribute_of_snakemake(root, tmp_path):
    code = f"""
import sys, snakemake.cli, snakemake.dag, snakemake.jobs, snakemake.workflow
classes = [own for name, module in list(sys.modules.items()) if name.startswith("snakemake.")
           for own in vars(module).values() if isinstance(own, type)]
try:
    snakemake.cli.main(["-n", "--config", "output={tmp_path}"])
except SystemExit as stop:
    assert not stop.code
homes = {{getattr(getattr(member, "fget", member), "__module__", "") for own in classes
         for member in vars(own).values()}}
assert "snakemake.dag" in homes and not [home for home in homes if "shrinkomics" in str(home)]
"""
    subprocess.run([sys.executable, "-c", code], cwd=root, check=True, capture_output=True)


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


def test_the_order_of_contrasts_is_among_the_settings(genes_only, tmp_path):
    def settings(names):
        contrasts = {name: {"column": "dose", "slope": True} for name in names}
        text = yaml.safe_dump(
            {"datasets": {"d": genes_only(tmp_path) | {"contrasts": contrasts}}}, sort_keys=False
        )
        (tmp_path / "config.yaml").write_text(text)
        tasks = tasks_of(load_configs([tmp_path / "config.yaml"]))
        return {(task.stage, task.digest()) for task in tasks}

    assert settings("bc") == settings("bc")
    assert {stage for stage, _ in settings("bc") - settings("cb")} == {"genes", "report"}


HOST = """
from shrinkomics.shipped import SNAKEFILE

configfile: "settings.yaml"

rule everything:
    input: "my results/d/top.tsv", "my results/report.html"

rule matrix:
    input: "matrix.tsv"
    output: config["expression"]["datasets"]["d"]["matrix"]
    shell: "cp {input} {output:q}"

rule unrelated:
    output: touch("unrelated")

module expression:
    snakefile: str(SNAKEFILE)
    config: config["expression"]

use rule * from expression as expression_*

rule top:
    input: "my results/{dataset}/genes.tsv"
    output: "my results/{dataset}/top.tsv"
    shell: "head -n 21 {input:q} > {output:q}"
"""


@pytest.mark.slow
@pytest.mark.parametrize("matrix", ["made/counts.tsv", "./made/counts.tsv", "{}/made/counts.tsv"])
def test_another_workflow_makes_the_matrix_and_uses_the_results(matrix, genes_only, tmp_path):
    matrix = matrix.format(tmp_path)
    settings = {"output": "my results", "datasets": {"d": genes_only(tmp_path) | {"matrix": str(matrix)}}}
    (tmp_path / "settings.yaml").write_text(yaml.safe_dump({"other": 1, "expression": settings}))
    (tmp_path / "Snakefile").write_text(HOST)
    top = tmp_path / "my results/d/top.tsv"

    def leading_genes():
        snakemake("--cores", 2, cwd=tmp_path)
        return {line.split("\t")[1] for line in top.read_text().splitlines()[1:]}

    snakemake("unrelated", "--cores", 1, cwd=tmp_path)
    assert leading_genes() == {f"G{k}" for k in range(20)}
    assert "Nothing to be done" in snakemake("-n", cwd=tmp_path)
    assert {path.name for path in tmp_path.iterdir() if path.is_dir()} == {".snakemake", "made", "my results"}

    for name in ("d/figures/legend.docx", "d/holdout.tsv"):
        (tmp_path / "my results" / name).write_text("mine")
    files = set(tmp_path.glob("my results/**/*"))
    (tmp_path / "matrix.tsv").write_text((tmp_path / "matrix.tsv").read_text().replace("\nG", "\nH"))
    assert leading_genes() == {f"H{k}" for k in range(20)}
    assert set(tmp_path.glob("my results/**/*")) == files


def test_a_modules_results_outside_the_working_folder_go_by_their_whole_path(genes_only, tmp_path):
    host, output = tmp_path / "host", tmp_path / "scratch"
    settings = {"output": str(output), "datasets": {"d": genes_only(host) | {"matrix": "counts.tsv"}}}
    (host / "settings.yaml").write_text(yaml.safe_dump({"expression": settings}))
    (host / "Snakefile").write_text(HOST)
    assert "expression_prepare" in snakemake(output / "d/genes.tsv", "-n", cwd=host)


def test_a_users_own_profiles_leave_a_local_run_alone(cli, genes_only, write_config, tmp_path):
    for folder in ("profiles/default", "cluster"):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "config.yaml").write_text("executor: no-such-cluster\njobs: 50\n")
    config = write_config(tmp_path, datasets={"d": genes_only(tmp_path)})
    environment = os.environ | {"SNAKEMAKE_PROFILE": str(tmp_path / "cluster")}
    assert "Report: " in cli("run", config, "--", "--keep-going", cwd=tmp_path, env=environment).stdout
