"""Read a file as lines of text, however it is packed and encoded."""

import io
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from shrinkomics._utils.remarks import Remarks
from shrinkomics.errors import InputError
from shrinkomics.io.text import limits
from shrinkomics.io.text.decompression import open_bytes
from shrinkomics.io.text.encodings import (
    as_western,
    from_code_page,
    has_undecoded_bytes,
    normalised,
    unicode_encoding,
)
from shrinkomics.io.text.magic_bytes import refuse_non_text


def read_lines(
    path: Path, remarks: Remarks | None = None, encoding: str | None = None, *, lenient: bool = False
) -> Iterator[str]:
    """Yield the lines of a file without their ends.

    `encoding` applies to lines that are not Unicode. `lenient` is for GEO's files, where bad
    bytes and stray carriage returns occur inside cells.
    """
    remarks = remarks or Remarks()
    with open_bytes(path) as stream:
        start = stream.peek(4096)
        refuse_non_text(start[:4096], path.name)
        codec = unicode_encoding(start)
        errors = "surrogateescape" if codec == "utf-8" else "strict"
        text = io.TextIOWrapper(stream, codec, errors, newline="\n" if lenient and b"\n" in start else None)
        next_line = partial(text.readline, limits.MAX_LINE_CHARACTERS)
        try:
            for number, line in enumerate(iter(next_line, ""), 1):
                if len(line) == limits.MAX_LINE_CHARACTERS:
                    raise InputError(
                        f"{path.name}, line {number}, is longer than {limits.MAX_LINE_CHARACTERS:,} "
                        "characters, which is the limit. Check that it is the right file."
                    )
                if has_undecoded_bytes(line):
                    if lenient:
                        line = as_western(line)
                    else:
                        line = from_code_page(line, path.name, number, encoding, remarks)
                yield normalised(line).rstrip("\n").replace("\r", "")
        except UnicodeError:
            raise InputError(
                f"{path.name} is damaged {codec.upper()} text. Save it again as UTF-8."
            ) from None
