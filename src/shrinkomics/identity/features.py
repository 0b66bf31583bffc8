"""The symbols, Entrez ids and Ensembl ids of a data set's features, and the genes that they name."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import pandas as pd

from shrinkomics.identity.entrez import EntrezEvidence
from shrinkomics.identity.gene_table import Gene, GeneTable
from shrinkomics.identity.ids import SEVERAL

OTHER_NAMES = "other_names"
"""The entry of `varm`, and its one column: the aliases and other ids of each feature's genes."""


def names_in(cell: str) -> list[str]:
    if SEVERAL in cell:
        return [*filter(None, map(str.strip, cell.split(SEVERAL)))]
    return [name] if (name := cell.strip()) else []


def all_names(cells: Iterable[str]) -> set[str]:
    return {name for cell in cells for name in names_in(cell)}


def text_cells(var: pd.DataFrame, column: str) -> list[str]:
    """Empty where a cell or the whole column is missing."""
    if column not in var:
        return [""] * len(var)
    return [cell if isinstance(cell, str) else "" for cell in var[column].tolist()]


@dataclass(frozen=True)
class Features:
    """One cell for each feature in every list. `entrez` is None if `var` has no such column."""

    ids: list[str]
    symbols: list[str]
    ensembl: list[str]
    entrez: list[str] | None

    @classmethod
    def of(cls, var: pd.DataFrame) -> Self:
        ids = list(map(str, var.index.tolist()))
        symbols = text_cells(var, "symbol") if "symbol" in var else ids
        entrez = text_cells(var, "entrez") if "entrez" in var else None
        return cls(ids, symbols, text_cells(var, "ensembl"), entrez)

    def entrez_in(self, table: GeneTable) -> list[str] | None:
        """The features' Entrez ids, if they have any of this table's species.

        Without a column for them, the feature ids serve on strong evidence. With one, even if it is
        empty, an id that is a number is a probe's.
        """
        if self.entrez is None:
            is_strong = EntrezEvidence.of(self.ids, table).is_strong
            return [name if name.isdecimal() else "" for name in self.ids] if is_strong else None
        return self.entrez if EntrezEvidence.of(all_names(self.entrez), table).agrees else None

    def genes_by_id(self, table: GeneTable) -> list[list[Gene]]:
        """Each feature's genes, going by its stable ids alone."""
        entrez = self.entrez_in(table) or [""] * len(self.ids)
        found = []
        for feature_id, entrez_cell, ensembl_cell in zip(self.ids, entrez, self.ensembl, strict=True):
            by_entrez = entrez_cell and _distinct(map(table.by_entrez.get, names_in(entrez_cell)))
            found.append(by_entrez or _distinct(map(table.with_id, names_in(ensembl_cell or feature_id))))
        return found

    def aliases(self, table: GeneTable) -> dict[str, Gene]:
        """The aliases among the symbols. One that stands beside its gene's symbol means something else."""
        symbols = all_names(self.symbols)
        aliases = {symbol: table.by_alias[symbol] for symbol in symbols & table.by_alias.keys()}
        return {alias: gene for alias, gene in aliases.items() if gene.symbol not in symbols}

    def genes(self, table: GeneTable) -> list[list[Gene]]:
        """Each feature's genes, by its stable ids or else by its symbols."""
        aliases = self.aliases(table)

        def named(symbol: str) -> Gene | None:
            return table.by_symbol.get(symbol) or aliases.get(symbol) or table.by_capitals.get(symbol.upper())

        return [
            by_id or _distinct(map(named, names_in(cell)))
            for by_id, cell in zip(self.genes_by_id(table), self.symbols, strict=True)
        ]


def _distinct(genes: Iterable[Gene | None]) -> list[Gene]:
    return list(dict.fromkeys(filter(None, genes)))
