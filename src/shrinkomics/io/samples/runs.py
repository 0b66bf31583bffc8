"""Merge technical replicates: the sequencing runs or lanes of one library."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from shrinkomics._utils.wording import counted, listed, quoted
from shrinkomics.errors import InputError
from shrinkomics.identity.sample_sheet import names_no_subject
from shrinkomics.io.expression import Columns, Expression
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.samples.join import merge_rows
from shrinkomics.io.samples.sample_ids import fastq_stem, repeated
from shrinkomics.io.text.headings import heading_key, names_run_ids, names_sample_ids

_RUN_ACCESSION = re.compile(r"[SED]RR\d+")
_LANE_IN_NAME = re.compile(r".+[._-](L00\d|lane[._-]?\d+|run[._-]?\d+)", re.IGNORECASE)
# A GEO sample or an SRA experiment is one library. A BioSample often serves for all replicates.
_LIBRARY_ACCESSIONS = (re.compile(r"GSM\d+"), re.compile(r"[SED]RX\d+"))
_DECLARED = "technical replicate group"
_SOURCE_HEADINGS = ("biosample", "sampleaccession", "sourcename", "commentenasample")


def _all_match(pattern: re.Pattern[str], cells: list[str]) -> bool:
    return all(map(pattern.fullmatch, cells))


def _are_runs(expression: Expression) -> bool:
    """Whether each column of the matrix is one run or lane."""
    samples, columns = expression.samples, expression.sample_data.values()
    if _all_match(_LANE_IN_NAME, samples) or any(
        list(map(fastq_stem, cells)) == samples for cells in columns
    ):
        return True
    return any(_all_match(_RUN_ACCESSION, cells) and not repeated(cells) for cells in [samples, *columns])


def _sdrf_source(columns: Columns) -> str | None:
    """An SDRF's extract or else its source, if that never spans two values of a factor."""
    factors = [cells for heading, cells in columns.items() if heading_key(heading).startswith("factorvalue")]
    heading = next((heading for heading in ("Extract Name", "Source Name") if heading in columns), None)
    if heading is None or not factors:
        return None
    sources = columns[heading]
    treatments = set(zip(*factors, strict=True))
    is_nested = len(set(zip(sources, *factors, strict=True))) == len(set(sources))
    # One source for each treatment is a name for the class, whose runs are the replicates.
    return heading if is_nested and len(set(sources)) > len(treatments) else None


def _library_column(expression: Expression) -> str | None:
    """The column that says beyond doubt which library each run is from."""
    columns = expression.sample_data
    for heading in columns:
        if heading_key(heading).removeprefix("comment") == heading_key(_DECLARED):
            return heading
    if not _are_runs(expression):
        return None
    for accession in _LIBRARY_ACCESSIONS:
        for heading, cells in columns.items():
            names_ids = names_sample_ids(heading) or names_run_ids(heading) or heading == "Experiment"
            if names_ids and _all_match(accession, cells):
                return heading
    if "sample" in columns and "fastq_1" in columns:
        return "sample"  # nf-core's rows of one sample are its lanes.
    return _sdrf_source(columns)


def _warn_of_shared_source(expression: Expression, context: ReadContext) -> None:
    for heading, cells in expression.sample_data.items():
        key = heading_key(heading)
        names_material = names_sample_ids(heading) and key.startswith(("sample", "library"))
        # SRA's `source_name` is the tissue.
        is_source = key in _SOURCE_HEADINGS and heading != "source_name"
        if (names_material or is_source) and (shared := repeated(list(filter(None, cells)))):
            context.remarks.warn(
                "related-runs",
                f"Several runs in {expression.name} share their {quoted(heading)} ({listed(shared, 3)}), and "
                "each was read as a sample. If they are not independent, name that column as `subject`, or "
                f"rename it to {quoted(_DECLARED)} to have them merged.",
            )
            return


def _combined(runs: np.ndarray, assay: str) -> np.ndarray:
    return runs.sum(axis=0) if assay == "counts" else np.ma.masked_invalid(runs).mean(axis=0).filled(np.nan)


def _merged(
    expression: Expression, heading: str, cells: list[str], assay: str, context: ReadContext
) -> Expression:
    libraries = defaultdict(list)
    for position, (library, run) in enumerate(zip(cells, expression.samples, strict=True)):
        libraries[library, "" if library else run].append(position)  # A run without a library stays alone.
    names = [library or run for library, run in libraries]
    if len(set(names)) < len(names):
        names = [expression.samples[positions[0]] for positions in libraries.values()]
    if 2 * max(map(len, libraries.values())) > len(cells) > 3 and not _are_runs(expression):
        raise InputError(
            f"The column {quoted(heading)} would merge most samples of {expression.name} into one. Give it "
            "the same value only for runs of one library, or delete it from the sample sheet."
        )
    verb = "summed" if assay == "counts" else "averaged"
    values = np.stack([_combined(expression.values[runs], assay) for runs in libraries.values()])
    context.remarks.warn(
        "merged-runs",
        f"By the column {quoted(heading)}, {expression.name} has {counted(len(cells), 'run')} of "
        f"{counted(len(names), 'sample')}. Each sample's runs were {verb}, since they are not replicates. "
        "If they are, delete from the sample sheet the columns that name each run's sample.",
    )
    sample_data = merge_rows(expression.sample_data, list(libraries.values()))
    return replace(expression, values=values, samples=names, sample_data=sample_data, sample_paths=None)


def merge_runs(expression: Expression, assay: str, context: ReadContext) -> Expression:
    """Sum counts, and average other values, over the runs that the sample data give to one library."""
    if heading := _library_column(expression):
        cells = pd.Series(expression.sample_data[heading], dtype=object)
        libraries = cells.mask(names_no_subject(cells), "").tolist()
        if repeated(list(filter(None, libraries))):
            return _merged(expression, heading, libraries, assay, context)
    if _are_runs(expression):
        _warn_of_shared_source(expression, context)
    return expression
