"""Detect whether a matrix holds counts, abundances or array values, and whether they are logged."""

from dataclasses import dataclass, replace

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics.io.expression import Expression, is_whole
from shrinkomics.io.scale.evidence import (
    FEWEST_FEATURES,
    MAX_ABUNDANCE_TOTAL,
    Distribution,
    NameHints,
    sums_to_a_million,
    typical_samples,
)
from shrinkomics.preprocess.logs import LARGEST_LOG, log_offset, looks_unlogged, tied_at_lowest, without_logs
from shrinkomics.registry import SCALES

# Arrays that are scaled to one mean can sum to about a million by chance, but not this closely.
_EXACTLY = 0.001
# The highest genes of a library have hundreds per million; standardised arrays stay far below its log.
_LEAST_TOP_LOG = 7
# The log of RNA-Seq tools' pseudocounts is below this; arrays are floored higher.
_HIGHEST_LOG_PSEUDOCOUNT = 2


@dataclass(frozen=True)
class DetectedScale:
    """A key of `SCALES` and the evidence for it, which is `conclusive` if it rules out a microarray."""

    scale: str
    evidence: str
    conclusive: bool = False
    of_abundances: bool = False  # For logs of which `scale` gives only the base.

    @property
    def assay(self) -> str:
        return "abundance" if self.of_abundances else SCALES[self.scale].assay

    def __str__(self) -> str:
        return f"{SCALES[self.scale].description} ({self.evidence})"


def detect_scale(expression: Expression) -> DetectedScale:
    """The likeliest scale of a matrix that has some finite value."""
    values, hints = Distribution(typical_samples(expression.values)), NameHints(expression)
    if expression.assay == "counts":
        scale = "counts" if is_whole(expression.values) else "estimated_counts"
        doubtful = expression.assay_is_hint and values.sits_on_background
        return DetectedScale(scale, expression.assay_evidence, conclusive=not doubtful)
    if expression.assay == "abundance":
        return as_abundance(expression.values, expression.assay_evidence, conclusive=True)
    if expression.assay == "microarray" or hints.has_probe_ids:
        return as_array(expression.values)
    if values.lowest >= 0 and is_whole(expression.values):
        detected = _whole_numbers(values, hints)
    elif values.highest > LARGEST_LOG and looks_unlogged(expression.values):
        detected = _linear_rna_seq(values, hints)
    else:
        detected = logged_rna_seq(values, hints)
    if detected is None:
        return as_array(expression.values)
    enough = len(expression.features) >= FEWEST_FEATURES
    # Raw counts have no missing values, so a table with some has been processed.
    intact = detected.assay != "counts" or bool(np.isfinite(expression.values).all())
    if detected.scale == "log_counts" and not intact:
        return DetectedScale("log_abundance", "unlogged, they are whole numbers, but some are missing")
    return replace(detected, conclusive=bool(detected.conclusive and enough and intact))


def as_abundance(matrix: Array, evidence: str, conclusive: bool = False) -> DetectedScale:
    """The scale of values that are known to be abundances."""
    return DetectedScale("abundance" if looks_unlogged(matrix) else "log_abundance", evidence, conclusive)


def as_array(matrix: Array) -> DetectedScale:
    """The scale of values that are known or assumed to come from a microarray."""
    values = Distribution(typical_samples(matrix))
    if matrix.shape[1] >= FEWEST_FEATURES and values.surrounds_one:
        return DetectedScale("ratios", "they are positive and lie around 1")
    if looks_unlogged(matrix):
        return DetectedScale("intensities", "they reach far higher than logs do")
    if values.is_centred:
        return DetectedScale("log_ratios", "they lie around 0")
    return DetectedScale("log_intensities", "they stay within the range of logs")


def _are_surely_counts(values: Distribution, hints: NameHints) -> bool:
    """Whether whole numbers are counts beyond doubt; some scanners write whole intensities."""
    if hints.says_counts or (values.has_zeros and values.peaks_near_zero):
        return True
    like_an_array = values.sits_on_background or values.is_floored
    return values.lowest <= 1 and values.library_sizes_differ and not like_an_array


def _whole_numbers(values: Distribution, hints: NameHints) -> DetectedScale | None:
    if len(values.totals) > 1 and sums_to_a_million(values.matrix) and not hints.says_counts:
        is_exact = sums_to_a_million(values.matrix, _EXACTLY)
        return DetectedScale("abundance", "every sample sums to a million", conclusive=is_exact)
    if hints.unit and not hints.says_counts:
        return DetectedScale("abundance", f"the name says {hints.unit}", conclusive=True)
    if values.like_whole_intensities and values.matrix.shape[1] >= FEWEST_FEATURES and not hints.says_counts:
        return None
    return DetectedScale("counts", "they are whole numbers", _are_surely_counts(values, hints))


def _linear_rna_seq(values: Distribution, hints: NameHints) -> DetectedScale | None:
    if values.lowest < 0:
        return None
    if sums_to_a_million(values.matrix, _EXACTLY):
        return DetectedScale("abundance", "every sample sums to a million", conclusive=True)
    if hints.unit and not (hints.says_counts and values.partly_whole):
        return DetectedScale("abundance", f"the name says {hints.unit}", conclusive=True)
    if not sums_to_a_million(values.matrix) and (estimated := _estimated_counts(values, hints)):
        return estimated
    if values.surrounds_one:
        return None
    if values.has_zeros:
        return DetectedScale(
            "abundance", "they are fractional, and undetected genes are 0", values.peaks_near_zero
        )
    if sums_to_a_million(values.matrix, tolerance=0.05):
        return DetectedScale("abundance", "every sample sums to nearly a million")
    if values.peaks_near_zero and values.quantile(0.05) < 1:
        return DetectedScale("abundance", "many are below 1, and a few are very high")
    return None


def _estimated_counts(values: Distribution, hints: NameHints) -> DetectedScale | None:
    if values.partly_whole:
        return DetectedScale(
            "estimated_counts", "many are whole numbers, and the others not", conclusive=True
        )
    if values.library_sizes_differ and values.starts_at_one_read:
        return DetectedScale(
            "estimated_counts", "the totals differ, and the faintest are near 1", conclusive=True
        )
    if hints.says_counts and not values.like_fractions_of_reads:
        conclusive = values.library_sizes_differ or (values.has_zeros and values.peaks_near_zero)
        return DetectedScale("estimated_counts", "the name says counts", conclusive)
    if values.library_sizes_differ and values.has_zeros and np.median(values.totals) > MAX_ABUNDANCE_TOTAL:
        return DetectedScale("estimated_counts", "the totals differ, and are too high for TPM or FPKM")
    return None


def logged_rna_seq(values: Distribution, hints: NameHints) -> DetectedScale | None:
    if values.highest > LARGEST_LOG:
        return None
    logs = values.matrix
    linear = Distribution(without_logs(logs, log_offset(logs)))
    if sums_to_a_million(linear.matrix, _EXACTLY) or sums_to_a_million(np.exp2(logs), _EXACTLY):
        return DetectedScale("log_abundance", "unlogged, every sample sums to a million", conclusive=True)
    if values.share_of_logged_counts >= 0.25 and not hints.unit:
        counts = Distribution(np.rint(np.exp2(logs) - 1))
        if not counts.like_whole_intensities:
            conclusive = _are_surely_counts(counts, hints)
            return DetectedScale("log_counts", "unlogged, they are whole numbers", conclusive)
    if values.is_centred and not values.has_undetected:
        return None
    if hints.unit:
        return DetectedScale("log_abundance", f"the name says {hints.unit}", conclusive=True)
    if not values.has_undetected or values.highest < _LEAST_TOP_LOG:
        return None
    floors = logs[tied_at_lowest(logs)]
    if floors.max() > _HIGHEST_LOG_PSEUDOCOUNT:
        return None
    like_rna_seq = np.ptp(floors) < 0.01 or sums_to_a_million(linear.matrix, tolerance=0.3)
    return DetectedScale(
        "log_abundance", "undetected genes share the lowest value", like_rna_seq and linear.peaks_near_zero
    )
