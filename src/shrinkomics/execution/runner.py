"""Run the workflow for a config, showing progress in place of Snakemake's log."""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import IO

from shrinkomics._utils.threads import available_cores
from shrinkomics.errors import InputError
from shrinkomics.execution.freshness import is_optional, reasons_to_redo, tidy_work
from shrinkomics.execution.job_server import ONE_THREAD, job_server
from shrinkomics.execution.lock import lock_output, ownership
from shrinkomics.execution.options import NO_DEFAULT_PROFILE, profile_options, read_options
from shrinkomics.execution.states import first_failure, read_states
from shrinkomics.execution.terminal import job_display, say
from shrinkomics.io.store.checksums import shared_checksums
from shrinkomics.io.store.files import read_json, write_json
from shrinkomics.io.store.provenance import current_code
from shrinkomics.pipeline.folder import FINDINGS, STATES, WORK
from shrinkomics.settings import Config
from shrinkomics.shipped import SNAKEFILE

# We hold the folder and the receipts judge the results, so Snakemake's locks and records must not.
_BY_RECEIPTS = "--nolock --ignore-incomplete --max-checksum-file-size 0 --rerun-triggers mtime"
_POLL_SECONDS = 0.1
_LOG_LINES = 15


def _copy(source: IO[str], log: IO[str], echo: bool) -> None:
    for line in source:
        log.write(line)
        if echo:
            with suppress(BrokenPipeError):  # As after `| head`. Unread, Snakemake's output would block it.
                print(line, end="", flush=True)


def run_workflow(
    config: Config,
    cores: int | None = None,
    profile: str | None = None,
    verbose: bool = False,
    options: Sequence[str] = (),
) -> None:
    """Bring the results up to date; `options` go to Snakemake. A failure is an InputError with its cause."""
    output, has_options = Path(config.output), bool(options or verbose)
    options = [*profile_options(profile), *options]
    os.environ.pop("SNAKEMAKE_PROFILE", None)  # Only `profile` sends jobs elsewhere.
    arguments = [*_BY_RECEIPTS.split(), *NO_DEFAULT_PROFILE, "--scheduler", "greedy"]
    if cores or not profile:
        arguments += ["--cores", str(cores or available_cores())]
    with lock_output(output), nullcontext() if profile else shared_checksums():
        call, stale = read_options(options), reasons_to_redo(config)
        is_run = not call.is_query and (stale or has_options)
        if is_run:
            tidy_work(output, stale)
            stale = reasons_to_redo(config)
        reasons = {target: reason for target, reason in stale.items() if (output / target).exists()}
        forced = [*call.forced, *(target for target in reasons if not is_optional(target))]
        # Some options take any number of values, so ours follow the user's.
        arguments += [*options, *(["--forcerun", *forced] if forced else [])]
        explanation = "".join(f"Out of date: {target}, because {why}.\n" for target, why in reasons.items())
        if call.is_query:
            _ask(config, arguments, explanation)
            return
        if is_run:
            _run(config, arguments, explanation, call.is_local, verbose)
        # A run can end well without reaching the report.
        if reasons_to_redo(config, retry_downloads=False):
            say(
                "The report is not up to date: the run stopped short of it, or a file changed meanwhile. "
                "Run again, with no target and no --until, to finish."
            )
        else:
            say("\n".join([*read_json(output / FINDINGS), f"Report: {output / 'report.html'}"]))


def _snakemake(config: Config, copy: Path) -> list[str]:
    """Snakemake reads a copy of the config, so editing the original cannot disturb a run in progress."""
    write_json(config.model_dump(mode="json"), copy)
    command = [sys.executable, "-P", "-m", "shrinkomics.execution.launch", "--snakefile", str(SNAKEFILE)]
    return [*command, "--configfile", str(copy), "--directory", config.output]


def _ask(config: Config, arguments: list[str], explanation: str) -> None:
    """Pass on Snakemake's answer, and leave the last run's config, log and states as they are."""
    print(explanation, end="", file=sys.stderr, flush=True)
    with tempfile.TemporaryDirectory() as folder:
        command = [*_snakemake(config, Path(folder, "config.json")), *arguments]
        status = subprocess.run(command, env=os.environ | ownership(), check=False).returncode
    if status:
        raise InputError(f"Snakemake ended with status {status}. Its message is above.")


def _run(config: Config, arguments: list[str], explanation: str, is_local: bool, echo: bool) -> None:
    output = Path(config.output)
    command = [*_snakemake(config, output / WORK / "config.json"), *arguments]
    shutil.rmtree(output / STATES, ignore_errors=True)
    (log_path := output / "logs" / "snakemake.log").parent.mkdir(exist_ok=True)
    log_path.write_text(explanation, encoding="utf-8")
    with (
        log_path.open("a", encoding="utf-8", buffering=1) as log,
        job_server(config, log, is_local) as served,
        subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | ownership() | served | ONE_THREAD,
            encoding="utf-8",
            errors="replace",
        ) as process,
    ):
        copier = threading.Thread(target=_copy, args=(process.stdout, log, echo))
        copier.start()
        try:
            current_code("report")  # Cached for the check that follows, while there is only waiting to do.
            with job_display(not echo) as show:
                while process.poll() is None:
                    show(read_states(output))
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(_POLL_SECONDS)
                show(read_states(output))
        except KeyboardInterrupt:
            # Ctrl-C reaches Snakemake too, which then cancels its jobs; a signal to us alone does not.
            try:
                process.wait(5)
            except subprocess.TimeoutExpired:
                process.terminate()
            raise
        finally:
            copier.join()
    if process.returncode:
        tail = "".join(log_path.read_text(encoding="utf-8").splitlines(keepends=True)[-_LOG_LINES:])
        stop = f"The workflow stopped (status {process.returncode}). The end of {log_path}:\n{tail}"
        raise InputError(first_failure(output) or stop)
