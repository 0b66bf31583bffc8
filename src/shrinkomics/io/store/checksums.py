"""Checksums of files, each of which is read only once while it stays untouched."""

import hashlib
import json
import os
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from io import BufferedReader
from pathlib import Path
from typing import Any

from shrinkomics.io.store.files import write_text

_SHARED_FOLDER = "SHRINKOMICS_CHECKSUMS"
# Smaller files are read sooner than their checksum is looked up.
_SHARED_FROM_BYTES = 1_000_000
# A file may change unseen within one tick of its file system's clock. The coarsest keep whole, even seconds.
_SETTLED_SECONDS, _SETTLED_SECONDS_IF_FINE = 2, 0.1
_QUICK_FROM_BYTES = 100_000_000
_BLOCK_BYTES = 1 << 18
_known: dict[str, str] = {}


@contextmanager
def shared_checksums() -> Iterator[None]:
    """Within the block, this process and its children on this machine share a cache of checksums."""
    with tempfile.TemporaryDirectory(prefix="shrinkomics-", ignore_cleanup_errors=True) as folder:
        os.environ[_SHARED_FOLDER] = folder
        try:
            yield
        finally:
            del os.environ[_SHARED_FOLDER]


def checksum(file: Path) -> str:
    """The SHA-256."""
    return _cached(file, _sha256)


def quick_checksum(file: Path) -> str:
    """Only to tell whether a file has changed. For a large one, it is several times faster than SHA-256."""
    return _cached(file, _of_block_crcs if file.stat().st_size >= _QUICK_FROM_BYTES else _sha256)


def _sha256(stream: BufferedReader) -> str:
    return hashlib.file_digest(stream, "sha256").hexdigest()


def _of_block_crcs(stream: BufferedReader) -> str:
    blocks = iter(partial(stream.read, _BLOCK_BYTES), b"")
    return hashlib.sha256(repr([(len(block), zlib.crc32(block)) for block in blocks]).encode()).hexdigest()


def _cached(file: Path, method: Callable[[BufferedReader], str]) -> str:
    status = file.stat()
    # Unlike the time of modification, the time of change cannot be set back.
    marks = status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    state = ".".join([method.__name__, *map(str, marks)])
    if state in _known:
        return _known[state]
    folder = os.environ.get(_SHARED_FOLDER) if status.st_size >= _SHARED_FROM_BYTES else None
    if folder:
        with suppress(OSError):
            return Path(folder, state).read_text()
    wait = _SETTLED_SECONDS_IF_FINE if status.st_ctime_ns % 10**9 else _SETTLED_SECONDS
    settled = time.time() - status.st_ctime > wait
    with file.open("rb") as stream:
        found = method(stream)
    if settled and status.st_ino:
        _known[state] = found
        if folder:
            with suppress(OSError):
                write_text(found, Path(folder, state))
    return found


def checksums(files: Mapping[str, Path], quick: bool = False) -> dict[str, str]:
    """The SHA-256 of each file, or its `quick_checksum`, under its path or address."""
    return {name: (quick_checksum if quick else checksum)(file) for name, file in files.items()}


def digest(value: Any) -> str:
    """A short checksum of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:12]
