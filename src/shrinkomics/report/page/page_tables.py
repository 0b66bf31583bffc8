"""Which rows and columns of each table the page shows, and which gene or set each row opens."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array
from shrinkomics.registry import MEAN_TESTS
from shrinkomics.report.page.searchable import SearchableTable, searchable_table
from shrinkomics.report.page.size_budget import SizeBudget
from shrinkomics.report.results import DatasetResults
from shrinkomics.report.set_tables import single_gene_table, theme_table, with_readable_names

_SIGNATURE_ROWS = 5000
_SET_NAME = ["collection", "gene_set"]

_NAMES = {"gene_set": "Gene set", "collection": "Collection", "size": "Genes"}
_SIGNIFICANCE = {"p_value": "p", "q_value": "q"}
_GENE_TITLES = {
    "symbol": "Symbol",
    "gene": "Id",
    "log2_fold_change": "log₂ FC",
    "q_value": "q",
    "p_value": "p",
    "rank": "Rank",
    "standard_error": "Standard error",
    "shrunken_log2_fold_change": "Shrunken log₂ FC",
    "mean_expression": "Mean",
}
_SET_TITLES = {
    **_NAMES,
    "z": "z",
    **_SIGNIFICANCE,
    "mean_log2_fold_change": "Mean log₂ FC",
    "top_genes": "Driving genes",
    **{f"p_{name}": f"p ({name})" for name in MEAN_TESTS},
}
_THEME_TITLES = {
    "gene_set": "Theme",
    "collection": "Collection",
    "q_overall": "q",
    "movement": "Moved",
    "strength": "Strength",
    "sets": "Sets",
    "leading_genes": "Leading genes",
}
_SINGLE_GENE_TITLES = {"single_gene": "Gene", "movement": "It moved", **_NAMES}
_ENRICHMENT_TITLES = {
    **_NAMES,
    "q_overall": "q",
    "z": "z, either way",
    "q_value": "q, either way",
    "z_direction": "z, direction",
    "q_direction": "q, direction",
    "genes_up": "Up",
    "genes_down": "Down",
    "leading_genes": "Leading genes",
    "theme": "Theme",
}
_COVARIANCE_TITLES = {
    **_NAMES,
    "test": "Test",
    "statistic": "z",
    **_SIGNIFICANCE,
    "log_determinant_reference": "ln det, reference",
    "log_determinant_level": "ln det, other class",
    "note": "Note",
}
_SIGNATURE_TITLES = {
    "symbol": "Symbol",
    "gene": "Id",
    "rank": "Rank",
    "contrast": "Contrast",
    "weight": "Weight",
    "log2_fold_change": "log₂ FC",
    "selection_frequency": "Share of splits",
}
# Without a log, or of z-scores, the same columns hold plain differences.
_UNLOGGED_TITLES = {
    "log2_fold_change": "Difference",
    "shrunken_log2_fold_change": "Shrunken difference",
    "mean_log2_fold_change": "Mean difference",
}


def _titled(results: DatasetResults, titles: dict[str, str]) -> dict[str, str]:
    changed = _UNLOGGED_TITLES if results.checks.why_no_fold_changes else {}
    return {column: changed.get(column, title) for column, title in titles.items()}


def _top_rows(
    results: DatasetResults, table: pd.DataFrame, rows: int, sort_by: pd.Series | None = None
) -> pd.DataFrame:
    """An equal share of `rows` for each contrast, in the table's order or by rising `sort_by`."""
    contrasts = pd.Index([contrast.name for contrast in results.checks.contrasts])
    in_order = table if sort_by is None else table.loc[sort_by.sort_values(kind="stable").index]
    table = table.assign(
        number=contrasts.get_indexer(table["contrast"]), rank=in_order.groupby("contrast").cumcount() + 1
    )
    return table[table["rank"] <= max(1, rows // len(contrasts))]


def _gene_keys(results: DatasetResults, table: pd.DataFrame) -> Array:
    return pd.Index(results.gene_names.ids[: results.checks.genes]).get_indexer(table["gene"])


def gene_rows(results: DatasetResults, budget: SizeBudget) -> SearchableTable:
    table = _top_rows(results, results.genes.table, budget.gene_rows)
    return searchable_table(
        table.assign(key=_gene_keys(results, table)),
        _titled(results, _GENE_TITLES),
        len(results.genes.table),
        derived=("symbol", "gene", "rank"),
    )


def signature_rows(results: DatasetResults) -> SearchableTable | None:
    if not results.signature:
        return None
    table = results.signature.table.sort_values("rank", kind="stable").head(_SIGNATURE_ROWS)
    titles = _titled(results, _SIGNATURE_TITLES)
    return searchable_table(
        table.assign(key=_gene_keys(results, table)), titles, len(results.signature.table)
    )


@dataclass(frozen=True)
class SetRows:
    """The tables of sets; one that is absent or empty is None.

    `keys` numbers the sets that can be opened, by collection and name, and `opened` has their positions in
    `SetMembers`. The others that have a row are counted as `closed`.
    """

    keys: dict[tuple[str, str], int]
    opened: Array
    closed: int
    enrichment: SearchableTable
    changes: SearchableTable
    themes: SearchableTable | None = None
    single_genes: SearchableTable | None = None
    covariance: SearchableTable | None = None

    @classmethod
    def of(cls, results: DatasetResults, budget: SizeBudget) -> Self | None:
        if results.gene_sets is None or results.enrichment is None:
            return None
        summary, enrichment = results.gene_sets.summary, results.enrichment
        # Readers mostly look up the competitive test, so its table gets most of the rows.
        most, rest = budget.set_rows * 3 // 4, budget.set_rows // (8 if results.covariance else 4)
        least_p = enrichment[["p_value", "p_direction"]].min(axis=1)
        sources = {
            "enrichment": (enrichment, _ENRICHMENT_TITLES, most),
            "changes": (results.gene_sets.table, _SET_TITLES, rest),
        }
        if len(themes := theme_table(summary, enrichment)):
            sources["themes"] = themes.assign(theme=themes["gene_set"]), _THEME_TITLES, most
        if len(singles := single_gene_table(summary)):
            sources["single_genes"] = singles, _SINGLE_GENE_TITLES, rest
        if results.covariance:
            sources["covariance"] = results.covariance.table, _COVARIANCE_TITLES, rest
        top = {
            kind: _top_rows(results, table, limit, least_p if kind == "enrichment" else None)
            for kind, (table, _, limit) in sources.items()
        }

        wanted = pd.concat(rows[[*_SET_NAME, "rank"]] for rows in top.values())
        names = pd.MultiIndex.from_frame(wanted.sort_values("rank", kind="stable")[_SET_NAME]).unique()
        every = [(collection, name) for collection, sets in summary.names.items() for name in sets]
        positions = pd.MultiIndex.from_tuples(every).get_indexer(names)
        fits = np.diff(results.set_members.starts)[positions].cumsum() <= budget.set_members
        keys = {name: key for key, name in enumerate(names[fits])}
        shown = {}
        for kind, (table, titles, _) in sources.items():
            row_keys = [keys.get(name, -1) for name in top[kind][_SET_NAME].itertuples(index=False)]
            rows = with_readable_names(top[kind].assign(key=row_keys), summary.matching)
            if len(summary.matching.collections) == 1:
                rows = rows.drop(columns="collection")
            shown[kind] = searchable_table(rows, _titled(results, titles), len(table))
        return cls(keys, positions[fits], int((~fits).sum()), **shown)
