"""Apply a function to blocks of genes, in parallel, and concatenate the results."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from shrinkomics._utils.threads import map_units

Record = TypeVar("Record", bound=NamedTuple)


def map_blocks(function: Callable[[slice], Record], parts: Iterable[slice], threads: int) -> Record:
    """One record for all genes from a record for each part. Every field has genes on its last axis."""
    records = map_units(function, parts, threads)
    joined = (np.concatenate(pieces, axis=-1) for pieces in zip(*records, strict=True))
    return records[0]._make(joined)
