import gzip
import hashlib
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from shrinkomics.errors import InputError
from shrinkomics.io import Downloader

URL = "https://files.example/data/table.tsv.gz"
BODY = gzip.compress(b"gene\tA\tB\ng\t1\t2\n")


def cached_files(downloader):
    return [path for path in downloader.cache.rglob("*") if path.is_file()]


def drop_half_way(request):
    request.send_body(BODY[:10], len(BODY))


def test_the_cache_layout_is_pinned(mirror, downloader):
    path = downloader.cache / "v1" / "f21a03d7eee1e1ece6ecc08f7fbf0ffc" / "table.tsv.gz"
    path.parent.mkdir(parents=True)
    path.write_bytes(BODY)
    assert downloader.fetch(URL) == path
    path.unlink()
    path.with_name(".absent").touch()
    assert downloader.fetch_optional(URL) is None
    assert not mirror.requests


def test_a_download_reports_progress_and_happens_once(mirror, downloader):
    mirror.serve(URL, BODY)
    calls = []
    downloader.progress = lambda *call: calls.append(call)
    assert downloader.fetch(URL).read_bytes() == downloader.fetch(URL).read_bytes() == BODY
    assert calls == [("table.tsv.gz", len(BODY), len(BODY))]
    assert mirror.requests == {URL: 1}


@pytest.mark.parametrize("failure", [403, 404, 429, 500, 503, drop_half_way, BODY[:-4], b""])
def test_a_passing_failure_is_retried(mirror, downloader, failure):
    mirror.serve(URL, failure, BODY)
    assert downloader.fetch(URL).read_bytes() == BODY
    assert mirror.requests == {URL: 2}


def test_the_pauses_double_and_heed_the_server(mirror, downloader, monkeypatch):
    def busy(request):
        request.send_response(429)
        request.send_header("Retry-After", "30")
        request.end_headers()

    pauses = []
    monkeypatch.setattr(time, "sleep", pauses.append)
    mirror.serve(URL, 503, 503, 503, busy, BODY)
    Downloader(downloader.cache, mirror.address, delay=1).fetch(URL)
    assert pauses == [1, 2, 4, 30]


@pytest.mark.parametrize(
    ("reply", "attempts", "message"),
    [
        (404, 2, "status 404"),
        (503, 5, "status 503"),
        (401, 1, "status 401"),
        (drop_half_way, 5, "dropped"),
        (BODY[:-4], 5, "damaged or cut short"),
        (gzip.compress(b"!Series_title\tx\n!Sample_title\ty\n"), 5, "no end marker"),
        (b"^PLATFORM = GPL5\n!platform_table_begin\nID\n1\n", 5, "no end marker"),
        (b"<!doctype html><div class='g-recaptcha'>", 1, "challenge page"),
        (b"\n<html><body>Not public", 1, "web page instead.*private"),
        (b"Error: try later\n", 1, "sent 'Error: try later"),
    ],
)
def test_a_lasting_failure_is_explained_and_not_cached(mirror, downloader, reply, attempts, message):
    mirror.serve(URL, reply)
    with pytest.raises(InputError, match=f"files.example/data/table.tsv.gz: .*{message}"):
        downloader.fetch(URL)
    assert mirror.requests[URL] == attempts
    assert cached_files(downloader) == []


def test_a_silent_server_times_out(mirror, downloader):
    mirror.serve(URL, lambda request: time.sleep(0.3))
    downloader.timeout = 0.02
    with pytest.raises(InputError, match=r"no answer within 0\.02 seconds"):
        downloader.fetch(URL)


def test_checksums(mirror, downloader):
    mirror.serve(URL, BODY)
    checksum = hashlib.sha256(BODY).hexdigest()
    with pytest.raises(InputError, match=f"checksum is {checksum}, not 0000"):
        downloader.fetch(URL, "0" * 64)
    assert cached_files(downloader) == []
    assert downloader.fetch(URL, checksum).read_bytes() == BODY


@pytest.mark.parametrize("damaged", [BODY[:-4], gzip.compress(b"!Series_title\tx\n!Sample_title\ty\n")])
def test_a_damaged_cached_file_is_replaced(mirror, downloader, damaged):
    mirror.serve(URL, BODY)
    downloader.fetch(URL).write_bytes(damaged)
    assert downloader.fetch(URL).read_bytes() == BODY


def test_a_killed_download_leaves_nothing(mirror, downloader):
    killed = threading.Event()

    def stall(request):
        request.send_body(b"x" * 200_000, 400_000)
        killed.wait(30)

    mirror.serve(URL, stall)
    code = (
        "import sys; from shrinkomics.io import Downloader;"
        "Downloader(*sys.argv[1:3], lambda *_: print('receiving', flush=True)).fetch(sys.argv[3])"
    )
    command = [sys.executable, "-c", code, downloader.cache, mirror.address, URL]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        first_line = process.stdout.readline()
        process.kill()
    killed.set()
    assert first_line == "receiving\n"
    assert cached_files(downloader) == []


def test_runs_can_share_a_cache(mirror, downloader):
    mirror.serve(URL, BODY)
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: downloader.fetch(URL).read_bytes(), range(8))) == {BODY}
    assert cached_files(downloader) == [downloader.path(URL)]


def test_a_url_never_chooses_its_path(downloader):
    path = downloader.path("https://files.example/get?file=../../$(a b).tsv")
    assert (path.parents[2], path.name) == (downloader.cache, "_..___a_b_.tsv")


def test_an_unusable_cache_is_explained(mirror, write):
    with pytest.raises(InputError, match="SHRINKOMICS_CACHE"):
        Downloader(write("a file", ""), mirror.address).fetch(URL)


def test_percent_encoded_links_are_listed(mirror, downloader):
    folder = "https://files.example/matrix/"
    mirror.serve(folder, b'<html><a href="GSE1%2DGPL5%5Fseries%5Fmatrix.txt.gz">x</a>')
    assert downloader.list_files(folder, r"GSE1-GPL\d+_series_matrix\.txt\.gz") == [
        "GSE1-GPL5_series_matrix.txt.gz"
    ]


ENCODED, AS_SENT = "https://files.example/GSE1%5FFPKM.txt", "https://files.example/GSE1_FPKM.txt"
FPKM = ("gene\tA\tB\n" + "".join(f"g{k}\t{1.05**k:.3f}\t{1.051**k:.3f}\n" for k in range(200))).encode()


def cache_as(name, content, downloader):
    file = downloader.path(ENCODED).with_name(name)
    file.parent.mkdir(parents=True)
    file.write_bytes(content)
    return file


@pytest.mark.parametrize("cached", [None, "GSE1_FPKM.txt", "GSE1_5FFPKM.txt"])
def test_a_percent_encoded_name_tells_the_unit_however_it_was_cached(
    mirror, downloader, fetch_and_load, write, cached
):
    mirror.serve(AS_SENT, FPKM)
    file = cached and cache_as(cached, FPKM, downloader)
    samples = write("samples.tsv", "sample\tgroup\nA\tx\nB\ty\n")
    assert fetch_and_load(matrix=ENCODED, samples=samples).uns["assay"] == "abundance"
    assert mirror.requests.total() == (0 if cached else 1)
    assert not file or file.read_bytes() == FPKM


def test_a_misnamed_file_in_a_read_only_cache_gets_its_name_in_the_users(
    mirror, downloader, tmp_path, monkeypatch
):
    file = cache_as("GSE1_5FFPKM.txt", FPKM, downloader)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / "own")
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # Permissions do not bind root.
    path = downloader.fetch(ENCODED)
    assert (path.parents[2], path.name, path.read_bytes()) == (tmp_path / "own", "GSE1_FPKM.txt", FPKM)
    assert cached_files(downloader) == [file] and not mirror.requests


def test_a_damaged_misnamed_file_is_downloaded_again(mirror, downloader):
    mirror.serve(AS_SENT, FPKM)
    cache_as("GSE1_5FFPKM.txt", b"", downloader)
    assert downloader.fetch(ENCODED).read_bytes() == FPKM
