"""Read NCBI's `gene_info`, for the symbols and ids that the shipped gene tables lack."""

from pathlib import Path

from shrinkomics.errors import InputError
from shrinkomics.identity.gene_table import Gene, GeneTable
from shrinkomics.identity.organisms import ORGANISMS
from shrinkomics.io.text.lines import read_lines

_NEEDED = ("GeneID", "Symbol", "LocusTag", "Synonyms", "dbXrefs")
# Other databases have bare numbers, which would pass for anything.
_SPECIES_DATABASES = ("FLYBASE", "WormBase", "TAIR", "Araport")


def gene_info_url(organism: str) -> str:
    species = ORGANISMS[organism]
    file = f"{species.latin.replace(' ', '_')}.gene_info.gz"
    return f"https://ftp.ncbi.nlm.nih.gov/gene/DATA/GENE_INFO/{species.ncbi_folder}/{file}"


def _items(cell: str) -> list[str]:
    return [item for item in cell.split("|") if item not in ("", "-")]


def _gene(row: dict[str, str]) -> Gene:
    references = [item.partition(":") for item in _items(row["dbXrefs"])]
    species_ids = [name for database, _, name in references if database in _SPECIES_DATABASES]
    return Gene(
        symbol=row["Symbol"],
        entrez=row["GeneID"],
        ensembl=[name for database, _, name in references if database == "Ensembl"],
        aliases=_items(row["Synonyms"]),
        other_ids=[name for name in _items(row["LocusTag"]) + species_ids if not name.isdecimal()],
    )


def read_gene_info(path: Path) -> GeneTable:
    lines = (line.split("\t") for line in read_lines(path, lenient=True) if line.strip())
    header = next(lines, [])
    rows = [dict(zip(header, cells, strict=False)) for cells in lines]
    if not rows or not all(heading in row for row in rows for heading in _NEEDED):
        raise InputError(
            f"{path.name} is not a table of NCBI's genes with the columns {', '.join(_NEEDED)}. "
            f"Delete {path} to have it downloaded again."
        )
    # NEWENTRY is a placeholder for genes that have no record yet.
    return GeneTable(_gene(row) for row in rows if row["Symbol"] != "NEWENTRY")
