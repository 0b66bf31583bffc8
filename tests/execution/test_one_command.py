"""`run` on data, up to the workflow, which is replaced by a record of its arguments."""

import io
import json
import shutil
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from shrinkomics.analysis.differential.genes import gene_table
from shrinkomics.analysis.prepare import prepare
from shrinkomics.cli import app
from shrinkomics.config import load_config
from shrinkomics.errors import InputError
from shrinkomics.execution import runner
from shrinkomics.execution.terminal import say
from shrinkomics.io import load_dataset

DATA = ["matrix.tsv", "--samples", "samples.tsv"]
SETTINGS = {"datasets": {"mine": {"geo": "GSE1", "group": "x"}}}
YAML = "# mine\nseed: 1\ndatasets:\n  mine: {geo: GSE1, group: x}\n"


@pytest.fixture
def started(monkeypatch, tmp_path, simulate, write_dataset):
    write_dataset(simulate("counts", sizes=(4, 4), donor=list("pqrs") * 2), tmp_path)
    monkeypatch.chdir(tmp_path)
    calls = []
    monkeypatch.setattr(runner, "run_workflow", lambda config, *rest: calls.append((config, rest[-1])))
    return calls


def invoke(*arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_run_writes_the_block_that_inspect_prints(started):
    flags = [*DATA, "--levels", "b,a", "--gene-sets", "sets.gmt", "--read", "duplicates=first"]
    assert "Subject: 'donor'" in invoke("run", *flags, "--", "--dry-run")
    assert Path("matrix.yaml").read_text().endswith(invoke("inspect", *flags).partition("Config block:")[2])
    assert started == [(load_config("matrix.yaml"), ["--dry-run"])]
    dataset = load_config("matrix.yaml").datasets["matrix"]
    assert (dataset.levels, dataset.subject, dataset.duplicates) == (["b", "a"], "donor", "first")


def test_only_an_unedited_config_is_replaced(started):
    invoke("run", *DATA)
    invoke("run", *DATA, "--no-subject")
    assert load_config("matrix.yaml").datasets["matrix"].subject is None
    edited = Path("matrix.yaml").read_text() + "seed: 7\n"
    Path("matrix.yaml").write_text(edited)
    for _ in range(2):
        assert "Config: matrix-2.yaml" in invoke("run", *DATA)
    assert Path("matrix.yaml").read_text() == edited
    assert [config.seed for config, _ in started] == [1, 1, 1, 1]


def test_with_an_output_folder_the_config_goes_there(started, tmp_path):
    invoke("run", *DATA, "--gene-sets", "sets.gmt", "--seed", "0", "--output", "a/b")
    config = load_config("a/b/matrix.yaml")
    assert (Path(config.output), config.seed) == (tmp_path / "a/b", 0)
    assert config.datasets["matrix"].gene_sets.collections == [str(tmp_path / "sets.gmt")]
    assert not list(tmp_path.glob("*.yaml"))


@pytest.mark.parametrize("name", ["GSE52778", "counts.tsv", "settings", "[a].txt"])
@pytest.mark.parametrize(
    "content",
    [YAML.encode(), YAML.encode("utf-16"), json.dumps(SETTINGS).encode()],
    ids=["yaml", "utf16", "json"],
)
def test_a_config_may_have_any_name(started, name, content):
    Path(name).write_bytes(content)
    invoke("run", name, "--", "--dry-run")
    assert started == [(load_config(name), ["--dry-run"])]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mine", "--group", "x", "--seed", "0"], "mine is a config.*--group and --seed"),
        (["absent.yaml"], "is not a file"),
        (["absent.tsv", "--samples", "samples.tsv"], "absent.tsv does not exist"),
        (["matrix.tsv", "--group", "condition"], "Give --samples a table"),
        (["matrix.tsv", "samples.tsv"], "One matrix is expected"),
        ([*DATA, "--subject", "donor", "--no-subject"], "contradict"),
        ([*DATA, "--gene-sets", "absent.gmt"], "absent.gmt does not exist"),
        ([*DATA, "--output", "sets.gmt"], "Give --output another"),
    ],
)
def test_a_mistaken_command_writes_and_runs_nothing(started, arguments, message):
    Path("mine").write_text(YAML)
    with pytest.raises(InputError, match=message):
        invoke("run", *arguments)
    assert not started and not list(Path().glob("*.yaml"))


@pytest.fixture
def two_factors(started, root, tmp_path):
    """Runs on two cell types × a drug, and returns what was said and the data set of the config."""
    shutil.copytree(root / "tests/cases/second_factor_ignored", tmp_path, dirs_exist_ok=True)

    def run(*flags):
        said = invoke("run", "counts.csv", "--samples", "samples.csv", *flags)
        return said, started[-1][0].datasets["counts"]

    return run


def genes_found(dataset):
    table = gene_table(prepare(load_dataset(dataset), dataset), dataset)[0].query("q_value <= 0.05")
    return {name: set(genes) for name, genes in table.groupby("contrast")["gene"]}


def test_a_second_factor_is_adjusted_for_unless_declined(two_factors):
    said, dataset = two_factors()
    true = {f"Gx{number:04}" for number in range(1, 101)}
    assert "--no-covariates" in said and len(genes_found(dataset)["drug vs ctrl"] ^ true) <= 8
    lines = [line for line in said.splitlines() if line.startswith("    ")]
    Path("counts.yaml").write_text(Path("counts.yaml").read_text() + "\n".join(lines))
    found = genes_found(load_config("counts.yaml").datasets["counts"])
    assert (
        len(found["drug vs ctrl in beta"] & true) > 80 and len(found.get("drug vs ctrl by cell_type", [])) < 5
    )
    said, dataset = two_factors("--no-covariates")
    assert dataset.covariates == [] and "'cell_type' is crossed with the group" in said


@pytest.mark.parametrize(
    ("flags", "covariates"),
    [
        (["--exclude", "s01"], ["cell_type"]),
        (["--batch", "cell_type"], []),
        (["--keep", "cell_type=beta"], []),
        (["--exclude", "s01,s02", "--exclude", "s11,s12"], []),  # Then it follows the group.
    ],
)
def test_only_a_crossed_factor_is_proposed(two_factors, flags, covariates):
    assert two_factors(*flags)[1].covariates == covariates


def test_samples_are_chosen_by_flags(two_factors):
    said, dataset = two_factors("--keep", "cell_type=beta", "--exclude", "s01,s07", "--hidden-factors", "1")
    assert "'drug' (3) against 'ctrl' (2)" in said
    assert (dataset.keep, dataset.exclude, dataset.hidden_factors) == (
        {"cell_type": ["beta"]},
        ["s01", "s07"],
        1,
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--exclude", "s01,s99"], "No sample's id is 's99'"),
        (["--keep", "cell_type=Beta"], "Did you mean `beta`"),
        (["--keep", "celltype=beta"], "no column 'celltype'"),
        (["--keep", "beta"], "COLUMN=VALUE"),
        (["--hidden-factors", "some"], "hidden_factors cannot be 'some'"),
        (["--covariates", "cell_type", "--no-covariates"], "contradict"),
    ],
)
def test_a_choice_that_matches_nothing_is_refused(two_factors, flags, words):
    with pytest.raises(InputError, match=words):
        two_factors(*flags)


def test_a_name_that_the_locale_cannot_show_is_escaped(monkeypatch):
    monkeypatch.setattr("sys.stdout", stream := io.TextIOWrapper(io.BytesIO(), "ascii"))
    say("Zoë")
    assert stream.buffer.getvalue() == b"Zo\\xeb\n"


def test_the_log_is_whole_though_no_one_reads_the_verbose_output(monkeypatch):
    class Unread(io.StringIO):
        def write(self, text):
            raise BrokenPipeError

    log = io.StringIO()
    monkeypatch.setattr(sys, "stdout", Unread())
    runner._copy(io.StringIO("one\ntwo\n"), log, echo=True)
    assert log.getvalue() == "one\ntwo\n"
