"""Read the genes and transcripts of a GTF or GFF3 file, as Ensembl, GENCODE, NCBI and UCSC write them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from urllib.parse import unquote

from shrinkomics.errors import InputError
from shrinkomics.identity.ids import ENSEMBL_GENE, GFF_PREFIX
from shrinkomics.io.expression import Columns
from shrinkomics.io.text.excel import is_workbook
from shrinkomics.io.text.lines import read_lines

_N_FIELDS = 9
_RECORD = re.compile(r"([^\t]*\t){3}[0-9]+\t[0-9]+\t[^\t]*\t[-+.?]\t[012.]\t.*")
_NOT_A_RECORD = ("#", "track ", "browser ")
# Nine lines in ten are parts of transcripts, which say nothing new and are not parsed.
_PARTS = frozenset(
    {"exon", "CDS", "UTR", "five_prime_UTR", "three_prime_UTR", "start_codon", "stop_codon"}
    | {"biological_region", "region", "match", "cDNA_match"}
)
_GFF3_START = re.compile(r"[\w-]+=")
_GTF_KEYS = "gene_id|transcript_id|gene_name|gene_symbol|ref_gene_name|gene|locus_tag"
_GTF_ATTRIBUTE = re.compile(rf'(?:^|; *)({_GTF_KEYS}) +"?([^";]*)')
_GFF3_ATTRIBUTE = re.compile(rf"(?:^|; *)(ID|Parent|Name|geneID|{_GTF_KEYS})=([^;]*)")
_GTF_TRANSCRIPT = re.compile(r"transcript_id +[^;]+;")
_SYMBOL_KEYS = ("gene_name", "gene_symbol", "gene", "ref_gene_name")
_ENTREZ_REFERENCE = re.compile(r"GeneID:([0-9]+)")


@dataclass(slots=True)
class _Gene:
    id: str
    symbol: str = ""
    entrez: str = ""
    locus_tag: str = ""


@dataclass
class _GeneModels:
    """Genes and transcripts under the names by which the file's lines refer to each other."""

    genes: dict[str, _Gene] = field(default_factory=dict)
    transcripts: list[tuple[str, str]] = field(default_factory=list)  # id, and the gene or RNA above it
    parents: dict[str, str] = field(default_factory=dict)  # of RNAs: a miRNA is below its precursor

    def describe(self, key: str, gene_id: str, attributes: dict[str, str], text: str) -> _Gene:
        """Add what one line says about a gene to what earlier lines said."""
        gene = self.genes.setdefault(key, _Gene(gene_id))
        if not gene.symbol:
            gene.symbol = next(filter(None, map(attributes.get, _SYMBOL_KEYS)), "")
        if not gene.entrez and (reference := _ENTREZ_REFERENCE.search(text)):
            gene.entrez = reference[1]
        gene.locus_tag = gene.locus_tag or attributes.get("locus_tag", "")
        return gene

    def add_gtf(self, text: str) -> None:
        attributes = dict(_GTF_ATTRIBUTE.findall(text))
        if gene_id := attributes.get("gene_id"):
            self.describe(gene_id, gene_id, attributes, text)
            if transcript_id := attributes.get("transcript_id"):
                self.transcripts.append((transcript_id, gene_id))

    def add_gff3(self, kind: str, text: str) -> None:
        attributes = {key: unquote(value) for key, value in _GFF3_ATTRIBUTE.findall(text)}
        key = attributes.get("ID", "")
        plain_id = GFF_PREFIX.sub("", key)
        parent = attributes.get("Parent", "").partition(",")[0]
        if not key:
            return
        if not parent and kind.endswith("gene"):
            gene = self.describe(key, attributes.get("gene_id", plain_id), attributes, text)
            gene.symbol = gene.symbol or attributes.get("Name", "")
            return
        if not parent and (parent := attributes.get("geneID") or attributes.get("gene_id", "")):
            self.describe(parent, parent, attributes, text)  # gffread writes no lines for genes.
        if parent:
            self.parents[key] = parent
            self.transcripts.append((attributes.get("transcript_id", plain_id), parent))

    def columns(self) -> Columns:
        """A row for each gene, and one for each transcript."""
        # NCBI lists a gene again, under a new id, for each alternative sequence that it lies on.
        first_copies = {gene.entrez: gene for gene in reversed(self.genes.values()) if gene.entrez}
        rows = [("", gene) for gene in self.genes.values()]
        for transcript, parent in dict.fromkeys(self.transcripts):
            if gene := self.genes.get(parent) or self.genes.get(self.parents.get(parent, "")):
                rows.append((transcript, first_copies.get(gene.entrez, gene)))
        return {
            "gene_id": [gene.id for _, gene in rows],
            "transcript_id": [transcript for transcript, _ in rows],
            # GENCODE repeats the id where a gene has no symbol.
            "symbol": ["" if ENSEMBL_GENE.fullmatch(gene.symbol) else gene.symbol for _, gene in rows],
            "entrez": [gene.entrez for _, gene in rows],
            "locus_tag": [gene.locus_tag for _, gene in rows],
        }


def _records(path: Path) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(read_lines(path, lenient=True), 1):
        if not line.startswith(_NOT_A_RECORD):
            if line and not line.isspace():
                yield number, line
        elif line.startswith("##FASTA"):
            return


def is_gtf(path: Path) -> bool:
    """Whether a file is GTF or GFF3."""
    if is_workbook(path):
        return False
    _, first = next(_records(path), (0, ""))
    return bool(_RECORD.fullmatch(first))


@lru_cache(maxsize=1)
def _read(path: Path, _size: int, _changed: int) -> Columns:
    models = _GeneModels()
    current_transcript = None
    for number, line in _records(path):
        # Some GTF files have exons only, so the first line of each transcript is read whatever it is.
        if current_transcript and current_transcript in line:
            continue
        fields = line.split("\t", _N_FIELDS - 1)
        if len(fields) < _N_FIELDS:
            raise InputError(
                f"{path.name}, line {number}, lacks some of the {_N_FIELDS} tab-separated fields of GTF and "
                "GFF3. Correct or delete that line; if it is the last, the file may be cut short."
            )
        _, _, kind, *_, text = fields
        if not _GFF3_START.match(text):
            models.add_gtf(text)
            transcript = _GTF_TRANSCRIPT.search(text)
            # NCBI's genes all have the transcript "".
            current_transcript = transcript[0] if transcript and '""' not in transcript[0] else None
        elif kind not in _PARTS:
            models.add_gff3(kind, text)
    if not models.genes:
        raise InputError(
            f"{path.name} describes no genes: no line has a `gene_id`, or is a gene with an `ID`. "
            "Give the GTF or GFF3 file that the reads were counted against."
        )
    return models.columns()


def read_gtf(path: Path) -> Columns:
    """The columns `gene_id`, `transcript_id`, `symbol`, `entrez` and `locus_tag`, not to be changed.

    The last result is kept, since summing transcripts and naming genes may both ask for a large file.
    """
    status = path.stat()
    return _read(path.resolve(), status.st_size, status.st_ctime_ns)
