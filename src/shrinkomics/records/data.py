"""Records of how a data set was read and prepared, and of its quality control."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, Self

from pydantic import ConfigDict, Field

from shrinkomics._utils.wording import as_yaml, in_words, listed
from shrinkomics.errors import InputError
from shrinkomics.records.base import Record
from shrinkomics.registry import LOG_BASES

if TYPE_CHECKING:
    from anndata import AnnData

Assay = Literal["microarray", "counts", "abundance"]


class ReadingRecord(Record):
    """The `uns` of data as `load_dataset` returns them. The names are those of the user's files."""

    # Users may keep entries of their own in `uns`.
    model_config = ConfigDict(extra="ignore")

    assay: Assay
    notes: list[str]
    warnings: list[str]
    matrix_name: str
    samples_name: str
    scale: str | None = None  # A key of the registry's `SCALES`.
    scale_signs: str = ""
    assay_corrected: bool = False
    organism: str = ""  # Empty if unknown.
    scale_stated: bool = False  # By the key `scale`.
    pseudobulk: list[str] = Field(default_factory=list)  # The columns by which cells were summed.
    cell_columns: list[str] = Field(default_factory=list)  # Those that differed within a sample, and went.

    @classmethod
    def of(cls, data: "AnnData") -> Self:
        return cls.checked(dict(data.uns), "The data's `uns`")

    def refuse_cell_columns(self, names: Iterable[str | None]) -> None:
        """`names` are the columns that the design needs."""
        if lost := [name for name in dict.fromkeys(names) if name in self.cell_columns]:
            raise InputError(
                f"In {self.samples_name}, cells that were summed to one sample differ in {listed(lost)}. To "
                f"keep them apart, set `pseudobulk: {as_yaml([*self.pseudobulk, *lost])}`."
            )


class SetAside(Record):
    """How many features were left out, by reason."""

    all_zero: int
    constant: int
    filtered: int


class PreparationRecord(Record):
    """The `uns["record"]` of prepared data. Its fields are part of the format of `data.h5ad`."""

    # A later release, or a user, may add entries without changing the format.
    model_config = ConfigDict(extra="ignore")

    matrix_name: str
    samples_name: str
    subject: str | None
    group_column: str
    organism: str = ""  # Empty if unknown.
    # The config's `keep`: real values, even if spelt like NA.
    named_values: dict[str, list[str]] = Field(default_factory=dict)
    features: int
    set_aside: SetAside
    notes: list[str]
    warnings: list[str]
    log: bool
    normalize: str
    filter: bool
    log2_per_unit: float  # Turns a difference of prepared values into a log₂ fold change.
    gaps: int | None = None  # Missing values among the genes kept; None if the file does not count them.
    scale: str | None = None  # What the file held, as a key of the registry's `SCALES`.
    log_offset: float | None = None  # The c of abundances that the file held as log₂(x + c).
    excluded: list[str] = Field(default_factory=list)
    hidden_factors: int = 0  # The columns of `obsm["hidden_factors"]`.
    pseudobulk: list[str] = Field(default_factory=list)  # The columns by which cells were summed.

    @classmethod
    def of(cls, data: "AnnData") -> Self:
        return cls.checked(data.uns.get("record"), "The data's `uns['record']`")

    def took_logs(self, assay: str) -> bool:
        """Whether preparation took the logs or changed their base; else values are in the file's units."""
        is_converted = self.scale in (*LOG_BASES, "ct")
        return assay != "microarray" or self.log or self.normalize == "dudoit" or is_converted


class Shape(Record):
    """The size of a data set, which decides how its work is divided."""

    assay: Assay
    samples: int
    features: int
    classes: int

    @property
    def cells(self) -> int:
        return self.samples * self.features


class PrepareSummary(Record):
    shape: Shape
    organism: str = ""
    inputs: dict[str, str]  # The checksum of each file read.


class ArrayLevel(Record):
    """The spread of one sample's log values."""

    percentile_5: float
    lower_quartile: float
    median: float
    upper_quartile: float
    percentile_95: float


class PrincipalComponent(Record):
    scores: list[float]
    explained: float  # Its share of the variance.


class Components(Record):
    """The leading principal components, at least two, of the most variable `genes`."""

    leading: list[PrincipalComponent]
    genes: int
    explained_by: dict[str, list[float]]  # For each sample column, its share of each real component.


class Batches(Record):
    column: str
    levels: list[str]
    codes: list[int]  # Each sample's position in `levels`.
    removed: Components  # Of the values less the batches' effects.


class SampleColumn(Record):
    name: str
    levels: list[str]
    codes: list[int]  # Each sample's position in `levels`; −1 if its value is missing.
    numbers: list[float] | None  # The levels' values, if all are numbers.
    is_quantity: bool  # Its numbers are measurements, not labels.


class ContrastSummary(Record):
    name: str
    sentence: str  # What it compares, and what a positive value means.
    columns: list[str]  # The sample columns that it names, the tested one first.
    within: dict[str, str]  # Those of them that it holds at one value.
    is_slope: bool
    dimensions: int
    samples: int  # In its model.
    paired: bool  # Subjects are fixed effects.
    by_subject: bool  # Whether its error comes from one summary of each subject.
    correlation: float | None  # Between a subject's samples, if that was estimated instead.

    @property
    def is_named(self) -> bool:
        """By the user, so that the name need not say what is compared."""
        return bool(self.columns)


class CorrelationMap(Record):
    order: list[int]  # Of the samples, once clustered.
    cells: list[list[float]]  # In that order; fewer than the samples if those are many.
    branches: list[list[list[float]]]  # The tree's lines, as places and heights; none if cells are fewer.


class SampleChecks(Record):
    """The findings for each sample; an empty string means none."""

    resembles: list[str]  # Another class.
    copy_of: list[str]
    outlying: list[bool]
    inferred_sex: list[str]
    correlations: list[float]  # The median with the others of its class.
    heat_map: CorrelationMap

    @property
    def suspects(self) -> list[bool]:
        return list(map(any, zip(self.resembles, self.copy_of, self.outlying, strict=True)))


class Checks(Record):
    """The results of quality control. Every list with an entry per sample is in the order of `samples`."""

    assay: Assay
    preparation: PreparationRecord
    samples: list[str]
    columns: list[SampleColumn]  # Those that vary, the classes first.
    subjects: list[int]  # Empty without a `subject` column.
    genes: int
    contrasts: list[ContrastSummary]
    components: Components
    batches: Batches | None
    sample_checks: SampleChecks
    library_sizes: list[float]  # Empty unless the data are counts.
    array_levels: list[ArrayLevel]  # Empty for counts.
    unlogged: bool  # Intensities were analysed without a log, so a difference is no log₂ fold change.
    notes: list[str]
    warnings: list[str]

    @property
    def classes(self) -> list[str]:
        return self.columns[0].levels

    @property
    def codes(self) -> list[int]:
        return self.columns[0].codes

    @property
    def took_logs(self) -> bool:
        return self.preparation.took_logs(self.assay)

    @property
    def why_no_fold_changes(self) -> str:
        """Empty if differences of the values are log₂ fold changes."""
        if self.preparation.scale == "z_scores":
            return "each gene is standardised to z-scores"
        return "the values look unlogged and no log was taken" if self.unlogged else ""

    @property
    def is_standardised(self) -> bool:
        """Then values are in other units than fold changes."""
        return self.preparation.normalize in ("standardize", "dudoit")

    @property
    def scale_title(self) -> str:
        """What an axis calls the prepared values."""
        if self.assay == "counts":
            return "log₂ counts per million"
        title = "Expression" if self.unlogged else "Log expression"
        title = {"ct": "−Ct", "z_scores": "z-score"}.get(self.preparation.scale or "", title)
        if self.assay == "abundance":
            title = "log₂(abundance + 1)"
        return title if self.preparation.normalize == "none" else f"{title}, normalised"

    @property
    def paired_contrasts(self) -> list[str]:
        return [contrast.name for contrast in self.contrasts if contrast.paired]

    @property
    def where_paired(self) -> str:
        """Words to follow "paired", if not every contrast is."""
        paired = self.paired_contrasts
        return "" if len(paired) == len(self.contrasts) else f" for {in_words(paired)}"
