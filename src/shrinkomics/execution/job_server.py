"""Start local jobs by forking one process that has already imported their libraries.

Loading takes longer than most jobs do. Each job is still a process of its own, with its own memory, and
`scripts/start.py` stands in for it before Snakemake.
"""

import contextlib
import gc
import json
import marshal
import os
import runpy
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import IO, NoReturn

from shrinkomics.execution.lock import ownership
from shrinkomics.settings import Config

ADDRESS = "SHRINKOMICS_JOB_SERVER"
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_SIZE_BYTES = 8


def _loading_order(config: Config) -> dict[str, list[str]]:
    """The modules to load, in the order of need: at first, under "", and once a rule's job has begun."""
    datasets = config.datasets.values()
    is_needed = {
        "preparation": True,
        "gene_sets": any(dataset.gene_sets for dataset in datasets),
        "genes": True,
        "classification": config.studies or any(dataset.classify for dataset in datasets),
        "combined": config.combined,
    }
    first, last = [module for module in is_needed if is_needed[module]], ["workbook", "report"]
    # The tests of gene sets leave a core idle for a while; any earlier, loading would hold jobs up.
    return {"": first, "gene_sets": last} if is_needed["gene_sets"] else {"": first + last}


@contextlib.contextmanager
def job_server(config: Config, log: IO[str] | None = None, is_local: bool = True) -> Iterator[dict[str, str]]:
    """Yields the environment variable with the server's address, or none where jobs cannot be served."""
    if sys.platform != "linux" or not is_local:  # Elsewhere system libraries do not survive a fork.
        yield {}
        return
    # Only this user can enter the folder, and so reach the socket.
    with (
        tempfile.TemporaryDirectory(prefix="shrinkomics-") as folder,
        socket.socket(socket.AF_UNIX) as listener,
    ):
        address = str(Path(folder, "jobs"))
        try:
            listener.bind(address)
        except OSError:  # The path is too long, or the file system has no sockets.
            yield {}
            return
        listener.listen()
        order = json.dumps(_loading_order(config))
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno()), order],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            pass_fds=[listener.fileno()],
            env=os.environ | ownership() | ONE_THREAD,
        ) as server:
            listener.close()  # If the server dies, jobs then find no one and run by themselves.
            try:
                yield {ADDRESS: address}
            finally:
                server.kill()


def _run(connection: socket.socket, arguments: list[str], folder: str) -> NoReturn:
    """In the job's own process."""

    def end_if_cancelled() -> None:
        with contextlib.suppress(OSError):
            connection.recv(1)
        os._exit(1)

    status = 1
    try:
        for number in (signal.SIGCHLD, signal.SIGINT):
            signal.signal(number, signal.SIG_DFL)
        sys.argv = arguments
        threading.Thread(target=end_if_cancelled, daemon=True).start()
        os.chdir(folder)
        gc.enable()
        runpy.run_path(sys.argv[0], run_name="__main__")
        status = 0
    except SystemExit as stop:
        status = int(bool(stop.code))
    except BaseException:
        traceback.print_exc()
    finally:
        with contextlib.suppress(OSError):
            sys.stderr.flush()
            connection.send(bytes([status]))
        os._exit(status)


def _serve(listener: socket.socket, order: dict[str, list[str]]) -> None:
    """Until the run's owner closes our input, or dies. Whenever no job waits, the next stage is loaded."""
    import_module("shrinkomics.execution.job")
    stages = order.pop("")
    while True:
        ready, _, _ = select.select([listener, sys.stdin], [], [], 0 if stages else None)
        if sys.stdin in ready:
            return
        if not ready:
            # A job that needs it will meet the same fault, and report it.
            with contextlib.suppress(Exception):
                getattr(import_module(f"shrinkomics.pipeline.{stages.pop(0)}"), "warm_up", lambda: None)()
            continue
        with listener.accept()[0] as connection, connection.makefile("rb") as stream:
            try:
                arguments, folder = marshal.loads(stream.read(int.from_bytes(stream.read(_SIZE_BYTES))))
            except (EOFError, OSError):  # The job was cancelled as it began.
                continue
            stages += order.pop(Path(arguments[0]).stem, [])
            gc.freeze()  # What is loaded stays for good, and need not be searched for garbage.
            if os.fork() == 0:
                listener.close()
                _run(connection, arguments, folder)


if __name__ == "__main__":
    gc.disable()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # Jobs that end leave nothing to collect.
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the owner, Snakemake and the jobs.
    _serve(socket.socket(fileno=int(sys.argv[1])), json.loads(sys.argv[2]))
