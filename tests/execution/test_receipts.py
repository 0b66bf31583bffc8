import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from shrinkomics.config import parse_config
from shrinkomics.execution.freshness import reasons_to_redo, set_aside_unrecorded, tidy_work
from shrinkomics.execution.receipts import Receipt, fingerprint, read_receipts
from shrinkomics.io.store import checksums, provenance
from shrinkomics.io.store.replacing import replace_files, set_aside
from shrinkomics.pipeline.folder import RECEIPTS
from shrinkomics.pipeline.plan import DatasetPlan, Task

TASK = Task("genes", "d", "", {})
SHARD = ".work/d/splits/abc/0-of-2.npz"


@pytest.fixture(autouse=True)
def output_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_text("1")


def make(output, inputs=("in",), content="made", killed=False, task=TASK):
    receipt = Receipt.begin(task, list(inputs), [output], Path())
    Path(output).parent.mkdir(parents=True, exist_ok=True)
    Path(output).write_text(content)
    (receipt if killed else receipt.finish([], Path())).write(f"logs/{Path(output).name}.log", Path())


def fault(output, stage="genes"):
    return read_receipts(Path())[output].fault(stage, Path())


def config(**settings):
    dataset = {"matrix": "in", "group": "group"} | settings
    return parse_config({"output": ".", "datasets": {"d": dataset}}, Path.cwd())


def test_a_receipt_holds_only_for_the_same_code_and_files():
    make("out")
    assert fault("out") is None
    assert "code" in fault("out", stage="report")
    Path("in").write_text("2")
    assert fault("out") == "in changed"
    Path("in").write_text("1")
    assert fault("out") is None
    Path("out").write_text("edit")
    assert fault("out") == "out changed"
    Path("out").unlink()
    assert fault("out") == "out is missing"


def test_settings_count_with_the_contents_of_their_files_but_not_their_folders():
    task = DatasetPlan(config(), "d").task("prepare")
    make(task.target, [], task=task)
    Path("elsewhere").mkdir()
    Path("elsewhere/in").write_text("1")
    assert task.target not in reasons_to_redo(config(matrix="elsewhere/in", covariates=["age"]))
    assert "settings" in reasons_to_redo(config(group="other"))[task.target]
    Path("in").write_text("2")
    assert "input files" in reasons_to_redo(config())[task.target]


def test_the_folders_of_a_pattern_count_since_they_name_its_samples():
    def digest():
        return DatasetPlan(config(matrix="*/quant.sf"), "d").task("prepare").digest()

    for folder in "ab":
        Path(folder).mkdir()
        Path(folder, "quant.sf").write_text(folder)
    before = digest()
    Path("b").rename("c")
    assert digest() != before


@pytest.mark.parametrize("damage", ["", '{"code": "co', "[]", '{"code": "code"}'])
def test_a_damaged_receipt_holds_for_nothing(damage):
    make("out")
    (RECEIPTS / "out.json").write_text(damage)
    assert read_receipts(Path()) == {}


def test_only_a_shard_survives_a_kill_before_its_receipt_is_finished():
    make("table", killed=True)
    make(SHARD, killed=True)
    assert fault("table") == "its job did not finish"
    tidy_work(Path(), {})
    assert Path(SHARD).exists()
    Path("in").write_text("2")
    tidy_work(Path(), {})
    assert not Path(SHARD).exists()


def test_a_download_may_be_cleared_but_not_changed_or_failed():
    remote = config(matrix="http://127.0.0.1:1/matrix.tsv")
    task = DatasetPlan(remote, "d").task("fetch_dataset")
    Path("cached").write_text("1")
    make(task.target, [], json.dumps({"files": {"matrix": "cached"}}), task=task)
    make("out", [task.target])
    Path("cached").write_text("2")
    assert fault(task.target) == fault("out") == "cached changed"
    Path("cached").unlink()
    assert fault(task.target) is fault("out") is None
    make(task.target, [], json.dumps({"files": {}, "failed": "No network."}), task=task)
    assert reasons_to_redo(remote)[task.target] == "the download failed"
    assert task.target not in reasons_to_redo(remote, retry_downloads=False)


def files_in(folder):
    return {str(file): file.read_text() for file in Path(folder).rglob("*") if file.is_file()}


def test_only_what_a_job_finished_writing_is_left_for_snakemake_to_delete():
    make("d/genes.tsv")
    make("d/samples.tsv")
    make("d/data.h5ad", killed=True)
    for name in ("samples.tsv", "holdout.tsv", "top.tsv"):
        Path("d", name).write_text("mine")
    set_aside_unrecorded(config())
    assert files_in("d") == {
        "d/genes.tsv": "made",
        "d/top.tsv": "mine",
        "d/outdated/samples.tsv": "mine",
        "d/outdated/data.h5ad": "made",
        "d/outdated/holdout.tsv": "mine",
    }


def test_replacing_files_deletes_only_what_was_written_last_time():
    replace_files(Path("f"), dict.fromkeys(["kept", "dropped", "edited"], b"old"), Path("ledger"), [])
    for name in ("edited", "taken", "former", "other"):
        Path("f", name).write_text("mine")
    replace_files(Path("f"), dict.fromkeys(["kept", "taken"], b"new"), Path("ledger"), ["former"])
    aside = {f"f/outdated/{name}": "mine" for name in ("edited", "taken", "former")}
    assert files_in("f") == {"f/kept": "new", "f/taken": "new", "f/other": "mine"} | aside


def test_what_is_set_aside_replaces_only_a_copy_of_itself():
    for text in "1213":
        Path("a.tsv.gz").write_text(text)
        set_aside(Path("a.tsv.gz"))
    assert files_in("outdated") == {
        "outdated/a.tsv.gz": "1",
        "outdated/a-2.tsv.gz": "2",
        "outdated/a-3.tsv.gz": "3",
    }


def test_a_file_named_like_the_folder_stays():
    for name in ("outdated", "table"):
        Path(name).write_text(name)
    set_aside(Path("table"))
    assert Path("outdated").read_text() == "outdated" and files_in("outdated-2") == {
        "outdated-2/table": "table"
    }


def test_tidying_after_a_kill_takes_only_the_runs_own_leftovers():
    make("table", killed=True)
    ours, others = {".partial-7-table", ".work/.partial-7-a.json"}, {".partial-2024-notes", ".partial-draft"}
    for name in ours | others:
        Path(name).touch()
    tidy_work(Path(), {})
    assert {name for name in ours | others if Path(name).exists()} == others


def test_a_remembered_checksum_ends_with_a_change_of_the_same_size_and_time(monkeypatch):
    monkeypatch.setattr(checksums, "_SETTLED_SECONDS_IF_FINE", -1)
    file = Path("in")
    before, status = fingerprint(file), file.stat()
    while file.stat().st_ctime_ns == status.st_ctime_ns:
        file.write_text("2")
        os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert fingerprint(file) != before


@pytest.mark.parametrize(
    ("name", "redone"),
    [
        ("package/analysis/differential/genes.py", "genes workbook report"),
        ("published/mean.tsv", "genes workbook report"),
        ("human.genes.tsv.gz", "genes workbook report"),
        ("package/report/sheets.py", "workbook report"),
        ("package/report/page/templates/style.css", "report"),
        ("package/report/figures/data_figures.py", "report"),
        ("package/__pycache__/kernel.nbi", ""),
        ("package/bundle/config.yaml", ""),
        ("package/.genes.py.swp", ""),
    ],
)
def test_what_counts_as_each_stages_code(name, redone, tmp_path, monkeypatch):
    monkeypatch.setattr(provenance, "PACKAGE", tmp_path / "package")
    monkeypatch.setattr(provenance, "RESOURCES", tmp_path)
    monkeypatch.setattr(provenance, "GENE_TABLES", {"human": tmp_path / "human.genes.tsv.gz"})
    for cached in ("_code_files", "_code_digest"):
        monkeypatch.setattr(provenance, cached, getattr(provenance, cached).__wrapped__)
    for folder in (Path(name).parent, Path("published")):
        folder.mkdir(parents=True, exist_ok=True)
    Path("human.genes.tsv.gz").touch()
    codes = []
    for text in "12":
        Path(name).write_text(text)
        codes.append(
            {stage: provenance.current_code(stage).code for stage in ("genes", "workbook", "report")}
        )
    assert [stage for stage in codes[0] if codes[0][stage] != codes[1][stage]] == redone.split()


@pytest.mark.parametrize(
    ("stage", "modules"),
    [("genes", "preparation, genes, gene_sets, classification, studies"), ("workbook",) * 2],
)
def test_no_stage_loads_code_that_is_said_not_to_matter_to_it(stage, modules):
    code = f"from shrinkomics.pipeline import {modules}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    files = [name.removeprefix("shrinkomics.").replace(".", "/") for name in loaded]
    assert "pipeline/step" in files
    assert not [file for file in files if re.match(provenance._UNUSED_CODE.get(stage, "report/"), file)]
