"""Recognise gene and transcript ids and summary rows, and strip an id's version."""

import re
from collections.abc import Iterable

from shrinkomics._utils.missing import NO_GENE

SEVERAL = "///"
"""Joins the genes of a feature that has several."""

ENSEMBL_GENE = re.compile(r"ENS[A-Z]*G[0-9]{6,}(\.[0-9]+(_[0-9]+(?![0-9A-Za-z]))?)?(_PAR_Y)?")
ENTREZ_ID = re.compile(r"[0-9]+")
TRANSCRIPT_ID = re.compile(
    r"(transcript:|rna-)?(ENS[A-Z]*T[0-9]{6,}|[NX][MR]_[0-9]+|FBtr[0-9]+|TCONS_[0-9]+|uc[0-9]{3}[a-z]{3}"
    r"|M?STRG\.[0-9]+\.[0-9]+|AT[1-5CM]G[0-9]{5}\.[0-9]+|TRINITY_\w+_i[0-9]+)([._|].*)?"
)
LOCUS_ID = re.compile(
    r"(ENS[A-Z]*|OTT[A-Z]+|FBgn|WBGene|XLOC_|M?STRG\.|AT[1-5CM]G|HGNC:|MGI:)[0-9][0-9._]*(PAR_Y)?|gene[:-].+"
)
"""The ids that databases and assemblers give a gene, some of which could pass for symbols."""
GFF_PREFIX = re.compile(r"^(gene|transcript|rna)[:-]")
"""What the GFF3 files of Ensembl and NCBI put before an id."""
# GENCODE's files for GRCh37 add a second number to the version.
_VERSIONED = re.compile(r"(ENS[A-Z]*[0-9]{6,})\.[0-9]+(_[0-9]+)?", re.IGNORECASE)
_ACCESSION = re.compile(r"(?<![a-z0-9])(ens[a-z]*[0-9]{6,}(?![a-z0-9])|[nx][mr]_[0-9]+(?=(\.[0-9]+)?(\||$)))")

# HTSeq-count's and STAR's tallies of the reads that went to no gene.
SUMMARY_ROW = re.compile(
    r"(__)?(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)"
    r"|N_(unmapped|multimapping|noFeature|ambiguous)"
    r"|REV__.+"  # MaxQuant's decoys
)
# What people add below a table.
TOTAL_ROW = re.compile(r"((grand|column) )?totals?:?|[Ss]um|Summe|Gesamt|mean|average", re.IGNORECASE)


def without_version(identifier: str) -> str:
    match = "." in identifier and _VERSIONED.fullmatch(identifier)
    return match[1] if match else identifier


def loose_id(identifier: str) -> str:
    """An id without what may differ between two files.

    That is letter case, a GFF3 prefix, and the version and names around an Ensembl or RefSeq accession.

    >>> loose_id("ENST00000269305.9|ENSG00000141510.18|TP53"), loose_id("rna-NM_000546.6")
    ('enst00000269305', 'nm_000546')
    """
    folded = identifier.casefold()
    accession = _ACCESSION.search(folded)
    return accession[1] if accession else GFF_PREFIX.sub("", folded)


def mostly(form: re.Pattern[str], cells: Iterable[str]) -> bool:
    """Whether more than half of the cells that name a gene start with a name of this form."""
    names = [cell.split(SEVERAL)[0].strip() for cell in cells if cell not in NO_GENE]
    return 2 * sum(bool(form.fullmatch(name)) for name in names) > len(names)
