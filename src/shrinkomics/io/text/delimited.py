"""Find the separator of delimited text, and split its lines into rows."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import islice

from shrinkomics.errors import InputError
from shrinkomics.io.text import limits
from shrinkomics.io.text.rows import Row, without_id_quotes, without_quotes

_MAX_LINES_IN_CELL = 20
_QUOTED_CELL = re.compile(r'"[^"]*"')
csv.field_size_limit(limits.MAX_LINE_CHARACTERS)


def find_separator(lines: list[str]) -> str:
    """Tab if most lines have one, else the mark that gives the most lines the same width."""
    lines = [_QUOTED_CELL.sub("x", line) for line in lines if line.strip()]
    if 2 * sum("\t" in line for line in lines) >= len(lines):
        return "\t"

    def agreement(mark: str) -> int:
        marks = Counter(line.count(mark) for line in lines if mark in line)
        # One mark fewer is R's header, which has no cell above the ids.
        return max((n + min(marks[count - 1], 1) for count, n in marks.items()), default=0)

    best = max("\t;,|", key=agreement)
    return best if 2 * agreement(best) >= len(lines) or 2 * agreement(" ") < len(lines) else " "


def _parse(record: str, separator: str, *, strict: bool) -> list[str]:
    return next(csv.reader([record], delimiter=separator, skipinitialspace=True, strict=strict))


def _split_quoted(
    number: int, line: str, ahead: deque[tuple[int, str]], separator: str, name: str
) -> list[str]:
    """Split a line with quotes, taking lines from `ahead` if a cell holds a line break."""
    try:
        return _parse(line, separator, strict=True)
    except csv.Error:
        if line.count('"') % 2 == 0:
            return _parse(line, separator, strict=False)
    record = line
    for taken, (_, following) in enumerate(ahead, 1):
        record += " " + following
        if following.count('"') % 2:
            try:
                cells = _parse(record, separator, strict=True)
            except csv.Error:
                break
            # Two stray quotes would swallow whole rows into one cell.
            if max(cell.count(separator) for cell in cells) >= max(len(cells) - 1, 1):
                break
            for _ in range(taken):
                ahead.popleft()
            return cells
    if separator != "\t":
        raise InputError(f"{name}, line {number}, opens a quote that is not closed. Correct that line.")
    return [without_quotes(cell) for cell in line.split("\t")]


def split_lines(lines: Iterable[tuple[int, str]], separator: str, name: str) -> Iterator[Row]:
    """Yield the rows that have any content."""
    lines = iter(lines)
    content = re.compile(rf"[^\s{re.escape(separator)}]")
    ahead: deque[tuple[int, str]] = deque()
    while True:
        entry = ahead.popleft() if ahead else next(lines, None)
        if entry is None:
            return
        number, line = entry
        line = line.strip() if separator == " " else without_id_quotes(line, separator)
        if '"' in line:
            ahead.extend(islice(lines, _MAX_LINES_IN_CELL - len(ahead)))
            cells = list(map(str.strip, _split_quoted(number, line, ahead, separator, name)))
            if any(cells):
                yield Row(number, cells)
        elif content.search(line):
            if separator == " ":
                yield Row(number, line.split())
            else:
                yield Row(number, text=line, separator=separator)
