import json
import os
from pathlib import Path

import pytest
from shrinkomics.execution.fingerprints import code_digest, fingerprint
from shrinkomics.execution.results import clear_outputs, current_results, set_aside, set_aside_unrecorded

from shrinkomics.execution.receipts import Receipt, is_current, reason_to_redo, receipt_path
from shrinkomics.execution.runner import _recover
from shrinkomics.io.store import checksums
from shrinkomics.records.run import Maker


@pytest.fixture(autouse=True)
def output_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_text("1")


def make(output, inputs=("in",), settings=None, content="made", code="code", killed=False):
    receipt = Receipt.begin(code, settings or {}, list(inputs), [output])
    Path(output).write_text(content)
    (receipt if killed else receipt.finish()).write(receipt_path(f"logs/{output}.log"))


def reason(output, inputs=("in",), settings=None, code="code"):
    return reason_to_redo(f"logs/{output}.log", code, settings or {}, inputs)


def test_a_receipt_holds_only_for_the_same_code_settings_and_files():
    make("out")
    assert reason("out") is None
    assert reason("out", inputs=None) is None
    assert "code" in reason("out", code="newer")
    assert "settings" in reason("out", settings={"seed": 2})
    assert "other files" in reason("out", inputs=["in", "more"])
    Path("in").write_text("2")
    assert reason("out") == "in changed"
    Path("in").write_text("1")
    assert reason("out") is None
    Path("out").write_text("edit")
    assert reason("out") == "out changed"
    Path("out").unlink()
    assert reason("out") == "out is missing"


@pytest.mark.parametrize("damage", ["", '{"code": "co', "[]", '{"code": "code"}'])
def test_a_damaged_receipt_holds_for_nothing(damage):
    make("out")
    receipt_path("logs/out.log").write_text(damage)
    assert "no record" in reason("out")


def test_only_a_shard_survives_a_kill_before_its_receipt_is_finished():
    shard = {"shard": 0, "shards": 2}
    make("table", killed=True)
    make("shard", settings=shard, killed=True)
    assert reason("table") == "its job did not finish"
    assert reason("shard", settings=shard) is None
    assert "code" in reason("shard", settings=shard, code="newer")
    Path("in").write_text("2")
    assert reason("shard", settings=shard) == "in changed"


def test_a_download_may_be_cleared_but_not_changed_or_failed():
    Path("cached").write_text("1")
    make("downloads.json", [], content=json.dumps({"files": {"matrix": "cached"}}))
    make("out", ["downloads.json"])
    Path("cached").write_text("2")
    assert reason("downloads.json", []) == reason("out", ["downloads.json"]) == "cached changed"
    Path("cached").unlink()
    assert reason("downloads.json", []) is reason("out", ["downloads.json"]) is None
    make("downloads.json", [], content=json.dumps({"files": {}, "failed": "No network."}))
    assert reason("downloads.json", []) == "the download failed"


def test_the_report_is_current_only_if_all_behind_it_is():
    make("table")
    make("unrelated", code="older")
    make("report", ["table"], {"seed": 1})
    assert is_current("report", "code", {"seed": 1}, Path())
    assert not is_current("report", "code", {"seed": 2}, Path())
    Path("in").write_text("2")
    assert not is_current("report", "code", {"seed": 1}, Path())


def test_provenance_gives_what_each_job_recorded(monkeypatch):
    monkeypatch.setattr("shrinkomics.execution.receipts.installed_versions", lambda: {"numpy": "1"})
    make("table", code="older")
    make("unrelated")
    monkeypatch.setattr("shrinkomics.execution.receipts.installed_versions", lambda: {"numpy": "2"})
    make("figure", ["table"])
    assert current_results([Path("figure")]) == {
        "figure": Maker(code="code", versions={"numpy": "2"}),
        "table": Maker(code="older", versions={"numpy": "1"}),
    }


def files_in(folder):
    return {str(file): file.read_text() for file in Path(folder).rglob("*") if file.is_file()}


def test_only_what_a_job_finished_writing_is_left_for_snakemake_to_delete():
    make("whole")
    make("edited")
    make("unfinished", killed=True)
    Path("edited").write_text("mine")
    Path("unknown").write_text("mine")
    names = ["whole", "edited", "unfinished", "unknown"]
    set_aside_unrecorded(names)
    assert [name for name in names if Path(name).exists()] == ["whole"]
    assert files_in("outdated") == {
        "outdated/edited": "mine",
        "outdated/unfinished": "made",
        "outdated/unknown": "mine",
    }


def test_a_folder_in_an_older_receipt_is_left_alone():
    Path("figures").mkdir()
    Path("figures/legend.docx").write_text("mine")
    clear_outputs(Receipt.begin("code", {}, [], ["figures"]).finish())
    assert files_in("figures") == {"figures/legend.docx": "mine"}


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
    Path(".snakemake/locks").mkdir(parents=True)
    ours = {".snakemake/locks/0.output.lock": "table", ".partial-7-table": "", ".work/.partial-7-a.json": ""}
    others = {".snakemake/locks/1.output.lock": "reads.bam", ".partial-2024-notes": "", ".partial-draft": ""}
    for name, text in (ours | others).items():
        Path(name).write_text(text)
    _recover(Path(), [])
    assert {name for name in ours | others if Path(name).exists()} == set(others)


def test_a_remembered_checksum_ends_with_a_change_of_the_same_size_and_time(monkeypatch):
    monkeypatch.setattr(checksums, "_SETTLED_SECONDS_IF_FINE", -1)
    file = Path("in")
    before, status = fingerprint(file), file.stat()
    while file.stat().st_ctime_ns == status.st_ctime_ns:
        file.write_text("2")
        os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert fingerprint(file) != before


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("Snakefile", True),
        ("workflow/rules/genes.smk", True),
        ("scripts/genes.py", True),
        ("package/report/templates/report.html", True),
        ("resources/published/mean.tsv", True),
        ("package/__pycache__/kernel.nbi", False),
        ("package/bundle/config.yaml", False),
        ("scripts/.genes.py.swp", False),
        ("workflow/profiles/slurm/config.yaml", False),
    ],
)
def test_what_counts_as_code(name, counts, tmp_path, monkeypatch):
    monkeypatch.setattr("shrinkomics.execution.fingerprints.PACKAGE", tmp_path / "package")
    monkeypatch.setattr("shrinkomics.execution.fingerprints.BUNDLE", tmp_path)
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    digests = set()
    for text in "12":
        Path(name).write_text(text)
        digests.add(code_digest.__wrapped__(tmp_path))
    assert len(digests) == (2 if counts else 1)
