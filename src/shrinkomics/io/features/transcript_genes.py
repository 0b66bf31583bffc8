"""Tell whether features are transcripts, and find each one's gene in the annotation."""

import re

from shrinkomics._utils.missing import NO_GENE
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, listed
from shrinkomics.identity.ids import ENSEMBL_GENE, TRANSCRIPT_ID, mostly, without_version
from shrinkomics.io.expression import Expression
from shrinkomics.io.features.annotation import Annotation, subsample
from shrinkomics.io.features.gene_columns import gene_headings, names_genes
from shrinkomics.io.text.headings import heading_key

_TRANSCRIPT_HEADING = re.compile(r"(ensembl)?(transcript|tx|isoform)s?(stable)?(id|name)?(version)?|targetid")
_ISOFORM_ENDING = re.compile(r"[._-]([A-Za-z]{0,4}[0-9]+|R[A-Z]+|mRNA)")  # .1, _i1, -201, _T001, -RA


def _names_transcripts(heading: str) -> bool:
    return bool(_TRANSCRIPT_HEADING.fullmatch(heading_key(heading)))


def has_transcripts(expression: Expression) -> bool:
    """Whether the matrix itself shows that its features are transcripts."""
    ids = subsample(expression.features)
    says_so = expression.has_transcript_ids or _names_transcripts(expression.id_heading)
    return mostly(TRANSCRIPT_ID, ids) or (says_so and not mostly(ENSEMBL_GENE, ids))


def _gene_heading(annotation: Annotation) -> str | None:
    """The column of genes: by an id if there is one, since many genes have no symbol."""
    if names_genes(annotation.id_heading):
        return None
    possible = [
        heading
        for heading in annotation.columns
        if annotation.may_name_genes(heading) and not _names_transcripts(heading)
    ]
    by_content = [
        heading for heading in possible if mostly(ENSEMBL_GENE, subsample(annotation.columns[heading]))
    ]
    ranked = gene_headings(possible, "ensembl") + by_content + list(filter(names_genes, possible)) + possible
    return next(iter(ranked), None)


def _extend_their_genes(transcripts: list[str], genes: list[str]) -> bool:
    """Whether most ids are their gene's with an isoform's ending, and some genes have several."""
    pairs = set(zip(transcripts, genes, strict=True))
    n_extended = sum(
        transcript.startswith(gene) and bool(_ISOFORM_ENDING.fullmatch(transcript.removeprefix(gene)))
        for transcript, gene in pairs
    )
    return 2 * n_extended > len(pairs) > len(set(genes))


def genes_of_transcripts(
    expression: Expression, annotation: Annotation, remarks: Remarks
) -> list[str] | None:
    """Each feature's gene, empty if it has none; None unless the annotation maps transcripts to genes."""
    heading = _gene_heading(annotation)
    if heading is None:
        return None
    cells = annotation.columns[heading]
    if not (
        has_transcripts(expression)
        or _names_transcripts(annotation.id_heading)
        or _extend_their_genes(annotation.columns[annotation.id_heading], cells)
    ):
        return None
    genes, ambiguous = [], []
    for transcript, rows in zip(expression.features, annotation.rows_of_features, strict=True):
        named = [cells[row] for row in rows if cells[row] not in NO_GENE]
        genes.append(named[0] if named else "")
        if len(named) > 1 and len(set(map(without_version, named))) > 1:
            ambiguous.append(transcript)
    if ambiguous:
        remarks.warn(
            "transcripts",
            f"{annotation.name} gives {counted(len(ambiguous), 'transcript')} more than one gene "
            f"({listed(ambiguous, 3)}); the first was used.",
        )
    return genes if any(genes) else None
