"""The tables of gene sets as the page shows them."""

from typing import NamedTuple, get_args

import pandas as pd

from shrinkomics.inference.small_pvalues import FDR
from shrinkomics.records.differences import GeneSetSummary, Matching, Movement, Theme

_THEMES_DRAWN = 15


class LeadingTheme(NamedTuple):
    theme: Theme
    title: str


def leading_themes(summary: GeneSetSummary, contrast: str) -> list[LeadingTheme]:
    """Those that a figure has room for, by movement. The movements take turns, so that none is missed."""
    by_movement = [summary.best_first(contrast, movement) for movement in get_args(Movement)]
    turns = sorted(turn for own in by_movement for turn in range(len(own)))
    depth = turns[_THEMES_DRAWN] if len(turns) > _THEMES_DRAWN else len(turns)
    return [
        LeadingTheme(theme, summary.matching.title(theme.collection, theme.gene_set))
        for own in by_movement
        for theme in sorted(own[:depth], key=lambda theme: -theme.strength)
    ]


def theme_table(summary: GeneSetSummary, enrichment: pd.DataFrame) -> pd.DataFrame:
    """Each theme, with the q-values of its best set."""
    rows = [
        {**theme.as_dict(), "contrast": contrast, "leading_genes": ", ".join(theme.leading_genes)}
        for contrast, themes in summary.themes.items()
        for theme in themes
    ]
    names = ["contrast", "collection", "gene_set"]
    themes = pd.DataFrame(rows, columns=[*names, "movement", "strength", "sets", "leading_genes"])
    return themes.merge(enrichment[[*names, "q_value", "q_direction", "q_overall"]], "left", names)


def single_gene_table(summary: GeneSetSummary) -> pd.DataFrame:
    """The sets that rest on one gene, under that gene."""
    rows = [
        {**each.as_dict(), "contrast": contrast, "single_gene": each.gene}
        for contrast, sets in summary.single_gene_sets.items()
        for each in sorted(sets, key=lambda each: each.gene)
    ]
    return pd.DataFrame(rows, columns=["contrast", "single_gene", "movement", "collection", "gene_set"])


def as_people_read_it(table: pd.DataFrame, matching: Matching) -> pd.DataFrame:
    """With readable names, and a mark on each result that rests on one gene."""
    table = table.assign(gene_set=list(map(matching.title, table["collection"], table["gene_set"])))
    if "theme" not in table:
        return table
    # A theme's best set may come from any collection.
    titles = {name: title for own in matching.titles.values() for name, title in own.items()}
    alone = (table["q_overall"] <= FDR) & ~table["leading_genes"].str.contains(", ")
    return table.assign(
        theme=[titles.get(name, name) for name in table["theme"]],
        leading_genes=table["leading_genes"].mask(alone, table["leading_genes"] + " alone"),
    )
