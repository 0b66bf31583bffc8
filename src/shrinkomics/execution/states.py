"""Status files, through which each job reports its progress or failure to the terminal."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from shrinkomics.io.store.files import read_json
from shrinkomics.pipeline.folder import STATES


@dataclass(frozen=True)
class JobState:
    label: str
    log: str
    status: Literal["running", "done", "failed"] = "running"
    detail: str = ""
    done: int = 0
    total: int | None = None
    seconds: float = 0.0  # What a job that is done took.
    message: str = ""  # Why a job failed,
    failed_at: float = 0.0  # and when.


def read_states(folder: Path) -> list[JobState]:
    return [JobState(**read_json(path)) for path in sorted((folder / STATES).glob("[!.]*.json"))]


def first_failure(folder: Path) -> str | None:
    """The cause of a run's failure. Later failures are usually the same fault, met by another job."""
    states = read_states(folder)
    if failed := [state for state in states if state.status == "failed"]:
        return min(failed, key=lambda state: state.failed_at).message
    if killed := [state.label for state in states if state.status == "running"]:
        return (
            f"The job “{killed[0]}” was killed, most likely for want of memory (or of time, on a cluster). "
            "Free some, run one job at a time with --cores 1, or ask the cluster for more. "
            f"The logs are in {folder / 'logs'}."
        )
    return None
