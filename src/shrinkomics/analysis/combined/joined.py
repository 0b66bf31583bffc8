"""Line up the genes of several cohorts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.wording import listed, quoted
from shrinkomics.analysis.combined.cohort import CohortArrays
from shrinkomics.errors import InputError
from shrinkomics.identity.organisms import HUMAN, MOUSE
from shrinkomics.identity.stable_ids import human_orthologues
from shrinkomics.records.combined import CohortSummary, contrast_names

_FEWEST_SHARED = 10


class Joined:
    """The cohorts' `arrays` and `summaries`, with the `places` of each one's genes among all `genes`."""

    def __init__(self, arrays: Sequence[CohortArrays], summaries: Sequence[CohortSummary]) -> None:
        self.arrays, self.summaries = arrays, summaries
        self.names, self.classes = [summary.name for summary in summaries], summaries[0].classes
        self.contrasts = contrast_names(self.classes)
        organisms = [summary.organism for summary in summaries]
        self.organism = next((known for known in (HUMAN, MOUSE) if known in organisms), organisms[0])
        to_human = human_orthologues() if {HUMAN, MOUSE} <= set(organisms) else {}
        own = []
        for one, summary in zip(arrays, summaries, strict=True):
            pairs = list(zip(one.genes.tolist(), one.symbols.tolist(), strict=True))
            if summary.organism in (self.organism, MOUSE):
                pairs = [to_human.get(pair[0], pair) for pair in pairs]
            else:  # Its numbers may be those of probes or rows, and not the others' Entrez ids.
                pairs = [
                    (f"{summary.name} {gene}" if gene.isdecimal() else gene, name) for gene, name in pairs
                ]
            own.append(pd.DataFrame(pairs, columns=["gene", "symbol"]))
        self.genes = pd.concat(own).drop_duplicates("gene").sort_values("gene", ignore_index=True)
        self.places = [pd.Index(self.genes["gene"]).get_indexer(genes["gene"]) for genes in own]
        self.labels = self.genes["symbol"].where(self.genes["symbol"] != "", self.genes["gene"]).to_numpy()
        self.sizes = np.array([np.bincount(one.codes, minlength=len(self.classes)) for one in arrays])
        self._require_overlap()

    def _require_overlap(self) -> None:
        for name, count in zip(self.classes, (self.sizes > 0).sum(axis=0), strict=True):
            if count < 2:
                raise InputError(
                    f"Fewer than two of the cohorts have the class {quoted(name)}. Under `classes`, list "
                    "its name in each cohort, or leave it out."
                )
        cohorts = np.bincount(np.concatenate(self.places))
        for name, places in reversed(list(zip(self.names, self.places, strict=True))):
            if (shared := (cohorts[places] > 1).sum()) < _FEWEST_SHARED:
                raise InputError(
                    f"{name} shares {shared} genes with the other cohorts; its own are like "
                    f"{listed(self.labels[places], 3)}. Give every data set an `annotation` with symbols or "
                    "gene ids, and its `organism`."
                )

    def stacked(self, field: str, contrast: int) -> Array:
        """Cohorts × all genes: the "effects", "variances" or "z" of a contrast."""
        values = np.full((len(self.names), len(self.genes)), np.nan)
        for row, one, places in zip(values, self.arrays, self.places, strict=True):
            row[places] = getattr(one, field)[contrast]
        return values


def correlations(values: Array) -> Array:
    """Between cohorts, each pair over the genes that both have; NaN if those are too few."""
    return pd.DataFrame(values.T).corr(min_periods=_FEWEST_SHARED).to_numpy()
