"""Write and read `data.h5ad`, the preprocessed expression data of a run."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import BinaryIO, Literal
from urllib.parse import unquote

import anndata
import h5py
import numpy as np
import pandas as pd
from anndata import AnnData
from anndata.io import read_elem, write_elem

from shrinkomics._utils.arrays import GAPS_LAYER
from shrinkomics.errors import InputError
from shrinkomics.identity.features import OTHER_NAMES
from shrinkomics.io.store.files import atomic_path
from shrinkomics.records.base import parse_json
from shrinkomics.records.data import PreparationRecord

# Format 1 has no abundances, which its readers would take for arrays.
DATA_FORMAT = 2


def _storable(column: str) -> str:
    """HDF5 reads / as a folder and . as this one, and anndata reserves _index."""
    if column in (".", "_index"):
        return f"%{ord(column[0]):02X}{column[1:]}"
    return column.replace("%", "%25").replace("/", "%2F")


def write_data(data: AnnData, path: str | Path) -> None:
    """Write prepared data. The record of their preparation is stored as JSON text."""
    stored = AnnData(
        data.X,
        obs=data.obs.rename(columns=_storable),
        var=data.var,
        obsm=dict(data.obsm),
        layers=dict(data.layers),
    )
    stored.uns = {
        "format_version": DATA_FORMAT,
        "assay": data.uns["assay"],
        "record": json.dumps(data.uns["record"]),
    }
    # Newer pandas holds text in nullable arrays, which anndata writes only on request.
    with atomic_path(path) as temporary, anndata.settings.override(allow_write_nullable_strings=True):
        stored.write_h5ad(temporary, convert_strings_to_categoricals=False)
        with h5py.File(temporary, "a") as file:
            write_elem(file, "raw", data.raw)


def read_data(path: str | Path | BinaryIO, values: str = "X") -> AnnData:
    """Read the prepared data of a run, as written by this or any earlier release.

    Parameters
    ----------
    path : str, Path or binary stream
        A data set's `data.h5ad`.
    values : {"X", "raw", "expression"}, default="X"
        The matrix to return as `X`. "X" is the genes kept: normalised log values, or counts. "raw" is
        all features, as read. "expression" is the genes kept on a log scale: log-CPM for counts, and
        the same as "X" otherwise.

    Returns
    -------
    AnnData of shape (n_samples, n_genes)
        `obs` is the sample sheet with the classes as `group`, and `var` has `symbol`. `uns["assay"]` is
        "microarray", "counts" or "abundance", and `uns["record"]` a dict of what was done. Counts have
        `obsm["depth"]`, and a run with `hidden_factors` has `obsm["hidden_factors"]`. Where missing values
        were filled in, `layers["gaps"]` marks them.

    Raises
    ------
    InputError
        If the file's format is newer than this release, or its record is damaged.

    Examples
    --------
    With a small stored file, from the top folder of a clone:

    >>> data = read_data("tests/stored/format1/data.h5ad")
    >>> data.obs["group"].cat.categories.tolist(), data.uns["record"]["log"]
    (['a', 'b'], False)
    """
    with h5py.File(path, "r") as file:
        uns = read_elem(file["uns"])
        if uns["format_version"] > DATA_FORMAT:
            raise InputError(
                f"{path} has format {uns['format_version']}, newer than this release reads. Upgrade "
                "shrinkomics."
            )
        source = f"The record in {path}"
        stored_record = parse_json(uns.get("record", ""), source)
        record = PreparationRecord.checked(stored_record, source)
        data = AnnData(
            _values(file, values, uns["assay"]),
            obs=read_elem(file["obs"]).rename(columns=unquote),
            var=read_elem(file["raw/var" if values == "raw" else "var"]),
            obsm=read_elem(file["obsm"]),
            uns={"assay": uns["assay"], "record": stored_record},
        )
        if values != "raw" and uns["assay"] != "counts":
            gaps = _gaps(file, record, data.var_names)
            if gaps is not None:
                data.layers[GAPS_LAYER] = gaps
        return data


def _values(file: h5py.File, values: str, assay: str) -> np.ndarray:
    places = {"X": "X", "raw": "raw/X", "expression": "layers/log_cpm" if assay == "counts" else "X"}
    return read_elem(file[places[values]])


def replace_values(data: AnnData, path: str | Path, values: Literal["X", "expression"]) -> None:
    """Give what `read_data` returned the other matrix of the genes kept. Only one is in memory at a time."""
    if data.uns["assay"] == "counts":
        data.X = None
        with h5py.File(path, "r") as file:
            data.X = _values(file, values, "counts")


def read_features(path: str | Path) -> pd.DataFrame:
    """The `var` of all features as read, with their other names if those are known."""
    with h5py.File(path, "r") as file:
        var, names = read_elem(file["raw/var"]), f"raw/varm/{OTHER_NAMES}"
        return var.join(read_elem(file[names])) if names in file else var


def read_raw_genes(path: str | Path, features: pd.DataFrame, symbols: Collection[str]) -> AnnData:
    """The values as read of a few of the `features`."""
    columns = np.flatnonzero(features["symbol"].isin(symbols))
    with h5py.File(path, "r") as file:
        return AnnData(file["raw/X"][:, columns], var=features.iloc[columns])


def _gaps(file: h5py.File, record: PreparationRecord, genes: pd.Index) -> np.ndarray | None:
    if record.gaps is not None:
        return read_elem(file["layers"][GAPS_LAYER]) if record.gaps else None
    # A file that does not count its gaps still shows them among the values as read.
    kept = read_elem(file["raw/var"]).index.get_indexer(genes)
    gaps = np.isnan(read_elem(file["raw/X"]))[:, kept]
    return gaps if gaps.any() else None
