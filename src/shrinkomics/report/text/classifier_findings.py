"""The report's sentences on classification: error rates, sensitivity and the saved model."""

import pandas as pd

from shrinkomics._utils.wording import counted
from shrinkomics.records.classification import SURE, BatchSummary
from shrinkomics.report.results import DatasetResults, ErrorRates


def _rate(row: pd.Series) -> str:
    return f"{row['error']:.1%} (95% interval {row['error_low']:.0%} to {row['error_high']:.0%})"


def _error(rates: ErrorRates) -> str:
    summary, table = rates.summary, rates.table
    row = table.loc[rates.performance.headline_row]
    optimize = rates.performance.procedure.optimize
    chance = f"always guessing the largest class has an error of {summary.chance_error:.0%}"
    is_unbiased = row["method"] == "auto" or table["error"].count() == 1
    if is_unbiased:
        sentence = f"Expected error on new samples: {_rate(row)}, with AUC {row['auc']:.2f}; {chance}."
    else:
        best = "The lowest error is" if optimize == "error" else f"At the {rates.criterion}, the error is"
        sentence = f"{best} {_rate(row)}, which is optimistic because it is the best of several; {chance}."
    balanced, even = rates.performance.balanced_error, 1 - 1 / len(summary.classes)
    is_better = rates.performance.error_beats_chance
    is_better_if_balanced = rates.performance.balanced_error_beats_chance
    if not is_better:
        sentence += (
            f" The {'error' if is_better_if_balanced else 'classifier'} is not clearly better than that."
        )
    if balanced and (optimize == "balanced_error" or (is_better_if_balanced and not is_better)):
        sentence += (
            f" The balanced error is {balanced.value:.1%} (95% interval {balanced.low:.0%} to "
            f"{balanced.high:.0%}), where any guess would have {even:.0%}."
        )
    if "p_value" in row:
        caveat = "" if is_unbiased else ", which does not allow for picking the best"
        sentence += f" Shuffling the labels gives p = {row['p_value']:.2g}{caveat}."
    return sentence


def _unseen_batches(batches: BatchSummary) -> str:
    comparison = batches.comparison
    if comparison is None:
        return f"No level of {batches.column} could be left out, so the error in a new batch is unknown."
    error = comparison.error
    sentence = (
        f"Leaving out one {batches.column} at a time, the error is {error.value:.1%} (95% interval "
        f"{error.low:.0%} to {error.high:.0%})"
    )
    if comparison.batches < batches.batches:
        sentence += f" in the {comparison.batches} of {batches.batches} that could be tested"
    if comparison.usual_error is not None:
        sentence += f", against {comparison.usual_error:.1%} for the same samples when batches are mixed"
    if comparison.is_clearly_worse:
        return f"{sentence}. That is clearly worse: expect the higher error in a new batch."
    if (small := comparison.small_training_error) is not None:
        return (
            f"{sentence}. The cause may be the batches, or only the smaller training set: with as few "
            f"samples from mixed batches, the error averages {small:.0%} and is at times as high."
        )
    return f"{sentence}."


def _calls(rates: ErrorRates) -> str:
    measures, reliability = rates.performance.measures, rates.performance.reliability
    if len(measures) == 2:
        _, shown = measures
        sentence = f"For {shown.name}"
    else:
        shown = min(measures, key=lambda measure: measure.sensitivity.value if measure.sensitivity else 1)
        sentence = f"For the class most often missed, {shown.name}"
    sentence += f", sensitivity is {shown.sensitivity} and specificity {shown.specificity}."
    if rates.performance.procedure.balances_calls:
        sentence += " The calls weigh every class alike, which favours a rare one at the cost of false alarms"
        if right := shown.positive_predictive_value:
            sentence += f": {right} of the calls for {shown.name} were right"
        sentence += "."
    choice = rates.performance.choice
    # Always guessing a class that holds 90% of the samples would also be confident and right.
    if reliability is None or (reliability.sure and choice and not choice.beats_chance):
        return sentence
    if sure := reliability.sure:
        share = f"{sure.share:.0%}" if sure.share >= 0.01 else "under 1%"
        return (
            f"{sentence} Calls with a probability of {SURE:.0%} or more, {share} of all, were right "
            f"{sure.right.value:.0%} of the time."
        )
    return f"{sentence} No call reached a probability of {SURE:.0%}."


def _saved_model(results: DatasetResults, rates: ErrorRates) -> str:
    choice = rates.performance.choice
    if choice is None:
        return "No model was saved, since no row but auto could be fitted in every split."
    if results.signature:
        size = counted(results.signature.table["rank"].max(), "gene")
        sentence = f"The saved model is {choice.method} on {size}."
    else:
        sentence = f"The saved model, {choice.method}, uses no gene and gives every sample the same class."
    if results.holdout is not None:
        held = results.holdout.set_index(["method", "n_genes"]).loc[choice.method, choice.n_genes]
        sentence += (
            f" On the {counted(rates.summary.held_out, 'held-out sample')} its error is {_rate(held)}."
        )
    return sentence


def classifier_findings(results: DatasetResults) -> list[str]:
    if rates := results.error_rates:
        batches = [_unseen_batches(results.by_batch.summary)] if results.by_batch else []
        return [_error(rates), _calls(rates), *batches, _saved_model(results, rates)]
    return ["No classifier could be fitted; see the warnings."] if results.classification else []
