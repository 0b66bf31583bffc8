"""Decide from the jobs' checksums which results are out of date, and set obsolete results aside."""

import os
import shutil
import time
from functools import cache
from pathlib import Path

from shrinkomics.execution.receipts import Receipt, fingerprint, read_receipts
from shrinkomics.io.store.files import read_json_or_nothing
from shrinkomics.io.store.replacing import set_aside
from shrinkomics.pipeline.folder import WORK, files_of, is_shard, result_names
from shrinkomics.pipeline.plan import CombinedPlan, DatasetPlan, tasks_of
from shrinkomics.settings import Config


def reasons_to_redo(config: Config, retry_downloads: bool = True) -> dict[str, str]:
    """By the target of each job whose own receipt does not hold. Snakemake adds the jobs after them."""
    folder, reasons = Path(config.output), {}
    receipts = read_receipts(folder)
    for task in tasks_of(config):
        is_retried = retry_downloads and task.stage.startswith("fetch")
        if (receipt := receipts.get(task.target)) is None:
            reasons[task.target] = "there is no record of how it was made"
        elif receipt.settings != task.digest():
            reasons[task.target] = "its settings or input files changed"
        elif is_retried and read_json_or_nothing(folder / task.target).get("failed"):
            reasons[task.target] = "the download failed"
        elif fault := receipt.fault(task.stage, folder):
            reasons[task.target] = fault
    return reasons


def tidy_work(folder: Path, stale: dict[str, str]) -> None:
    """Before a run: remove what a kill left, and stale work that may be unneeded and so is not forced."""
    receipts = read_receipts(folder)
    for partial in folder.rglob(".partial-[0-9]*-?*"):
        whole = partial.relative_to(folder).with_name(partial.name.split("-", 2)[2])
        if str(whole) in receipts or whole.is_relative_to(WORK):
            partial.unlink(missing_ok=True)
    work = [str(file.relative_to(folder)) for file in folder.glob(f"{WORK}/[!.]*/**/*")]
    for name in filter(is_shard, work):
        if name not in receipts or receipts[name].fault("shard", folder):
            (folder / name).unlink()
    for name in filter(is_optional, stale):
        (folder / name).unlink(missing_ok=True)
    _settle_times(folder, receipts)


def _settle_times(folder: Path, receipts: dict[str, Receipt]) -> None:
    """Snakemake also goes by time stamps, which touching or copying files upsets."""
    now = time.time_ns()

    @cache
    def settled_time(name: str) -> int:
        stamp = (folder / name).stat().st_mtime_ns if (folder / name).exists() else 0
        if not stamp or name not in receipts:
            return stamp if stamp <= now else 0
        settled = min(max([stamp, *map(settled_time, receipts[name].inputs)]), now)
        if settled != stamp:
            os.utime(folder / name, ns=(settled, settled))
        return settled

    for name in receipts:
        settled_time(name)


def is_optional(target: str) -> bool:
    """There is no model if no classifier can be fitted."""
    return Path(target).name == "model.json"


def set_aside_unrecorded(config: Config, leave_copy: bool = False) -> None:
    """Before any job runs, since Snakemake deletes whatever has the name of a job's output.

    Plain Snakemake may have planned to read such a file and not to make it, and so needs a copy.
    """
    folder = Path(config.output)
    receipts = read_receipts(folder)
    for name in map(str, result_names(config)):
        recorded = receipts[name].outputs[name] if name in receipts else None
        if recorded is None or recorded != fingerprint(folder / name):
            place = set_aside(folder / name)
            if leave_copy and place and place.is_file():
                shutil.copy2(place, folder / name)


def set_aside_unplanned(config: Config) -> None:
    """After a run: the results of stages that no longer run must not pass for current ones."""
    folder, planned = Path(config.output), set()
    for name in config.datasets:
        planned |= set(files_of(name, [*DatasetPlan(config, name).stages(folder), "workbook"]))
    for name in config.combined:
        planned |= set(files_of(name, [*CombinedPlan(config, name).analyses, "combined_workbook"]))
    for file in result_names(config):
        if file.parts[0] in (*config.datasets, *config.combined) and file not in planned:
            set_aside(folder / file)
