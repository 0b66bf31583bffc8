"""Notes and warnings for the user. Each warning ends with a stable code, which docs/warnings.md explains."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from shrinkomics._utils.wording import printable

Code = Literal[
    "assay-mismatch", "batch-effect", "batch-error-uncertain", "chance-model", "class-order",
    "classifier-failed", "confounded", "confounded-covariate", "covariate-type", "date-symbols",
    "duplicate-features", "duplicate-sample", "encoding", "factors-follow-group", "few-cells",
    "few-complete-genes", "few-replicates", "few-subjects", "few-symbols", "fully-confounded", "gene-test",
    "hidden-by-centring", "hidden-confounder", "hidden-factor", "high-dispersion", "id-column",
    "ignored-setting", "indirect-comparison", "log-setting", "merged-runs", "mislabelled",
    "missing-covariate", "missing-feature-ids", "missing-sample-ids", "missing-subject", "no-annotation",
    "no-gene-table", "no-probabilities", "no-symbols", "normal-tissue", "not-classified", "not-normalised",
    "organism-mismatch", "outlier", "permutation-design", "pseudoreplication", "rare-class", "related-runs",
    "relative-cohort", "repeated-sets", "reversed-cohort", "samples-without-values", "scale", "set-matching",
    "sex-mismatch", "shared-samples", "shipped-sets", "skipped-annotations", "skipped-columns",
    "skipped-files", "small-class", "small-library", "strand", "too-few-draws", "too-many-factors",
    "transcripts", "unadjusted-factor", "unbalanced-classes", "unconfirmed-genes", "unequal-depth",
    "unequal-variance", "unknown-terms", "unlabelled-samples", "unlike-training", "unusable-annotation",
    "values-as-missing", "worksheet", "z-scores",
]  # fmt: skip


def coded(code: Code, sentence: str) -> str:
    """The code is part of the text, so that it is stored and shown wherever the warning is."""
    return f"{sentence} [{code}]"


def without_codes(warnings: Iterable[str], *codes: Code) -> list[str]:
    return [warning for warning in warnings if not warning.endswith(tuple(coded(code, "") for code in codes))]


@dataclass
class Remarks:
    """Sentences for the report: notes say what was done, warnings what needs checking."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        if (sentence := printable(sentence)) not in self.notes:
            self.notes.append(sentence)

    def warn(self, code: Code, sentence: str) -> None:
        if (warning := coded(code, printable(sentence))) not in self.warnings:
            self.warnings.append(warning)

    def warn_if(self, is_doubtful: bool, code: Code, sentence: str) -> None:
        """Otherwise the sentence is only a note."""
        if is_doubtful:
            self.warn(code, sentence)
        else:
            self.note(sentence)
