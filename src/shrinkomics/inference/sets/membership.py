"""Match the genes of each set to the columns of an expression matrix."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from shrinkomics._utils.arrays import Array, Data, densify, gene_names, is_anndata


def locate_sets(
    x: Data, sets: Mapping[Any, Iterable[Any]], min_size: int, max_size: int | None
) -> dict[Any, Array]:
    """Each set's columns in `x`, by label or position; sets outside the size limits are dropped.

    AnnData whose ids name none of the genes are matched on `var["symbol"]`, where the most highly
    expressed feature stands for each symbol.
    """
    if any(isinstance(genes, str) for genes in sets.values()):
        raise ValueError("Each set must be a list of genes, not one string.")
    listed = {name: list(genes) for name, genes in sets.items()}
    names = gene_names(x)
    if not names.is_unique:
        raise ValueError(f"The gene {names[names.duplicated()][0]!r} names several columns of x; keep one.")
    wanted = {gene for genes in listed.values() for gene in genes}
    position = _columns(x, wanted)
    if wanted.isdisjoint(position):
        raise ValueError(
            f"No gene of the sets (such as {sorted(map(str, wanted))[:3]}) is a column of x (such as "
            f"{list(names[:3])}). Use the same ids in both, and pass x as samples × genes."
        )
    located = {
        name: np.unique([position[g] for g in genes if g in position]).astype(np.intp)
        for name, genes in listed.items()
    }
    largest = len(names) if max_size is None else max_size
    located = {
        name: columns for name, columns in located.items() if max(min_size, 1) <= len(columns) <= largest
    }
    if not located:
        raise ValueError(f"No set has from {min_size} to {largest} genes in x; widen min_size or max_size.")
    return located


def locate_universe(x: Data, sets: Mapping[Any, Iterable[Any]]) -> tuple[Array, Array]:
    """The columns of the genes in any set, whatever its size, and one column for every gene."""
    wanted = {gene for genes in sets.values() for gene in genes}
    position = _columns(x, wanted)
    covered = [column for gene, column in position.items() if gene in wanted]
    return np.array(covered, dtype=np.intp), np.array(list(position.values()), dtype=np.intp)


def _columns(x: Data, wanted: set[Any]) -> dict[Any, int]:
    names = gene_names(x)
    if is_anndata(x) and "symbol" in x.var and x.var["symbol"].isin(wanted).sum() > names.isin(wanted).sum():
        rising = np.argsort(np.nan_to_num(densify(x).mean(), nan=-np.inf), kind="stable")
        # A symbol's last entry wins, which is its most highly expressed feature.
        return dict(zip(x.var["symbol"].to_numpy()[rising], rising, strict=True))
    return {name: column for column, name in enumerate(names)}
