"""Properties of a matrix's distribution and names, from which its scale is detected."""

import re
from functools import cached_property

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics.io.expression import Expression, is_whole
from shrinkomics.preprocess.logs import UNDETECTED_SHARE, tied_at_lowest

# Fewer features have no distribution to speak of.
FEWEST_FEATURES = 50
# No library's TPM or FPKM add up to this.
MAX_ABUNDANCE_TOTAL = 3e6
_MOST_SAMPLES = 60
_UNIT = re.compile(r"(?<![a-z])(tpm|fpkm|rpkm|cpm)s?(?![a-z])|(?<=log)(tpm|fpkm|rpkm|cpm)", re.IGNORECASE)
_COUNTS = re.compile(r"(?<![a-z])(raw|read|gene|feature)?counts?(?![a-z])", re.IGNORECASE)
_NORMALISED = re.compile(r"norm(?!al(?![a-z]))|(?<![a-z])(tmm|vst|rlog)(?![a-z])", re.IGNORECASE)
_RELATIVE = re.compile(r"z[-_ ]?score|(?<![a-z])(ratios?|fold|cent(e?red))(?![a-z])", re.IGNORECASE)
# Affymetrix, Illumina, Agilent and Clariom.
_PROBE = re.compile(r".+_(at|st)|AFFX-.+|ILMN_\d+|A_\d+_P\d+|TC\w+\.(hg|mm|rn)\.\d+")


def unit_in(name: str) -> str | None:
    """The unit of abundance that a file's or a column's name gives, such as TPM."""
    found = _UNIT.search(name)
    return found[0].upper().removesuffix("S") if found else None


def sums_to_a_million(values: Array, tolerance: float = 0.01) -> bool:
    return np.allclose(np.nansum(values, axis=1), 1e6, rtol=tolerance)


def typical_samples(values: Array) -> Array:
    """A copy of enough samples to judge by, from the lowest to the highest, with NaN for infinities."""
    by_total = np.argsort([sample[np.isfinite(sample)].sum() for sample in values], kind="stable")
    steps = np.linspace(0, len(values) - 1, min(len(values), _MOST_SAMPLES)).round().astype(int)
    chosen = values[by_total[steps]]
    chosen[np.isinf(chosen)] = np.nan
    return chosen[~np.isnan(chosen).all(axis=1)]


class NameHints:
    """What a matrix's file name, sample names and feature ids say about its scale."""

    def __init__(self, expression: Expression) -> None:
        name = expression.name
        units = {unit_in(sample) for sample in expression.samples}
        self.unit = unit_in(name) or (units.pop() if len(units) == 1 else None)
        if _RELATIVE.search(name):
            self.unit = None
        self.says_counts = bool(_COUNTS.search(name)) and not _NORMALISED.search(name)
        ids = expression.features[:: 1 + len(expression.features) // 1000]
        self.has_probe_ids = 2 * sum(bool(_PROBE.fullmatch(feature)) for feature in ids) > len(ids)


class Distribution:
    """The distribution of a samples × features matrix, in which NaN is a missing value."""

    def __init__(self, values: Array) -> None:
        self.matrix = values
        self._sorted = np.sort(values[~np.isnan(values)])
        self.lowest, self.highest = self._sorted[[0, -1]]
        self.totals = np.nansum(values, axis=1)

    def quantile(self, share: float) -> float:
        return float(self._sorted[round(share * (len(self._sorted) - 1))])

    def share(self, above: float, up_to: float) -> float:
        start, end = self._sorted.searchsorted([above, up_to], "right")
        return float(end - start) / len(self._sorted)

    @cached_property
    def has_zeros(self) -> bool:
        return self.lowest == 0 and self.share(-1, 0) >= UNDETECTED_SHARE

    @cached_property
    def has_undetected(self) -> bool:
        """Whether, in most samples, many values are tied at the lowest."""
        return bool(2 * tied_at_lowest(self.matrix).any(axis=1).sum() > len(self.matrix))

    @property
    def peaks_near_zero(self) -> bool:
        """In RNA-Seq the density rises towards 0, whereas an array's noise is spread evenly there."""
        faint = self.share(0, 4)
        return self.lowest >= 0 and faint > max(2 * self.share(4, 8), 0.05 * self.share(0, np.inf))

    @property
    def is_floored(self) -> bool:
        """Whether values are piled on a floor, above which the density is flat, unlike that of counts."""
        low = self.lowest
        pile = self.share(low - 1, low)
        next_few, further = self.share(low, low + 4), self.share(low + 4, low + 8)
        return pile > 5 * next_few > 0 and next_few < 1.5 * further

    @property
    def starts_at_one_read(self) -> bool:
        one_read = self.share(0.5, 1.5)
        return self.has_zeros and one_read > max(5 * self.share(0, 0.49), 0.02 * self.share(0, np.inf))

    @property
    def library_sizes_differ(self) -> bool:
        return bool(self.totals.max() > 1.5 * self.totals.min())

    @property
    def sits_on_background(self) -> bool:
        """Half of an array's probes crowd just above its background, far from 0."""
        low, median, top = map(self.quantile, (0.01, 0.5, 0.99))
        return self.lowest >= 10 and top / median > max((median / low) ** 2, 4)

    @property
    def like_whole_intensities(self) -> bool:
        return self.sits_on_background or (self.is_floored and self.lowest > 0)

    @property
    def like_fractions_of_reads(self) -> bool:
        """As in FPKM: many values far below one read, few whole, and totals too low for library sizes."""
        faint = self.share(0, 0.49) > 0.15 * self.share(0, np.inf)
        return bool(faint and self.totals.max() < MAX_ABUNDANCE_TOTAL and not self.partly_whole)

    @property
    def is_centred(self) -> bool:
        low, median, high = map(self.quantile, (0.25, 0.5, 0.75))
        return self.lowest < 0 and abs(median) < 0.5 and high - low < 3

    @property
    def surrounds_one(self) -> bool:
        """Ratios lie around 1 and are positive, but for the odd spot that is fainter than its background."""
        low, median, top = map(self.quantile, (0.01, 0.5, 0.99))
        if low <= 0 or not self.quantile(0.05) < 1 < self.quantile(0.95):
            return False
        if 0.8 <= median <= 1.25:
            return True
        # With a dye bias they are still more symmetric as logs, which values that are logs already are not.
        if not (0.4 <= median <= 2.5 and low < median < top):
            return False
        skew = abs(np.log((top - median) / (median - low)))
        skew_as_logs = abs(np.log(np.log(top / median) / np.log(median / low)))
        return bool(skew_as_logs < skew)

    @property
    def partly_whole(self) -> bool:
        """Whether far more values are whole than rounding explains, as where no read is ambiguous."""
        return 2 * sum(map(_partly_whole, self.matrix)) > len(self.matrix)

    @cached_property
    def share_of_logged_counts(self) -> float:
        """Of the values that are printed precisely enough to tell, the share that are log₂(count + 1)."""
        logs = self._sorted[self._sorted > self.lowest]  # A floor is often whole.
        if self.lowest < 0 or is_whole(logs[None]):
            return 0.0
        decimals = next((n for n in (1, 2, 3) if np.allclose(logs, logs.round(n), rtol=0, atol=1e-6)), 4)
        error = 0.55 * 10.0**-decimals
        # Higher up, the logs of successive counts lie so close that over 5% of any values would fit.
        logs = logs[np.exp2(logs) * np.log(2) * 2 * error < 0.05]
        logs, repeats = np.unique(logs, return_counts=True)
        if repeats.sum() < 20 or len(logs) < 3:
            return 0.0
        # The commonest value may be a placeholder, so it counts no more than the next.
        weights = np.minimum(repeats, np.sort(repeats)[-2])
        return float(np.average(np.abs(np.log2(np.rint(np.exp2(logs))) - logs) <= error, weights=weights))


def _partly_whole(sample: Array) -> bool:
    fractional = sample[np.abs(sample - np.rint(sample)) > 0]
    if not fractional.size:
        return False
    # A floor is often whole, and so are large values that are printed to a few digits.
    values = sample[(sample > np.nanmin(sample)) & (sample <= np.quantile(fractional, 0.9))]
    tenths = np.rint(10 * values)
    last_digits = tenths[np.abs(10 * values - tenths) < 1e-6] % 10
    whole, *others = np.bincount(last_digits.astype(int), minlength=10)
    return bool(whole >= max(5, 0.1 * len(values), 2 * max(others)))
