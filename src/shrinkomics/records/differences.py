"""What the tests of genes and gene sets did, beyond their tables."""

from typing import Literal

from shrinkomics.records.base import Record


class GeneSummary(Record):
    test: str  # The one that ran, never "auto".
    thresholds: dict[str, float]  # By contrast, the fold change that a gene had to exceed.
    warnings: list[str]


class Draws(Record):
    """One contrast's draws from the null."""

    first: int  # For a set whose p is neither clearly large nor near the smallest.
    most: int  # For any set.
    undecided: int  # Sets that only more draws could make significant.


class DrawAccount(Record):
    draws: dict[str, Draws]  # By contrast.
    warnings: list[str]


class CollectionMatch(Record):
    """How much of one collection was found in the data."""

    id_type: str
    case_folded: bool
    genes_in_sets: int
    genes_matched: int
    sets_total: int
    sets_tested: int
    orthologues_of: str | None = None  # The sets' species, if it is not the data's.
    genes_translated: int = 0  # Found only under another of their names.
    credit: str = ""


class Matching(Record):
    collections: dict[str, CollectionMatch]
    warnings: list[str]
    inputs: dict[str, str]  # The checksum of each collection's file.
    titles: dict[str, dict[str, str]]  # By collection, the readable names that differ from the file's.

    def title(self, collection: str, gene_set: str) -> str:
        return self.titles.get(collection, {}).get(gene_set, gene_set)


Movement = Literal["up", "down", "both ways", "changed"]  # The last, where a contrast has no direction.


class Theme(Record):
    """Significant sets with largely the same leading genes, described by the best of them."""

    collection: str
    gene_set: str
    movement: Movement
    sets: int
    strength: float  # Its z if that is significant, else the size of its z_direction.
    leading_genes: list[str]

    @property
    def rests_on_one_gene(self) -> bool:
        return len(self.leading_genes) == 1


class GeneSetSummary(Record):
    matching: Matching
    account: DrawAccount
    enrichment_account: DrawAccount
    themes: dict[str, list[Theme]]  # By contrast, the strongest first.

    @property
    def warnings(self) -> list[str]:
        return self.matching.warnings + self.enrichment_account.warnings + self.account.warnings
