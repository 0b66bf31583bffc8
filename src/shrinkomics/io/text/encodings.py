"""Tell how text is encoded, and decode the lines that are not Unicode."""

import codecs
import re
import unicodedata
from contextlib import suppress

from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import printable, quoted
from shrinkomics.errors import InputError

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNDECODED = re.compile("[\udc80-\udcff]")
_BEYOND_ASCII = re.compile(r"[^\0-\x7f]{2,}")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060\u200e\u200f"))


def unicode_encoding(start: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a NUL in every second byte.
    sample = start[:400]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def opening_text(start: bytes) -> str:
    """The first bytes of a file as text, good enough to tell its format."""
    return start.decode(unicode_encoding(start), errors="replace").lstrip("\ufeff \t\r\n")


def has_undecoded_bytes(line: str) -> bool:
    """Whether a line that was read with `surrogateescape` had bytes that are not UTF-8."""
    return not line.isascii() and bool(_UNDECODED.search(line))


def as_western(line: str) -> str:
    """Read only the bytes that are not UTF-8 as cp1252."""
    return _UNDECODED.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), line)


def _looks_western(line: str) -> bool:
    """Western words have an accented letter or two; other scripts give runs of bytes."""
    runs = [as_western(run) for run in _BEYOND_ASCII.findall(line) if _UNDECODED.search(run)]
    return all(len(run) == 2 and run.isalpha() for run in runs) and "\ufffd" not in as_western(line)


def from_code_page(line: str, name: str, number: int, encoding: str | None, remarks: Remarks) -> str:
    if encoding:
        with suppress(UnicodeError):
            return line.encode("utf-8", "surrogateescape").decode(encoding)
    if encoding or not _looks_western(line):
        raise InputError(
            f"{name}, line {number}, is not {encoding or 'UTF-8'} text. Save the file as UTF-8, "
            "or name its code page, as in `encoding: cp1251`."
        )
    opening = printable(f"{name} is not UTF-8 and was read as Western European text (cp1252)")
    if not any(warning.startswith(opening) for warning in remarks.warnings):
        cell = next(cell for cell in re.split(r"[\t,;\n]", line) if _UNDECODED.search(cell))
        remarks.warn(
            "encoding", f"{opening}, giving {quoted(as_western(cell))}. If that is wrong, set `encoding`."
        )
    return as_western(line)


def normalised(text: str) -> str:
    """One spelling for text that looks the same, so that ids from different files agree."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE))
