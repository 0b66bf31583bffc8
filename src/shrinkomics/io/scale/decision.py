"""Decide the scale, for a run and for `inspect` alike: what the values show, set against the settings."""

from dataclasses import dataclass, field, replace

import numpy as np

from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression
from shrinkomics.io.inputs import InputFiles
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.scale.detection import Finding, as_abundance, as_array, recognise
from shrinkomics.io.scale.evidence import BEYOND_ANY_UNIT, FEWEST_FEATURES, is_whole
from shrinkomics.io.scale.validation import (
    blank_missing_codes,
    check_abundances,
    check_counts,
    check_intensities,
    make_whole,
    missing_codes,
)
from shrinkomics.registry import SCALES

_CHOICES = (
    "Set `assay` to `counts` for read counts (with `round_counts: true` if they are estimates), `abundance` "
    "for TPM, FPKM or CPM, or `microarray`."
)


@dataclass(frozen=True)
class ScaleGuess:
    assay: str
    description: str
    settings: dict[str, str | bool] = field(default_factory=dict)  # The config keys that say so.


@dataclass(frozen=True)
class ScaleDecision:
    finding: Finding
    corrected: bool = False  # The config's `assay` was overruled.


def guess_scale(expression: Expression) -> ScaleGuess:
    """What a run takes the values for if `assay` is left out. They are not changed."""
    if (codes := missing_codes(expression)).any():
        expression = replace(expression, values=np.where(codes, np.nan, expression.values))
    values = expression.values[np.isfinite(expression.values)]
    if not values.size:
        return ScaleGuess("microarray", "no values", {"assay": "microarray"})
    span = f"{values.min():.6g} to {values.max():.6g}"
    if missing := expression.values.size - values.size:
        span += f", {missing:,} missing"
    finding = recognise(expression)
    settings: dict[str, str | bool] = {"assay": finding.assay}
    if finding.scale in ("estimated_counts", "log_counts"):
        settings["round_counts"] = True
    if finding.scale == "counts":
        kind = "read counts" if expression.assay else "whole numbers, like counts"
        return ScaleGuess("counts", f"{kind} ({span})", settings)
    logs = "already logged" if SCALES[finding.scale].logged else "not logged"
    return ScaleGuess(finding.assay, f"{logs} ({span}): {finding}", settings)


def decide_scale(expression: Expression, files: InputFiles, reading: ReadContext) -> ScaleDecision:
    """What the values are. They are checked against it and, where that is allowed, mended in place."""
    asked = reading.source.assay
    if files.counts and asked not in (None, "counts"):
        raise InputError(f"{expression.name} is an RNA-Seq series. Remove `assay`, or set it to `counts`.")
    if asked not in (None, "microarray") and expression.assay == "microarray":
        reading.remarks.warn(
            "assay-mismatch",
            f"{expression.name} holds array values according to GEO, but `assay` says {asked}.",
        )
    if asked == "counts" or (asked is None and reading.source.round_counts):
        return ScaleDecision(_declared_counts(expression, reading))
    _require_values(expression, reading)
    found = recognise(expression)
    if asked is None:
        _require_enough_signs(expression, found)
        decision = ScaleDecision(found)
    elif asked == "abundance":
        decision = ScaleDecision(_declared_abundances(expression, found, reading))
    else:
        decision = _declared_arrays(expression, found, reading)
    _conform(expression, decision.finding.scale, reading)
    return decision


def follow_model(expression: Expression, scale: str | None, reading: ReadContext) -> ScaleDecision:
    """New samples are on the scale of a model's training file, so `assay` is never corrected."""
    assay, signs = reading.source.assay, "`assay` says so"
    if assay != "counts":
        _require_values(expression, reading)
    if scale is not None:
        finding = Finding(scale, "the model was trained on such")
    elif assay == "counts":
        finding = Finding("counts", signs)
    elif assay == "abundance":
        finding = as_abundance(expression.values, signs)
    else:
        finding = as_array(expression.values)
    if finding.assay != assay:
        raise InputError(f"The scale {scale} does not go with the assay {assay}. Give those of one model.")
    _conform(expression, finding.scale, reading)
    return ScaleDecision(finding)


def _require_values(expression: Expression, reading: ReadContext) -> None:
    blank_missing_codes(expression, reading.remarks)
    if not np.isfinite(expression.values).any():
        check_intensities(expression, reading.remarks)  # It names the empty samples.


def _conform(expression: Expression, scale: str, reading: ReadContext) -> None:
    """Check the values against a scale that is settled, and turn estimated or logged counts into counts."""
    assay = SCALES[scale].assay
    if assay == "microarray":
        check_intensities(expression, reading.remarks)
    elif assay == "abundance":
        check_abundances(expression, SCALES[scale].logged, reading.remarks)
    else:
        make_whole(expression, scale, reading.remarks)
        check_counts(expression, reading)


def _require_enough_signs(expression: Expression, found: Finding) -> None:
    features = len(expression.features)
    if features < FEWEST_FEATURES and not expression.assay and found.scale != "counts":
        raise InputError(
            f"{expression.name} has too few features ({features}) to show what its values are. {_CHOICES}"
        )


def _declared_counts(expression: Expression, reading: ReadContext) -> Finding:
    if is_whole(expression.values) or not reading.source.round_counts:
        check_counts(expression, reading)
        return Finding("counts", "they are whole numbers")
    found = recognise(expression)
    if found.scale == "log_counts":
        _conform(expression, found.scale, reading)
        return found
    check_counts(expression, reading)
    # Estimates that are scaled by length, from libraries of one depth, differ from FPKM only in their totals.
    if found.assay == "abundance" and found.plain and expression.values.sum(axis=1).max() < BEYOND_ANY_UNIT:
        reading.remarks.warn(
            "assay-mismatch",
            f"{expression.name} was rounded to counts, but looks like {found}. Unless these are estimated "
            "counts, set `assay: abundance`.",
        )
    return Finding("estimated_counts", "`round_counts` says so")


def _declared_abundances(expression: Expression, found: Finding, reading: ReadContext) -> Finding:
    if found.assay == "abundance":
        return found
    if found.plain:
        reading.remarks.warn(
            "assay-mismatch",
            f"{expression.name} looks like {found}, but `assay` says abundance. If these are counts, remove "
            "`assay`: the tests for counts know how precise each value is.",
        )
    return as_abundance(expression.values, "`assay` says so")


def _declared_arrays(expression: Expression, found: Finding, reading: ReadContext) -> ScaleDecision:
    if found.assay == "microarray":
        return ScaleDecision(found)
    if found.plain and not reading.source.keep_assay:
        reading.remarks.warn(
            "assay-mismatch",
            f"`assay` says microarray, but {expression.name} holds {found}, and was analysed as that. Remove "
            "`assay` to confirm it, or add `keep_assay: true` if these are array values.",
        )
        return ScaleDecision(found, corrected=True)
    # Logs of counts without low ones lose nothing by being analysed as an array's.
    if len(expression.features) >= FEWEST_FEATURES and found.scale != "log_counts":
        reading.remarks.warn(
            "assay-mismatch",
            f"{expression.name} was analysed as array values, as `assay` says, but may hold {found}. If it "
            "is from RNA-Seq, remove `assay`.",
        )
    return ScaleDecision(as_array(expression.values))
