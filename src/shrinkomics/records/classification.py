"""Records of a classification's methods and results. A `row` indexes `classification.tsv`, from 0."""

from typing import Any

from shrinkomics.records.base import Record, Span

RECALLS = tuple(percent / 100 for percent in range(101))
# A call with this probability or more is a confident one.
SURE = 0.9


class FittedMethod(Record):
    """A method that has an error rate."""

    method: str
    like: str  # The registry's method that it most resembles,
    options: dict[str, Any]  # and where it differs from that.
    takes_counts: bool
    selector: str | None  # None if it chooses its own genes.
    n_genes: list[int]  # Those at which it could be fitted.


class Procedure(Record):
    """The facts of the methods paragraph."""

    fitted: list[FittedMethod]
    only_in_auto: list[str]  # Methods with a row that auto chose, but that failed in other splits.
    genes_ranked: Span
    size_factors: str
    scheme: str
    repeats: int
    test_size: Span
    pooled_scores: bool
    has_auto: bool
    inner_folds: Span | None  # None if auto had nothing to choose.
    optimize: str
    cohort: str | None  # The one held out.
    permutations: int
    permutation_splits: int

    @property
    def balances_calls(self) -> bool:
        return self.optimize == "balanced_error"


class Curve(Record):
    """One row's ROC curve, and its counts of true × predicted classes."""

    row: int
    true_positive_rates: list[float]
    confusion: list[list[int]]


class MisclassifiedSample(Record):
    sample: str
    truth: str
    mistaken_for: str
    share: float  # Of the times tested, those in which it was misclassified.
    tested: int


class Rate(Record):
    """A share, and its 95% interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.0%} ({self.low:.0%} to {self.high:.0%})"


class ClassMeasures(Record):
    """One class against the rest. A rate among no samples is None."""

    name: str
    share: float  # Of the samples tested; the predictive values depend on it.
    sensitivity: Rate | None
    specificity: Rate | None
    positive_predictive_value: Rate | None
    negative_predictive_value: Rate | None


class PrecisionCurve(Record):
    """One class against the rest."""

    precisions: list[float]  # At `RECALLS`.
    average: float


class ConfidenceBin(Record):
    """Calls that were given about the same probability."""

    confidence: float  # Their mean probability.
    share: float  # Of all calls.
    subjects: float  # The effective number of independent subjects.
    right: Rate


class Reliability(Record):
    calibrated: list[ConfidenceBin]  # The least confident first.
    raw: list[ConfidenceBin]  # By the probability that the score implies.
    disagreement: float  # The share of calls that are not for the likeliest class.
    chance_log_loss: float  # That of always giving the class proportions.

    @property
    def sure(self) -> ConfidenceBin | None:
        """The calls that were given `SURE` or more, if any was."""
        return self.calibrated[-1] if self.calibrated[-1].confidence >= SURE else None


class Choice(Record):
    """The row to refit and save."""

    method: str
    n_genes: int
    selector: str
    selected: list[int]  # Positions of the features that its models used in any split,
    selection_frequency: list[float]  # and the share of splits for each.
    beats_chance: bool | None = None  # Whether the headline's error or balanced error clearly does.


class Performance(Record):
    headline_row: int  # Auto's, or else the best.
    procedure: Procedure
    false_positive_rates: list[float]
    curves: list[Curve]  # Each method's best row: the headline, then the better first.
    misclassified_samples: list[MisclassifiedSample]
    choice: Choice | None  # None if only auto could be fitted in every split.
    # These are the headline row's.
    measures: list[ClassMeasures]
    balanced_error: Rate | None  # None if a class was never tested.
    error_beats_chance: bool  # Its interval lies below the error of guessing.
    balanced_error_beats_chance: bool
    precision_curves: list[PrecisionCurve]
    reliability: Reliability | None  # None without probabilities.
    sample_errors: list[float | None]  # Of each sample of the data; None if it was never tested.


class ClassifySummary(Record):
    classes: list[str]
    methods: list[str]
    splits: int
    samples: int  # Those resampled.
    held_out: int
    chance_error: float
    warnings: list[str]
    performance: Performance | None  # None if nothing could be fitted.

    @property
    def choice(self) -> Choice | None:
        return self.performance.choice if self.performance else None


class HoldoutSummary(Record):
    measures: list[ClassMeasures]  # The saved model's; none without one.


class BatchComparison(Record):
    """The headline row on the batches that could be left out."""

    batches: int
    error: Rate
    usual_error: float | None  # Of the same samples, in the splits that mix batches; None if none was tested.
    is_clearly_worse: bool
    # Set if the error is higher, but training sets as small can err as much with mixed batches: their mean.
    small_training_error: float | None


class BatchSummary(Record):
    column: str
    batches: int
    comparison: BatchComparison | None  # None if no batch could be tested.
    warnings: list[str]


class HeatMap(Record):
    """The signature's top genes in the training samples, which are sorted by class."""

    values: list[list[float]]  # Genes × samples, as z-scores.
    genes: list[str]
    codes: list[int]


class ModelSummary(Record):
    heat_map: HeatMap
