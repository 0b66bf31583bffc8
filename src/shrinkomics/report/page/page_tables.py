"""Which rows and columns of each table the page shows, and which gene or set each row opens."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array
from shrinkomics.records.differences import Matching
from shrinkomics.registry import MEAN_TESTS
from shrinkomics.report.page.searchable import Searchable, searchable
from shrinkomics.report.page.size_budget import SizeBudget
from shrinkomics.report.results import DatasetResults
from shrinkomics.report.set_tables import as_people_read_it, single_gene_table, theme_table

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
# Without a log, the same columns hold plain differences.
_UNLOGGED_TITLES = {
    "log2_fold_change": "Difference",
    "shrunken_log2_fold_change": "Shrunken difference",
    "mean_log2_fold_change": "Mean difference",
}


def _titled(results: DatasetResults, titles: dict[str, str]) -> dict[str, str]:
    changed = _UNLOGGED_TITLES if results.checks.unlogged else {}
    return {column: changed.get(column, title) for column, title in titles.items()}


def _leading(
    results: DatasetResults, table: pd.DataFrame, rows: int, merit: pd.Series | None = None
) -> pd.DataFrame:
    """An equal share of `rows` for each contrast, by their `rank` in the table or by least `merit`."""
    contrasts = pd.Index([contrast.name for contrast in results.checks.contrasts])
    in_order = table if merit is None else table.loc[merit.sort_values(kind="stable").index]
    table = table.assign(
        number=contrasts.get_indexer(table["contrast"]), rank=in_order.groupby("contrast").cumcount() + 1
    )
    return table[table["rank"] <= max(1, rows // len(contrasts))]


def _gene_keys(results: DatasetResults, table: pd.DataFrame) -> Array:
    return pd.Index(results.gene_names.ids[: results.checks.genes]).get_indexer(table["gene"])


def gene_rows(results: DatasetResults, room: SizeBudget) -> Searchable:
    table = _leading(results, results.genes.table, room.gene_rows)
    return searchable(
        table.assign(key=_gene_keys(results, table)),
        _titled(results, _GENE_TITLES),
        len(results.genes.table),
        unsent=("symbol", "gene", "rank"),
    )


def signature_rows(results: DatasetResults) -> Searchable | None:
    if not results.signature:
        return None
    table = results.signature.table.sort_values("rank", kind="stable").head(_SIGNATURE_ROWS)
    titles = _titled(results, _SIGNATURE_TITLES)
    return searchable(table.assign(key=_gene_keys(results, table)), titles, len(results.signature.table))


class _SetTable(NamedTuple):
    rows: pd.DataFrame
    titles: dict[str, str]
    total: int

    @classmethod
    def of(
        cls,
        results: DatasetResults,
        table: pd.DataFrame,
        titles: dict[str, str],
        rows: int,
        merit: pd.Series | None = None,
    ) -> Self:
        return cls(_leading(results, table, rows, merit), _titled(results, titles), len(table))

    def with_keys(self, keys: dict[tuple[str, str], int], matching: Matching) -> Searchable:
        names = zip(self.rows["collection"], self.rows["gene_set"], strict=True)
        rows = self.rows.assign(key=[keys.get(name, -1) for name in names])
        rows = as_people_read_it(rows, matching)
        if len(matching.collections) == 1:
            rows = rows.drop(columns="collection")
        return searchable(rows, self.titles, self.total)


@dataclass(frozen=True)
class SetRows:
    """The tables of sets; one that is absent or empty is None.

    `keys` numbers the sets that can be opened, by collection and name, and `opened` has their positions in
    `SetMembers`. The others that have a row are counted as `closed`.
    """

    keys: dict[tuple[str, str], int]
    opened: Array
    closed: int
    enrichment: Searchable
    changes: Searchable
    themes: Searchable | None = None
    single_genes: Searchable | None = None
    covariance: Searchable | None = None

    @classmethod
    def of(cls, results: DatasetResults, room: SizeBudget) -> Self | None:
        if results.gene_sets is None or results.enrichment is None:
            return None
        summary, enrichment = results.gene_sets.summary, results.enrichment
        # Whether a set stands out is what readers look up, so that table gets most of the room.
        most, rest = room.set_rows * 3 // 4, room.set_rows // (8 if results.covariance else 4)
        least_p = enrichment[["p_value", "p_direction"]].min(axis=1)
        tables = {
            "enrichment": _SetTable.of(results, enrichment, _ENRICHMENT_TITLES, most, least_p),
            "changes": _SetTable.of(results, results.gene_sets.table, _SET_TITLES, rest),
        }
        if len(themes := theme_table(summary, enrichment)):
            themes = themes.assign(theme=themes["gene_set"])
            tables["themes"] = _SetTable.of(results, themes, _THEME_TITLES, most)
        if len(singles := single_gene_table(summary)):
            tables["single_genes"] = _SetTable.of(results, singles, _SINGLE_GENE_TITLES, rest)
        if results.covariance:
            tables["covariance"] = _SetTable.of(results, results.covariance.table, _COVARIANCE_TITLES, rest)

        wanted = pd.concat(table.rows[[*_SET_NAME, "rank"]] for table in tables.values())
        names = pd.MultiIndex.from_frame(wanted.sort_values("rank", kind="stable")[_SET_NAME]).unique()
        every = [(collection, name) for collection, sets in summary.names.items() for name in sets]
        positions = pd.MultiIndex.from_tuples(every).get_indexer(names)
        fits = np.diff(results.set_members.starts)[positions].cumsum() <= room.set_members
        keys = {name: key for key, name in enumerate(names[fits])}
        shown = {name: table.with_keys(keys, summary.matching) for name, table in tables.items()}
        return cls(keys, positions[fits], int((~fits).sum()), **shown)
