"""Log transformation and normalisation of arrays and of RNA-Seq abundances such as TPM."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.arrays import GAPS_LAYER, Array, gene_blocks
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, listed
from shrinkomics.preprocess import AbundanceSamples, ArraySamples, looks_unlogged
from shrinkomics.preprocess.arrays import (
    MAX_MISSING_SHARE,
    Columns,
    align_on_complete_genes,
    log2_intensities,
)
from shrinkomics.preprocess.levels import compare_levels
from shrinkomics.preprocess.logs import log_offset
from shrinkomics.records.data import ReadingRecord
from shrinkomics.registry import RELATIVE_SCALES, SCALES
from shrinkomics.settings import Preprocess

_FEWEST_COMPLETE_GENES = 50  # Fewer, or under a tenth of all, do not represent an array.
# A smaller panel is chosen for genes that change, so a shift in its level may be real.
_FEWEST_GENES_TO_NORMALIZE = 200
# Mass spectrometry misses even abundant proteins in some runs.
_MOST_PROTEINS_MISSING = 0.4


@dataclass(frozen=True)
class Preprocessed:
    """The genes that `keep` marks, and what was done to them; the fields are `PreparationRecord`'s."""

    data: AnnData
    keep: Array
    log: bool = False
    normalize: str = "none"
    filter: bool = False
    log2_per_unit: float = 1.0
    gaps: int = 0
    log_offset: float | None = None


def prepare_arrays(
    values: Array,
    varying: Array,
    sheet: pd.DataFrame,
    settings: Preprocess,
    reading: ReadingRecord,
    remarks: Remarks,
) -> Preprocessed:
    # Dudoit's recipe takes its own log.
    log = settings.normalize != "dudoit" and _decide_log(values, settings, reading, remarks)
    if log and len(empty := sheet.index[~(values > 0).any(axis=1)]):
        raise ValueError(
            f"{listed(empty)} has no value above 0, and so no logarithm. Leave it out with `exclude` or, if "
            "the values are logs already, set `preprocess: {log: false}`."
        )
    normalize = _decide_normalization(values, log, settings, reading.scale, remarks)
    max_missing = _MOST_PROTEINS_MISSING if reading.scale == "protein_intensities" else MAX_MISSING_SHARE
    samples = ArraySamples(values, log=log, normalize=normalize, max_missing=max_missing)
    reference = samples.learn(np.arange(len(values)))
    columns, keep = samples.normalized(reference), varying & reference.keep
    if log and (undetected := int(np.count_nonzero(values <= 0))):
        floor = reference.floor if reference.normalized_floor is None else reference.normalized_floor
        detected = np.concatenate(
            [(columns(block) > floor).any(axis=0) for block in gene_blocks(*values.shape)]
        )
        note = f"{counted(undetected, 'value')} of 0 or less took one floor value for all arrays."
        if reference.normalized_floor is not None:
            note += " After normalising, so did values too faint for some array to detect."
        if never := int((keep & ~detected).sum()):
            note += f" Set aside: {counted(never, 'gene')} never above it."
        remarks.note(note)
        keep &= detected
    done = Preprocessed(
        _normalized(columns, values, keep, sheet, remarks, max_missing),
        keep,
        log=log,
        normalize=normalize,
        log2_per_unit=samples.log2_per_unit(reference),
    )
    return _allow_for_missing(done, values, remarks, reference.normalized_floor)


def prepare_abundances(
    values: Array,
    varying: Array,
    sheet: pd.DataFrame,
    codes: Array,
    settings: Preprocess,
    reading: ReadingRecord,
    remarks: Remarks,
) -> Preprocessed:
    log = _are_unlogged(values, reading)
    if log and settings.log is False:
        remarks.warn(
            "ignored-setting",
            "`log` is false, but abundances are always analysed as logs. Remove the setting.",
        )
    elif settings.log is True and not log:
        remarks.warn("log-setting", "`log` is true, but the values look logged. Check the setting.")
        log = True
    offset = None if log else log_offset(values)
    if len(empty := sheet.index[~(values > (0 if log else np.nanmin(values))).any(axis=1)]):
        raise ValueError(f"no gene is detected in {listed(empty)}. Leave it out with `exclude`.")
    normalize = "tmm" if settings.normalize == "auto" else settings.normalize
    samples = AbundanceSamples(values, log_offset=offset, normalize=normalize, filter=settings.filter)
    reference = samples.learn(np.arange(len(values)), codes)
    keep = varying & reference.keep
    if settings.filter:
        removed = int((varying & reference.logs.keep & ~keep).sum())
        remarks.note(
            f"The expression filter removed {counted(removed, 'gene')} with an abundance of "
            f"{reference.cutoff:.2g} in too few samples."
        )
    steps = "The samples were scaled by TMM, and " if normalize == "tmm" else "Of each abundance x, "
    remarks.note(("" if log else "The file's logs were undone. ") + f"{steps}log₂(x + 1) was taken.")
    data = _normalized(samples.normalized(reference), values, keep, sheet, remarks)
    if normalize == "none" and (levels := compare_levels(data.X)).differ:
        _warn_of_levels(levels.widest_gap, remarks)
    done = Preprocessed(
        data,
        keep,
        log=log,
        normalize=normalize,
        filter=settings.filter,
        log2_per_unit=samples.log2_per_unit(reference),
        log_offset=offset,
    )
    return _allow_for_missing(done, values, remarks)


def _are_unlogged(values: Array, reading: ReadingRecord) -> bool:
    """Unless the scale is certain, only the samples analysed count: a series may mix both kinds."""
    if reading.scale and (reading.scale_stated or reading.scale == "ratios"):
        return not SCALES[reading.scale].logged
    return looks_unlogged(values)


def _decide_log(values: Array, settings: Preprocess, reading: ReadingRecord, remarks: Remarks) -> bool:
    """Whether to take log₂ of array values before normalising them."""
    unlogged = _are_unlogged(values, reading)
    if settings.log == "auto":
        action = "unlogged, so log₂ was taken" if unlogged else "logged already, so no log was taken"
        remarks.note(f"The values {'are' if reading.scale_stated else 'looked'} {action}.")
        return unlogged
    if settings.log:
        remarks.note("log₂ was taken.")
    if settings.log != unlogged:
        log, look = str(settings.log).lower(), "unlogged" if unlogged else "logged"
        remarks.warn("log-setting", f"`log` is {log}, but the values look {look}. Check the setting.")
    return settings.log


def _decide_normalization(
    values: Array, log: bool, settings: Preprocess, scale: str | None, remarks: Remarks
) -> str:
    if settings.normalize not in ("auto", "none"):
        return settings.normalize
    # Levels are compared as logs even if the user wants none taken.
    needs_logs = log or (looks_unlogged(values) and (values > 0).any(axis=1).all())
    logs = log2_intensities(values) if needs_logs else values
    levels = compare_levels(logs, ratios=scale in RELATIVE_SCALES)
    if not levels.differ:
        return "none"
    if settings.normalize == "none":
        _warn_of_levels(levels.widest_gap, remarks)
        return "none"
    if scale == "z_scores" or values.shape[1] < _FEWEST_GENES_TO_NORMALIZE:
        why = (
            "normalising distorts z-scores"
            if scale == "z_scores"
            else "among so few features that may be real"
        )
        remarks.warn(
            "not-normalised",
            f"{_levels_differ(levels.widest_gap)}, but {why}, so they were not normalised. If it is "
            "technical, set `preprocess: {normalize: quantile}`.",
        )
        return "none"
    remarks.note(
        f"{_levels_differ(levels.widest_gap)}, so they were quantile-normalised. If that difference is real, "
        "set `preprocess: {normalize: none}`."
    )
    return "quantile"


def _levels_differ(gap: float) -> str:
    return f"The samples' overall levels differ, by up to {gap:.2g} on the log scale"


def _warn_of_levels(gap: float, remarks: Remarks) -> None:
    remarks.warn(
        "not-normalised",
        f"{_levels_differ(gap)}, but `normalize` is none. If the classes differ in level, every gene will "
        "seem to change. Unless that difference is real, remove `normalize`.",
    )


def _normalized(
    columns: Columns,
    values: Array,
    keep: Array,
    sheet: pd.DataFrame,
    remarks: Remarks,
    max_missing: float = MAX_MISSING_SHARE,
) -> AnnData:
    """The normalised values of the genes kept, with a layer that marks any missing values."""
    if keep.sum() < 2:
        raise ValueError(
            f"fewer than 2 genes vary and are present in {1 - max_missing:.0%} of the samples. Leave out "
            "samples that are mostly empty."
        )
    missing = np.isnan(values)
    if missing.any():
        remarks.note(
            f"{counted(int(missing.sum()), 'value')} missing. Genes missing in over {max_missing:.0%} of the "
            "samples were set aside, and the others are tested on their observed values. In figures and "
            "classifiers, the gene's mean replaces a missing value."
        )
    genes = np.flatnonzero(keep)
    normalized = np.empty((len(values), len(genes)))
    for block in gene_blocks(*normalized.shape):
        normalized[:, block] = columns(genes[block])
    gaps = missing[:, keep]
    return AnnData(normalized, obs=sheet, layers={GAPS_LAYER: gaps} if gaps.any() else {})


def _allow_for_missing(
    done: Preprocessed, values: Array, remarks: Remarks, floor: float | None = None
) -> Preprocessed:
    """Count the missing values and, if they could bias the normalisation, redo it on the complete genes."""
    data = done.data
    gaps = data.layers.get(GAPS_LAYER, np.zeros(data.shape, dtype=bool))
    done = replace(done, gaps=int(gaps.sum()))
    if done.normalize in ("none", "tmm") or not np.isnan(values).any():
        return done
    complete = np.count_nonzero(~gaps.any(axis=0))
    if complete < max(_FEWEST_COMPLETE_GENES, data.n_vars / 10):
        remarks.warn(
            "few-complete-genes",
            f"Only {counted(int(complete), 'gene')} had no missing value, so each array was normalised on "
            "the genes it has. If one class lacks more of the faint genes, its other genes will seem lower.",
        )
        return done
    method = "quantile" if done.normalize == "quantile" else "standardize"
    aligned, unit = align_on_complete_genes(data.X, gaps, method)
    if floor is not None and (undetected := (floor >= data.X) & ~gaps).any():
        # Aligning gives each array a floor of its own again.
        aligned = np.maximum(aligned, aligned[undetected].max())
    data.X = aligned
    return replace(done, log2_per_unit=done.log2_per_unit * unit)
