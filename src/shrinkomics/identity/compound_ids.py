"""Feature ids that join a gene's id and its symbol, in either order."""

import re
from dataclasses import dataclass

from shrinkomics._utils.missing import NO_GENE
from shrinkomics.identity.ids import ENSEMBL_GENE, ENTREZ_ID, LOCUS_ID, TRANSCRIPT_ID, without_version
from shrinkomics.identity.symbols import GENE_TYPE, SYMBOL, are_symbols, is_prose

# transcript|gene|Havana gene|Havana transcript|transcript name|symbol|length|...
_GENCODE_HEADER = re.compile(r"ENS[^|]+\|(?P<gene>ENS[^|]+)(\|[^|]*){3}\|(?P<symbol>[^|]*)\|[0-9]+\|.*")
_BRACKETED = re.compile(r"(\S+) ?\((\S+)\)")
# Symbols may hold these marks themselves, so they divide an id only beside an Ensembl id.
_MARKS = r"[_:;,/ -]+"
_ENSEMBL_FIRST = re.compile(rf"(?P<id>(?>{ENSEMBL_GENE.pattern})){_MARKS}(?!at$)(?P<name>.+)")
_ENSEMBL_LAST = re.compile(rf"(?!gene[:-])(?P<name>.+?){_MARKS}(?P<id>{ENSEMBL_GENE.pattern})")
_SERIAL_NUMBER = re.compile(r"[0-9]{5}")
# StringTie leaves the genes that it discovers, which may be most, without a symbol.
_LEAST_SHARE = 0.1


@dataclass(frozen=True)
class GeneNames:
    symbol: str = ""
    entrez: str = ""
    ensembl: str = ""


def _parts(identifier: str) -> list[str]:
    if header := _GENCODE_HEADER.fullmatch(identifier):
        return [header["gene"], header["symbol"]]
    if "|" in identifier:
        return [part.strip() for part in identifier.split("|")]
    if pair := _BRACKETED.fullmatch(identifier):
        return list(pair.groups())
    if "ENS" in identifier and (
        pair := _ENSEMBL_FIRST.fullmatch(identifier) or _ENSEMBL_LAST.fullmatch(identifier)
    ):
        return [pair["id"], pair["name"]]
    return [identifier]


def _may_be_symbol(part: str) -> bool:
    is_other = any(form.fullmatch(part) for form in (LOCUS_ID, TRANSCRIPT_ID, GENE_TYPE))
    return part not in NO_GENE and any(map(str.isalpha, part)) and not is_other and not is_prose(part)


def _symbol_among(parts: list[str]) -> str:
    """The one part that can be a symbol, by ever stricter tests; none if that stays open."""
    possible = set(filter(_may_be_symbol, parts))
    well_formed = set(filter(SYMBOL.fullmatch, possible))
    unlike_ids = {part for part in well_formed if not _SERIAL_NUMBER.search(part)}
    return next((names.pop() for names in (possible, well_formed, unlike_ids) if len(names) == 1), "")


def _gene_names(parts: list[str]) -> GeneNames:
    ensembl = next(filter(ENSEMBL_GENE.fullmatch, parts), "")
    numbers = list(filter(ENTREZ_ID.fullmatch, parts))
    # Anywhere but beside a symbol, a number may as well be a length or an exon's.
    is_entrez = len(parts) == 2 and len(numbers) == 1 and not any(map(LOCUS_ID.fullmatch, parts))
    return GeneNames(_symbol_among(parts), numbers[0] if is_entrez else "", without_version(ensembl))


def split_compound_ids(ids: list[str]) -> list[GeneNames] | None:
    """What each id says about its gene, or None if these are not compound ids.

    >>> [gene.symbol for gene in split_compound_ids(["ENSG00000141510|TP53", "MYC|4609", "MSTRG.7"])]
    ['TP53', 'MYC', '']
    """
    divided = list(map(_parts, ids))
    if sum(len(parts) > 1 for parts in divided) < _LEAST_SHARE * len(ids):
        return None
    genes = list(map(_gene_names, divided))
    symbols = [gene.symbol for gene, parts in zip(genes, divided, strict=True) if len(parts) > 1]
    return genes if are_symbols(symbols) else None
