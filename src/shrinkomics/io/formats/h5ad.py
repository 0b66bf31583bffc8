"""AnnData files from other tools, and such data in memory."""

import io
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shrinkomics._utils.wording import listed, printable
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression, as_text, text_columns
from shrinkomics.io.objects.layers import assay_named, choose_layer
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.text import limits
from shrinkomics.io.text.decompression import first_bytes, open_bytes

_RAW = "raw/X"


def _locations(file: Any) -> dict[str, str]:
    """Where each matrix is in an open HDF5 file, by the name that `layer` knows it under."""
    main = {name: place for name, place in {"X": "X", "raw": _RAW}.items() if place in file}
    return main | {name: f"layers/{name}" for name in file.get("layers", [])}


def _read_dense(stored: Any, name: str) -> np.ndarray:
    from anndata.io import read_elem

    # A sparse matrix is a group, which keeps its shape as an attribute.
    shape = stored.attrs.get("shape", getattr(stored, "shape", ()))
    limits.check_shape(name, *map(int, shape))
    matrix = read_elem(stored)
    return np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=np.float64)


def recognises(path: Path) -> bool:
    return first_bytes(path).startswith(b"\x89HDF")


def read(path: Path, context: ReadContext) -> Expression:
    import h5py
    from anndata.io import read_elem

    with open_bytes(path) as stream:
        content = path if h5py.is_hdf5(path) else io.BytesIO(stream.read())
    try:
        with h5py.File(content, "r") as file:
            locations = _locations(file)
            loaders = {key: cache(partial(_read_dense, file[at], path.name)) for key, at in locations.items()}
            layer = choose_layer(loaders, path.name, context)
            # Scanpy keeps in `raw` the genes that were dropped later, so it has a `var` of its own.
            var_place = "raw/var" if locations[layer] == _RAW else "var"
            obs, var = (pd.DataFrame(read_elem(file[place])) for place in ("obs", var_place))
            values = loaders[layer]().reshape(len(obs), len(var))
    except InputError:
        raise
    except Exception as error:  # h5py and anndata have no common error for a malformed file.
        raise InputError(
            f"{path.name} cannot be read as an h5ad file ({printable(str(error))}). "
            "Write it again with a current anndata."
        ) from None
    return _expression(path.name, values, obs, var, layer, len(loaders), context)


def _expression(
    name: str,
    values: np.ndarray,
    obs: pd.DataFrame,
    var: pd.DataFrame,
    layer: str,
    n_layers: int,
    context: ReadContext,
) -> Expression:
    obs_names, var_names = list(map(str, obs.index)), list(map(str, var.index))
    expression = partial(
        Expression, name, assay=assay_named(layer), assay_is_hint=True, layer=layer if n_layers > 1 else None
    )
    if context.samples_are_rows(obs_names, var_names, default=True):
        return expression(values, obs_names, var_names, text_columns(obs), text_columns(var))
    context.remarks.note(f"{name} has its samples as variables.")
    return expression(values.T, var_names, obs_names, text_columns(var), text_columns(obs))


def _dense_copy(matrix: Any, name: str) -> np.ndarray:
    limits.check_shape(name, *matrix.shape)
    matrix = matrix.to_memory() if hasattr(matrix, "to_memory") else matrix
    return np.array(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=np.float64)


def read_object(data: Any, name: str, context: ReadContext) -> Expression:
    """An AnnData, or a DataFrame of samples × genes. Nothing is shared with it."""
    if isinstance(data, pd.DataFrame):
        if text := [str(column) for column, kind in data.dtypes.items() if kind.kind not in "iuf"]:
            raise InputError(
                f"{name} has columns that are not numbers: {listed(text)}. Give only the values, as samples "
                "× genes with the ids as index and columns, and the sample columns as `samples`."
            )
        values = data.to_numpy(np.float64, copy=True, na_value=np.nan)
        obs, var = (pd.DataFrame(index=as_text(ids)) for ids in data.axes)
        return _expression(name, values, obs, var, "X", 1, context)
    matrices = {"X": data.X, "raw": data.raw and data.raw.X}
    matrices |= {key: data.layers[key] for key in data.layers if key}
    loaders = {key: cache(partial(_dense_copy, x, name)) for key, x in matrices.items() if x is not None}
    layer = choose_layer(loaders, name, context)
    var = data.raw.var if layer == "raw" and "raw" not in data.layers else data.var
    return _expression(name, loaders[layer](), data.obs, var, layer, len(loaders), context)
