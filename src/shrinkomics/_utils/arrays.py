"""Arrays of samples × genes: checking what callers pass, and small operations on them."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

Array: TypeAlias = NDArray[Any]
Data: TypeAlias = Any
"""Samples × genes: an array, a DataFrame, an AnnData or a sparse matrix."""

GAPS_LAYER = "gaps"
"""The layer of prepared data that marks the values which were missing."""
# About 0.5 MB of float64: a block and a few temporaries stay in the processor's cache.
_BLOCK_CELLS = 65_536
_MIN_BLOCK_GENES = 256


def is_anndata(x: Data) -> bool:
    return hasattr(x, "obs") and hasattr(x, "var_names")


def densify(x: Data) -> Data:
    """AnnData as a DataFrame and a sparse matrix as an array; anything else as it is."""
    if is_anndata(x):
        return pd.DataFrame(np.asarray(densify(x.X)), x.obs_names, x.var_names, copy=False)
    return x.toarray() if sparse.issparse(x) else x


def require_finite(values: Array, name: str = "x") -> None:
    if not np.isfinite(values).all():
        raise ValueError(
            f"{name} holds {np.count_nonzero(~np.isfinite(values))} NaN or infinite values; all must be "
            "finite. Drop those genes, or fill them with sklearn.impute.SimpleImputer."
        )


def require_non_negative(values: Array) -> None:
    if values.min() < 0:
        raise ValueError(
            "Negative values in data: counts must be 0 or more. For logged values use a Gaussian "
            "method, such as DLDA, ShrinkageLDA or moderated_t_test."
        )


def _two_dimensional(x: Data, name: str, min_samples: int) -> Array:
    values = np.asarray(densify(x), dtype=np.float64)
    if values.ndim != 2 or values.shape[1] == 0:
        raise ValueError(f"{name} must be a samples × genes matrix, but has shape {values.shape}.")
    if len(values) < min_samples:
        raise ValueError(f"{name} has {len(values)} sample(s) (rows); at least {min_samples} are needed.")
    return np.ascontiguousarray(values)


def as_matrix(x: Data, name: str = "x", min_samples: int = 1) -> Array:
    values = _two_dimensional(x, name, min_samples)
    require_finite(values, name)
    return values


def as_observed(x: Data) -> Array:
    """A matrix with NaN at its gaps, including those that a prepared AnnData has filled in."""
    values = _two_dimensional(x, "x", min_samples=1)
    if np.isinf(values).any():
        raise ValueError("x holds infinite values. Replace them with NaN to treat them as missing.")
    if is_anndata(x) and GAPS_LAYER in x.layers:
        return np.where(x.layers[GAPS_LAYER], np.nan, values)
    return values


def as_counts(x: Data) -> Array:
    counts = as_matrix(x, "counts")
    require_non_negative(counts)
    if not counts.any(axis=1).all():
        raise ValueError("A sample has no counts at all; every library size must be above 0. Drop it.")
    return counts


def as_two_samples(x: Data, y: Data, min_samples: int = 2) -> tuple[Array, Array]:
    first, second = as_matrix(x, "x", min_samples), as_matrix(y, "y", min_samples)
    if first.shape[1] != second.shape[1]:
        raise ValueError(f"x has {first.shape[1]} genes and y has {second.shape[1]}; give both the same.")
    if is_labelled(x) and is_labelled(y) and not gene_names(x).equals(gene_names(y)):
        raise ValueError("x and y name different genes, or order them differently; align their columns.")
    return first, second


def is_labelled(x: Data) -> bool:
    return is_anndata(x) or isinstance(x, pd.DataFrame)


def gene_names(x: Data) -> pd.Index:
    """The column labels, or the positions where there are none."""
    if is_labelled(x):
        return x.var_names if is_anndata(x) else x.columns
    return pd.RangeIndex(np.shape(x)[1])


def per_sample(values: Any, x: Data, name: str) -> Any:
    """Sample data in the order of `x`: names are looked up in `obs`, and pandas labels are aligned."""
    if is_anndata(x) and isinstance(values, str):
        return x.obs[values]
    if is_labelled(x) and isinstance(values, pd.Series | pd.DataFrame):
        samples = x.obs_names if is_anndata(x) else x.index
        if values.index.is_unique and samples.isin(values.index).all():
            return values.loc[samples]
    if len(values) != np.shape(x)[0]:
        raise ValueError(
            f"{name} has {len(values)} entries for {np.shape(x)[0]} samples. Data must be samples × "
            "genes: transpose a genes × samples matrix."
        )
    return values


def encode_groups(groups: Any, levels: Sequence[Any] | None = None) -> tuple[Array, list[Any]]:
    """Integer codes and their levels: in the order given, else a Categorical's order, else sorted."""
    found = pd.Categorical(groups).remove_unused_categories()
    if (found.codes < 0).any():
        raise ValueError("groups holds missing values; label those samples or drop them.")
    if levels is not None:
        if set(levels) != set(found.categories):
            raise ValueError(f"levels must list the groups present, {list(found.categories)}.")
        found = found.reorder_categories(levels)
    if len(found.categories) < 2:
        raise ValueError("groups holds only one class; at least two are needed.")
    return found.codes.astype(np.intp), list(found.categories)


def require_choice(name: str, value: Any, choices: Any) -> None:
    if value not in tuple(choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


def indicator(codes: Array, size: int | None = None) -> Array:
    """Groups × samples matrix of 0 and 1; its product with the data gives the group sums."""
    n_groups = codes.max() + 1 if size is None else size
    return (np.arange(n_groups)[:, None] == codes).astype(np.float64)


def gene_blocks(n_samples: int, n_genes: int, cells: int = _BLOCK_CELLS) -> Iterator[slice]:
    """Slices that cover the genes in blocks of about `cells` values."""
    width = max(_MIN_BLOCK_GENES, cells // n_samples)
    return (slice(start, min(start + width, n_genes)) for start in range(0, n_genes, width))


def top_genes(scores: Array, k: int) -> Array:
    """The positions of the k highest scores, best first; ties go to the earlier gene.

    >>> top_genes(np.array([1.0, 5.0, 3.0, 5.0]), 3).tolist()
    [1, 3, 2]
    """
    k = min(k, len(scores))
    kth_highest = np.partition(scores, -k)[-k]
    candidates = np.flatnonzero(scores >= kth_highest)
    return candidates[np.argsort(-scores[candidates], kind="stable")[:k]]


def variable_genes(x: Array, k: int) -> Array:
    return top_genes(np.concatenate([x[:, block].var(axis=0) for block in gene_blocks(*x.shape)]), k)
