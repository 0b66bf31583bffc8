"""Encode a DataFrame as a table that the HTML page can search and sort."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from shrinkomics.report.page.embedding import encode_json


class Column(NamedTuple):
    name: str
    title: str
    kind: Literal["text", "whole", "number", "probability"]


@dataclass(frozen=True)
class SearchableTable:
    """`shown` of a table's `total` rows."""

    columns: list[Column]
    encoded: str
    shown: int
    total: int


def _column(cells: pd.Series, title: str) -> Column:
    name = str(cells.name)
    if not pd.api.types.is_numeric_dtype(cells):
        return Column(name, title, "text")
    if name.startswith(("p_", "q_")):
        return Column(name, title, "probability")
    return Column(name, title, "whole" if (cells.dropna() % 1 == 0).all() else "number")


def _cells(cells: pd.Series) -> list[Any]:
    """Numbers keep the three digits that the page shows, or all before the point."""
    if not pd.api.types.is_numeric_dtype(cells):
        return cells.fillna("").tolist()
    return [
        (float(f"{value:.3g}") if abs(value) < 100 else round(value)) if is_finite else None
        for value, is_finite in zip(cells.tolist(), np.isfinite(cells.to_numpy(float)).tolist(), strict=True)
    ]


def _is_worth_showing(cells: pd.Series) -> bool:
    if cells.name == "contrast" and cells.nunique() < 2:
        return False
    return bool((cells.dropna() != "").any())


def searchable_table(
    table: pd.DataFrame, titles: Mapping[str, str], total: int | None = None, derived: Collection[str] = ()
) -> SearchableTable:
    """The columns that have `titles`, except empty ones and a contrast that never varies.

    If the table has them, `number` says in which contrast a row is shown, and `key` which gene or set it
    opens (−1 for none). The script fills the `derived` columns from other data.
    """
    columns = [
        _column(table[name], title)
        for name, title in titles.items()
        if name in table and _is_worth_showing(table[name])
    ]
    content = {
        "size": len(table),
        "cells": {name: _cells(table[name]) for name, _, _ in columns if name not in derived},
        "contrasts": table["number"].tolist() if "number" in table else None,
        "keys": table["key"].tolist() if "key" in table else None,
    }
    return SearchableTable(columns, encode_json(content), len(table), total or len(table))
