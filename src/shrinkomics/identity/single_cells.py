"""Tell single cells from samples, and say from the cells' columns which of them make one sample."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import as_yaml, counted, listed, quoted, suggestion
from shrinkomics.errors import InputError
from shrinkomics.identity.sample_sheet import is_missing

_Columns = Mapping[str, list[str]]

_FEWEST_CELLS, _MOST_LIBRARIES = 100, 1000
_BARCODE = re.compile(r"[ACGT]{12}")
# Seurat's and Scanpy's measures of a cell's quality.
_QUALITY = re.compile(r"n(Count|Feature)_\w+|nGene|nUMI|percent.mi?to?|n_genes(_by_counts)?|pct_counts_mt")
_SUMMED_ALREADY = re.compile(r"(psbulk_)?(n|num)?[._ ]?cells", re.IGNORECASE)
INDIVIDUAL = re.compile(r"donor|patient|subject|^ind(ividual|$)|mouse|animal", re.IGNORECASE)
_SAMPLE = re.compile(rf"sample|orig.ident|library|replicate|{INDIVIDUAL.pattern}", re.IGNORECASE)


def _sign_of_cells(ids: list[str], columns: _Columns, first_values: Callable[[], Array]) -> str | None:
    if len(ids) < _FEWEST_CELLS or not (values := first_values()).size:
        return None
    zeros = (values == 0).mean()
    # Bulk libraries too may be named by an index, or pass through Seurat. Scaling leaves no zeros.
    could_be_cells = zeros > 0.5 or (values < 0).mean() > 0.5 or len(ids) > _MOST_LIBRARIES
    if could_be_cells and all(map(_BARCODE.search, ids)):
        return "they are named by cell barcodes"
    if any(map(_SUMMED_ALREADY.fullmatch, columns)):
        return None
    if could_be_cells and (heading := next(filter(_QUALITY.fullmatch, columns), None)):
        return f"the column {quoted(heading)} measures a cell's quality"
    # Scaling and logs leave the genes of a single molecule tied at their cell's lowest positive value.
    singles = values == np.min(values, axis=1, keepdims=True, where=values > 0, initial=np.inf)
    if zeros > 0.5 and (share := singles.sum() / max((values > 0).sum(), 1)) > 1 / 3:
        return f"{zeros:.0%} of the values are 0, and {share:.0%} of the others a single read"
    return None


def refuse_cells(name: str, ids: list[str], columns: _Columns, first_values: Callable[[], Array]) -> None:
    if not (sign := _sign_of_cells(ids, columns, first_values)):
        return
    sizes = {heading: len(set(cells)) for heading, cells in columns.items()}
    grouping = [heading for heading, size in sizes.items() if 1 < size <= len(ids) / 10]
    likely = sorted([*filter(_SAMPLE.search, grouping)] or grouping, key=lambda heading: -sizes[heading])
    remedy = "Give a sheet of the cells as `samples`, and set `pseudobulk` to its column of samples"
    if likely:
        shown = ", ".join(f"{quoted(heading)} ({sizes[heading]} values)" for heading in likely[:5])
        remedy = (
            f"The likely columns of samples are {shown}. Sum each sample's cells, as with "
            f"`pseudobulk: {as_yaml(likely[:1])}`, and add a column of cell types to keep those apart"
        )
    raise InputError(
        f"{name} seems to hold {len(ids):,} single cells: {sign}. Cells of one individual are not "
        f"replicates, and would give false findings. {remedy}. If they are independent samples, set "
        "`pseudobulk: false`."
    )


class CellGroups(NamedTuple):
    samples: pd.Series  # The row in `sheet` of each cell that is used, by the cell's position.
    sheet: pd.DataFrame  # The columns in which each sample's cells agree, by its name.


def _usable_cells(
    cells: pd.DataFrame, by: list[str], keep: _Columns, fewest: int, name: str, remarks: Remarks
) -> pd.DataFrame:
    unassigned = np.any([is_missing(cells[heading], keep.get(heading, [])) for heading in by], axis=0)
    if n_lost := int(unassigned.sum()):
        lost = counted(n_lost, "cell")
        remarks.warn("unlabelled-samples", f"{name}: left out {lost} with no value in {listed(by)}.")
    cells = cells[~unassigned]
    # Several values would be lost in the sum, and one that no cell has is reported with the other keys.
    for heading, values in keep.items():
        if len(values) == 1 and heading in cells and (is_kept := cells[heading] == values[0]).any():
            cells = cells[is_kept]
    is_few = cells.groupby(by)[by[0]].transform("size") < fewest
    if is_few.all():
        raise InputError(
            f"By {listed(by)}, no sample of {name} has {fewest} cells. Give `pseudobulk` columns that many "
            "cells share, or lower `min_cells`."
        )
    if small := list(map("_".join, cells.loc[is_few, by].drop_duplicates().to_numpy())):
        remarks.warn(
            "few-cells",
            f"{name}: left out {counted(len(small), 'sample')} with fewer than {fewest} cells "
            f"(`min_cells`): {listed(small, 50)}.",
        )
    return cells[~is_few]


def group_cells(
    columns: _Columns, by: list[str], keep: _Columns, fewest: int, name: str, remarks: Remarks
) -> CellGroups:
    """A sample for each combination of the columns `by` that has `fewest` cells, of those to `keep`."""
    if absent := [heading for heading in by if heading not in columns]:
        raise InputError(
            f"The cells of {name} have no column {quoted(absent[0])}.{suggestion(absent[0], columns)} Choose "
            f"`pseudobulk` from {listed(columns, 30) or 'the columns of a sheet given as `samples`'}."
        )
    every, by = pd.DataFrame(columns), list(dict.fromkeys(by))
    samples = _usable_cells(every, by, keep, fewest, name, remarks).groupby(by, sort=False)
    sheet = samples.head(1).loc[:, samples[list(columns)].nunique().max() == 1]
    ids = sheet[by].agg("_".join, axis=1)
    if not ids.is_unique:
        ids = sheet[by].agg(lambda key: as_yaml(list(key)), axis=1)
    sizes = samples.size()
    remarks.note(
        f"{name}: {sizes.sum():,} of {len(every):,} cells were summed by {listed(by)} to "
        f"{counted(len(sheet), 'sample')} of {sizes.min():,} to {sizes.max():,} cells."
    )
    if lost := [heading for heading in columns if heading not in sheet]:
        remarks.note(f"{name}: left out the columns {listed(lost, 30)}, which differ within a sample.")
    if (pooled := [*filter(_SAMPLE.search, lost)]) and not any(map(_SAMPLE.search, sheet)):
        remarks.warn(
            "pseudoreplication",
            f"{name}: each sum mixes cells of several values of {quoted(pooled[0])}. If those are the "
            "individuals, the sums are no replicates and the p-values are too small. Set "
            f"`pseudobulk: {as_yaml([pooled[0], *by])}`.",
        )
    return CellGroups(samples.ngroup(), sheet.set_axis(ids))
