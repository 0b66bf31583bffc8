"""The frame around every script: its arguments, log, progress, receipt and failure."""

import json
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal

from shrinkomics.errors import InputError
from shrinkomics.execution.fingerprints import code_digest
from shrinkomics.execution.job_server import ONE_THREAD
from shrinkomics.execution.lock import exit_with_owner
from shrinkomics.execution.receipts import Receipt, receipt_path, replace_json
from shrinkomics.execution.results import clear_outputs, set_aside
from shrinkomics.execution.work_folder import STATES, output_folder_of, within
from shrinkomics.io.store.files import read_json


@dataclass(frozen=True)
class JobState:
    """What a job tells the terminal, through a file."""

    label: str
    log: str
    status: Literal["running", "done", "failed"] = "running"
    detail: str = ""
    done: int = 0
    total: int | None = None
    seconds: float = 0.0  # What a job that is done took.
    message: str = ""  # Why a job failed,
    failed_at: float = 0.0  # and when.


class Job:
    """A script's `--name value …` arguments, and its line in the terminal.

    A job works in the output folder. In another workflow, paths arrive with that folder before them.
    """

    _receipt: Receipt
    _knew_figures = False

    def __init__(self, words: list[str]) -> None:
        self._arguments: dict[str, list[str]] = {}
        for word in words:
            if word.startswith("--"):
                values = self._arguments[word.removeprefix("--")] = []
            elif word:
                values.append(word)
        self.settings: dict[str, Any] = json.loads(self._arguments["settings"][0])
        self.threads = int(self._arguments["threads"][0])
        self._folder = output_folder_of(self._arguments["log"][0])
        os.chdir(self._folder)
        self.log = self.path("log")
        self._state = JobState(label=self.settings.pop("label"), log=str(self.log.absolute()))
        self._last_report = 0.0

    @property
    def code(self) -> str:
        """The digest of the code that is running; a script lies in the workflow's `scripts`."""
        return code_digest(Path(sys.argv[0]).absolute().parents[1])

    def paths(self, name: str) -> list[Path]:
        return [Path(within(self._folder, value)) for value in self._arguments[name]]

    def words(self, name: str) -> list[str]:
        return self._arguments[name]

    def path(self, name: str) -> Path:
        return self.paths(name)[0]

    def manifest(self, name: str = "manifest") -> dict[str, Any] | None:
        """The list of a download's files; None if the job needs no download."""
        return read_json(self.path(name)) if self.paths(name) else None

    def claim(self, file: Path) -> None:
        """Make room for a result that the rule cannot name beforehand, and have the receipt cover it."""
        set_aside(file)
        self._receipt.outputs[str(file)] = None
        self._receipt.write(receipt_path(self.log))

    def set_aside_unclaimed(self, files: Iterable[Path]) -> None:
        """For figures that look like ours, unless the last run's receipt has told which were."""
        for file in files:
            if not (self._knew_figures or str(file) in self._receipt.outputs):
                set_aside(file)

    def report(self, **changes: Any) -> None:
        name = ".".join(self.log.relative_to("logs").parts)
        replace_json(asdict(replace(self._state, **changes)), STATES / f"{name}.json")

    @contextmanager
    def recorded(self) -> Iterator[None]:
        """Write the job's receipt: before the work, so that no older one outlives a kill, and after."""
        if "outputs" not in self._arguments:
            yield
            return
        settings = json.loads(self._arguments["settings"][0])
        inputs, outputs = (list(map(str, self.paths(name))) for name in ("inputs", "outputs"))
        if earlier := Receipt.read(receipt_path(self.log)):
            self._knew_figures = any(name.endswith(".svg") for name in earlier.outputs)
            clear_outputs(earlier)
        self._receipt = Receipt.begin(self.code, settings, inputs, outputs)
        self._receipt.write(receipt_path(self.log))
        yield
        self._receipt.finish().write(receipt_path(self.log))

    def progress(self, done: int, total: int | None) -> None:
        if time.monotonic() - self._last_report > 0.25:
            self._last_report = time.monotonic()
            self.report(status="running", done=done, total=total)

    def download_progress(self, name: str, done: int, total: int | None) -> None:
        self._state = replace(self._state, detail=f"{name}, {done / 1e6:.1f} MB")
        self.progress(done, total)


def read_states(folder: Path) -> list[JobState]:
    return [JobState(**read_json(path)) for path in sorted((folder / STATES).glob("*.json"))]


def first_failure(folder: Path) -> str | None:
    """The cause of a failed run. Later failures are usually the same fault, met by another job."""
    failed = [state for state in read_states(folder) if state.status == "failed"]
    return min(failed, key=lambda state: state.failed_at).message if failed else None


def run_job(main: Callable[[Job], None]) -> None:
    from threadpoolctl import threadpool_limits

    exit_with_owner()
    job, started = Job(sys.argv[1:]), time.monotonic()
    job.report(status="running")
    with job.log.open("w", encoding="utf-8") as log:
        os.dup2(log.fileno(), sys.stderr.fileno())
    try:
        # BLAS rounds differently with more threads; `threads` goes to independent units of work instead.
        # The variables reach libraries that load later.
        os.environ.update(ONE_THREAD)
        with threadpool_limits(1), job.recorded():
            main(job)
    except Exception as error:
        message = str(error)
        if not isinstance(error, InputError):
            traceback.print_exc()
            message = f"{type(error).__name__}: {error}\nThe details are in {job.log.absolute()}"
        print(message, file=sys.stderr)
        job.report(status="failed", message=message, failed_at=time.time())
        sys.exit(1)
    seconds = time.monotonic() - started
    print(f"Finished in {seconds:.1f} s.", file=sys.stderr)
    job.report(status="done", seconds=seconds)
