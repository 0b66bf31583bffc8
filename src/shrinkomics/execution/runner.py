"""Run the workflow for a config, showing progress in place of Snakemake's log."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import nullcontext
from importlib.util import find_spec
from pathlib import Path
from typing import IO

from shrinkomics.errors import InputError
from shrinkomics.execution.fingerprints import code_digest
from shrinkomics.execution.job import first_failure
from shrinkomics.execution.job_server import job_server
from shrinkomics.execution.lock import lock_output, ownership
from shrinkomics.execution.plan import report_parameters
from shrinkomics.execution.preloading import preloads_for
from shrinkomics.execution.queries import NO_DEFAULT_PROFILE, is_query
from shrinkomics.execution.receipts import has_failed_download, is_current, makers_in, receipts_behind
from shrinkomics.execution.terminal import follow_jobs, say
from shrinkomics.execution.work_folder import STATES, WORK
from shrinkomics.io.store.checksums import shared_checksums
from shrinkomics.io.store.files import read_json, write_json
from shrinkomics.settings import Config
from shrinkomics.shipped import BUNDLE, SNAKEFILE

_LOG_LINES = 15


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _profile_options(profile: str | None) -> list[str]:
    if profile is None:
        return []
    if profile != "slurm":
        return ["--profile", str(Path(profile).absolute()) if Path(profile).exists() else profile]
    if find_spec("snakemake_executor_plugin_slurm") is None:
        raise InputError(
            "Slurm needs its plugin: install shrinkomics with the extra `[slurm]`, as in pip install "
            "'.[slurm]'."
        )
    if shutil.which("sbatch") is None:
        raise InputError(
            "sbatch was not found. Run this on the cluster's submit host, or leave out --profile."
        )
    return ["--profile", str(BUNDLE / "workflow" / "profiles" / "slurm")]


def _recover(output: Path, snakemake: list[str]) -> None:
    """Tidy up after a run that was killed. We hold the folder, so the locks on our files are stale."""
    begun = makers_in(output)

    def is_ours(file: str) -> bool:
        return file in begun or Path(file).is_relative_to(WORK)

    # Another workflow may be at work in the same folder.
    locks = [
        lock for lock in output.glob(".snakemake/locks/*") if any(map(is_ours, lock.read_text().splitlines()))
    ]
    if not locks:
        return
    for partial in output.rglob(".partial-[0-9]*-?*"):
        if is_ours(str(partial.relative_to(output).with_name(partial.name.split("-", 2)[2]))):
            partial.unlink(missing_ok=True)
    # Shards are written atomically, so one that exists is whole even if Snakemake never heard so.
    if shards := [str(shard.relative_to(output)) for shard in (output / WORK).rglob("[0-9]*-of-*")]:
        subprocess.run(
            [*snakemake, "--nolock", "--cleanup-metadata", *shards], capture_output=True, check=False
        )
    for lock in locks:
        lock.unlink(missing_ok=True)


def _copy(source: IO[str], log: IO[str], echo: bool) -> None:
    for line in source:
        log.write(line)
        if echo:
            print(line, end="", flush=True)


def run_workflow(
    config: Config,
    cores: int | None = None,
    profile: str | None = None,
    verbose: bool = False,
    options: Sequence[str] = (),
) -> None:
    """Bring the results up to date; `options` go to Snakemake. A failure is an InputError with its cause."""
    output, profile_options = Path(config.output), _profile_options(profile)
    os.environ.pop("SNAKEMAKE_PROFILE", None)  # Only `profile` sends jobs elsewhere.
    arguments = [*profile_options, *NO_DEFAULT_PROFILE, "--scheduler", "greedy"]
    if cores or not profile:
        arguments += ["--cores", str(cores or available_cores())]
    arguments += ["--rerun-incomplete", *options]
    with lock_output(output), nullcontext() if profile else shared_checksums():
        if is_query([*profile_options, *options]):
            _ask(config, arguments)
            return
        if not (options or verbose) and _is_finished(config) and not _lacks_downloads(output):
            _announce(output)
            return
        snakemake = _snakemake(config, output / WORK / "config.json")
        _recover(output, snakemake)
        shutil.rmtree(output / STATES, ignore_errors=True)
        log = output / "logs" / "snakemake.log"
        log.parent.mkdir(exist_ok=True)
        preloads = None if profile else preloads_for(config)
        if status := _run([*snakemake, *arguments], preloads, output, log, verbose):
            tail = "".join(log.read_text(encoding="utf-8").splitlines(keepends=True)[-_LOG_LINES:])
            raise InputError(
                first_failure(output) or f"The workflow stopped (status {status}). The end of {log}:\n{tail}"
            )
        # A run can end well without reaching the report.
        if _is_finished(config):
            _announce(output)
        else:
            say(
                "The report is not up to date: the run stopped short of it, or a file changed meanwhile. "
                "Run again, with no target and no --until, to finish."
            )


def _snakemake(config: Config, copy: Path) -> list[str]:
    """Snakemake reads a copy of the config, so editing the original cannot disturb a run in progress."""
    write_json(config.model_dump(mode="json"), copy)
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(SNAKEFILE)]
    return [*command, "--configfile", str(copy), "--directory", config.output]


def _ask(config: Config, arguments: list[str]) -> None:
    """Pass on Snakemake's answer, and leave the last run's config, log and states as they are."""
    with tempfile.TemporaryDirectory() as folder:
        command = [*_snakemake(config, Path(folder, "config.json")), *arguments]
        status = subprocess.run(command, env=os.environ | ownership(), check=False).returncode
    if status:
        raise InputError(f"Snakemake ended with status {status}. Its message is above.")


def _is_finished(config: Config) -> bool:
    settings = json.loads(report_parameters(config))
    return is_current("report.html", code_digest(BUNDLE), settings, Path(config.output))


def _lacks_downloads(output: Path) -> bool:
    """A failure that may pass is tried again by every run."""
    return has_failed_download(output / file for file in receipts_behind(["report.html"], output))


def _announce(output: Path) -> None:
    for line in read_json(output / WORK / "findings.json"):
        say(line)
    say(f"Report: {output / 'report.html'}")


def _run(command: list[str], preloads: list[str] | None, output: Path, log_path: Path, echo: bool) -> int:
    """With `preloads`, a job server starts the jobs."""
    own = os.environ | ownership()
    with (
        log_path.open("w", encoding="utf-8", buffering=1) as log,
        job_server(preloads, own, log) if preloads else nullcontext(own) as environment,
        subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=environment,
            encoding="utf-8",
            errors="replace",
        ) as process,
    ):
        copier = threading.Thread(target=_copy, args=(process.stdout, log, echo))
        copier.start()
        try:
            if not echo:
                follow_jobs(output, lambda: process.poll() is None)
            return process.wait()
        except KeyboardInterrupt:
            # Ctrl-C reaches Snakemake too, which then cancels its jobs; a signal to us alone does not.
            try:
                process.wait(5)
            except subprocess.TimeoutExpired:
                process.terminate()
            raise
        finally:
            copier.join()
