"""Read NCBI's `gene_info`, for the symbols and ids that the shipped gene tables lack."""

import re
from pathlib import Path

from shrinkomics.errors import InputError
from shrinkomics.identity.gene_table import Gene, GeneTable
from shrinkomics.identity.ids import SEVERAL
from shrinkomics.identity.organisms import ORGANISMS
from shrinkomics.io.expression import Columns
from shrinkomics.io.text.excel import is_workbook
from shrinkomics.io.text.lines import read_lines

_NEEDED = ("GeneID", "Symbol", "LocusTag", "Synonyms", "dbXrefs")
# Other databases have bare numbers, which would pass for anything.
_SPECIES_DATABASES = ("FLYBASE", "WormBase", "TAIR", "Araport")
# NCBI's prefixes, without which FlyBase writes CG33336 and WormBase F52B5.5.
_TAG_PREFIX = re.compile(r"^(Dmel|CELE)_")


def gene_info_url(organism: str) -> str:
    species = ORGANISMS[organism]
    file = f"{species.latin.replace(' ', '_')}.gene_info.gz"
    return f"https://ftp.ncbi.nlm.nih.gov/gene/DATA/GENE_INFO/{species.ncbi_folder}/{file}"


def _items(cell: str) -> list[str]:
    return [item for item in cell.split("|") if item not in ("", "-")]


def _gene(row: dict[str, str]) -> Gene:
    references = [item.partition(":") for item in _items(row["dbXrefs"])]
    species_ids = [name for database, _, name in references if database in _SPECIES_DATABASES]
    tags = [name for tag in _items(row["LocusTag"]) for name in (tag, _TAG_PREFIX.sub("", tag))]
    return Gene(
        symbol=row["Symbol"],
        entrez=row["GeneID"],
        ensembl=[name for database, _, name in references if database == "Ensembl"],
        aliases=_items(row["Synonyms"]),
        other_ids=[name for name in dict.fromkeys(tags + species_ids) if not name.isdecimal()],
    )


def is_gene_info(path: Path) -> bool:
    return not is_workbook(path) and set(_NEEDED) <= set(next(read_lines(path, lenient=True), "").split("\t"))


def read_gene_info(path: Path) -> GeneTable:
    lines = ([*map(str.strip, line.split("\t"))] for line in read_lines(path, lenient=True) if line.strip())
    header = next(lines, [])
    rows = [dict(zip(header, cells, strict=False)) for cells in lines]
    if not rows or not all(heading in row for row in rows for heading in _NEEDED):
        raise InputError(
            f"{path.name} is not a table of NCBI's genes with {', '.join(_NEEDED)} in every row."
        )
    # NEWENTRY is a placeholder for genes that have no record yet.
    return GeneTable(_gene(row) for row in rows if row["Symbol"] != "NEWENTRY")


def gene_info_columns(path: Path) -> Columns:
    """The table as an annotation, with a row for every symbol and id."""
    table = read_gene_info(path)
    genes = table.by_id | table.by_entrez | table.by_symbol
    return {
        "gene": list(genes),
        "symbol": [gene.symbol for gene in genes.values()],
        "entrez": [gene.entrez for gene in genes.values()],
        "ensembl": [SEVERAL.join(gene.ensembl) for gene in genes.values()],
    }
