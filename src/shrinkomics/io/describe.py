"""The text of `shrinkomics inspect`: samples, their columns, the scale and a config block."""

from collections import Counter

from shrinkomics._utils.wording import counted, listed, printable
from shrinkomics.io.download.downloader import Downloader
from shrinkomics.io.expression import Columns
from shrinkomics.io.proposal.choices import Choices
from shrinkomics.io.proposal.config_file import config_lines
from shrinkomics.io.proposal.inspection import Inspection, has_sample_data
from shrinkomics.io.proposal.propose import Proposal, propose_config

_LEVELS_SHOWN = 12


def _column_lines(columns: Columns) -> list[str]:
    if not has_sample_data(columns):
        return ["Sample columns: none; give a sample sheet to see its columns."]
    lines = ["Sample columns:"]
    for name, cells in columns.items():
        counts = Counter(cells)
        empty = counts.pop("", 0)
        if len(counts) > _LEVELS_SHOWN or (len(counts) == len(cells) > 1):
            levels = f"{len(counts):,} different values, such as {listed(list(counts)[:3])}"
        else:
            levels = ", ".join(f"{level[:100]} ({count})" for level, count in counts.most_common())
        lines.append(f"  {name}: {levels}" + (f"; {empty} empty" if empty else ""))
    return lines


def summary_lines(inspection: Inspection) -> list[str]:
    """What was read, and what was noticed on the way."""
    size = f"{inspection.name}: {counted(len(inspection.samples), 'sample')}"
    lines = [size]
    if inspection.features is not None:
        lines = [
            f"{size}, {counted(len(inspection.features), 'feature')}",
            f"Samples: {listed(inspection.samples)}",
            f"Features: {listed(inspection.features)}",
        ]
    return [
        *lines,
        f"Scale: {inspection.scale}",
        *(f"Note: {note}" for note in inspection.remarks.notes),
        *(f"Warning: {warning}" for warning in inspection.remarks.warnings),
    ]


def describe_proposal(proposal: Proposal) -> str:
    reasons = proposal.block.reasons
    if proposal.run_error:
        reasons = [*reasons, f"Not ready to run: {proposal.run_error}"]
    lines = [
        *summary_lines(proposal.inspection),
        "",
        *_column_lines(proposal.inspection.columns),
        "",
        *reasons,
        "",
        "Config block:",
        *config_lines(proposal.name, proposal.block.settings),
    ]
    return "\n".join(map(printable, lines))


def describe_dataset(
    target: str,
    downloader: Downloader,
    *,
    platform: str | None = None,
    samples: str | None = None,
    group: str | None = None,
    **reading_options: object,
) -> str:
    """Describe an accession, file, glob or URL, as `shrinkomics inspect` does.

    Parameters
    ----------
    target : str
        A GSE or GDS accession, a GEO file, a matrix, a glob of per-sample files, or a matrix's URL.
    downloader : Downloader
        The cache for whatever has to be fetched.
    platform : str, optional
        The GPL accession, to take one of a series' platforms.
    samples : str, optional
        A sample sheet, a CLS file, or the GSE accession that describes the samples.
    group : str, optional
        The sample column that holds the classes. By default the likeliest.
    **reading_options
        Other keys of `shrinkomics.source.DataSource`, such as `decimal` or `sheet`.

    Returns
    -------
    str
        Lines on the samples, the features, the scale and the sample columns, then the config that
        `shrinkomics run` would write for `target`, with the reasons for its choices.

    Examples
    --------
    With the example data, from the top folder of a clone:

    >>> from shrinkomics.io import Downloader, describe_dataset
    >>> text = describe_dataset("resources/lymphoblastoid.counts.tsv.gz", Downloader())
    >>> [line for line in text.splitlines() if line.startswith("Scale")]
    ['Scale: whole numbers, like counts (0 to 285004)']
    """
    source_keys = {"platform": platform, "samples": samples and str(samples), **reading_options}
    return describe_proposal(propose_config(target, downloader, Choices(group=group), source_keys))
