"""Recognise GEO files, web pages, tar archives and binary files by their first bytes."""

import re

from shrinkomics.errors import InputError
from shrinkomics.io.text.encodings import opening_text

SERIES_MATRIX_START = ("!Series_", '"!Series_')
SOFT_START = re.compile(r"\^(DATABASE|DATASET|SERIES|PLATFORM|SAMPLE|Annotation)\b", re.IGNORECASE)
_WEB_PAGE = re.compile(
    r"\s*(<\?xml[^>]*>\s*|<!--.*?-->\s*)*<(!doctype html|html|head|body|script)\b", re.I | re.S
)
_TAR_MARK, _TAR_MARK_OFFSET = b"ustar", 257


def is_web_page(start: bytes) -> bool:
    return bool(_WEB_PAGE.match(opening_text(start)))


def is_tar(start: bytes) -> bool:
    # The NUL bytes that pad the first name tell a header from text that happens to have the mark.
    return start.startswith(_TAR_MARK, _TAR_MARK_OFFSET) and b"\0" in start[:_TAR_MARK_OFFSET]


def refuse_non_text(start: bytes, name: str) -> None:
    if is_web_page(start):
        raise InputError(f"{name} is a web page, not a data file. Download the file itself again.")
    if is_tar(start):
        raise InputError(f"{name} is a tar archive. Unpack it and give what you need of its files.")
    if "\0" in opening_text(start):
        raise InputError(f"{name} is not a text file: it holds NUL bytes. Save it as tab-separated text.")
