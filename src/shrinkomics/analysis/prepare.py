"""Sample selection, gene filtering and normalisation of a data set."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, listed
from shrinkomics.analysis.design.classes import choose_samples, sheet_name
from shrinkomics.analysis.log_values import Preprocessed, prepare_abundances, prepare_arrays
from shrinkomics.errors import InputError, blaming
from shrinkomics.identity.sample_sheet import is_missing
from shrinkomics.preprocess import effective_library_sizes, expression_filter, log_cpm
from shrinkomics.preprocess.logs import as_log2
from shrinkomics.records.data import PreparationRecord, ReadingRecord, SetAside
from shrinkomics.registry import SCALES
from shrinkomics.settings import Contrast, Preparation, Preprocess


def prepare(
    data: AnnData, settings: Preparation, contrasts: Iterable[Contrast] = (), threads: int = 1
) -> AnnData:
    """The chosen samples and usable genes: normalised log values, or counts with a `log_cpm` layer.

    `raw` keeps every feature as it was read, because classification must learn its own filter and
    normalisation inside each split. `uns["record"]` says what was done. The expression filter keeps the
    genes of the smallest class, or of the smallest cell that the `contrasts` compare.
    """
    reading = ReadingRecord.of(data)
    remarks = Remarks(list(reading.notes), list(reading.warnings))
    if reading.scale:
        remarks.note(f"The values were taken as {SCALES[reading.scale].description}: {reading.scale_signs}.")
    if reading.scale == "z_scores":
        remarks.warn(
            "z-scores",
            f"The genes of {reading.matrix_name} are standardised to z-scores, so the sizes of their changes "
            "are in standard deviations, and are not fold changes. For those, give the values from before.",
        )
    group = settings.group if isinstance(settings.group, str) else settings.group.column
    contrasts = list(contrasts)
    tested = [name for contrast in contrasts for name in contrast.columns]
    reading.refuse_cell_columns([group, settings.subject, *settings.keep, *tested])
    sheet = choose_samples(data.obs, settings, reading.samples_name, remarks)
    as_read = data.X if len(sheet) == data.n_obs else data.X[data.obs_names.get_indexer(sheet.index)]
    values = as_log2(as_read, reading.scale)
    varying = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
    all_zero = ~values.any(axis=0)
    if not varying.any():
        raise InputError(
            f"{reading.matrix_name}: every gene has the same value in all samples. Check that it is the "
            "right file."
        )
    codes = _groups_for_filter(sheet, contrasts)
    with blaming(reading.matrix_name):
        preprocess = _applicable_settings(settings.preprocess, reading, remarks)
        if reading.assay == "counts":
            done = _prepare_counts(values, varying, sheet, codes, preprocess, remarks, threads)
        elif reading.assay == "abundance":
            done = prepare_abundances(values, varying, sheet, codes, preprocess, reading, remarks)
        else:
            done = prepare_arrays(values, varying, sheet, preprocess, reading, remarks)
    set_aside = SetAside(
        all_zero=int(all_zero.sum()),
        constant=int((~varying & ~all_zero).sum()),
        filtered=int((varying & ~done.keep).sum()),
    )
    if not varying.all():
        remarks.note(
            f"Set aside: {counted(set_aside.all_zero, 'all-zero gene')} and "
            f"{counted(set_aside.constant, 'constant gene')}."
        )
    record = PreparationRecord(
        matrix_name=reading.matrix_name,
        samples_name=reading.samples_name,
        organism=reading.organism,
        subject=settings.subject,
        group_column=group,
        named_values=settings.keep,
        excluded=settings.exclude,
        features=data.n_vars,
        set_aside=set_aside,
        notes=remarks.notes,
        warnings=remarks.warnings,
        log=done.log,
        normalize=done.normalize,
        filter=done.filter,
        log2_per_unit=done.log2_per_unit,
        gaps=done.gaps,
        scale=reading.scale,
        log_offset=done.log_offset,
        pseudobulk=reading.pseudobulk,
    )
    prepared = done.data
    prepared.var = data.var[done.keep]
    prepared.raw = AnnData(as_read, obs=sheet[[]], var=data.var, varm=dict(data.varm))
    # A plain dict, so that users can index it and anndata can write it.
    prepared.uns = {"assay": reading.assay, "record": record.as_dict()}
    return prepared


def _groups_for_filter(sheet: pd.DataFrame, contrasts: Iterable[Contrast]) -> Array:
    """Group codes for the expression filter, which uses only the size of the smallest group."""
    codes = sheet["group"].cat.codes.to_numpy()
    sizes = []
    for contrast in contrasts:
        named = {sheet_name(sheet, name): contrast.columns[name] for name in contrast.categories}
        if named and set(named) <= set(sheet):  # A later stage says what is wrong with a contrast.
            cells = sheet[list(named)].astype(str)
            for name, values in named.items():
                cells = cells[cells[name].isin(values) if values else ~is_missing(cells[name])]
            sizes += cells.value_counts().tolist()
    smallest = max(2, min(sizes, default=len(codes)))
    if smallest >= np.bincount(codes).min():
        return codes
    return (np.arange(len(codes)) < smallest).astype(np.intp)


def _applicable_settings(settings: Preprocess, reading: ReadingRecord, remarks: Remarks) -> Preprocess:
    """The settings, without those for arrays if the data were declared as arrays but are RNA-Seq."""
    try:
        settings.require_assay(reading.assay)
    except ValueError:
        if not reading.assay_corrected:
            raise
        remarks.warn("ignored-setting", "`log` and `normalize` are for arrays and were ignored. Remove them.")
        return Preprocess(filter=settings.filter)
    return settings


def _require_reads(totals: Array, sheet: pd.DataFrame) -> None:
    if not totals.all():
        raise ValueError(
            f"{listed(sheet.index[totals == 0])} has no reads in the genes kept. Leave it out with `exclude`."
        )


def _prepare_counts(
    counts: Array,
    varying: Array,
    sheet: pd.DataFrame,
    codes: Array,
    settings: Preprocess,
    remarks: Remarks,
    threads: int,
) -> Preprocessed:
    _require_reads(counts.sum(axis=1), sheet)
    keep = varying
    if settings.filter:
        keep = varying & expression_filter(counts, codes)
        remarks.note(
            f"The expression filter removed {counted(int((varying & ~keep).sum()), 'gene')} with few reads."
        )
    if keep.sum() < 2:
        raise ValueError("fewer than 2 genes have enough reads. Set `preprocess: {filter: false}`.")
    kept = counts if keep.all() else counts.compress(keep, axis=1)
    totals = kept.sum(axis=1)
    _require_reads(totals, sheet)
    sizes = effective_library_sizes(kept, threads=threads)
    depth = pd.DataFrame({"total": totals, "tmm": sizes / totals, "library_size": sizes}, index=sheet.index)
    prepared = AnnData(kept, obs=sheet, obsm={"depth": depth}, layers={"log_cpm": log_cpm(kept, sizes)})
    return Preprocessed(prepared, keep, filter=settings.filter)


def gene_labels(var: pd.DataFrame) -> Array:
    """Symbols, or ids where there are none."""
    return np.where(var["symbol"] != "", var["symbol"], var.index).astype(object)
