"""Lock an output folder, so that only one run writes to it at a time.

The operating system's lock cannot go stale, but cluster file systems may lack it, or keep it to one node.
So the owner also holds a lease: a file that names it, which it keeps renewing, and which lapses if it dies.
"""

import errno
import json
import os
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

import psutil

from shrinkomics.errors import InputError
from shrinkomics.pipeline.folder import LEASE, LOCK

LEASE_SECONDS = 60
_RENEWALS = 12
_OWNER = "SHRINKOMICS_OWNER"
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)


def _in_use(folder: Path, where: str = "", remedy: str = "") -> InputError:
    return InputError(
        f"Another run{where} is already using {folder}. Wait for it to end{remedy}, or set `output` to "
        "another folder."
    )


def _take_system_lock(file: IO[str], folder: Path) -> bool:
    """False if the system or the file system has no such locks."""
    try:
        import fcntl
    except ImportError:
        return False
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise _in_use(folder) from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        return False
    return True


def _is_alive(pid: int, since: float) -> bool:
    """A process that began later only has the number of one that ended."""
    try:
        process = psutil.Process(pid)
        return process.status() != psutil.STATUS_ZOMBIE and process.create_time() < since + LEASE_SECONDS
    except psutil.NoSuchProcess:
        return False


def _remove_lapsed_lease(folder: Path, has_system_lock: bool) -> None:
    lease = folder / LEASE
    try:
        renewed, text = lease.stat().st_mtime, lease.read_text()
    except FileNotFoundError:
        return
    host, pid = None, 0
    with suppress(ValueError, TypeError):  # Its owner may not have written it yet.
        host, pid = json.loads(text)
    # By the file system's clock, since those of two hosts can differ.
    (folder / LOCK).touch()
    is_fresh = (folder / LOCK).stat().st_mtime - renewed < LEASE_SECONDS
    if host == socket.gethostname():
        if not has_system_lock and _is_alive(pid, renewed):  # It may be paused, and not renewing.
            raise _in_use(folder)
    elif is_fresh:
        where = f", on {host}," if host else ""
        raise _in_use(folder, where, f" (if it was killed, its hold lapses within {LEASE_SECONDS} seconds)")
    lease.unlink(missing_ok=True)


@contextmanager
def _lease(folder: Path, has_system_lock: bool) -> Iterator[None]:
    lease, holder = folder / LEASE, json.dumps([socket.gethostname(), os.getpid()])
    _remove_lapsed_lease(folder, has_system_lock)
    try:
        with lease.open("x") as file:
            file.write(holder)
    except FileExistsError:
        raise _in_use(folder) from None
    if not has_system_lock:
        time.sleep(0.2)  # Of two runs that both removed a lapsed lease, only the later one holds it.
        if lease.read_text() != holder:
            raise _in_use(folder)
    released = threading.Event()

    def renew() -> None:
        while not released.wait(LEASE_SECONDS / _RENEWALS):
            with suppress(OSError):
                if lease.read_text() != holder:
                    print(
                        f"Error: another run took over {folder} while this one was paused.", file=sys.stderr
                    )
                    os._exit(1)
                os.utime(lease)

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        released.set()
        with suppress(OSError):
            if lease.read_text() == holder:
                lease.unlink()


def lock_output(folder: Path) -> ExitStack:
    """Take the folder for this process and the jobs it starts, until the result is closed."""
    with ExitStack() as held:
        try:
            (folder / LOCK).parent.mkdir(parents=True, exist_ok=True)
            file = held.enter_context((folder / LOCK).open("a"))
            held.enter_context(_lease(folder, _take_system_lock(file, folder)))
        except OSError as error:
            raise InputError(
                f"{folder} cannot be written ({error.strerror}). Set `output` to another folder."
            ) from None
        return held.pop_all()


def ownership() -> dict[str, str]:
    """The environment that tells child processes whose run they belong to."""
    return {_OWNER: f"{os.getpid()}@{socket.gethostname()}"}


def has_owner() -> bool:
    return _OWNER in os.environ


def exit_with_owner() -> None:
    """End this process if the run's owner is killed, so that no orphan writes into the next run."""
    pid, _, host = os.environ.get(_OWNER, "").partition("@")
    # A scheduler's jobs are its to end, and may not see the owner's process.
    if host != socket.gethostname() or "SLURM_JOB_ID" in os.environ:
        return

    def watch() -> None:
        try:
            owner = psutil.Process(int(pid))
            while owner.is_running() and owner.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        except psutil.NoSuchProcess:
            pass
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
