"""Infer the sex of human and mouse samples from XIST and the genes of the Y chromosome."""

import re

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.arrays import Array
from shrinkomics.identity.organisms import HUMAN, MOUSE
from shrinkomics.preprocess.logs import as_log2
from shrinkomics.records.data import PreparationRecord
from shrinkomics.registry import RELATIVE_SCALES

_XIST = ("XIST", "Xist")
# The Y genes are those expressed in nearly every male tissue.
SEX_GENES = (*_XIST, "DDX3Y", "EIF1AY", "KDM5D", "RPS4Y1", "UTY", "Ddx3y", "Eif2s3y", "Kdm5d", "Uty")
# In log₂ units above the background. Between the two, a gene says nothing.
_ON, _OFF = 2.5, 1.5
# Without XIST, low Y genes mean female only this far below the males', which show that they can be measured.
_BELOW_MALES = 4
_HEADING = re.compile(r"(?<![a-z])(sex|gender)(?![a-z])", re.IGNORECASE)
_WORDS = {"f": "female", "female": "female", "woman": "female", "m": "male", "male": "male", "man": "male"}


def inferred_sex(data: AnnData) -> Array:
    """Empty where the genes are absent or disagree, as in a mixture or a tumour that has lost its Y."""
    record = PreparationRecord.of(data)
    # The expression filter removes the Y genes of a lone male, so `raw` is needed.
    source = data if data.uns["assay"] == "microarray" else data.raw
    if source is None or record.organism not in (HUMAN, MOUSE) or record.scale in RELATIVE_SCALES:
        return np.full(data.n_obs, "")
    symbols = source.var["symbol"]
    is_marker = symbols.isin(SEX_GENES).to_numpy()
    levels = _above_background(source.X[:, is_marker], data, record)
    is_xist = symbols[is_marker].isin(_XIST).to_numpy()
    # The highest probe or gene of each kind; NaN if there is none.
    xist, y = (np.fmax.reduce(levels[:, genes], axis=1, initial=np.nan) for genes in (is_xist, ~is_xist))
    is_male = (y > _ON) & ~(xist > _OFF)
    lacks_y = np.isnan(xist) & (y < pd.Series(y[is_male]).median() - _BELOW_MALES)
    return np.select([is_male, ~(y > _OFF) & ((xist > _ON) | lacks_y)], ["male", "female"], "")


def _above_background(values: Array, data: AnnData, record: PreparationRecord) -> Array:
    """The background is one in a million, or an array's median feature."""
    if data.uns["assay"] == "microarray":
        medians = np.array([np.median(array[:: 1 + data.n_vars // 5000]) for array in data.X])
        return (values - medians[:, None]) * record.log2_per_unit
    if data.uns["assay"] == "counts":
        return np.log2(1 + 1e6 * values / data.obsm["depth"]["library_size"].to_numpy()[:, None])
    return np.log2(1 + values) if record.log else as_log2(values, record.scale)


def stated_sex(sheet: pd.DataFrame) -> pd.DataFrame:
    """The columns that give the sex, as male, female or NaN."""
    columns = sheet[[name for name in sheet if _HEADING.search(name)]].astype(str)
    return columns.map(lambda cell: _WORDS.get(cell.casefold(), np.nan))
