import errno
import fcntl
import json
import os
import socket
import subprocess
import sys
import time

import psutil
import pytest

from shrinkomics.errors import InputError
from shrinkomics.execution import lock
from shrinkomics.pipeline.folder import LEASE


@pytest.fixture(params=[None, errno.ENOSYS, errno.ENOLCK], ids=["flock", "ENOSYS", "ENOLCK"])
def folder(request, tmp_path, monkeypatch):
    """On a file system with locks, and on two without."""

    def refuse(*arguments):
        raise OSError(request.param, os.strerror(request.param))

    if request.param:
        monkeypatch.setattr(fcntl, "flock", refuse)
    (tmp_path / LEASE).parent.mkdir()
    return tmp_path


def test_a_folder_is_held_until_it_is_released(folder):
    with lock.lock_output(folder), pytest.raises(InputError, match="Another run is already using"):
        lock.lock_output(folder)
    lock.lock_output(folder).close()
    assert not (folder / LEASE).exists()


def test_a_run_killed_on_this_host_holds_nothing(folder):
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        ended.wait()
    (folder / LEASE).write_text(json.dumps([socket.gethostname(), ended.pid]))
    with lock.lock_output(folder):
        assert str(os.getpid()) in (folder / LEASE).read_text()


@pytest.mark.parametrize("holder", ['["login2", 7]', ""])
def test_another_hosts_hold_lapses_unless_it_is_renewed(holder, folder):
    (folder / LEASE).write_text(holder)
    with pytest.raises(
        InputError, match=r"already using.*if it was killed, its hold lapses within 60 seconds"
    ):
        lock.lock_output(folder)
    long_ago = time.time() - lock.LEASE_SECONDS - 5
    os.utime(folder / LEASE, (long_ago, long_ago))
    with lock.lock_output(folder):
        assert socket.gethostname() in (folder / LEASE).read_text()


def test_a_living_run_renews_its_hold(folder, monkeypatch):
    monkeypatch.setattr(lock, "LEASE_SECONDS", 0.12)
    with lock.lock_output(folder):
        os.utime(folder / LEASE, (0, 0))
        for _ in range(3000):
            if renewed := (folder / LEASE).stat().st_mtime:
                break
            time.sleep(0.01)
    assert renewed


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        lock.lock_output(tmp_path / "file/results")


def test_a_paused_run_on_this_host_keeps_its_hold(folder, monkeypatch):
    with lock.lock_output(folder):
        long_ago = time.time() - lock.LEASE_SECONDS - 5
        monkeypatch.setattr(psutil.Process, "create_time", lambda process: long_ago - 100)
        os.utime(folder / LEASE, (long_ago, long_ago))
        with pytest.raises(InputError, match="Another run is already using"):
            lock.lock_output(folder)


def test_the_thread_that_watches_the_owner_loads_no_library():
    """With glibc before 2.40, that deadlocks a job which is listing its BLAS libraries meanwhile."""
    program = """
import os, sys, threading, time
from shrinkomics.execution import lock

def note(event, arguments):
    if event == "import" and threading.current_thread() is not threading.main_thread():
        print(arguments[0])

sys.addaudithook(note)
os.environ.update(lock.ownership())
lock.exit_with_owner()
time.sleep(0.5)
print("threads:", threading.active_count())
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout == "threads: 2\n"
