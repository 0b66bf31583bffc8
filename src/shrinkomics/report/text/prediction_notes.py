"""The notes and warnings that `shrinkomics predict` prints beside its predictions."""

from collections import Counter

import pandas as pd

from shrinkomics._utils.remarks import Code, coded
from shrinkomics._utils.wording import in_words, listed, quoted
from shrinkomics.classify import CohortModel, Model, Prediction
from shrinkomics.classify.model import probability_columns
from shrinkomics.classify.profile import MIN_COHORT

_DIFFERENCES = {
    "level": "level (most genes are higher, or most lower)",
    "spread": "spread (the genes span a wider or narrower range)",
    "pattern": "pattern (other genes are high and low)",
}


def _missing_genes(prediction: Prediction) -> list[str]:
    notes = []
    if prediction.missing_genes:
        notes.append(
            f"{prediction.missing_genes:,} of the genes used in training are missing and took their "
            "training means."
        )
    if prediction.lacking:
        notes.append(f"Missing from the signature: {', '.join(prediction.lacking)}.")
    return notes


def _mix(shares: dict[str, float]) -> str:
    return in_words([f"{share:.0%} {quoted(name)}" for name, share in shares.items()])


def _centring(prediction: Prediction) -> list[str]:
    if not prediction.class_mix:
        return []
    mix = _mix(prediction.class_mix)
    return [
        f"The samples were centred as one cohort, estimated to be {mix}. Each answer depends on the other "
        "samples, and the probabilities may be too confident."
    ]


def _probabilities(model: Model, table: pd.DataFrame) -> list[str]:
    if model.calibration is None and model.profile is None:
        return [
            "The probabilities and `unlike_training` are empty, because the model was saved without a "
            "calibration, as those of format 1 are. Run its analysis again to get them."
        ]
    if model.calibration is None:
        unbalanced = "" if model.class_shares is None else " So the calls may miss a rare class."
        return [
            f"The probabilities are empty, because the training samples were too few to cross-validate "
            f"{model.method}.{unbalanced}"
        ]
    likeliest = model.classes[table[probability_columns(model.classes)].to_numpy().argmax(axis=1)]
    doubtful = table.loc[table["predicted"] != likeliest, "sample"].tolist()
    if not doubtful:
        return []
    fact = f"For {listed(doubtful)} the likeliest class is not the predicted one."
    if model.class_shares is None:
        return [
            f"{fact} The call comes from the classifier's score, and the probability from how often such "
            "scores were right in cross-validation: treat these samples as undecided."
        ]
    shares = _mix(dict(zip(model.classes.tolist(), model.class_shares.tolist(), strict=True)))
    return [
        f"{fact} So as not to miss a rare class, this model calls the one whose probability is highest "
        f"relative to its share of the training samples ({shares}). Take such a call as a reason to check "
        "the sample for that class; its probability is the chance that the call is right."
    ]


def prediction_notes(model: Model | CohortModel, prediction: Prediction) -> list[str]:
    if isinstance(model, CohortModel):
        share = f"{len(prediction.lacking)} of the {len(model.rule.signature)} signature genes"
        lacking = [f"Left out of the scores, as missing: {share} ({listed(prediction.lacking, 20)})."]
        if model.calibration:
            probabilities = "The probabilities assume that the classes are equally common."
        else:
            probabilities = (
                "The probabilities are empty, because the cohorts were too small to calibrate them."
            )
        return [*(lacking if prediction.lacking else []), *_centring(prediction), probabilities]
    return _missing_genes(prediction) + _centring(prediction) + _probabilities(model, prediction.table)


def prediction_warnings(model: Model | CohortModel, prediction: Prediction) -> list[str]:
    sentences: dict[Code, str] = {
        "chance-model": _chance(model),
        "hidden-by-centring": _hidden_by_centring(prediction),
        "unlike-training": _unlike(model, prediction),
    }
    return [coded(code, sentence) for code, sentence in sentences.items() if sentence]


def _chance(model: Model | CohortModel) -> str:
    if model.beats_chance is not False:
        return ""
    where = "study" if isinstance(model, Model) else "cohorts"
    return (
        f"In cross-validation on its own {where}, this classifier was not clearly better than guessing. Do "
        "not rely on its calls, however high their probabilities."
    )


def _hidden_by_centring(prediction: Prediction) -> str:
    if 2 * prediction.unlike_uncentred < len(prediction.table):
        return ""
    return (
        f"Before centring, {prediction.unlike_uncentred:,} of {len(prediction.table):,} samples were unlike "
        "the training samples. Centring removes whatever a cohort shares, be it a laboratory, another tissue "
        "or another disease, so `unlike_training` can no longer tell. Rely on the calls only if you know "
        "that the samples are of the model's tissue and classes."
    )


def _unlike(model: Model | CohortModel, prediction: Prediction) -> str:
    """Which samples are unlike the training samples, in what, and what to do; empty if none is."""
    counts = Counter(kind for found in prediction.differences for kind in found)
    if not counts:
        return ""
    table = prediction.table
    names = table.loc[table["unlike_training"], "sample"].tolist()
    if isinstance(model, CohortModel):
        return (
            f"Unlike the training samples: {len(names):,} of {len(table):,} ({listed(names)}). Their highest "
            "genes are low in the training cohorts, as in another tissue, to which the model does not apply. "
            "Another kind of platform, or ratios, can look so too."
        )
    kinds = [f"{counts[kind]:,} in {words}" for kind, words in _DIFFERENCES.items() if counts[kind]]
    sentences = [
        f"Unlike the training samples: {len(names):,} of {len(table):,} ({listed(names)}); "
        f"{in_words(kinds)}. Do not rely on their calls or probabilities."
    ]
    if model.assay == "counts":
        sentences.append("Libraries much smaller than the training ones are marked too: check their sizes.")
    elif counts["level"] or counts["spread"]:
        sentences.append(
            "Check that the values were processed as the training file was: the same unit, base of "
            "logarithm and normalisation."
        )
    if prediction.class_mix:
        sentences.append("Centring did not remove this: check their quality and tissue, or train anew.")
    elif 2 * len(names) < len(table):
        sentences.append("The others fit, so check these samples' quality and tissue.")
    else:
        sentences.append(
            "If they are of another tissue or disease, the model does not apply. If they only come from "
            f"another laboratory or batch, give {MIN_COHORT} or more of its samples together, with --center."
        )
    return " ".join(sentences)
