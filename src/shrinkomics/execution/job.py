"""Run one stage as a workflow job: parse its arguments, and record its log, progress and checksums."""

import json
import os
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from shrinkomics.errors import InputError
from shrinkomics.execution.job_server import ONE_THREAD
from shrinkomics.execution.lock import exit_with_owner
from shrinkomics.execution.receipts import Receipt, read_receipts
from shrinkomics.execution.states import JobState
from shrinkomics.io.store.files import write_json
from shrinkomics.pipeline.folder import STATES, WORK, is_shard
from shrinkomics.pipeline.plan import Task
from shrinkomics.pipeline.step import Step
from shrinkomics.records.run import CodeVersion


def _code_versions(names: list[str], folder: Path) -> dict[str, CodeVersion]:
    """For each result file made along with these inputs, the code version that its job recorded."""
    versions = {}
    for receipt in filter(None, map(read_receipts(folder).get, names)):
        for file in receipt.outputs:
            if not Path(file).is_relative_to(WORK):
                result = str(Path(file).parent) if file.endswith(".svg") else file
                versions[result] = CodeVersion(code=receipt.code, versions=receipt.versions)
    return versions


def run_job(stage: Callable[[Step], None]) -> None:
    """The arguments are the task as JSON, the threads, the log, the outputs, `--` and the inputs."""
    exit_with_owner()
    described, threads, log, *files = sys.argv[1:]
    task, started, last_told = Task(**json.loads(described)), time.monotonic(), 0.0
    # In another workflow, paths arrive with the output folder before them.
    folder = next(parent.parent for parent in Path(log).absolute().parents if parent.name == "logs")
    log, *names = (os.path.relpath(file, folder) for file in (log, *files) if file != "--")
    outputs, inputs = names[: files.index("--")], names[files.index("--") :]
    state = JobState(label=task.label, log=str(folder / log))

    def tell(**changes: Any) -> None:
        write_json(
            asdict(replace(state, **changes)), folder / STATES / f"{'.'.join(Path(log).parts[1:])}.json"
        )

    def progress(done: int, total: int | None, detail: str = "") -> None:
        nonlocal last_told
        if time.monotonic() - last_told > 0.25:
            last_told = time.monotonic()
            tell(done=done, total=total, detail=detail)

    tell()
    with (folder / log).open("w", encoding="utf-8") as stream:
        os.dup2(stream.fileno(), sys.stderr.fileno())
    try:
        shards = [folder / name for name in names if is_shard(name)]
        code_versions = _code_versions(inputs, folder) if task.stage == "report" else {}
        step = Step(
            folder, task.name, task.settings, int(threads), progress, shards, code_versions=code_versions
        )
        # Written before the work too, so that no older receipt outlives a kill.
        receipt = Receipt.begin(task, inputs, outputs, folder)
        receipt.write(log, folder)
        # BLAS rounds differently with more threads; `threads` goes to independent units of work instead.
        # The variables reach libraries that load later.
        os.environ.update(ONE_THREAD)
        with threadpool_limits(1):
            stage(step)
        receipt.finish([str(file.relative_to(folder)) for file in step.extras], folder).write(log, folder)
    except Exception as error:
        message = str(error)
        if not isinstance(error, InputError):
            traceback.print_exc()
            message = f"{type(error).__name__}: {error}\nThe details are in {state.log}"
        print(message, file=sys.stderr)
        tell(status="failed", message=message, failed_at=time.time())
        sys.exit(1)
    seconds = time.monotonic() - started
    print(f"Finished in {seconds:.1f} s.", file=sys.stderr)
    tell(status="done", seconds=seconds)
