"""Records of an analysis that combines cohorts."""

from shrinkomics.records.base import Record


class OwnContrast(Record):
    """The contrast in a cohort's own tables that compares the same two classes."""

    name: str
    sign: int  # −1 if its reference is the other class.


class CohortSummary(Record):
    name: str
    organism: str
    classes: list[str]  # Those of the combination, the reference first.
    samples: list[str]
    accessions: list[str]  # Empty for a sample that has none.
    is_relative: bool  # Its values are ratios or z-scores, whose ranks are not those of expression.
    own_contrasts: dict[str, OwnContrast]
    warnings: list[str]


class Copy(Record):
    """One sample in two cohorts: the numbers of the cohorts, the earlier first, and of the sample in each."""

    cohorts: tuple[int, int]
    rows: tuple[int, int]


class CombinedSummary(Record):
    classes: list[str]
    sizes: dict[str, list[int]]  # By cohort, the samples of each class.
    genes: dict[str, int]  # By cohort.
    pooled: list[str]  # The cohorts that are not mostly copies of earlier ones.
    copies: list[Copy]
    # By contrast, the correlations of the cohorts' effects; None where they share too few genes.
    agreement: dict[str, list[list[float | None]]]
    warnings: list[str]


class MeanRate(Record):
    """A mean over the left-out cohorts with its 95% interval, and the mean within the same cohorts."""

    value: float
    low: float
    high: float
    within: float | None


class CrossCohortSummary(Record):
    means: dict[str, MeanRate]  # By the column of by_cohort.tsv; empty if no cohort could be predicted.
    method: str
    n_genes: int
    beats_chance: bool
    warnings: list[str]


def contrast_names(classes: list[str]) -> list[str]:
    return [f"{level} vs {classes[0]}" for level in classes[1:]]
