"""Group significant gene sets into themes by their shared genes, and find those that rest on one gene."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from shrinkomics._utils.arrays import Array
from shrinkomics.inference.small_pvalues import FDR

# Two sets are one finding if they share this much of the shorter list of leading genes.
_OVERLAP = 0.5


def rests_on_one_gene(z: Array, z_without: Array, significant: Array) -> Array:
    """Marks the sets whose top gene gives over half of their z, and that would not be significant without it.

    The arrays cover one family of sets, since its share of discoveries sets the bar.
    """
    bar = -ndtri(FDR * np.mean(significant))
    return ~np.asarray(z_without >= np.minimum(z / 2, bar))


def _overlap(genes: set[int], of_head: set[int]) -> float:
    shared = len(genes & of_head)
    return shared / min(len(genes), len(of_head)) if shared > 1 else 0.0


def group_by_leading_genes(leading: Sequence[Array], directions: Sequence[int]) -> list[list[int]]:
    """For sets in order of merit, the positions of each theme's sets, its head first.

    A set joins the head that it overlaps most, or else heads a theme of its own. It is compared with heads
    alone, so that no chain of neighbours can join unrelated sets. One with a direction (±1, or 0 for
    none) joins only a head with the same, so that the direction is not lost.

    >>> group_by_leading_genes([np.arange(6), np.arange(10, 16), np.arange(3, 9), np.arange(6, 12)], [0] * 4)
    [[0, 2], [1], [3]]
    """
    genes = [set(own.tolist()) for own in leading]
    themes: dict[int, list[int]] = {}
    for position, direction in enumerate(directions):
        heads = [head for head in themes if direction in (0, directions[head])]
        overlaps = [_overlap(genes[position], genes[head]) for head in heads]
        head = heads[np.argmax(overlaps)] if max(overlaps, default=0) >= _OVERLAP else position
        themes.setdefault(head, []).append(position)
    return list(themes.values())


def reasons(table: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Of the sets with a significant `q_overall`: which stand out either way, and which moved one way.

    The test with the smaller p counts, and so does the other if it is significant by itself.
    """
    significant, by_direction = table["q_overall"] <= FDR, table["p_direction"] < table["p_value"]
    return (
        significant & (~by_direction | (table["q_value"] <= FDR)),
        significant & (by_direction | (table["q_direction"] <= FDR)),
    )


def find_themes(table: pd.DataFrame, labels: Array) -> list[pd.DataFrame]:
    """The rows of each theme of one contrast, the best theme first and its best set first.

    Sets that stand out either way come first, by z; then those that only moved one way, by that z. A set
    that rests on one gene is in no theme.
    """
    table = table[table["leading_genes"].map(len) > 1]
    stands_out, moves = reasons(table)
    merit = pd.DataFrame(
        {"stands_out": stands_out, "z": table["z"].where(stands_out, table["z_direction"].abs())}
    )
    significant = table.loc[merit[stands_out | moves].sort_values(["stands_out", "z"], ascending=False).index]
    directions = np.sign(significant["z_direction"]).where(moves[significant.index], 0).astype(int).tolist()
    # By label, since two collections may let different features stand for one gene.
    codes = pd.factorize(labels)[0]
    groups = group_by_leading_genes([codes[genes] for genes in significant["leading_genes"]], directions)
    return [significant.iloc[rows] for rows in groups]
