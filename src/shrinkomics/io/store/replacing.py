"""Replace result files. One that the user has edited or added is moved aside, never deleted."""

import filecmp
import hashlib
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from shrinkomics.io.store.checksums import checksum
from shrinkomics.io.store.files import read_json_or_nothing, write_bytes, write_json

OUTDATED = "outdated"


def _numbered(path: Path) -> Iterator[Path]:
    stem, dot, suffixes = path.name.partition(".")
    yield path
    yield from (path.with_name(f"{stem}-{number}{dot}{suffixes}") for number in itertools.count(2))


def set_aside(file: Path) -> Path | None:
    """Move it, if it is there, into `outdated` beside it, where it replaces only a copy of itself."""
    if not os.path.lexists(file):
        return None
    folder = next(
        path for path in _numbered(file.with_name(OUTDATED)) if path.is_dir() or not os.path.lexists(path)
    )
    folder.mkdir(exist_ok=True)
    for place in _numbered(folder / file.name):
        are_plain = all(path.is_file() and not path.is_symlink() for path in (file, place))
        if not os.path.lexists(place) or (are_plain and filecmp.cmp(file, place, shallow=False)):
            break
    return file.replace(place)


def replace_files(folder: Path, contents: Mapping[str, bytes], ledger: Path, former: Iterable[str]) -> None:
    """Write `contents` below `folder`, and clear away the `former` files and those of last time.

    The `ledger` holds the checksums of what was written last time, and then of what is written now.
    """
    written = read_json_or_nothing(ledger)
    sums = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    for parent in {(folder / name).parent for name in contents}:
        if parent.is_file():
            set_aside(parent)
    for name in {*written, *contents, *former}:
        file = folder / name
        if file.is_file() and not file.is_symlink() and checksum(file) in (written.get(name), sums.get(name)):
            if name not in contents:
                file.unlink()
        else:
            set_aside(file)
    for name, content in contents.items():
        write_bytes(content, folder / name)
    write_json(sums, ledger)
