"""Read the Gene Ontology Consortium's annotation files (GAF)."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, quoted
from shrinkomics.io.sets.collection import GO_ID, Collection
from shrinkomics.io.text.rows import without_quotes

_DATE = re.compile(r"!.*generated.*?(\d{4}-\d\d-\d\d)", re.IGNORECASE)
_ID, _SYMBOL, _QUALIFIER, _TERM, _ASPECT, _SYNONYMS = 1, 2, 3, 4, 8, 10


def is_gaf_line(cells: Sequence[str]) -> bool:
    return (
        len(cells) > _SYNONYMS and bool(GO_ID.fullmatch(cells[_TERM])) and cells[_ASPECT] in ("P", "F", "C")
    )


def read_gaf(lines: Iterable[str], file: str, remarks: Remarks) -> Collection:
    """Genes go by their symbols, with their ids and then their synonyms as other names."""
    terms: dict[str, dict[str, None]] = {}
    described: dict[tuple[str, str, str], None] = {}
    release, skipped = "", []
    for line in lines:
        cells = list(map(without_quotes if '"' in line else str.strip, line.split("\t")))
        if cells[0].startswith("!"):
            release = release or (date[1] if (date := _DATE.match(cells[0])) else "")
        elif not is_gaf_line(cells):
            if any(map(GO_ID.fullmatch, cells)):  # Headings and titles have none.
                skipped.append(" ".join(cells))
        elif "NOT" not in cells[_QUALIFIER].upper().split("|"):
            gene = cells[_SYMBOL] or cells[_ID]
            terms.setdefault(cells[_TERM], {})[gene] = None
            described[gene, cells[_ID], cells[_SYNONYMS]] = None
    if skipped:
        remarks.warn(
            "skipped-annotations",
            f"{file}: left out {counted(len(skipped), 'line')} with a GO id but not the columns of a GAF, "
            f"such as {quoted(skipped[0])}. Check for a line break inside a row, or a file cut short.",
        )
    names: dict[str, dict[str, None]] = {gene: {gene: None} for gene, _, _ in described}
    for gene, own_id, synonyms in described:
        # RGD's ids are bare numbers, which would pass for Entrez ids.
        names[gene] |= dict.fromkeys(name for name in (own_id, *synonyms.split("|")) if not name.isdecimal())
    owners = Counter(name for own in names.values() for name in own)
    other_names = {
        gene: [name for name in own if name and name != gene and owners[name] == 1]
        for gene, own in names.items()
    }
    return Collection({term: list(genes) for term, genes in terms.items()}, {}, other_names, True, release)
