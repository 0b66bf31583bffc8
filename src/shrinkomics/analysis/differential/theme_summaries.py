"""Summaries of themes (enriched gene sets that share leading genes), and of sets driven by one gene."""

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array
from shrinkomics.inference.sets.enrichment import LEADING_SHOWN
from shrinkomics.inference.sets.themes import tests_passed
from shrinkomics.inference.small_pvalues import FDR
from shrinkomics.records.differences import Movement, SingleGeneSet, Theme

# Without a significant direction, a set still counts as moving one way if this share of its genes does.
_ONE_WAY = 0.9


def _movement(best: pd.Series, moves: bool) -> Movement:
    if pd.isna(best["genes_up"]):
        return "changed"
    strong = best["genes_up"] + best["genes_down"]
    if moves:
        return "up" if best["z_direction"] > 0 else "down"
    if strong and best["genes_up"] >= _ONE_WAY * strong:
        return "up"
    return "down" if strong and best["genes_down"] >= _ONE_WAY * strong else "both ways"


def describe_theme(sets: pd.DataFrame, labels: Array) -> Theme:
    """From the theme's rows, its best set first."""
    best, (non_directional, directional) = sets.iloc[0], tests_passed(sets)
    return Theme(
        collection=best["collection"],
        gene_set=best["gene_set"],
        movement=_movement(best, directional.iloc[0]),
        sets=len(sets),
        strength=best["z"] if non_directional.iloc[0] else abs(best["z_direction"]),
        leading_genes=labels[best["leading_genes"][:LEADING_SHOWN]].tolist(),
    )


def single_gene_sets(
    enrichment: pd.DataFrame, driving_genes: pd.Series, labels: Array, changes: Array
) -> list[SingleGeneSet]:
    """The sets in no theme that either test finds through one gene.

    `enrichment` holds positions, as do the `driving_genes` of the self-contained test, with −1 for none.
    """
    significant = enrichment["q_overall"] <= FDR
    leading = enrichment["leading_genes"].map(lambda genes: genes[0] if len(genes) == 1 else -1)
    sets = enrichment.assign(gene=leading.where(significant, driving_genes)).query("gene >= 0")
    return [
        SingleGeneSet(
            gene=labels[gene],
            movement="changed" if np.isnan(changes[gene]) else "up" if changes[gene] > 0 else "down",
            collection=collection,
            gene_set=name,
        )
        for gene, collection, name in sets[["gene", "collection", "gene_set"]].to_numpy()
    ]
