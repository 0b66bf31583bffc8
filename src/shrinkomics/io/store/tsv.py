"""Write and read result tables as TSV, escaping cells that a spreadsheet would run as formulas."""

import gzip
import re
from pathlib import Path
from typing import Any

import pandas as pd

from shrinkomics.io.store.files import write_bytes

# A spreadsheet runs a cell that starts with one of these, unless it is a plain number or a lone sign.
_FORMULA = r"'*(?![+-](?:\d+\.?\d*)?$)[=+\-@\t\r]"
_NEEDS_GUARD = re.compile(f"^(?={_FORMULA})")
_GUARDED = re.compile(f"^'(?={_FORMULA})")


def _substitute(table: pd.DataFrame, pattern: re.Pattern[str], replacement: str) -> pd.DataFrame:
    def edit(cell: Any) -> Any:
        return pattern.sub(replacement, cell) if isinstance(cell, str) else cell

    def has_match(cells: pd.Series) -> bool:
        return any(pattern.match(cell) for cell in set(cells.tolist()) if isinstance(cell, str))

    table = table.rename(columns=edit)
    for column in table.columns:
        if not pd.api.types.is_numeric_dtype(table[column]) and has_match(table[column]):
            table[column] = table[column].map(edit)
    return table


def format_table(table: pd.DataFrame) -> str:
    """Tab-separated text, with an apostrophe before any cell that a spreadsheet would run."""
    guarded = _substitute(table, _NEEDS_GUARD, "'")
    # Three times as fast as leaving it all to `float_format`.
    for column in guarded.select_dtypes("float64"):
        guarded[column] = [f"{value:.10g}" if value == value else "" for value in guarded[column].tolist()]
    return guarded.to_csv(sep="\t", index=False, float_format="%.10g", lineterminator="\n")


def write_table(table: pd.DataFrame, path: str | Path) -> None:
    """Write a result table; a name ending in .gz is compressed, with no time stamp inside."""
    content = format_table(table).encode()
    if str(path).endswith(".gz"):
        content = gzip.compress(content, compresslevel=4, mtime=0)
    write_bytes(content, path)


def read_result(path: str | Path, text_columns: list[str]) -> pd.DataFrame:
    """Read back a table from `write_table`; `text_columns` keep names such as NA and 001."""
    table = pd.read_csv(
        path, sep="\t", keep_default_na=False, na_values=[""], dtype=dict.fromkeys(text_columns, str)
    )
    present = [column for column in text_columns if column in table]
    table[present] = table[present].fillna("")
    return _substitute(table, _GUARDED, "")
