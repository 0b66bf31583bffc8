"""The tables of gene sets."""

from collections.abc import Mapping

import pandas as pd
from anndata import AnnData

from shrinkomics._arrays import Array
from shrinkomics._parallel import Progress, map_units, shard_of
from shrinkomics.analysis.prepare import gene_labels
from shrinkomics.analysis.samples import comparisons_of
from shrinkomics.errors import blaming
from shrinkomics.inference import benjamini_hochberg
from shrinkomics.inference.coexpression import coexpression_table
from shrinkomics.inference.gene_sets import other_tests, set_table
from shrinkomics.inference.rotation import RotationTest
from shrinkomics.settings import Adjustment, GeneSets


class GeneSetAnalysis:
    """`collections` maps each collection's name to its sets, as positions among the log-scale `data`."""

    def __init__(
        self,
        data: AnnData,
        collections: Mapping[str, Mapping[str, Array]],
        adjustment: Adjustment,
        settings: GeneSets,
        seed: int,
    ) -> None:
        self._data, self._settings, self._seed = data, settings, seed
        self._designs = comparisons_of(data, adjustment)
        self._names = pd.DataFrame(
            [(c, name) for c, sets in collections.items() for name in sets],
            columns=["collection", "gene_set"],
        )
        self._sets = [genes for sets in collections.values() for genes in sets.values()]

    def _rotation_test(self, contrast: int) -> RotationTest:
        with blaming(self._data.uns["record"]["matrix_name"]):
            return RotationTest(
                self._designs[contrast],
                self._data.X,
                self._sets,
                self._settings.rotations,
                self._seed,
                self._settings.resampling,
            )

    def tallies(
        self, shard: int, shards: int, threads: int = 1, progress: Progress | None = None
    ) -> dict[str, Array]:
        """One shard's blocks of rotations, keyed by contrast and block."""
        found: dict[str, Array] = {}
        for contrast in range(len(self._designs)):
            test = self._rotation_test(contrast)
            blocks = shard_of(test.blocks, shard, shards)
            found |= dict(
                zip(
                    (f"{contrast}.{b}" for b in blocks),
                    map_units(test.tally, blocks, threads, progress),
                    strict=True,
                )
            )
        return found

    def table(
        self, tallies: Mapping[str, Array] | None = None, threads: int = 1, progress: Progress | None = None
    ) -> pd.DataFrame:
        """From the tallies of all shards; without them, the rotations are made here."""
        tables = []
        for contrast, design in enumerate(self._designs):
            test = self._rotation_test(contrast)
            if tallies:
                blocks = [tallies[f"{contrast}.{block}"] for block in test.blocks]
            else:
                blocks = map_units(test.tally, test.blocks, threads, progress)
            table = set_table(test, blocks, gene_labels(self._data.var), threads)
            table["mean_log2_fold_change"] *= self._data.uns["record"]["log2_per_unit"]
            if self._settings.tests:
                table = table.join(other_tests(test, self._data.X, self._settings.tests, progress))
            tables.append(self._finish(table, design.label, "z"))
        return pd.concat(tables, ignore_index=True)

    def covariance_table(self, threads: int = 1, progress: Progress | None = None) -> pd.DataFrame:
        options = (
            self._settings.covariance_permutations,
            self._seed,
            self._settings.log_determinant,
            threads,
            progress,
        )
        tables = [
            self._finish(
                coexpression_table(design, self._data.X, self._sets, *options), design.label, "statistic"
            )
            for design in self._designs
        ]
        return pd.concat(tables, ignore_index=True)

    def _finish(self, table: pd.DataFrame, contrast: str, tie_breaker: str) -> pd.DataFrame:
        table = self._names.join(table)
        table.insert(0, "contrast", contrast)
        # Within each collection, so that adding one leaves the others' q-values as they were.
        table["q_value"] = table.groupby("collection")["p_value"].transform(benjamini_hochberg)
        return table.sort_values(["p_value", tie_breaker], ascending=[True, False])
