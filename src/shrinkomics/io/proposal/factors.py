"""Propose as `covariates` the factors that are crossed with the group and explain much variation."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.arrays import Array, indicator, top_genes, variable_genes
from shrinkomics._utils.wording import as_yaml, quoted
from shrinkomics.identity.sample_sheet import FREE_TEXT, TECHNICAL, is_missing
from shrinkomics.inference.design import Hypothesis
from shrinkomics.inference.design.arguments import using_every_sample
from shrinkomics.inference.design.group_pairs import group_pairs
from shrinkomics.inference.design.omitted_covariates import OmittedCovariate, find_omitted_covariates
from shrinkomics.io.proposal.choices import ConfigBlock
from shrinkomics.io.samples.group_hints import are_numbers, reference_first
from shrinkomics.preprocess import looks_unlogged

_EXPRESSED_GENES = 10_000
_VARIABLE_GENES = 1000
_MOST_WITHIN = 12


def _rough_logs(data: AnnData, rows: Array) -> Array:
    """The most variable of the well expressed genes; a strong factor needs no finer preparation."""
    means = data.X.mean(axis=0)
    complete = np.flatnonzero(np.isfinite(means))
    if len(complete) < 2:
        return np.zeros((len(rows), 1))
    x = data.X[np.ix_(rows, complete[top_genes(means[complete], _EXPRESSED_GENES)])]
    if data.uns["assay"] == "counts" or looks_unlogged(x):
        x = np.log2(x.clip(0) + 1)
    x -= x.mean(axis=0)
    x -= np.median(x, axis=1, keepdims=True)
    return x[:, variable_genes(x, _VARIABLE_GENES)]


def _hypotheses(classes: pd.Series, adjusted: pd.DataFrame, subjects: Array | None) -> list[Hypothesis]:
    return list(map(using_every_sample, group_pairs(classes, None, adjusted, subjects)))


def _crossed_factors(
    data: AnnData,
    classes: pd.Series,
    subjects: Array | None,
    batch: str | None,
    taken: Collection[str | None],
) -> dict[str, OmittedCovariate]:
    rows = classes.index.to_numpy()
    sheet = data.obs.iloc[rows].astype(str)
    columns = {
        name: indicator(pd.factorize(sheet[name])[0]).T
        for name in sorted(sheet, key=lambda name: name.startswith(FREE_TEXT))
        if name not in taken
        and 1 < sheet[name].nunique() <= len(rows) / 2
        and not is_missing(sheet[name]).any()
    }
    known = [batch] if batch else []
    with suppress(ValueError):  # The run explains a design that cannot be tested.
        if columns:
            found = find_omitted_covariates(
                _hypotheses(classes, sheet[known], subjects), _rough_logs(data, rows), columns
            )
            crossed = {name: factor for name, factor in found.items() if factor.is_crossed}
            _hypotheses(classes, sheet[[*known, *crossed]], subjects)
            return crossed
    return {}


def _factorial(group: str, levels: list[str], factor: str, values: list[str]) -> dict[str, Any]:
    """Each class against the reference: overall, at each value of the factor, and between those."""
    contrasts: dict[str, Any] = {}
    within = values if len(values) * (len(levels) - 1) <= _MOST_WITHIN else []
    for level in levels[1:]:
        label, compared = f"{level} vs {levels[0]}", {"column": group, "levels": [levels[0], level]}
        contrasts[label] = compared
        contrasts |= {f"{label} in {value}": compared | {"within": {factor: value}} for value in within}
        contrasts[f"{label} by {factor}"] = compared | {"between": {factor: values}}
    return contrasts


def propose_factors(
    data: AnnData, classes: pd.Series, subjects: Array | None, pairs: str | None, block: ConfigBlock
) -> None:
    """`pairs` is the column that is, or but for --no-subject would be, the subject."""
    settings = block.settings
    batch = settings.get("batch")
    factors = _crossed_factors(data, classes, subjects, batch, [classes.name, pairs, batch])
    if factors:
        settings["covariates"] = list(factors)
    for name, factor in factors.items():
        cells = data.obs[name].astype(str).to_numpy()[classes.index]
        values = reference_first(dict.fromkeys(cells))
        if are_numbers(values):
            settings.setdefault("covariate_types", {})[name] = "category"
        block.reasons.append(
            f"Covariate: {quoted(name)}; it is crossed with the group, and explains {factor.share:.0%} of a "
            "leading component of the variation within the classes. --no-covariates turns that off."
        )
        independent = pd.Series(np.arange(len(cells)) if subjects is None else subjects)
        replicates = independent.groupby([cells, classes.to_numpy()]).nunique().unstack(fill_value=0)
        if TECHNICAL.search(name) or replicates.min(axis=None) < 2:
            continue
        group = settings["group"] if isinstance(settings["group"], str) else "group"
        contrasts = _factorial(group, list(classes.cat.categories), name, values)
        block.reasons += [
            f"That assumes the same fold change for each {quoted(name)}. To test it in each, and whether it "
            "differs, add these lines to the config:",
            "    contrasts:",
            *(f"      {as_yaml(label)}: {as_yaml(contrast)}" for label, contrast in contrasts.items()),
        ]
