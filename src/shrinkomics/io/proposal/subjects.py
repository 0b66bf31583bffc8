"""Propose `subject`: the column that says which samples come from one individual."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.wording import quoted
from shrinkomics.identity.sample_sheet import FREE_TEXT, names_no_subject
from shrinkomics.inference.design.arguments import using_every_sample
from shrinkomics.inference.design.group_pairs import group_pairs
from shrinkomics.io.expression import Columns
from shrinkomics.io.proposal.choices import Choices, ConfigBlock, split_at_commas
from shrinkomics.io.proposal.groups import require_column

_FEWEST_PAIRS = 3
_PAIRED_SHARE = 0.75
# Headings are compared as lower-case words, without those that only say "identifier".
_IDENTIFIER_WORDS = {"id", "identifier", "no", "nr", "number", "code", "name", "characteristics"}
_INDIVIDUALS = {"patient", "subject", "individual", "donor", "participant", "person", "volunteer"}
# These may be numbered anew in each class, or name a kind, so they count only if they cross the classes.
_SOURCES = {"cell line", "cellline", "line", "animal", "mouse", "rat", "pair", "case", "twin"}
# Samples that share one of these are alike, but not the same individual.
_TRAITS = {
    "sex", "gender", "age", "time", "timepoint", "minute", "minutes", "hour", "hours", "day", "days", "week",
    "weeks", "dose", "concentration", "stage", "grade", "score", "tissue", "type", "treatment", "genotype",
    "platform", "celltype", "rin", "bmi", "weight", "replicate", "replicates", "rep", "biorep",
}  # fmt: skip


def _words(heading: str) -> list[str]:
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", heading)
    return [word.lower() for word in words if word.lower() not in _IDENTIFIER_WORDS]


@dataclass(frozen=True)
class _Candidate:
    """A column taken as the subject of the analysed samples."""

    heading: str
    classes: pd.Series
    codes: Array

    @property
    def names_individuals(self) -> bool:
        return " ".join(_words(self.heading)) in _INDIVIDUALS

    @property
    def names_sources(self) -> bool:
        return " ".join(_words(self.heading)) in _SOURCES

    @property
    def names_a_trait(self) -> bool:
        return not _TRAITS.isdisjoint(_words(self.heading))

    @property
    def table(self) -> Array:
        """Subjects × classes: the number of samples."""
        return pd.crosstab(self.codes, self.classes.to_numpy()).to_numpy()

    @property
    def repeats(self) -> bool:
        return len(np.unique(self.codes)) < len(self.codes)

    def is_crossed(self, fewest: int = _FEWEST_PAIRS) -> bool:
        """Whether so many values occur in more than one class, and most samples have such a value."""
        table = self.table
        crossing = table[np.count_nonzero(table, axis=1) > 1]
        return bool(len(crossing) >= fewest and crossing.sum() >= _PAIRED_SHARE * table.sum())

    @property
    def leaves_a_test(self) -> bool:
        try:
            list(map(using_every_sample, group_pairs(self.classes, None, None, self.codes)))
        except ValueError:
            return False
        return bool(np.count_nonzero(self.table, axis=0).min() >= 2)

    @property
    def is_subject(self) -> bool:
        if self.names_individuals:
            return self.repeats and self.leaves_a_test
        if self.names_a_trait or not self.is_crossed():
            return False
        # A subject's samples in one class are averaged, which would cost a batch its replicates.
        return (self.names_sources or self.table.max() == 1) and self.leaves_a_test


def _candidate(heading: str, columns: Columns, classes: pd.Series) -> _Candidate:
    cells = pd.Series(columns[heading])[classes.index]
    # A sample that names no subject is one of its own.
    singletons = len(cells) + np.arange(len(cells))
    return _Candidate(heading, classes, np.where(names_no_subject(cells), singletons, pd.factorize(cells)[0]))


def _candidates(columns: Columns, classes: pd.Series, taken: Collection[str | None]) -> list[_Candidate]:
    """The likeliest first."""
    headings = [name for name in columns if name not in taken and not name.startswith(FREE_TEXT)]
    found = [_candidate(heading, columns, classes) for heading in headings]
    return sorted(found, key=lambda each: (not each.names_individuals, not each.names_sources))


def _why_chosen(subject: _Candidate) -> str:
    if subject.is_crossed():
        evidence = "it is crossed with the group, so the classes are compared within each of its values"
    else:
        evidence = "some samples share a value of it, so they do not count as independent"
    return f"Subject: {quoted(subject.heading)}; {evidence}. --no-subject turns that off."


def why_no_subject(columns: Columns, classes: pd.Series, block: ConfigBlock) -> str:
    taken = [classes.name, block.settings.get("batch"), *block.settings.get("covariates", [])]
    candidates = _candidates(columns, classes, taken)
    sentence = "Subject: none, so the samples count as independent."
    for each in candidates:
        if each.names_individuals and each.repeats:
            return (
                f"{sentence} Yet {quoted(each.heading)} repeats; it has too few values for a test across "
                "individuals, so the results hold for these alone."
            )
    crossed = next((each.heading for each in candidates if each.is_crossed(2)), None)
    if crossed is None:
        return f"{sentence} If some share an individual, name its column with --subject."
    return (
        f"{sentence} {quoted(crossed)} is crossed with the group: give it as --subject if it marks pairs, "
        "or as --batch or --covariates to adjust for it."
    )


def propose_subject(
    columns: Columns, classes: pd.Series, choices: Choices, block: ConfigBlock
) -> tuple[Array | None, str | None]:
    """A number for each sample's subject, or None if there are none; and their column, even if declined."""
    if choices.subject:
        require_column(choices.subject, columns, "--subject")
        block.settings["subject"] = choices.subject
        return _candidate(choices.subject, columns, classes).codes, choices.subject
    taken = [classes.name, choices.batch, *split_at_commas(choices.covariates, columns)]
    subject = next((each for each in _candidates(columns, classes, taken) if each.is_subject), None)
    if subject is None or not choices.find_subject:
        return None, subject.heading if subject else None
    block.settings["subject"] = subject.heading
    block.reasons.append(_why_chosen(subject))
    return subject.codes, subject.heading
