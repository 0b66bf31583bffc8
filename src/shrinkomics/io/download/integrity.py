"""Check that a download is complete, and not a web page sent in its place."""

import hashlib
import re
from collections.abc import Callable
from typing import IO
from urllib.parse import unquote

from shrinkomics._utils.wording import quoted
from shrinkomics.io.text.decompression import DAMAGE, unpacked
from shrinkomics.io.text.encodings import opening_text
from shrinkomics.io.text.magic_bytes import SERIES_MATRIX_START, SOFT_START, is_web_page

_TABLE_MARKER = re.compile(rb"\n![a-z_]+_table_(begin|end)", re.IGNORECASE)
_CHALLENGE = re.compile(rb"captcha|challenge|checking your browser", re.IGNORECASE)
_LARGEST_PAGE = 1 << 24
_CHUNK_BYTES = 1 << 20

Check = Callable[[IO[bytes]], object]
"""Raises `BadContent` if a file cannot be used."""


class BadContent(Exception):
    """What was received cannot be used, and asking again would not help."""


class IncompleteContent(BadContent):
    """What was received is cut short."""


def _web_page_fault(page: bytes) -> BadContent:
    if _CHALLENGE.search(page):
        return BadContent(
            "the server sent a challenge page (CAPTCHA), so it is turning scripts away for now. "
            "Download the file in a browser and give its path, or try again later"
        )
    return BadContent(
        "the server sent a web page instead of the data. The record may be private or withdrawn; "
        "open the address in a browser, and if the file is there, download it and give its path"
    )


def _check_start(chunk: bytes, name: str) -> None:
    if not chunk:
        raise IncompleteContent("the file is empty")
    if is_web_page(chunk[:4096]):
        raise _web_page_fault(chunk)
    if name.endswith(".gz") and b"\n" not in chunk.strip() and len(chunk) < 500:
        raise BadContent(f"the server sent {quoted(opening_text(chunk))} instead. Try again later")


def _ends_inside_table(chunk: bytes, rest: IO[bytes]) -> bool:
    """Whether a GEO file lacks a table's end marker. Any file is read to its end."""
    opening = opening_text(chunk[:4096])
    is_matrix = opening.startswith(SERIES_MATRIX_START)
    from_geo = is_matrix or bool(SOFT_START.match(opening))
    # A platform may have no table at all; a series matrix and a data set always have one.
    awaits_end = is_matrix or (from_geo and b"\n^DATASET" in chunk)
    overlap = b""
    while chunk:
        if from_geo and (markers := _TABLE_MARKER.findall(overlap + chunk)):
            awaits_end = markers[-1].lower() != b"end"
        overlap, chunk = chunk[-64:], rest.read(_CHUNK_BYTES)
    return awaits_end


def _check_checksum(content: IO[bytes], sha256: str) -> None:
    content.seek(0)
    digest = hashlib.sha256()
    while chunk := content.read(_CHUNK_BYTES):
        digest.update(chunk)
    if digest.hexdigest() != sha256.lower():
        raise BadContent(
            f"its checksum is {digest.hexdigest()}, not {sha256}. "
            "If the file was changed on purpose, update `sha256`"
        )


def check_file(content: IO[bytes], name: str, sha256: str | None) -> None:
    """Read `content` to its end, which also verifies a compressed file's trailer."""
    try:
        with unpacked(content, name) as stream:
            start = stream.read(_CHUNK_BYTES)
            _check_start(start, name)
            if _ends_inside_table(start, stream):
                raise IncompleteContent("the file is cut short, as its table has no end marker")
    except DAMAGE:
        raise IncompleteContent("the compressed file is damaged or cut short") from None
    if sha256:
        _check_checksum(content, sha256)


def links_in(content: IO[bytes], pattern: str) -> list[str]:
    """The sorted file names that a directory index links to and that match `pattern`."""
    content.seek(0)
    page = content.read(_LARGEST_PAGE)
    targets = re.findall(r"""href=["']?([^"'\s>]+)""", page.decode(errors="replace"), re.IGNORECASE)
    names = {unquote(target).rpartition("/")[2] for target in targets}
    if not (matching := sorted(name for name in names if re.fullmatch(pattern, name))):
        raise _web_page_fault(page)
    return matching
