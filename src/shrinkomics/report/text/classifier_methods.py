"""The part of the methods paragraph that describes classification and cross-validation."""

from typing import Any

from shrinkomics._utils.wording import counted, in_words
from shrinkomics.records.base import Span
from shrinkomics.records.classification import FittedMethod, Procedure
from shrinkomics.registry import CLASSIFIERS, SELECTORS
from shrinkomics.report.results import DatasetResults, ErrorRates
from shrinkomics.report.text.references import cited

_SIZE_FACTORS = {
    "total": "total counts",
    "median_ratio": "median ratios",
    "upper_quartile": "upper quartiles",
    "tmm": "TMM",
}


def _classifier(fitted: FittedMethod) -> str:
    options, description = dict(fitted.options), CLASSIFIERS[fitted.like].description
    if "n_neighbors" in options:
        description = f"{options.pop('n_neighbors')} nearest neighbours"
    text = cited(fitted.like, description)
    if options:
        text += f" [{', '.join(f'{key}: {_option(value)}' for key, value in options.items())}]"
    return text


def _option(value: Any) -> str:
    return "/".join(map(str, value)) if isinstance(value, list) else str(value)


def _genes(fitted: FittedMethod, ranked: Span) -> str:
    if fitted.selector is None:
        caps = in_words([f"{cap:,}" for cap in fitted.n_genes], "or")
        return f"choosing at most {caps} from all the genes kept"
    sizes = sorted({min(size, ranked.most) for size in fitted.n_genes})
    ranking = cited(fitted.selector, SELECTORS[fitted.selector].description)
    text = f"given the top {in_words([f'{size:,}' for size in sizes])} genes ranked by {ranking}"
    if ranked.least < max(sizes):
        text += f", or as few as {ranked.least:,} where a training set kept no more"
    return text


def _classifiers(procedure: Procedure) -> str:
    """Methods that had the same genes are named together."""
    groups: dict[str, list[str]] = {}
    for fitted in procedure.fitted:
        groups.setdefault(_genes(fitted, procedure.genes_ranked), []).append(_classifier(fitted))
    clauses = [f"by {in_words(list(dict.fromkeys(names)))}, {genes}" for genes, names in groups.items()]
    if procedure.only_in_auto:
        clauses.append(
            f"by {in_words(procedure.only_in_auto)} at numbers of genes that could be fitted in only some "
            "splits, where the inner cross-validation chose them"
        )
    text = f"Samples were classified {'; '.join(clauses)}."
    if any(fitted.takes_counts for fitted in procedure.fitted):
        text += f" Count classifiers estimated library sizes by {_SIZE_FACTORS[procedure.size_factors]}."
    return text


def _scheme(rates: ErrorRates, has_subjects: bool) -> str:
    summary, procedure = rates.summary, rates.performance.procedure
    if procedure.scheme == "loo":
        return "leave-one-subject-out cross-validation" if has_subjects else "leave-one-out cross-validation"
    if procedure.scheme == "kfold":
        folds = summary.splits // procedure.repeats
        text = f"{counted(procedure.repeats, 'round')} of stratified {folds}-fold cross-validation"
    else:
        text = (
            f"{summary.splits:,} stratified random splits, each testing {procedure.test_size} of "
            f"the {summary.samples:,} samples"
        )
    return f"{text}, with each subject's samples kept together" if has_subjects else text


def classification_methods(results: DatasetResults, rates: ErrorRates) -> str:
    summary, procedure = rates.summary, rates.performance.procedure
    sentences = [
        _classifiers(procedure),
        f"Errors come from {_scheme(rates, bool(results.checks.preparation.subject))}; filtering, "
        "normalisation and gene selection used each training set alone. Confidence intervals allow for "
        "overlapping splits (Nadeau and Bengio 2003) and are at least as wide as a score interval for the "
        "number of subjects.",
    ]
    if procedure.pooled_scores:
        sentences.append("AUCs pool the scores of all splits.")
    if procedure.inner_folds:
        sentences.append(
            "For the expected error, method and number of genes were chosen by nested cross-validation, with "
            f"{procedure.inner_folds} folds within each training set."
        )
    if procedure.optimize != "error":
        sentences.append(f"Classifiers were compared by the {rates.criterion}.")
    if rates.table["log_loss"].notna().any():
        sentences.append(
            "Scores were turned into probabilities by a penalised logistic regression (Platt 1999) on "
            "predictions cross-validated within each training set."
        )
    if procedure.balances_calls:
        sentences.append(
            "Each sample was assigned to the class with the highest ratio of its probability, calibrated "
            "within the training set, to its share of that set."
        )
    if results.by_batch and results.by_batch.summary.comparison:
        batches = results.by_batch.summary
        sentences.append(
            f"Each level of {batches.column} was also left out in turn where the others sufficed for "
            "training, with a score interval for the pooled error."
        )
    if procedure.permutations:
        sentences.append(
            f"The errors' p-values come from {counted(procedure.permutations, 'label permutation')}, "
            f"compared with the true labels on {counted(procedure.permutation_splits, 'split')}."
        )
    if procedure.cohort is not None:
        tests = "genes and gene sets" if results.gene_sets else "genes"
        sentences.append(
            f"The cohort {procedure.cohort} ({counted(summary.held_out, 'sample')}) took no part in "
            "training or choosing the classifiers, which were tested on it once, with score intervals. It is "
            f"included in the tests of {tests}, so it cannot confirm those."
        )
    return " ".join(sentences)
