"""Named arrays in one file, with no pickle."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from shrinkomics.io.store.files import atomic_path


def write_arrays(arrays: Mapping[str, Any], path: str | Path, compress: bool = True) -> None:
    # Before NumPy 2.2, `allow_pickle=False` would be stored as one more array.
    if pickled := [name for name, array in arrays.items() if np.asarray(array).dtype.hasobject]:
        raise ValueError(f"{pickled[0]} holds Python objects, which cannot be stored without pickle.")
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        (np.savez_compressed if compress else np.savez)(file, **arrays)


def read_arrays(path: str | Path) -> dict[str, np.ndarray]:
    with np.load(path, allow_pickle=False) as file:
        return dict(file)
