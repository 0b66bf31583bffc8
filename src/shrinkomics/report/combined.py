"""Read the results of a combination of cohorts, for the report, the workbook and Python."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import pandas as pd

from shrinkomics.io.store.tsv import read_result
from shrinkomics.records.combined import CombinedSummary, CrossCohortSummary, contrast_names
from shrinkomics.records.differences import GeneSetSummary
from shrinkomics.report.results import TEXT_COLUMNS
from shrinkomics.report.set_tables import theme_table


@dataclass(frozen=True)
class JointResults:
    """The summaries of stages that did not run are None, and their tables absent."""

    name: str
    summary: CombinedSummary
    sets: GeneSetSummary | None
    classification: CrossCohortSummary | None
    tables: dict[str, pd.DataFrame]

    @classmethod
    def read(cls, name: str, files: Mapping[str, Path]) -> Self:
        sets, rates = files.get("themes.json"), files.get("by_cohort.json")
        return cls(
            name,
            CombinedSummary.read(files["combined.json"]),
            GeneSetSummary.read(sets) if sets else None,
            CrossCohortSummary.read(rates) if rates else None,
            {
                file.partition(".")[0]: read_result(path, [*TEXT_COLUMNS, "cohort"])
                for file, path in files.items()
                if ".tsv" in file
            },
        )

    @property
    def contrasts(self) -> list[str]:
        return contrast_names(self.summary.classes)

    @property
    def cohorts(self) -> list[str]:
        return list(self.summary.sizes)

    @property
    def warnings(self) -> list[str]:
        stages = self.summary, self.sets, self.classification
        return [warning for stage in stages if stage for warning in stage.warnings]

    @property
    def themes(self) -> pd.DataFrame | None:
        return theme_table(self.sets, self.tables["enrichment"]) if self.sets else None

    def rows(self, table: str, contrast: str) -> pd.DataFrame:
        return self.tables[table][self.tables[table]["contrast"] == contrast]
