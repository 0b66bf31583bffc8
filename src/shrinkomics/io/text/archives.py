"""Take the files out of a tar or zip archive.

A member's path never decides where it is written: each goes into a numbered folder of its own, as a
plain file. Links and devices are not members.
"""

import re
import stat
import tarfile
import zipfile
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from shrinkomics._utils.wording import printable
from shrinkomics.errors import InputError
from shrinkomics.io.text import limits
from shrinkomics.io.text.decompression import (
    first_bytes,
    is_zip_of_several,
    open_bytes,
    open_zip_member,
    reporting_damage,
    unpacked,
)
from shrinkomics.io.text.magic_bytes import is_tar

_CHUNK_BYTES = 1 << 20
_LONGEST_FILE_NAME = 120


@dataclass(frozen=True)
class Member:
    name: str  # its path in the archive, as a label only
    path: Path  # its copy

    @property
    def file_name(self) -> str:
        return self.name.rpartition("/")[2]


@dataclass(frozen=True)
class _Entry:
    name: str
    is_link: bool = False
    content: IO[bytes] | None = None  # None for anything but a plain file


@dataclass
class Extraction:
    members: list[Member]
    unwanted: list[str]
    links: list[str]


def is_archive(path: Path) -> bool:
    return is_tar(first_bytes(path)) or is_zip_of_several(path)


def _check_tar_end(archive: tarfile.TarFile) -> None:
    """tarfile takes a missing or broken header for the end, which would lose samples in silence."""
    stream = archive.fileobj
    has_end_block = stream.tell() == archive.offset + tarfile.BLOCKSIZE
    if not has_end_block or any(chunk.strip(b"\0") for chunk in iter(lambda: stream.read(_CHUNK_BYTES), b"")):
        raise tarfile.ReadError("the archive does not end after its last file")


def _tar_entries(path: Path) -> Generator[_Entry, None, None]:
    with open_bytes(path) as stream, tarfile.open(fileobj=stream, mode="r|") as archive:
        for member in archive:
            content = archive.extractfile(member) if member.isfile() else None
            yield _Entry(member.name, member.issym() or member.islnk(), content)
        _check_tar_end(archive)


def _zip_entries(path: Path) -> Generator[_Entry, None, None]:
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            is_link = stat.S_ISLNK(member.external_attr >> 16)
            if is_link or member.is_dir():
                yield _Entry(member.filename, is_link)
            else:
                with open_zip_member(archive, member, path.name) as content:
                    yield _Entry(member.filename, content=content)


def _safe_file_name(name: str) -> str:
    """Enough of a member's name for messages to show which one they mean."""
    return re.sub(r"[^A-Za-z0-9._+-]", "_", name.rpartition("/")[2])[:_LONGEST_FILE_NAME].strip(".") or "file"


class _SizeBudget:
    """Holds the members of an archive, taken together, to the limits of one file."""

    def __init__(self, archive: Path) -> None:
        self._name, self._packed_size = archive.name, archive.stat().st_size
        self._used = 0

    def chunks(self, stream: IO[bytes]) -> Iterator[bytes]:
        while chunk := stream.read(_CHUNK_BYTES):
            self._used += len(chunk)
            limits.check_unpacked(self._name, self._used, self._packed_size)
            yield chunk


def extract(path: Path, folder: Path, is_wanted: Callable[[str], bool]) -> Extraction:
    """Copy the wanted files of an archive into the empty `folder`; they are returned sorted by name."""
    found = Extraction(members=[], unwanted=[], links=[])
    # GEO packs each member again, so what is written and what that unpacks to are both counted.
    written, when_unpacked = _SizeBudget(path), _SizeBudget(path)
    entries = _zip_entries(path) if is_zip_of_several(path) else _tar_entries(path)
    with reporting_damage(path), closing(entries):
        for number, entry in enumerate(entries, 1):
            limits.check_members(path.name, number)
            name = printable(entry.name.replace("\\", "/").removeprefix("./"))
            if not is_wanted(name):
                if entry.content:
                    found.unwanted.append(name)
            elif entry.is_link:
                found.links.append(name)
            elif entry.content:
                copy = folder / str(number) / _safe_file_name(name)
                _write(written.chunks(entry.content), copy, path.name)
                with reporting_damage(copy), copy.open("rb") as raw, unpacked(raw, copy.name) as stream:
                    for _ in when_unpacked.chunks(stream):
                        pass
                found.members.append(Member(name, copy))
    found.members.sort(key=lambda member: member.name)
    return found


def _write(chunks: Iterator[bytes], copy: Path, archive_name: str) -> None:
    try:
        copy.parent.mkdir()
        with copy.open("xb") as target:
            target.writelines(chunks)
    except OSError as error:
        if error.errno is None:  # A decompressor's complaint, not the disk's.
            raise
        raise InputError(
            f"{archive_name} cannot be unpacked into {copy.parent.parent}: {error.strerror}. "
            "Set the environment variable TMPDIR to a folder with room."
        ) from None
