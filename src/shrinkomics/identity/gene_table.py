"""Look up a species' genes by symbol, alias, Entrez id or Ensembl id."""

import gzip
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from shrinkomics.identity.ids import without_version
from shrinkomics.identity.organisms import HUMAN
from shrinkomics.shipped import GENE_TABLES


@dataclass(eq=False, slots=True)
class Gene:
    """One row of a table; two are the same gene only if they are the same object."""

    symbol: str
    entrez: str = ""
    ensembl: Sequence[str] = ()
    second_symbol: str = ""  # equally current, as NCBI's ND1 is beside MT-ND1
    aliases: Sequence[str] = ()
    human_entrez: Sequence[str] = ()  # of its orthologues
    other_ids: Sequence[str] = ()  # locus tags, and the ids of a species' own database


class GeneTable:
    def __init__(self, genes: Iterable[Gene]) -> None:
        self.genes = list(genes)
        self.by_symbol = {gene.second_symbol: gene for gene in self.genes if gene.second_symbol}
        # A few genes share their symbol with a mapped trait, which has no Ensembl id and so gives way.
        by_rank = sorted(self.genes, key=lambda gene: bool(gene.ensembl))
        self.by_symbol |= {gene.symbol: gene for gene in by_rank}

    @cached_property
    def by_entrez(self) -> dict[str, Gene]:
        return {gene.entrez: gene for gene in self.genes if gene.entrez}

    @cached_property
    def by_id(self) -> dict[str, Gene]:
        return _unambiguous((name, gene) for gene in self.genes for name in (*gene.ensembl, *gene.other_ids))

    @cached_property
    def by_alias(self) -> dict[str, Gene]:
        """Only the aliases that one gene has, and that are no gene's current symbol."""
        return _unambiguous(
            (alias, gene) for gene in self.genes for alias in gene.aliases if alias not in self.by_symbol
        )

    @cached_property
    def by_capitals(self) -> dict[str, Gene]:
        return _unambiguous((symbol.upper(), gene) for symbol, gene in self.by_symbol.items())

    def with_id(self, identifier: str) -> Gene | None:
        """The gene of any stable id but a number, which may be anything."""
        return self.by_id.get(without_version(identifier))

    def named(self, name: str) -> Gene | None:
        """The gene of a symbol, an alias or a stable id that is no number."""
        return self.by_symbol.get(name) or self.with_id(name) or self.by_alias.get(name)


def _unambiguous(pairs: Iterable[tuple[str, Gene]]) -> dict[str, Gene]:
    found: dict[str, Gene] = {}
    for shared in {name for name, gene in pairs if found.setdefault(name, gene) is not gene}:
        del found[shared]
    return found


def _several(cell: str) -> Sequence[str]:
    return tuple(cell.split("|")) if cell else ()


@cache
def shipped_genes(organism: str) -> GeneTable:
    """The table of `organism`, which is a key of `GENE_TABLES`."""
    _header, *lines = gzip.decompress(GENE_TABLES[organism].read_bytes()).decode().splitlines()
    rows = (line.split("\t") for line in lines)
    if organism == HUMAN:
        return GeneTable(
            Gene(symbol, entrez, _several(ensembl), second_symbol, _several(aliases))
            for entrez, symbol, second_symbol, ensembl, aliases in rows
        )
    return GeneTable(
        Gene(symbol, ensembl=_several(ensembl), human_entrez=_several(human_entrez))
        for symbol, ensembl, human_entrez in rows
    )
