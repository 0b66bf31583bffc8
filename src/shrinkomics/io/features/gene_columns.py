"""Find the symbols, Entrez ids and Ensembl ids among columns of annotation."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain

from shrinkomics._utils.missing import NO_GENE
from shrinkomics.identity.features import names_in
from shrinkomics.identity.ids import ENSEMBL_GENE, ENTREZ_ID, SEVERAL, without_version
from shrinkomics.identity.symbols import are_descriptions, are_symbols, is_prose
from shrinkomics.io.expression import Columns
from shrinkomics.io.text.headings import heading_key

# Column names as `heading_key` gives them, the most trusted first.
_SURELY_SYMBOLS = (
    "genesymbol", "symbol", "genesymbols", "hgncsymbol", "mgisymbol", "externalgenename", "ilmngene",
    "hugosymbol", "genesym", "officialgenesymbol", "officialsymbol", "approvedsymbol", "markersymbol",
    "associatedgenename", "geneshortname", "extgene", "symbols", "unigenesymbol", "geneassignment",
)  # fmt: skip
# Symbols in some files, such as GENCODE's, but prose in others, such as Bioconductor's.
_PERHAPS_SYMBOLS = ("featurename", "genename", "genenames", "hugo", "hugoname", "sym", "orf")
# Affymetrix's list of transcripts. GEO's Clariom platforms have it as their second SPOT_ID.
_TRANSCRIPT_LISTS = ("mrnaassignment", "spotid", "spotid1")
_HEADINGS = {
    "symbol": (*_SURELY_SYMBOLS, *_PERHAPS_SYMBOLS, *_TRANSCRIPT_LISTS),
    "entrez": (
        "entrezgeneid", "entrezid", "entrezgene", "entrez", "ncbigeneid", "ncbigeneformerlyentrezgeneid",
        "geneid", "locuslink", "locuslinkid", "llid", "gene", "geneassignment",
    ),
    "ensembl": (
        "ensemblgeneid", "ensemblid", "ensembl", "genestableid", "genestableidversion",
        "ensemblgeneidversion", "ensemblgene", "ensgene", "geneid", "geneids", "gene",
    ),
}  # fmt: skip
_ALL_HEADINGS = frozenset(chain.from_iterable(_HEADINGS.values()))
_FORMS = {"symbol": re.compile(r".+"), "entrez": ENTREZ_ID, "ensembl": ENSEMBL_GENE}
# Each entry of Affymetrix's `gene_assignment` has these fields, joined by //.
_ASSIGNMENT_FIELDS = ("transcript", "symbol", "title", "band", "entrez")
# As in `NM_006516 // RefSeq // Homo sapiens solute carrier family 2 (glucose), member 1 (SLC2A1), mRNA.`
_REFSEQ_TITLE = re.compile(r"// RefSeq // (.*?)(?: transcript variant| //|$)")
_SYMBOL_IN_TITLE = re.compile(r".* \((\S+)\),")


def names_genes(heading: str) -> bool:
    return heading_key(heading) in _ALL_HEADINGS


def gene_headings(headings: Iterable[str], kind: str) -> list[str]:
    """Those that may hold one kind of gene id, the most trusted first."""
    by_key: dict[str, str] = {}
    for heading in headings:
        by_key.setdefault(heading_key(heading), heading)
    return [by_key[key] for key in _HEADINGS[kind] if key in by_key]


def _assigned(cell: str, kind: str) -> str:
    position = _ASSIGNMENT_FIELDS.index(kind)
    entries = (entry.split("//") for entry in cell.split(SEVERAL))
    return SEVERAL.join(fields[position] for fields in entries if len(fields) > position)


def _refseq_symbols(cell: str) -> str:
    """Only RefSeq's titles have the symbol in a fixed place: the last brackets before a comma."""
    matches = map(_SYMBOL_IN_TITLE.match, _REFSEQ_TITLE.findall(cell))
    return SEVERAL.join(match[1] for match in matches if match)


def _usable_cells(cells: list[str], key: str, kind: str) -> list[str] | None:
    """A column as lists of names; None if it does not hold what its heading suggests."""
    if key == "geneassignment":
        return [_assigned(cell, kind) for cell in cells]
    if key in _TRANSCRIPT_LISTS:
        return list(map(_refseq_symbols, cells))
    if key in _PERHAPS_SYMBOLS:
        return ["" if is_prose(cell) else cell for cell in cells] if are_symbols(cells) else None
    return None if kind == "symbol" and are_descriptions(cells) else cells


def _joined_genes(cells: list[str], rows: Sequence[int], kind: str) -> str:
    genes: dict[str, None] = {}
    for row in rows:
        for name in names_in(cells[row]):
            name = name.removesuffix(".0") if kind == "entrez" else name
            if name not in NO_GENE and _FORMS[kind].fullmatch(name):
                genes[without_version(name)] = None
    return SEVERAL.join(genes)


def gene_columns(columns: Columns, rows_of_features: Sequence[Sequence[int]]) -> Columns:
    """For each kind of gene id, the best column that has any, with a feature's rows joined."""
    found = {}
    for kind in _HEADINGS:
        for heading in gene_headings(columns, kind):
            cells = _usable_cells(columns[heading], heading_key(heading), kind)
            # Many headings could be of several kinds, and one search rules most of those out.
            if cells is None or not re.search(rf"(?<!\w){_FORMS[kind].pattern}", "\n".join(cells)):
                continue
            joined = [_joined_genes(cells, rows, kind) for rows in rows_of_features]
            if any(joined):
                found[kind] = joined
                break
    return found


def gene_columns_by_row(columns: Columns, n_features: int) -> Columns:
    """As `gene_columns`, for columns that have one row for each feature."""
    return gene_columns(columns, [[row] for row in range(n_features)])
