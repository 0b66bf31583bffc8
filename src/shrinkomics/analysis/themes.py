"""What each theme of enriched sets says."""

import pandas as pd

from shrinkomics._arrays import Array
from shrinkomics.inference.sets.enrichment import LEADING_SHOWN
from shrinkomics.inference.small_pvalues import FDR
from shrinkomics.records.differences import Movement, Theme

# Without a significant direction, a set still counts as moving one way if this share of its genes does.
_ONE_WAY = 0.9


def _movement(best: pd.Series) -> Movement:
    if pd.isna(best["genes_up"]):
        return "changed"
    strong = best["genes_up"] + best["genes_down"]
    if best["q_direction"] <= FDR or len(best["leading_genes"]) == 1:
        return "up" if best["z_direction"] > 0 else "down"
    if strong and best["genes_up"] >= _ONE_WAY * strong:
        return "up"
    return "down" if strong and best["genes_down"] >= _ONE_WAY * strong else "both ways"


def describe_theme(sets: pd.DataFrame, labels: Array) -> Theme:
    """From the theme's rows, its best set first."""
    best = sets.iloc[0]
    return Theme(
        collection=best["collection"],
        gene_set=best["gene_set"],
        movement=_movement(best),
        sets=len(sets),
        strength=best["z"] if best["q_value"] <= FDR else abs(best["z_direction"]),
        leading_genes=labels[best["leading_genes"][:LEADING_SHOWN]].tolist(),
    )
