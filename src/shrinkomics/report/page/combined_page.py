"""What the page shows of a combination of cohorts."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from shrinkomics.report.combined import JointResults
from shrinkomics.report.figures.combined_figures import figure_functions
from shrinkomics.report.page.embedding import encode_json
from shrinkomics.report.page.searchable import SearchableTable, searchable_table
from shrinkomics.report.page.size_budget import SizeBudget
from shrinkomics.report.set_tables import with_readable_names
from shrinkomics.report.text import combined_findings

_GENES = {
    "symbol": "Symbol", "gene": "Id", "contrast": "Contrast", "replicated": "Replicates",
    "cohorts": "Cohorts", "cohorts_agreeing": "Agreeing", "effect_size": "Effect", "standard_error": "SE",
    "q_value": "q", "q_replication": "q without the best", "i_squared": "I²",
}  # fmt: skip
_SETS = {
    "gene_set": "Set", "collection": "Collection", "contrast": "Contrast", "replicated": "Replicates",
    "cohorts": "Cohorts", "z": "z, either way", "z_direction": "z, direction", "q_overall": "q",
    "q_replication": "q without the best", "theme": "Theme", "leading_genes": "Leading genes",
}  # fmt: skip


class Forests(NamedTuple):
    """A table whose rows open forest plots, and each row's two numbers for every cohort and for all."""

    table: SearchableTable
    numbers: str

    @classmethod
    def of(
        cls, table: pd.DataFrame, titles: dict[str, str], pair: list[str], cohorts: list[str], most: int
    ) -> Self:
        shown = table.groupby("contrast", sort=False).head(max(1, most // table["contrast"].nunique()))
        shown = shown.assign(key=range(len(shown)), replicated=np.where(shown["replicated"], "yes", "no"))
        columns = [name + end for end in (*(f":{cohort}" for cohort in cohorts), "") for name in pair]
        numbers = shown.reindex(columns=columns).astype(float).round(2)
        rows = numbers.astype(object).where(numbers.notna(), None).to_numpy().tolist()
        return cls(
            searchable_table(shown, titles, len(table)), encode_json({"cohorts": cohorts, "rows": rows})
        )


@dataclass(frozen=True)
class CombinedSection:
    results: JointResults
    overview: str
    findings: list[str]
    figures: dict[str, Path]
    genes: Forests | None
    sets: Forests | None
    methods: str
    references: list[str]

    @classmethod
    def of(cls, results: JointResults, budget: SizeBudget) -> Self:
        cohorts, table, genes, sets = results.cohorts, results.tables["genes"], None, None
        most = budget.values // (3 * len(cohorts) + 3)
        if len(table):
            genes = Forests.of(
                table, _GENES, ["effect_size", "standard_error"], cohorts, min(most, budget.gene_rows)
            )
        if results.sets and len(table := results.tables["enrichment"]):
            table = with_readable_names(table, results.sets.matching)
            sets = Forests.of(table, _SETS, ["z_direction", "z"], cohorts, min(most, budget.set_rows))
        return cls(
            results,
            combined_findings.overview(results),
            combined_findings.findings(results),
            {name: Path(results.name, "figures", f"{name}.svg") for name in figure_functions(results)},
            genes,
            sets,
            *combined_findings.methods(results),
        )
