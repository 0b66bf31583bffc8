"""Decide which files of an archive hold the samples' values."""

import re
from collections import Counter
from pathlib import Path

from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, listed
from shrinkomics.errors import InputError
from shrinkomics.io.text.archives import Extraction, Member, extract
from shrinkomics.io.text.file_names import GEO_SAMPLE_PREFIX

_PACKED = r"(\.(gz|bz2|xz|zip))?"
_RAW_ARRAY = re.compile(rf".*\.(cel|chp|idat|gpr|pair|xys){_PACKED}", re.IGNORECASE)
_NO_VALUES = re.compile(
    r"(.*/)?(__MACOSX/.*|\.[^/]*|(readme|md5sums?|GPL[0-9]+)[^/]*|(manifest|annotations|filelist)\.txt)"
    r"|.*\.(summary|log|json|xml|html?|pdf|png|jpe?g|tiff?|md5?|h5|ba[mi]|bw|bigwig|wig|bed|bedgraph|tdf"
    rf"|(narrow|broad)peak|vcf|gtf|gff3?|fa|fasta|fq|fastq){_PACKED}",
    re.IGNORECASE,
)
# What the tools call their tables. Of a sample's several files the first of these is read.
_TOOL_FILES = [
    re.compile(rf".*{ending}{_PACKED}", re.IGNORECASE)
    for ending in (
        r"star_gene_counts\.tsv",
        r"genes\.results(\.txt)?",
        r"isoforms\.results(\.txt)?",
        r"quant\.sf(\.txt)?",
        r"abundance\.(tsv|txt)",
        r"gene_?abund\w*\.(tab|tsv|txt)",
        r"t_data\.ctab",
        r"ReadsPerGene\.out\.(tab|txt)",
    )
]
_RAW_COUNTS = re.compile(r"(?!.*(norm|[fr]pkm|[tc]pm)).*count.*", re.IGNORECASE)


def _may_hold_values(name: str) -> bool:
    return not (_NO_VALUES.fullmatch(name) or _RAW_ARRAY.fullmatch(name))


def _geo_sample(member: Member) -> str:
    prefix = GEO_SAMPLE_PREFIX.match(member.file_name)
    return prefix["accession"] if prefix else ""


def _named_like(form: re.Pattern[str], members: list[Member]) -> list[Member]:
    return [member for member in members if form.fullmatch(member.file_name)]


def _one_for_each_geo_sample(members: list[Member], archive: str) -> list[Member]:
    n_files = Counter(map(_geo_sample, members))
    kinds = [members, *(_named_like(form, members) for form in (*_TOOL_FILES, _RAW_COUNTS))]
    for kind in kinds:
        if sorted(map(_geo_sample, kind)) == sorted(n_files):
            return kind
    [(sample, _)] = n_files.most_common(1)
    names = [member.name for member in members if _geo_sample(member) == sample]
    raise InputError(
        f"{archive} has {len(names)} files for {sample} ({listed(names, 3)}), and their names do not show "
        "which to read. Unpack it and give a pattern that matches one file for each sample, "
        "as in `matrix: raw/*_genes.txt.gz`."
    )


def _choose(members: list[Member], archive: str) -> list[Member]:
    if from_geo := list(filter(_geo_sample, members)):
        return _one_for_each_geo_sample(from_geo, archive)
    return next(filter(None, (_named_like(form, members) for form in _TOOL_FILES)), members)


def _nothing_to_read(found: Extraction, archive: str) -> str:
    if arrays := list(filter(_RAW_ARRAY.fullmatch, found.unwanted)):
        return (
            f"{archive} holds raw array files ({listed(arrays, 2)}), which are not read. Give the series' "
            "accession as `geo` for its processed values, or a matrix that you made from these files."
        )
    if found.links:
        return (
            f"{archive} holds links ({listed(found.links, 2)}) in place of files. "
            "Pack the files themselves, as `tar --dereference` does."
        )
    others = f", only {listed(found.unwanted, 3)}" if found.unwanted else ""
    return f"{archive} holds no tables of values{others}. Give a matrix, or one table for each sample."


def members_with_values(path: Path, folder: Path, remarks: Remarks) -> list[Member]:
    """Unpack an archive into `folder`, and give its one matrix or its file for each sample."""
    found = extract(path, folder, _may_hold_values)
    if not found.members:
        raise InputError(_nothing_to_read(found, path.name))
    chosen = _choose(found.members, path.name)
    names = Counter(member.name for member in chosen)
    if twice := [name for name, count in names.items() if count > 1]:
        raise InputError(f"{path.name} holds {listed(twice)} more than once. Pack it again with one of each.")
    remarks.note(f"{path.name}: read {counted(len(chosen), 'file')} ({listed(names, 2)}).")
    if others := [member.name for member in found.members if member.name not in names] + found.unwanted:
        remarks.note(f"{path.name}: passed over {counted(len(others), 'other file')} ({listed(others, 3)}).")
    if found.links:
        remarks.warn(
            "skipped-files",
            f"{path.name}: passed over {counted(len(found.links), 'link')} ({listed(found.links, 3)}). "
            "If a sample is among them, pack the file itself.",
        )
    return chosen
