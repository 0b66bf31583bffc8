"""Recognise GEO's series matrix and SOFT files, read their tables' rows, and choose a platform."""

from collections.abc import Iterator
from pathlib import Path

from shrinkomics._utils.wording import printable
from shrinkomics.errors import InputError
from shrinkomics.io.text.decompression import first_bytes
from shrinkomics.io.text.encodings import opening_text
from shrinkomics.io.text.magic_bytes import SERIES_MATRIX_START, SOFT_START
from shrinkomics.io.text.rows import Row


def is_series_matrix(path: Path) -> bool:
    return opening_text(first_bytes(path)).startswith(SERIES_MATRIX_START)


def is_soft(path: Path) -> bool:
    return bool(SOFT_START.match(opening_text(first_bytes(path))))


def is_geo_file(path: Path) -> bool:
    return is_series_matrix(path) or is_soft(path)


def table_rows(lines: Iterator[tuple[int, str]], name: str) -> Iterator[Row]:
    """The rows of a GEO table, up to its end marker."""
    for number, line in lines:
        if line.startswith("!") and line.rstrip().lower().endswith("_table_end"):
            return
        if line.strip():
            yield Row(number, text=line, separator="\t")
    raise InputError(f"{name} is cut short: its table has no end marker. Download it again.")


def choose_platform(name: str, platforms: list[str], wanted: str | None) -> str:
    platforms = list(map(printable, platforms))
    shown = ", ".join(platforms)
    if wanted is None and len(platforms) > 1:
        raise InputError(
            f"{name} has samples on {len(platforms)} platforms ({shown}), whose values cannot be mixed. "
            f"Choose one, as in `platform: {platforms[0]}`."
        )
    if wanted and platforms and wanted not in platforms:
        raise InputError(f"{name} has no samples on {wanted}. Set `platform` to one of: {shown}.")
    return wanted or next(iter(platforms), "")
