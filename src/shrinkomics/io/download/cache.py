"""File names in the download cache, and adding a file to it.

The cache is a stored format: `v1/KEY/NAME`, where KEY is the first 32 hexadecimal digits of the
URL's SHA-256 and NAME is `file_name(url)`. An empty `v1/KEY/.absent` (or `.absent-from-mirror`)
records that an optional file does not exist. Files arrive by rename, so runs can share a cache.
"""

import hashlib
import re
import shutil
from pathlib import Path
from typing import IO
from urllib.parse import parse_qs, unquote, urlsplit

from shrinkomics.io.download.integrity import BadContent, Check
from shrinkomics.io.store.files import atomic_path

CACHE_LAYOUT = "v1"
ABSENT = ".absent"
ABSENT_FROM_MIRROR = ".absent-from-mirror"


def file_name(url: str) -> str:
    """The URL's own file name, reduced to characters that are safe in any path or shell."""
    parts = urlsplit(url)
    query = parse_qs(parts.query)
    name = (query.get("file") or query.get("acc") or [unquote(parts.path.rpartition("/")[2])])[0]
    return re.sub(r"[^A-Za-z0-9._-]", "_", name)[-120:].lstrip(".-") or "index"


def cached_path(cache: Path, url: str) -> Path:
    key = hashlib.sha256(url.encode()).hexdigest()[:32]
    return cache / CACHE_LAYOUT / key / file_name(url)


def is_sound(path: Path, check: Check) -> bool:
    try:
        with path.open("rb") as content:
            check(content)
    except (FileNotFoundError, BadContent):
        return False
    return True


def misnamed_copy(path: Path, check: Check) -> Path | None:
    """The same download under another name: some caches have `a_5Fb` for `a%5Fb`, not `a_b`."""
    others = (file for file in sorted(path.parent.glob("[!.]*")) if file != path and file.is_file())
    return next((file for file in others if is_sound(file, check)), None)


def install(content: IO[bytes], path: Path) -> None:
    content.seek(0)
    with atomic_path(path) as temporary, temporary.open("wb") as target:
        shutil.copyfileobj(content, target)
