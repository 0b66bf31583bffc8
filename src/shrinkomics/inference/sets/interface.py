"""Check the arguments of the public gene-set tests, and assemble their result tables."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array, Data, as_observed, is_anndata
from shrinkomics.inference.design import Comparison, Hypothesis
from shrinkomics.inference.design.arguments import DesignArguments
from shrinkomics.preprocess import log_cpm


def expression_of(x: Data, counts: bool | None) -> Array:
    """The values to test: TMM log-CPM for counts, which a prepared AnnData declares itself."""
    if counts is None:
        counts = is_anndata(x) and x.uns.get("assay") == "counts"
    return log_cpm(x) if counts else as_observed(x)


def hypotheses_or_one_sample(x: Data, given: DesignArguments, resampling: str) -> Sequence[Hypothesis]:
    if not given.is_empty:
        return given.comparisons(x) if resampling == "permutation" else given.hypotheses(x)
    n = np.shape(x)[0]
    if given.covariates is not None or given.subjects is not None or n < 3:
        raise ValueError("A one-sample test needs 3 samples or more, and takes no covariates or subjects.")
    return [Comparison.one_sample(n)]


def require_sets(sets: Mapping[Any, Iterable[Any]] | None) -> Mapping[Any, Iterable[Any]]:
    """`sets` has a default only because it follows `groups`, which `design` can replace."""
    if sets is None:
        raise TypeError("sets is required: a mapping of each set's name to its genes.")
    return sets


def with_contrast(table: pd.DataFrame, label: str, names: Iterable[Any]) -> pd.DataFrame:
    return pd.concat([pd.DataFrame({"contrast": label, "gene_set": list(names)}), table], axis=1)


def public_table(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The contrasts' tables as one, with the undecided sets moved to `attrs`."""
    table = pd.concat(tables, ignore_index=True)
    result = table.drop(columns=["draws", "undecided"])
    result.attrs["undecided"] = {
        contrast: rows["gene_set"][rows["undecided"]].tolist()
        for contrast, rows in table.groupby("contrast", sort=False)
    }
    return result
