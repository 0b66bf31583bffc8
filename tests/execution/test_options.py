from pathlib import Path

import pytest
import yaml
from snakemake.cli import get_argument_parser

from shrinkomics.execution import options
from shrinkomics.execution.options import _NOT_RUNS, read_options

QUERIES = """-n, -np, -pn, -nq, -kn, --dry-run, --dryrun, --dry-r, -e dryrun, --touch, -S, --summ, -D, -l,
    --list, --list-target-rules, --list-changes code, --list-params-changes, --list-untracked, --lint, --dag,
    --rulegraph, --filegraph, --d3dag, --report, --unlock, --delete-all-output, -h, --version"""
RUNS = "-p, -k, -F, --nolock, --notemp, --until genes, d/genes.tsv, --report --report-after-run, --no-such"


@pytest.mark.parametrize(("spellings", "expected"), [(QUERIES, True), (RUNS, False)], ids=["queries", "runs"])
def test_every_spelling_is_told_apart(spellings, expected, capsys):
    assert [own for own in spellings.split(",") if read_options(own.split()).is_query != expected] == []
    assert capsys.readouterr() == ("", "")


def test_a_profile_can_ask_for_a_dry_run(tmp_path):
    (tmp_path / "config.yaml").write_text("dry-run: true\n")
    assert not read_options([]).is_query
    assert read_options(["--profile", str(tmp_path)]).is_query


def test_the_names_are_snakemakes_and_include_every_listing():
    names = set(vars(get_argument_parser().parse_args([])))
    assert {name for name in names if name.startswith("list_")} <= set(_NOT_RUNS) <= names


def test_what_the_user_forces_and_where_jobs_run_are_read():
    assert read_options(["-R", "genes", "report", "-k"]) == (False, True, ["genes", "report"])
    assert not read_options(["--executor", "dryrun"]).is_local


@pytest.mark.parametrize(("status", "added"), [(0, []), (1, ["--slurm-status-command", "squeue"])])
def test_squeue_is_polled_only_where_slurm_has_no_accounting(status, added, tmp_path, monkeypatch):
    for name in ("sbatch", "sacct"):
        (tmp_path / name).write_text(f"#!/bin/sh\nexit {status}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(options, "find_spec", lambda name: True)
    _, profile, *more = options.profile_options("slurm")
    assert more == added
    assert yaml.safe_load(Path(profile, "config.yaml").read_text())["slurm-status-command"] == "sacct"
