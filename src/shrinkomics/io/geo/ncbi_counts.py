"""The counts that NCBI computes for an RNA-Seq series."""

from dataclasses import replace

from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, listed
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression, take_rows
from shrinkomics.io.geo.attributes import Attributes
from shrinkomics.io.geo.series import Series


def _is_counted(sample: Attributes) -> bool:
    """Whether NCBI sets out to count such a sample. A series may also hold ChIP-Seq, or mice."""
    stated = dict(sample)
    is_human = stated.get("organism_ch1", "Homo sapiens") == "Homo sapiens"
    return is_human and stated.get("library_strategy", "RNA-Seq") == "RNA-Seq"


def _warn_of_lost(lost: list[str], series: Series, remarks: Remarks) -> None:
    if failed := [sample for sample in lost if _is_counted(series.samples[sample])]:
        remarks.warn(
            "samples-without-values",
            f"NCBI's counts leave out {counted(len(failed), 'sample')} of the series ({listed(failed, 20)}), "
            "as happens when a run aligns poorly or fails.",
        )
    if other := [sample for sample in lost if sample not in failed]:
        remarks.warn(
            "samples-without-values",
            f"NCBI's counts are for human RNA-Seq, so they leave out {counted(len(other), 'sample')} of "
            f"another kind ({listed(other, 20)}).",
        )


def counts_of_series(counts: Expression, series: Series, remarks: Remarks) -> Expression:
    """The samples of `series`, with its columns; one table of counts serves all platforms."""
    lost = [sample for sample in series.samples if sample not in counts.samples]
    in_series = [i for i, sample in enumerate(counts.samples) if sample in series.samples]
    if not in_series:
        raise InputError(f"{counts.name} has none of the samples of {series.name}. Try another `platform`.")
    if len(in_series) < len(counts.samples):
        counts = counts.take_samples(in_series)
    _warn_of_lost(lost, series, remarks)
    rows = {sample: row for row, sample in enumerate(series.samples)}
    sample_data = take_rows(series.columns, [rows[sample] for sample in counts.samples])
    if len(series.platforms) > 1 and len(sequencers := sorted(set(sample_data["platform"]))) > 1:
        remarks.note(
            f"The samples were sequenced on {len(sequencers)} platforms ({', '.join(sequencers)}) and are "
            "analysed together. `covariates: [platform]` adjusts for that; `platform` selects one."
        )
    return replace(counts, sample_data=sample_data, assay="counts", assay_is_hint=False, lost_samples=lost)
