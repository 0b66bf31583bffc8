import os
import shutil
import socket
import subprocess
import sys
import time

import psutil
import pytest

from shrinkomics.execution.job_server import ADDRESS, job_server
from shrinkomics.settings import Config

SCRIPT = """
import os, signal, sys, time
action = sys.argv[1]
with open("seen.partial", "w") as file:
    print(os.getpid(), "threadpoolctl" in sys.modules, *sys.argv[1:], sep="|", end="", file=file)
os.replace("seen.partial", "seen")
if action == "fail":
    sys.exit(1)
if action == "die":
    os.kill(os.getpid(), signal.SIGKILL)
if action == "wait":
    time.sleep(600)
"""


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with (
        (tmp_path_factory.mktemp("server") / "log").open("w") as log,
        job_server(Config(studies="mean"), log) as address,
    ):
        yield os.environ | address


@pytest.fixture
def start(root, tmp_path):
    shutil.copy(root / "scripts/start.py", tmp_path)
    (tmp_path / "probe.py").write_text(SCRIPT)
    command = [sys.executable, "-I", "-S", tmp_path / "start.py", "probe"]
    return lambda environment, *words: subprocess.Popen(
        [*command, *words], cwd=tmp_path, env=environment, stderr=subprocess.PIPE, text=True
    )


@pytest.mark.parametrize(("action", "status"), [("end", 0), ("fail", 1)])
def test_a_job_runs_alike_with_the_server_and_without(action, status, served, start, tmp_path):
    for environment, is_preloaded in ((served, True), (served | {ADDRESS: str(tmp_path / "gone")}, False)):
        with start(environment, action, "é $x\n", "") as job:
            assert job.wait() == status
        assert (tmp_path / "seen").read_text().split("|")[1:] == [str(is_preloaded), action, "é $x\n", ""]


def test_a_job_that_is_killed_ends_as_it_would_in_a_shell(served, start):
    with start(served, "die") as job:
        assert job.wait() == 128 + 9


def test_a_job_that_is_cancelled_ends(served, start, tmp_path):
    with start(served, "wait") as job:
        while not (tmp_path / "seen").exists():
            time.sleep(0.01)
        worker = psutil.Process(int((tmp_path / "seen").read_text().split("|")[0]))
        job.terminate()
    assert psutil.wait_procs([worker], timeout=60)[1] == []


@pytest.mark.parametrize("sent", [b"", (100).to_bytes(8) + b"("])
def test_the_server_outlives_a_request_that_is_cut_short(sent, served, start, tmp_path):
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(served[ADDRESS])
        connection.sendall(sent)
    with start(served, "end") as job:
        assert job.wait() == 0
    assert (tmp_path / "seen").read_text().split("|")[1] == "True"


def test_the_reports_libraries_load_once_gene_sets_are_being_tested(root, tmp_path):
    shutil.copy(root / "scripts/start.py", tmp_path)
    for rule in ("gene_sets", "probe"):
        (tmp_path / f"{rule}.py").write_text("import sys; sys.exit('matplotlib' not in sys.modules)")
    config = Config(datasets={"a": {"matrix": "a.tsv", "group": "b", "gene_sets": {"collections": ["go"]}}})
    with job_server(config) as address:

        def has_matplotlib(rule):
            command = [sys.executable, tmp_path / "start.py", rule]
            return subprocess.run(command, env=os.environ | address).returncode == 0

        # Between two jobs the server loads at least one module, and it has five in all.
        assert not any(has_matplotlib("probe") for _ in range(10))
        assert not has_matplotlib("gene_sets")
        assert any(has_matplotlib("probe") for _ in range(10))
