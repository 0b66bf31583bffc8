"""Decide the scale of the values, from the settings and the scale that was detected."""

from dataclasses import dataclass, field, replace

import numpy as np

from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression, is_whole
from shrinkomics.io.inputs import InputFiles
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.scale.detection import DetectedScale, as_abundance, as_array, detect_scale
from shrinkomics.io.scale.evidence import FEWEST_FEATURES, MAX_ABUNDANCE_TOTAL
from shrinkomics.io.scale.lookalikes import Lookalikes
from shrinkomics.io.scale.validation import (
    blank_missing_codes,
    check_abundances,
    check_counts,
    check_intensities,
    make_whole,
    missing_codes,
    refuse_impossible_counts,
)
from shrinkomics.preprocess.logs import looks_unlogged
from shrinkomics.registry import LOG_BASES, SCALES


@dataclass(frozen=True)
class ScaleGuess:
    assay: str
    description: str
    settings: dict[str, str | bool] = field(default_factory=dict)  # The config keys that say so.


@dataclass(frozen=True)
class ScaleDecision:
    detected: DetectedScale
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
    detected = Lookalikes(expression).evident() or detect_scale(expression)
    settings: dict[str, str | bool] = {"assay": detected.assay}
    if detected.scale in ("estimated_counts", "log_counts"):
        settings["round_counts"] = True
    if detected.scale == "counts":
        kind = "read counts" if expression.assay else "whole numbers, like counts"
        return ScaleGuess("counts", f"{kind} ({span})", settings)
    logs = "already logged" if SCALES[detected.scale].logged else "not logged"
    return ScaleGuess(detected.assay, f"{logs} ({span}): {detected}", settings)


def decide_scale(expression: Expression, files: InputFiles, context: ReadContext) -> ScaleDecision:
    """The scale of the values, which are checked against it and may be rounded or unlogged in place."""
    source, name = context.source, expression.name
    asked = source.assay or ("counts" if source.round_counts and not source.scale else None)
    if files.counts and asked not in (None, "counts"):
        raise InputError(f"{name} is an RNA-Seq series. Remove `assay` and `scale`.")
    if source.assay not in (None, "microarray") and expression.assay == "microarray":
        context.remarks.warn(
            "assay-mismatch", f"{name} holds array values according to GEO, but `assay` says {asked}."
        )
    _require_values(expression, asked, context)
    lookalikes = Lookalikes(expression)
    evident = lookalikes.evident(asked)
    # Intensities are protein intensities if their zeros are plainly missing values.
    is_refined = source.scale == "intensities" and evident and evident.scale == "protein_intensities"
    if source.scale and not is_refined:
        decision = ScaleDecision(_stated_scale(expression, source.scale, lookalikes, context))
    elif evident and asked in (None, evident.assay):
        decision = ScaleDecision(evident)
    else:
        decision = _usual_scale(expression, asked, context)
        lookalikes.question(decision.detected.scale, evident, context.remarks)
    _check_and_convert(expression, decision.detected, context)
    return decision


def _stated_scale(
    expression: Expression, scale: str, lookalikes: Lookalikes, context: ReadContext
) -> DetectedScale:
    claim, is_high = f"`scale` says {scale}, but {expression.name}", looks_unlogged(expression.values)
    if SCALES[scale].logged and is_high:
        raise InputError(f"{claim} reaches {np.nanmax(expression.values):.6g}. Correct or remove `scale`.")
    if scale in ("abundance", "intensities", "protein_intensities") and not is_high:
        context.remarks.warn("log-setting", f"{claim} looks logged. Check the setting.")
    if scale in LOG_BASES:
        return lookalikes.in_base(scale, "`scale` says so", context.source.assay)
    return DetectedScale(scale, "`scale` says so")


def _usual_scale(expression: Expression, asked: str | None, context: ReadContext) -> ScaleDecision:
    if asked == "counts":
        return ScaleDecision(_declared_counts(expression, context))
    detected, n_features = detect_scale(expression), len(expression.features)
    if asked == "abundance":
        return ScaleDecision(_declared_abundances(expression, detected, context))
    if asked:
        return _declared_arrays(expression, detected, context)
    if n_features < FEWEST_FEATURES and not expression.assay and detected.scale != "counts":
        raise InputError(
            f"{expression.name} has too few features ({n_features}) to show what its values are. Set "
            "`assay` to `counts` for read counts (with `round_counts: true` if they are estimates), "
            "`abundance` for TPM, FPKM or CPM, or `microarray`; or for qPCR set `scale: ct`."
        )
    return ScaleDecision(detected)


def use_model_scale(expression: Expression, scale: str | None, context: ReadContext) -> ScaleDecision:
    """New samples are on the scale of a model's training file, so `assay` is never corrected."""
    assay, evidence = context.source.assay, "`assay` says so"
    _require_values(expression, assay, context)
    if scale == "coverage" and Lookalikes(expression).evident() is None:
        scale = "counts"  # Dividing plain reads by their length would leave almost none.
    if scale is not None:
        of_abundances = scale in LOG_BASES and assay == "abundance"
        detected = DetectedScale(scale, "the model was trained on such", of_abundances=of_abundances)
    elif assay == "counts":
        detected = DetectedScale("counts", evidence)
    elif assay == "abundance":
        detected = as_abundance(expression.values, evidence)
    else:
        detected = as_array(expression.values)
    if detected.assay != assay:
        raise InputError(f"The scale {scale} does not go with the assay {assay}. Give those of one model.")
    _check_and_convert(expression, detected, context)
    return ScaleDecision(detected)


def _require_values(expression: Expression, assay: str | None, context: ReadContext) -> None:
    if assay == "counts":
        refuse_impossible_counts(expression)
        return
    blank_missing_codes(expression, context.remarks)
    if not np.isfinite(expression.values).any():
        check_intensities(expression, context.remarks)  # It names the empty samples.


def _check_and_convert(expression: Expression, settled: DetectedScale, context: ReadContext) -> None:
    """Check the values against their scale, and make any kind of counts whole."""
    scale, assay = settled.scale, settled.assay
    # A failed well may be written as 0, which only a ΔCt can really be.
    if scale == "protein_intensities" or (scale == "ct" and np.nanmedian(expression.values) > 18):
        expression.values[expression.values == 0] = np.nan
    if assay == "microarray":
        check_intensities(expression, context.remarks)
    elif assay == "abundance":
        check_abundances(expression, SCALES[scale].logged, context.remarks)
    else:
        refuse_impossible_counts(expression)
        make_whole(expression, scale, context.remarks)
        check_counts(expression, context)


def _declared_counts(expression: Expression, context: ReadContext) -> DetectedScale:
    if is_whole(expression.values) or not context.source.round_counts:
        return DetectedScale("counts", "they are whole numbers")
    detected = detect_scale(expression)
    if detected.scale == "log_counts":
        return detected
    # Estimates that are scaled by length, from libraries of one depth, differ from FPKM only in their totals.
    is_abundance = detected.assay == "abundance" and detected.conclusive
    if is_abundance and expression.values.sum(axis=1).max() < MAX_ABUNDANCE_TOTAL:
        context.remarks.warn(
            "assay-mismatch",
            f"{expression.name} was rounded to counts, but looks like {detected}. Unless these are estimated "
            "counts, set `assay: abundance`.",
        )
    return DetectedScale("estimated_counts", "`round_counts` says so")


def _declared_abundances(
    expression: Expression, detected: DetectedScale, context: ReadContext
) -> DetectedScale:
    if detected.assay == "abundance":
        return detected
    if detected.conclusive:
        context.remarks.warn(
            "assay-mismatch",
            f"{expression.name} looks like {detected}, but `assay` says abundance. If these are counts, "
            "remove `assay`: the tests for counts allow for the greater noise of low counts.",
        )
    return as_abundance(expression.values, "`assay` says so")


def _declared_arrays(expression: Expression, detected: DetectedScale, context: ReadContext) -> ScaleDecision:
    if detected.assay == "microarray":
        return ScaleDecision(detected)
    if detected.conclusive and not context.source.keep_assay:
        context.remarks.warn(
            "assay-mismatch",
            f"`assay` says microarray, but {expression.name} holds {detected}, and was analysed as that. "
            "Remove `assay` to confirm it, or add `keep_assay: true` if these are array values.",
        )
        return ScaleDecision(detected, corrected=True)
    # Log counts that lack low counts are analysed just as well as array values.
    if len(expression.features) >= FEWEST_FEATURES and detected.scale != "log_counts":
        context.remarks.warn(
            "assay-mismatch",
            f"{expression.name} was analysed as array values, as `assay` says, but may hold {detected}. "
            "If it is from RNA-Seq, remove `assay`.",
        )
    return ScaleDecision(as_array(expression.values))
