"""The classifiers' results in plain words."""

import pandas as pd

from shrinkomics.report.results import ErrorRates, Results
from shrinkomics.wording import counted


def _rate(row: pd.Series) -> str:
    return f"{row['error']:.1%} (95% interval {row['error_low']:.0%} to {row['error_high']:.0%})"


def _error(rates: ErrorRates) -> str:
    summary, table = rates.summary, rates.table
    row = table.loc[rates.performance.headline_row]
    chance = f"always guessing the largest class would err {summary.chance_error:.0%}"
    is_honest = row["method"] == "auto" or table["error"].count() == 1
    if is_honest:
        sentence = f"Expected error on new samples: {_rate(row)}, with AUC {row['auc']:.2f}; {chance}."
    else:
        sentence = (
            f"The lowest error is {_rate(row)}, which is optimistic because it is the best of several; "
            f"{chance}."
        )
    if row["error_high"] >= summary.chance_error:
        sentence += " The classifier is not clearly better than that."
    if "p_value" in row:
        caveat = "" if is_honest else ", which does not allow for picking the best"
        sentence += f" Shuffling the labels gives p = {row['p_value']:.2g}{caveat}."
    return sentence


def _saved_model(results: Results, rates: ErrorRates) -> str:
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
        sentence += f" On the {counted(rates.summary.held_out, 'held-out sample')} it errs {_rate(held)}."
    return sentence


def classifier_findings(results: Results) -> list[str]:
    if rates := results.error_rates:
        return [_error(rates), _saved_model(results, rates)]
    return ["No classifier could be fitted; see the warnings."] if results.classification else []
