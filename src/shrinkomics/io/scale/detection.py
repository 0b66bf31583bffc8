"""Weigh the signs: which of the registry's `SCALES` a matrix is on, whatever the settings say."""

from dataclasses import dataclass

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics.io.expression import Expression
from shrinkomics.io.scale.evidence import (
    BEYOND_ANY_UNIT,
    FEWEST_FEATURES,
    Labels,
    Values,
    is_whole,
    sums_to_a_million,
    typical_samples,
)
from shrinkomics.preprocess.logs import LARGEST_LOG, log_offset, looks_unlogged, tied_at_lowest, without_logs
from shrinkomics.registry import SCALES

# Arrays that are scaled to one mean can sum to about a million by chance, but not this closely.
_EXACTLY = 0.001
# The highest genes of a library have hundreds per million; standardised arrays stay far below its log.
_LEAST_TOP_LOG = 7
# The log of what RNA-Seq tools add to 0 is below this; arrays are floored higher.
_HIGHEST_LOG_OF_NOTHING = 2


@dataclass(frozen=True)
class Finding:
    """A scale and the signs of it. It is `plain` if no array's values would show them."""

    scale: str
    signs: str
    plain: bool = False

    @property
    def assay(self) -> str:
        return SCALES[self.scale].assay

    def __str__(self) -> str:
        return f"{SCALES[self.scale].description} ({self.signs})"


def recognise(expression: Expression) -> Finding:
    """The likeliest scale of a matrix that has some finite value."""
    values, labels = Values(typical_samples(expression.values)), Labels(expression)
    if expression.assay == "counts":
        scale = "counts" if is_whole(expression.values) else "estimated_counts"
        doubtful = expression.assay_is_hint and values.sits_on_background
        return Finding(scale, expression.assay_signs, plain=not doubtful)
    if expression.assay == "abundance":
        return as_abundance(expression.values, expression.assay_signs, plain=True)
    if expression.assay == "microarray" or labels.has_probe_ids:
        return as_array(expression.values)
    if values.lowest >= 0 and is_whole(expression.values):
        finding = _whole_numbers(values, labels)
    elif values.highest > LARGEST_LOG and looks_unlogged(expression.values):
        finding = _linear_rna_seq(values, labels)
    else:
        finding = _logged_rna_seq(values, labels)
    if finding is None:
        return as_array(expression.values)
    enough = len(expression.features) >= FEWEST_FEATURES
    # Counts have no gaps, so a table with some has been through something else.
    intact = finding.assay != "counts" or bool(np.isfinite(expression.values).all())
    if finding.scale == "log_counts" and not intact:
        return Finding("log_abundance", "unlogged, they are whole numbers, but some are missing")
    return Finding(finding.scale, finding.signs, plain=bool(finding.plain and enough and intact))


def as_abundance(matrix: Array, signs: str, plain: bool = False) -> Finding:
    """The scale of values that are known to be abundances."""
    return Finding("abundance" if looks_unlogged(matrix) else "log_abundance", signs, plain)


def as_array(matrix: Array) -> Finding:
    """The scale of values that are known, or left, to be an array's."""
    values = Values(typical_samples(matrix))
    if matrix.shape[1] >= FEWEST_FEATURES and values.surrounds_one:
        return Finding("ratios", "they are positive and lie around 1")
    if looks_unlogged(matrix):
        return Finding("intensities", "they reach far higher than logs do")
    if values.is_centred:
        return Finding("log_ratios", "they lie around 0")
    return Finding("log_intensities", "they stay within the range of logs")


def _plainly_reads(values: Values, labels: Labels) -> bool:
    """Whether whole numbers are counts beyond doubt; some scanners write whole intensities."""
    if labels.says_counts or (values.has_zeros and values.fades_out):
        return True
    like_an_array = values.sits_on_background or values.is_floored
    return values.lowest <= 1 and values.depths_differ and not like_an_array


def _whole_numbers(values: Values, labels: Labels) -> Finding | None:
    if len(values.totals) > 1 and sums_to_a_million(values.matrix) and not labels.says_counts:
        return Finding(
            "abundance", "every sample sums to a million", sums_to_a_million(values.matrix, _EXACTLY)
        )
    if labels.unit and not labels.says_counts:
        return Finding("abundance", f"the name says {labels.unit}", plain=True)
    if values.like_whole_intensities and values.matrix.shape[1] >= FEWEST_FEATURES and not labels.says_counts:
        return None
    return Finding("counts", "they are whole numbers", _plainly_reads(values, labels))


def _linear_rna_seq(values: Values, labels: Labels) -> Finding | None:
    if values.lowest < 0:
        return None
    if sums_to_a_million(values.matrix, _EXACTLY):
        return Finding("abundance", "every sample sums to a million", plain=True)
    if labels.unit and not (labels.says_counts and values.partly_whole):
        return Finding("abundance", f"the name says {labels.unit}", plain=True)
    if not sums_to_a_million(values.matrix) and (estimated := _estimated_counts(values, labels)):
        return estimated
    if values.surrounds_one:
        return None
    if values.has_zeros:
        return Finding("abundance", "they are fractional, and undetected genes are 0", values.fades_out)
    if sums_to_a_million(values.matrix, tolerance=0.05):
        return Finding("abundance", "every sample sums to nearly a million")
    if values.fades_out and values.quantile(0.05) < 1:
        return Finding("abundance", "many are below 1, and a few are very high")
    return None


def _estimated_counts(values: Values, labels: Labels) -> Finding | None:
    if values.partly_whole:
        return Finding("estimated_counts", "many are whole numbers, and the others not", plain=True)
    if values.depths_differ and values.starts_at_one_read:
        return Finding("estimated_counts", "the totals differ, and the faintest are near 1", plain=True)
    if labels.says_counts and not values.like_fractions_of_reads:
        plain = values.depths_differ or (values.has_zeros and values.fades_out)
        return Finding("estimated_counts", "the name says counts", plain)
    if values.depths_differ and values.has_zeros and np.median(values.totals) > BEYOND_ANY_UNIT:
        return Finding("estimated_counts", "the totals differ, and are too high for TPM or FPKM")
    return None


def _logged_rna_seq(values: Values, labels: Labels) -> Finding | None:
    if values.highest > LARGEST_LOG:
        return None
    logs = values.matrix
    linear = Values(without_logs(logs, log_offset(logs)))
    if sums_to_a_million(linear.matrix, _EXACTLY) or sums_to_a_million(np.exp2(logs), _EXACTLY):
        return Finding("log_abundance", "unlogged, every sample sums to a million", plain=True)
    if values.share_of_logged_counts >= 0.25 and not labels.unit:
        counts = Values(np.rint(np.exp2(logs) - 1))
        if not counts.like_whole_intensities:
            plain = _plainly_reads(counts, labels)
            return Finding("log_counts", "unlogged, they are whole numbers", plain)
    if values.is_centred and not values.has_undetected:
        return None
    if labels.unit:
        return Finding("log_abundance", f"the name says {labels.unit}", plain=True)
    if not values.has_undetected or values.highest < _LEAST_TOP_LOG:
        return None
    floors = logs[tied_at_lowest(logs)]
    if floors.max() > _HIGHEST_LOG_OF_NOTHING:
        return None
    like_a_library = np.ptp(floors) < 0.01 or sums_to_a_million(linear.matrix, tolerance=0.3)
    return Finding(
        "log_abundance", "undetected genes share the lowest value", like_a_library and linear.fades_out
    )
