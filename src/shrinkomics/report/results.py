"""A data set's result files, as the report reads them."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from shrinkomics.io.output import read_json, read_result

FDR = 0.05
_TEXT = ["contrast", "gene", "symbol", "collection", "gene_set", "top_genes", "method", "note", "test"]


@dataclass(frozen=True)
class Results:
    """Tables and summaries, each under its file's stem; a stage that was not run has neither."""

    name: str
    tables: dict[str, pd.DataFrame]
    summaries: dict[str, Any]

    @classmethod
    def read(cls, name: str, files: Iterable[str | Path]) -> Self:
        paths = list(map(Path, files))
        tables = {path.stem: read_result(path, _TEXT) for path in paths if path.suffix == ".tsv"}
        return cls(name, tables, {path.stem: read_json(path) for path in paths if path.suffix == ".json"})

    @property
    def checks(self) -> dict[str, Any]:
        return self.summaries["checks"]

    @property
    def performance(self) -> dict[str, Any]:
        """Empty unless some classifier was fitted."""
        summary = self.summaries.get("classify", {})
        return summary if "headline" in summary else {}

    @property
    def warnings(self) -> list[str]:
        return [warning for summary in self.summaries.values() for warning in summary.get("warnings", [])]

    def by_contrast(self, table: str) -> list[tuple[str, pd.DataFrame]]:
        return list(self.tables[table].groupby("contrast", sort=False)) if table in self.tables else []

    def row_name(self, row: int) -> str:
        method, n_genes = self.tables["classification"].loc[row, ["method", "n_genes"]]
        return method if pd.isna(n_genes) else f"{method}, {n_genes:.0f} genes"


def labels_of(genes: pd.DataFrame) -> list[str]:
    return genes["symbol"].where(genes["symbol"] != "", genes["gene"]).tolist()
