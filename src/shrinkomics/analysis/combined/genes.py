"""A random-effects meta-analysis of every gene, and whether it replicates."""

import numpy as np
import pandas as pd

from shrinkomics._utils.remarks import Remarks
from shrinkomics.analysis.combined.guards import find_copies, warn_of_reversal
from shrinkomics.analysis.combined.joined import Joined, correlations
from shrinkomics.inference.meta_analysis import partial_conjunction, random_effects
from shrinkomics.inference.result import benjamini_hochberg
from shrinkomics.inference.small_pvalues import FDR
from shrinkomics.records.combined import CombinedSummary


def _gene_table(joined: Joined, contrast: int, pooled: list[str]) -> pd.DataFrame:
    used = np.isin(joined.names, pooled)
    effects, variances, z = (joined.stacked(field, contrast) for field in ("effects", "variances", "z"))
    has_any = ~np.isnan(effects[used]).all(axis=0)
    effects, variances, z = effects[:, has_any], variances[:, has_any], z[:, has_any]
    table = joined.genes[has_any].reset_index(drop=True).join(random_effects(effects[used], variances[used]))
    table.insert(0, "contrast", joined.contrasts[contrast])
    table.insert(table.columns.get_loc("i_squared"), "q_value", benjamini_hochberg(table["p_value"]))
    # Doubled, since the data chose the direction.
    beyond_one = 2 * partial_conjunction(z[used] * np.sign(table["effect_size"].to_numpy()))
    q_replication = benjamini_hochberg(np.minimum(beyond_one, 1))
    # Large effects of unequal size leave the pooled one uncertain, though every cohort shows them.
    is_shared = (table["q_value"] <= FDR) | (table["cohorts_agreeing"] == table["cohorts"])
    columns = {"replicated": is_shared & (q_replication <= FDR), "q_replication": q_replication}
    for name, effect, variance in zip(joined.names, effects, variances, strict=True):
        columns |= {f"effect_size:{name}": effect, f"standard_error:{name}": np.sqrt(variance)}
    table = table.join(pd.DataFrame(columns))
    return table.iloc[np.lexsort([table["p_value"], np.where(table["replicated"], beyond_one, 1)])]


def combine_genes(joined: Joined) -> tuple[pd.DataFrame, CombinedSummary]:
    """Each contrast's genes, those that replicate first, and what the guards found."""
    remarks = Remarks(warnings=[warning for summary in joined.summaries for warning in summary.warnings])
    copies, pooled = find_copies(joined, remarks)
    tables, agreement = [], {}
    for number, contrast in enumerate(joined.contrasts):
        warn_of_reversal(joined, number + 1, remarks)
        tables.append(_gene_table(joined, number, pooled))
        matrix = correlations(joined.stacked("effects", number))
        agreement[contrast] = [[None if np.isnan(r) else r for r in row] for row in matrix]
    return pd.concat(tables, ignore_index=True), CombinedSummary(
        classes=joined.classes,
        sizes=dict(zip(joined.names, joined.sizes.tolist(), strict=True)),
        genes=dict(zip(joined.names, map(len, joined.places), strict=True)),
        pooled=pooled,
        copies=copies,
        agreement=agreement,
        warnings=remarks.warnings,
    )
