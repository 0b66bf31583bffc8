"""Check counts, abundances and intensities; blank missing-value codes, and make counts whole."""

import numpy as np

from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, listed, quoted
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression, is_whole
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.scale.evidence import Distribution, sums_to_a_million, typical_samples, unit_in
from shrinkomics.io.scale.lookalikes import READ_LENGTH
from shrinkomics.preprocess.logs import LARGEST_LOG, counts_from_logs

_USE_RAW = (
    "Give raw read counts, or set `scale` to what they are, such as `log_abundance` or `log_intensities`."
)
_LARGEST_CT, _FEWEST_FOR_GAP, _USUAL_READ_LENGTH = 45, 50, 100
_NINES = np.array([99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 99999, 999999])


def _first_cell(expression: Expression, mask: np.ndarray) -> str:
    sample, feature = np.unravel_index(np.argmax(mask), mask.shape)
    value = expression.values[sample, feature]
    place = f"{quoted(expression.features[feature])} in sample {quoted(expression.samples[sample])}"
    return place if np.isnan(value) else f"{value:.10g} for {place}"


def _refuse_any(expression: Expression, wrong: np.ndarray, noun: str, remedy: str) -> None:
    if wrong.any():
        raise InputError(
            f"{expression.name} has {counted(int(wrong.sum()), noun)}, such as "
            f"{_first_cell(expression, wrong)}. {remedy}"
        )


def missing_codes(expression: Expression) -> np.ndarray:
    """Mark missing-value codes such as −99 or 9999, if they lie far outside all other values."""
    values = expression.values
    codes = np.zeros(values.shape, dtype=bool)
    lowest, highest = np.inf, -np.inf
    for row, sample in enumerate(values):
        codes[row] = np.isin(np.abs(sample), _NINES)
        others = sample[np.isfinite(sample) & ~codes[row]]
        lowest, highest = others.min(initial=lowest), others.max(initial=highest)
    if lowest > highest:
        return np.zeros_like(codes)
    if max(-lowest, highest) <= _LARGEST_CT and not is_whole(values):
        # Among logs of proteins, or Ct values, 0 is such a code too.
        faintest = np.min(values, where=values > 0, initial=np.inf)
        is_apart = lowest == 0 and values.shape[1] >= _FEWEST_FOR_GAP and faintest > (highest - faintest) / 2
        return codes | (values == 0) if is_apart else codes
    return codes & (values < 0) if lowest >= 0 else np.zeros_like(codes)


def blank_missing_codes(expression: Expression, remarks: Remarks) -> None:
    """Leave NaN, in place, for numbers such as −99 that stand for a missing value."""
    if (codes := missing_codes(expression)).any():
        remarks.warn(
            "values-as-missing",
            f"{expression.name}: {counted(int(codes.sum()), 'value')} far outside all others, such as "
            f"{_first_cell(expression, codes)}, treated as missing.",
        )
        expression.values[codes] = np.nan


def check_intensities(expression: Expression, remarks: Remarks) -> None:
    """Leave NaN, in place, wherever an array has no usable value."""
    values, name = expression.values, expression.name
    if (infinite := np.isinf(values)).any():
        remarks.warn(
            "values-as-missing",
            f"{name}: {counted(int(infinite.sum()), 'infinite value')}, such as "
            f"{_first_cell(expression, infinite)}, treated as missing.",
        )
        values[infinite] = np.nan
    missing = np.isnan(values)
    if empty := [expression.samples[i] for i in np.flatnonzero(missing.all(axis=1))]:
        raise InputError(
            f"{name} has no values for {listed(empty)}. Fill them in, or list it under `ignore_columns`."
        )
    if missing.any():
        remarks.note(
            f"{name} has {counted(int(missing.sum()), 'missing value')} "
            f"in {counted(int(missing.any(axis=0).sum()), 'feature')}."
        )


def check_abundances(expression: Expression, logged: bool, remarks: Remarks) -> None:
    """Refuse negative unlogged abundances, and replace infinite values in place."""
    values = expression.values
    if not logged:
        remedy = "Abundances are never negative. Set `assay: microarray`, and no `scale`, for a floor."
        _refuse_any(expression, np.isfinite(values) & (values < 0), "negative value", remedy)
    elif (undetected := np.isneginf(values)).any():
        lowest = np.min(values, axis=1, keepdims=True, where=np.isfinite(values), initial=np.inf)
        np.copyto(values, lowest, where=undetected)
        remarks.note(
            f"{expression.name}: −Inf, the log of 0, took its sample's lowest value in "
            f"{counted(int(undetected.sum()), 'cell')}."
        )
    check_intensities(expression, remarks)


def _why_not_estimates(expression: Expression) -> str | None:
    """Why values that are not whole numbers cannot be estimated counts either."""
    if expression.assay == "counts":
        return None
    if expression.assay == "abundance":
        return "the file says that they are abundances"
    if sums_to_a_million(expression.values):
        return "every sample sums to a million, as TPM and CPM do"
    unit = unit_in(expression.name)
    if unit and not Distribution(typical_samples(expression.values)).partly_whole:
        return f"its name says {unit}"
    if expression.values.max() < LARGEST_LOG:
        return f"none exceeds {LARGEST_LOG}, so they look logged"
    return None


def refuse_impossible_counts(expression: Expression) -> None:
    values = expression.values
    fill_in = "Fill in the counts (0 where there were no reads), or remove those features."
    never_negative = f"Counts are never negative, though logged values can be. {_USE_RAW}"
    _refuse_any(expression, np.isnan(values), "missing count", fill_in)
    _refuse_any(expression, np.isinf(values), "infinite count", _USE_RAW)
    _refuse_any(expression, values < 0, "negative count", never_negative)


def _fractional(values: np.ndarray) -> np.ndarray:
    # Sample by sample, which spares a rounded copy of the matrix.
    return np.array([sample != np.rint(sample) for sample in values])


def _round(expression: Expression, fractional: np.ndarray, remarks: Remarks) -> None:
    np.rint(expression.values, out=expression.values)
    remarks.note(f"{expression.name}: rounded {counted(int(fractional.sum()), 'estimated count')}.")


def make_whole(expression: Expression, scale: str, remarks: Remarks) -> None:
    """Turn values that are known to be coverage, or estimated or logged counts, into counts, in place."""
    if scale == "counts":
        return
    values = expression.values
    if scale == "coverage":
        lengths = expression.sample_numbers(READ_LENGTH)
        np.rint(values / (_USUAL_READ_LENGTH if lengths is None else lengths[:, None]), out=values)
        if lengths is None:
            assumed = f"To turn coverage into reads, these were taken to be {_USUAL_READ_LENGTH} bases long."
            remarks.warn("scale", f"{assumed} Give their length in a sample column `read_length`.")
    fractional = _fractional(values)
    if not fractional.any():
        return
    if scale == "log_counts" and values.max() <= LARGEST_LOG:
        if sums_to_a_million(np.exp2(typical_samples(values)) - 1, tolerance=0.001):
            raise InputError(
                f"Unlogged, every sample of {expression.name} sums to a million, as TPM and CPM do. "
                "Give read counts, or log₂(count + 1)."
            )
        values[:] = counts_from_logs(values)
        remarks.note(f"{expression.name}: turned log₂(count + 1) back into counts.")
    elif scale == "estimated_counts" and not _why_not_estimates(expression):
        _round(expression, fractional, remarks)


def check_counts(expression: Expression, context: ReadContext) -> None:
    """Refuse what is not a count; round estimated counts, in place, if that was asked for."""
    values, name = expression.values, expression.name
    fractional = _fractional(values)
    if not fractional.any():
        if len(values) > 1 and sums_to_a_million(values):
            context.remarks.warn(
                "assay-mismatch",
                f"Every sample of {name} sums to a million. Rounded TPM or CPM are not counts.",
            )
        return
    found = f"{name} has fractional values, such as {_first_cell(expression, fractional)}"
    if reason := _why_not_estimates(expression):
        if context.features:
            remedy = "The model was trained on counts, so give raw read counts."
        else:
            remedy = "Give raw read counts, or remove `assay`, `scale` and `round_counts`."
        raise InputError(f"{found}, and {reason}. Counts are whole numbers. {remedy}")
    if not context.source.round_counts:
        raise InputError(
            f"{found}, but counts are whole numbers. If they are estimated counts (Salmon, kallisto, RSEM), "
            'set `round_counts: true`; if the point separates thousands, set `decimal: ","`; '
            "if they are normalised (TPM, FPKM), set `scale: abundance`."
        )
    _round(expression, fractional, context.remarks)
