"""The table of single genes."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics.analysis.samples import comparisons_of
from shrinkomics.errors import InputError, blaming
from shrinkomics.inference.design import Comparison
from shrinkomics.inference.moderated import moderated_table
from shrinkomics.inference.nb_exact import exact_table
from shrinkomics.inference.nb_likelihood import likelihood_ratio_table
from shrinkomics.preprocess import log_cpm
from shrinkomics.settings import Adjustment

COLUMNS = ["contrast", "gene", "symbol", "log2_fold_change", "score", "p_value", "q_value"]
HEAVY_DISPERSION = 0.5


def _test(data: AnnData, design: Comparison, test: str, threads: int) -> pd.DataFrame:
    if data.uns["assay"] != "counts":
        if test != "moderated_t":
            raise InputError(
                f"{data.uns['record']['matrix_name']} holds array values, but `{test}` needs counts. Remove "
                "`genes.test`."
            )
        return moderated_table(design, data.X)
    sizes = data.obsm["depth"]["library_size"].to_numpy()
    if test == "moderated_t":
        return moderated_table(design, log_cpm(data.X, sizes))
    if test == "nb_lrt":
        return likelihood_ratio_table(design, data.X, sizes, threads)
    if design.covariates.size:
        raise ValueError("the exact test allows no covariates. Set `genes.test` to nb_lrt.")
    return exact_table(
        design.units @ data.X, design.treated.astype(np.intp), design.units @ sizes, threads=threads
    )


def gene_table(
    data: AnnData, adjustment: Adjustment, test: str = "auto", threads: int = 1
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Each contrast's genes, most significant first, and a summary."""
    record, designs = data.uns["record"], comparisons_of(data, adjustment)
    if test == "auto":
        for_counts = "edger" if all(design.two_plain_groups for design in designs) else "nb_lrt"
        test = for_counts if data.uns["assay"] == "counts" else "moderated_t"
    tables, warnings = [], []
    for design in designs:
        with blaming(record["matrix_name"]):
            table = _test(data, design, test, threads)
        table["log2_fold_change"] *= record["log2_per_unit"]
        table = table.assign(contrast=design.label, gene=data.var_names, symbol=data.var["symbol"].to_numpy())
        tables.append(table.sort_values(["p_value", "score"], ascending=[True, False])[COLUMNS])
        if test == "edger" and design.paired:
            warnings.append(
                f"{design.label}: the exact test of genes ignores the pairs, which costs power; nb_lrt uses "
                "them."
            )
        if "dispersion" in table and (typical := table["dispersion"].median()) > HEAVY_DISPERSION:
            warnings.append(
                f"{design.label}: heavy dispersion (median {typical:.2f}, a biological variation of "
                f"{np.sqrt(typical):.0%}). Single samples can drive a gene's p-value, and Poisson "
                "classifiers fit badly."
            )
    return pd.concat(tables, ignore_index=True), {"test": test, "warnings": warnings}
