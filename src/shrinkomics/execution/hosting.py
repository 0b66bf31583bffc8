"""What the Snakefile does before and around its rules, run by `shrinkomics`, by Snakemake or as a module."""

import atexit
import gc
import os
import shutil
import sys
import threading
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NoReturn

from shrinkomics.config import load_configs, parse_config
from shrinkomics.errors import InputError
from shrinkomics.execution import job_server, lock
from shrinkomics.execution.freshness import judge_by_receipts
from shrinkomics.execution.job import first_failure
from shrinkomics.execution.plan import DatasetPlan
from shrinkomics.execution.results import set_aside_unrecorded
from shrinkomics.execution.work_folder import STATES
from shrinkomics.settings import Config
from shrinkomics.shipped import BUNDLE

_held: list[ExitStack] = []


def _stop(error: InputError) -> NoReturn:
    """With the message alone; Snakemake would add a traceback."""
    print(f"Error: {error}", file=sys.stderr, flush=True)
    os._exit(1)


def _workflow_folder(workflow: Any) -> Path:
    """That of the Snakefile being read, or the installed one if that is at an address."""
    folder = Path(str(workflow.current_basedir))
    return folder if (folder / "scripts").is_dir() else BUNDLE


def checked_config(workflow: Any, of_module: Mapping[str, Any] | None) -> Config:
    """A module's own settings, or else those of the files and of `--config`."""
    given = workflow.config_settings
    try:
        if of_module is not None:
            return parse_config(of_module, Path.cwd(), "The `config` of the module")
        # The files are read again because Snakemake's own reader turns class names such as 001 into numbers.
        return load_configs(given.configfiles or [_workflow_folder(workflow) / "config.yaml"], given.config)
    except InputError as error:
        _stop(error)


def path_prefix(config: Config) -> str:
    folder = os.path.relpath(config.output)
    if "{" in folder or "}" in folder:
        _stop(InputError(f"Snakemake takes the braces in {folder} for a wildcard. Set another `output`."))
    return "" if folder == os.curdir else f"{folder}/"


def prepare_jobs(workflow: Any) -> None:
    """Commands name these through the environment, so that moving an installation does not change them."""
    folder = _workflow_folder(workflow)
    os.environ["SHRINKOMICS_PYTHON"] = sys.executable
    os.environ["SHRINKOMICS_START"] = str(folder / "scripts" / "start.py")
    lock.exit_with_owner()
    # Python otherwise spends half a second collecting Snakemake's objects before it ends.
    atexit.register(gc.freeze)
    if workflow.is_main_process:
        judge_by_receipts(folder)
    else:  # A scheduler's job must stay within what it was given.
        os.environ.pop(job_server.ADDRESS, None)


def refuse_results_as_inputs(config: Config, plans: Iterable[DatasetPlan], names: Iterable[str]) -> None:
    """A data set's own file would be set aside to make room for the result of the same name."""
    results = {Path(config.output, name).resolve() for name in names}
    for file in (file for plan in plans for file in plan.files + plan.collection_files):
        if file.resolve() in results:
            _stop(
                InputError(
                    f"{file} is an input, but a result goes there. Rename it, or set another `output`."
                )
            )


def start_run(results: Iterable[str]) -> None:
    _take_output_folder()
    set_aside_unrecorded(results)


def _take_output_folder() -> None:
    """Unless `shrinkomics run` holds it."""
    if lock.has_owner():
        return
    try:
        _held.append(lock.lock_output(Path.cwd()))
    except InputError as error:
        sys.exit(f"Error: {error}")
    atexit.register(_held[-1].close)
    os.environ.update(lock.ownership())
    shutil.rmtree(STATES, ignore_errors=True)


def cancel_timers() -> None:
    """Snakemake's scheduler leaves some, for which Python would wait a second before it ends."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()


def show_first_failure() -> None:
    if _held and (message := first_failure(Path.cwd())):
        print(f"Error: {message}", file=sys.stderr)
