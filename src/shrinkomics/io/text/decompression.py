"""Open gzip, bzip2, xz and zip files, recognised by content and never by file name."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from shrinkomics._utils.wording import listed
from shrinkomics.errors import InputError
from shrinkomics.io.text import limits

_DECOMPRESSORS: dict[bytes, Any] = {rb"\x1f\x8b": gzip.open, rb"BZh\d1AY": bz2.open, rb"\xfd7zXZ": lzma.open}
DAMAGE = (EOFError, gzip.BadGzipFile, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_ZIP_SIGNATURE = b"PK\x03\x04"


class _LimitedStream(io.RawIOBase):
    def __init__(self, stream: IO[bytes], name: str, packed_size: int) -> None:
        self._stream, self._name, self._packed_size = stream, name, packed_size
        self._done = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        chunk = self._stream.read(len(buffer))
        self._done += len(chunk)
        limits.check_unpacked(self._name, self._done, self._packed_size)
        buffer[: len(chunk)] = chunk
        return len(chunk)


def _zipped_files(archive: zipfile.ZipFile) -> list[str]:
    """The files that someone packed; a workbook is a zip archive too, but has none."""
    names = archive.namelist()
    if {"[Content_Types].xml", "mimetype"} & set(names):
        return []
    return [name for name in names if not name.endswith(("/", ".DS_Store")) and "__MACOSX" not in name]


def open_zip_member(archive: zipfile.ZipFile, member: str | zipfile.ZipInfo, name: str) -> IO[bytes]:
    try:
        return archive.open(member)
    except RuntimeError:
        raise InputError(f"{name} is encrypted or packed in an unusual way. Unpack it first.") from None


@contextmanager
def unpacked(raw: IO[bytes], name: str) -> Iterator[io.BufferedReader]:
    """The content of a plain, gzip, bzip2, xz or one-file zip stream, within the size limits.

    Any other zip archive is given as it is.
    """
    size = raw.seek(0, io.SEEK_END)
    limits.check_unpacked(name, size, size)
    raw.seek(0)
    magic = raw.read(8)
    raw.seek(0)
    with ExitStack() as stack:
        stream = raw
        for signature, decompressor in _DECOMPRESSORS.items():
            if re.match(signature, magic):
                stream = stack.enter_context(decompressor(raw))
        if magic.startswith(_ZIP_SIGNATURE):
            archive = stack.enter_context(zipfile.ZipFile(raw))
            raw.seek(0)
            if len(files := _zipped_files(archive)) == 1:
                stream = stack.enter_context(open_zip_member(archive, files[0], name))
        yield io.BufferedReader(_LimitedStream(stream, name, size), buffer_size=1 << 16)


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        raise InputError(
            f"{path.name} is damaged or cut short ({error}). Copy or download it again."
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}. Check the file.") from None


def _files_if_zip(path: Path) -> list[str]:
    with reporting_damage(path), path.open("rb") as raw:
        if raw.read(len(_ZIP_SIGNATURE)) != _ZIP_SIGNATURE:
            return []
        with zipfile.ZipFile(raw) as archive:
            return _zipped_files(archive)


def is_zip_of_several(path: Path) -> bool:
    return len(_files_if_zip(path)) > 1


@contextmanager
def _open_unpacked(path: Path) -> Iterator[io.BufferedReader]:
    with reporting_damage(path), path.open("rb") as raw, unpacked(raw, path.name) as stream:
        yield stream


def open_bytes(path: Path) -> AbstractContextManager[io.BufferedReader]:
    """Open what has to be one file."""
    if len(files := _files_if_zip(path)) > 1:
        raise InputError(
            f"{path.name} is a zip archive of {len(files)} files ({listed(files)}). "
            "Unpack it and give the file that you need."
        )
    return _open_unpacked(path)


def first_bytes(path: Path) -> bytes:
    with _open_unpacked(path) as stream:
        if start := stream.read(4096):
            return start
    raise InputError(f"{path.name} is empty. Export or download it again.")
