"""The same tables however the work is divided or interrupted."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def dataset(tmp_path_factory, simulate, write_dataset):
    # Over two million values, so that jobs use threads.
    data = simulate(sizes=(40, 40), genes=26_000, effect=0.3)
    return write_dataset(data, tmp_path_factory.mktemp("data"), preprocess={"normalize": "quantile"})


@pytest.fixture(scope="module")
def expected(tmp_path_factory, cli, dataset, write_config, tables_of):
    folder = tmp_path_factory.mktemp("whole")
    cli("run", write_config(folder, datasets={"d": dataset}), "--cores", 1)
    assert not list(folder.rglob("*-of-*"))
    return tables_of(folder / "results")


def wait_for(process, folder, pattern):
    while not (found := list(folder.glob(pattern))):
        assert process.poll() is None
        time.sleep(0.01)
    return found


def test_killed_sharded_runs_finish_with_the_same_tables(
    cli, dataset, expected, write_config, tables_of, tmp_path
):
    config, output = write_config(tmp_path, shards=3, datasets={"d": dataset}), tmp_path / "results"
    finished = {}
    for moment, whole_group in (
        (".work/states/d.prepare.log.json", True),
        (".work/d/rotations/*/?-of-3.npz", False),
        (".work/d/splits/*/?-of-3.npz", True),
    ):
        command = [sys.executable, "-m", "shrinkomics", "run", config, "--cores", "2"]
        with subprocess.Popen(command, start_new_session=True, stdout=subprocess.DEVNULL) as process:
            wait_for(process, output, moment)
            children = psutil.Process(process.pid).children(recursive=True)
            (os.killpg if whole_group else os.kill)(process.pid, signal.SIGKILL)
        for child in children:
            with contextlib.suppress(psutil.NoSuchProcess):
                while child.status() != psutil.STATUS_ZOMBIE:
                    time.sleep(0.01)
        assert not (output / "report.html").exists()
        finished = {
            path: path.stat().st_mtime_ns for path in output.glob(".work/d/*/*/?-of-3.npz")
        } | finished

    cli("run", config, "--cores", 2)
    assert len(expected) == 7 and tables_of(output) == expected
    assert len(finished) >= 2 and finished == {path: path.stat().st_mtime_ns for path in finished}
    assert not list(output.rglob(".partial-*"))


def test_a_second_run_on_the_folder_is_refused(cli, dataset, expected, write_config, tables_of, tmp_path):
    config = write_config(tmp_path, datasets={"d": dataset})
    with subprocess.Popen(
        [sys.executable, "-m", "shrinkomics", "run", config, "--cores", "2"], stdout=subprocess.DEVNULL
    ) as first:
        wait_for(first, tmp_path, "results/.work/states/*.json")
        assert "Another run is already using" in cli("run", config, status=1).stderr
    assert first.returncode == 0
    assert len(expected) == 7 and tables_of(tmp_path / "results") == expected
