"""Record the classifiers and the resampling that actually ran, for the report's methods section."""

from typing import Any

import numpy as np
import pandas as pd

from shrinkomics.analysis.classification.error_rates import Classification
from shrinkomics.classify.base import Classifier, make_classifier
from shrinkomics.evaluate import Outcomes
from shrinkomics.evaluate.error_tables import auc_groups
from shrinkomics.evaluate.resampling import AUTO
from shrinkomics.records.base import Span
from shrinkomics.records.classification import FittedMethod, Procedure
from shrinkomics.registry import CLASSIFIERS


def _nearest_method(classifier: Classifier) -> tuple[str, dict[str, Any]]:
    """The name in `classify.methods` that it is most like, and the options in which it differs.

    >>> _nearest_method(make_classifier("ridge_lda", precision="usde", priors="equal"))
    ('usde_lda', {'priors': 'equal'})
    """
    parameters = classifier.get_params(deep=False)
    if parameters.get("covariance", "pooled") != "pooled":
        # Only shrinkage towards the pooled covariance has a loss.
        del parameters["loss"]

    def differences(name: str) -> dict[str, Any]:
        defaults = make_classifier(name).get_params(deep=False)
        return {key: value for key, value in parameters.items() if value != defaults[key]}

    relatives = [name for name, method in CLASSIFIERS.items() if method.target == type(classifier).__name__]
    # The registry lists the plainest relative first, so on a tie no option contradicts the name.
    name = min(relatives, key=lambda name: len(differences(name)))
    return name, differences(name)


def _fitted_methods(analysis: Classification, table: pd.DataFrame) -> list[FittedMethod]:
    evaluation, found = analysis.evaluation, []
    selectors = {candidate.method: candidate.selector for candidate in evaluation.candidates}
    fitted = table[table["error"].notna() & (table["method"] != AUTO)]
    for method, rows in fitted.groupby("method", sort=False):
        classifier = evaluation.classifiers[method]
        like, options = _nearest_method(classifier)
        found.append(
            FittedMethod(
                method=method,
                like=like,
                options=options,
                takes_counts=classifier.takes_counts,
                selector=selectors[method] if evaluation.is_ranked(method) else None,
                n_genes=rows["n_genes"].tolist(),
            )
        )
    return found


def record_procedure(analysis: Classification, outcomes: Outcomes, table: pd.DataFrame) -> Procedure:
    settings, evaluation, splits = analysis.settings, analysis.evaluation, analysis.splits
    has_auto = bool(table.loc[table["method"] == AUTO, "error"].notna().any())
    only_in_auto, inner_folds = [], None
    if has_auto:
        picked = table.loc[np.unique(outcomes.chosen)]
        only_in_auto = picked.loc[picked["error"].isna(), "method"].unique().tolist()
    if has_auto and len(evaluation.candidates) > 1:
        inner_folds = Span.of(
            len(evaluation.inner_folds(split.train, number)) for number, split in enumerate(splits)
        )
    return Procedure(
        fitted=_fitted_methods(analysis, table),
        only_in_auto=only_in_auto,
        genes_ranked=Span.of(outcomes.genes_ranked()),
        size_factors=settings.size_factors,
        scheme=settings.scheme,
        repeats=settings.repeats,
        test_size=Span.of(len(split.test) for split in splits),
        pooled_scores=len(auc_groups(evaluation, outcomes)) == 1,
        has_auto=has_auto,
        inner_folds=inner_folds,
        optimize=settings.optimize,
        cohort=settings.holdout.level if settings.holdout else None,
        permutations=settings.permutations,
        permutation_splits=analysis.permutation_splits(),
    )
