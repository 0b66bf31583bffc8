"""AnnData files from other tools, and such data in memory."""

import io
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shrinkomics._utils.lazy_matrix import LazyMatrix
from shrinkomics._utils.wording import listed, printable
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression, as_text, text_columns
from shrinkomics.io.objects.layers import assay_named, choose_layer
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.text.decompression import first_bytes, open_bytes

_RAW = "raw/X"


def _locations(file: Any) -> dict[str, str]:
    """Where each matrix is in an open HDF5 file, by the name that `layer` knows it under."""
    main = {name: place for name, place in {"X": "X", "raw": _RAW}.items() if place in file}
    return main | {name: f"layers/{name}" for name in file.get("layers", [])}


def _stored(element: Any) -> Any:
    """A sparse matrix is a group of arrays, and a dense one can be sliced as it is."""
    from anndata.io import sparse_dataset

    return element if hasattr(element, "shape") else sparse_dataset(element)


def recognises(path: Path) -> bool:
    return first_bytes(path).startswith(b"\x89HDF")


def read(path: Path, context: ReadContext) -> Expression:
    import h5py
    from anndata.io import read_elem, read_h5ad

    with open_bytes(path) as stream:
        content = path if h5py.is_hdf5(path) else io.BytesIO(stream.read())
    try:
        file = context.open_files.enter_context(h5py.File(content, "r"))
        if isinstance(file.get("obs"), h5py.Dataset):  # Before anndata 0.7, ids and labels were kept apart.
            with warnings.catch_warnings(action="ignore"):
                return read_object(read_h5ad(content), path.name, context)
        locations = _locations(file)
        matrices = {key: LazyMatrix(_stored(file[place])) for key, place in locations.items()}
        layer = choose_layer({key: cache(x.corner) for key, x in matrices.items()}, path.name, context)
        # Scanpy keeps in `raw` the genes that were dropped later, so it has a `var` of its own.
        var_place = "raw/var" if locations[layer] == _RAW else "var"
        obs, var = (pd.DataFrame(read_elem(file[place])) for place in ("obs", var_place))
        return _expression(path.name, matrices, layer, obs, var, context)
    except InputError:
        raise
    except Exception as error:  # h5py and anndata have no common error for a malformed file.
        raise InputError(
            f"{path.name} cannot be read as an h5ad file ({printable(str(error))}). "
            "Write it again with a current anndata."
        ) from None


def _expression(
    name: str,
    matrices: dict[str, LazyMatrix],
    layer: str,
    obs: pd.DataFrame,
    var: pd.DataFrame,
    context: ReadContext,
) -> Expression:
    values, obs_names, var_names = matrices[layer], list(map(str, obs.index)), list(map(str, var.index))
    if tuple(values.matrix.shape) != (len(obs), len(var)):
        raise ValueError("its names and its values differ in number")
    chosen = layer if len(matrices) > 1 else None
    rows, columns = (obs_names, text_columns(obs)), (var_names, text_columns(var))
    if not context.samples_are_rows(obs_names, var_names, default=True):
        context.remarks.note(f"{name} has its samples as variables.")
        values, rows, columns = LazyMatrix(values.matrix[:, :].T), columns, rows
    named = Expression(name, np.empty(0), rows[0], columns[0], rows[1], columns[1])
    return replace(named.holding(values), assay=assay_named(layer), assay_is_hint=True, layer=chosen)


def read_object(data: Any, name: str, context: ReadContext) -> Expression:
    """An AnnData, or a DataFrame of samples × genes. Neither is changed."""
    if isinstance(data, pd.DataFrame):
        if text := [str(column) for column, kind in data.dtypes.items() if kind.kind not in "iuf"]:
            raise InputError(
                f"{name} has columns that are not numbers: {listed(text)}. Give only the values, as samples "
                "× genes with the ids as index and columns, and the sample columns as `samples`."
            )
        values = LazyMatrix(data.to_numpy(np.float64, na_value=np.nan))
        obs, var = (pd.DataFrame(index=as_text(ids)) for ids in data.axes)
        return _expression(name, {"X": values}, "X", obs, var, context)
    given = {"X": data.X, "raw": data.raw and data.raw.X} | {
        key: data.layers[key] for key in data.layers if key
    }
    matrices = {key: LazyMatrix(x) for key, x in given.items() if x is not None}
    layer = choose_layer({key: cache(x.corner) for key, x in matrices.items()}, name, context)
    var = data.raw.var if layer == "raw" and "raw" not in data.layers else data.var
    return _expression(name, matrices, layer, data.obs, var, context)
