"""Check for mislabelled, duplicate and outlying samples and for wrong sex, and build `samples.tsv`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from shrinkomics._utils.arrays import GAPS_LAYER, Array
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import in_words, listed, quoted
from shrinkomics.analysis.design.classes import class_codes, subjects_of
from shrinkomics.analysis.design.confounding import SHORTEST_DISTINCTIVE_NAME
from shrinkomics.analysis.design.covariates import HIDDEN_FACTORS
from shrinkomics.analysis.design.remedies import how_to_exclude
from shrinkomics.analysis.design.sample_columns import sample_columns
from shrinkomics.analysis.quality.correlations import (
    correlation_map,
    correlation_matrix,
    originals_of,
    outliers_of,
    within_class_correlations,
)
from shrinkomics.analysis.quality.mislabelling import NONE, resembled_classes
from shrinkomics.analysis.quality.sex import inferred_sex, stated_sex
from shrinkomics.identity.sample_sheet import FREE_TEXT
from shrinkomics.records.data import Checks, PreparationRecord, SampleChecks

_MOST_NAMED = 10
_FEWEST_GENES = 50  # In a handful of genes, samples are alike or unlike by chance.


def check_samples(data: AnnData, remarks: Remarks, *, unlogged: bool = False) -> SampleChecks:
    """`data` holds log values, unless they are `unlogged`; in `raw` it needs only XIST and the Y genes."""
    x, codes, samples = _complete_genes(data), class_codes(data), data.obs_names
    correlations = correlation_matrix(x)
    originals, outlying = np.arange(len(x)), np.zeros(len(x), dtype=bool)
    resembled, rivals = np.full(len(x), NONE), originals[:0]
    if x.shape[1] >= _FEWEST_GENES:
        originals = originals_of(data, correlations)
        # Copies would make a class seem tight, and outliers would make it seem loose.
        usable = originals == np.arange(len(x))
        deviations = np.array([sample.std() for sample in x])[usable]
        outlying[usable] = outliers_of(correlations[np.ix_(usable, usable)], deviations, codes[usable])
        resembled, rivals = _resembled(data, x, usable & ~outlying)
    classes = np.append(data.obs["group"].cat.categories, "")
    resembles = pd.Series(classes[resembled], samples)
    copy_of = pd.Series(samples[originals], samples).mask(_are_replicates(data, originals), "")
    sex = pd.Series("" if unlogged else inferred_sex(data), samples)

    _warn_of_resemblance(resembles, samples[rivals], data, remarks)
    _warn_of_copies(copy_of[copy_of != ""], data, remarks)
    _warn_of_sex(sex[sex != ""], data, remarks)
    if outlying.any():
        remarks.warn(
            "outlier",
            f"Outlying samples, far from all the others: {listed(samples[outlying], _MOST_NAMED)}. Check "
            f"their quality and scale. {how_to_exclude(data, samples[outlying])}",
        )
    return SampleChecks(
        resembles=resembles.tolist(),
        copy_of=copy_of.tolist(),
        outlying=outlying.tolist(),
        inferred_sex=sex.tolist(),
        correlations=within_class_correlations(correlations, codes).tolist(),
        heat_map=correlation_map(correlations),
    )


def _are_many(resembles: Sequence[str]) -> bool:
    """More than two exchanges and a tenth of the samples: the values cannot tell that from a batch."""
    return sum(map(bool, resembles)) > max(4, len(resembles) / 10)


def likely_mistakes(checks: SampleChecks) -> Array:
    """Marks the suspects, unless a batch may be what makes them so."""
    return np.array(checks.suspects) & (not _are_many(checks.resembles))


def sample_table(data: AnnData, checks: Checks) -> pd.DataFrame:
    found = checks.sample_checks
    columns = {
        "sample": data.obs_names,
        "group": data.obs["group"],
        "resembles": found.resembles,
        "copy_of": found.copy_of,
        "outlier": np.where(found.outlying, "true", ""),
        "inferred_sex": found.inferred_sex,
        "library_size": checks.library_sizes or np.nan,
        "correlation": found.correlations,
    }
    return pd.DataFrame(columns | dict(data.obsm.get(HIDDEN_FACTORS, {}))).reset_index(drop=True)


def _complete_genes(data: AnnData) -> Array:
    """The complete genes, if there are enough: an imputed value pulls its sample towards other classes."""
    if GAPS_LAYER in data.layers and (complete := ~data.layers[GAPS_LAYER].any(axis=0)).mean() > 0.5:
        return data.X[:, complete]
    return data.X


def _are_replicates(data: AnnData, originals: Array) -> Array:
    """Marks samples of their original's subject and class, which the tests count as one with it."""
    codes, subjects = class_codes(data), subjects_of(data)
    subjects = np.arange(data.n_obs) if subjects is None else subjects
    return (subjects == subjects[originals]) & (codes == codes[originals])


def _resembled(data: AnnData, x: Array, usable: Array) -> tuple[Array, Array]:
    codes, resembled = class_codes(data), np.full(data.n_obs, NONE)
    rows = np.flatnonzero(usable & (np.bincount(codes, usable) > 1)[codes])
    present, given = np.unique(codes[rows], return_inverse=True)
    if len(present) < 2:
        return resembled, rows[:0]
    names = data.obs["group"].cat.categories[present].tolist()
    factors = [pd.factorize(cells.iloc[rows])[0] for cells in _other_factors(data)]
    found, rivals = resembled_classes(x, rows, given, names, factors)
    resembled[rows] = np.append(present, NONE)[found]
    return resembled, rivals


def _other_factors(data: AnnData) -> list[pd.Series]:
    """The sheet's factors, except those that restate the classes and so would explain away a wrong label."""
    names = [name.casefold() for name in data.obs["group"].cat.categories]
    distinctive = [name for name in names if len(name) >= SHORTEST_DISTINCTIVE_NAME]
    return [
        cells
        for heading, cells in sample_columns(data).iloc[:, 1:].items()
        if heading not in FREE_TEXT
        and cells.nunique() > 1
        and cells.duplicated(keep=False).mean() > 0.5  # A few pairs do not show how much it matters.
        and not any(name in cell.casefold() for name in distinctive for cell in cells.unique())
    ]


def _warn_of_resemblance(resembles: pd.Series, rivals: pd.Index, data: AnnData, remarks: Remarks) -> None:
    named, groups = resembles[resembles != ""], data.obs["group"]
    if named.empty:
        return
    clauses = [
        f"{listed(rows.index, _MOST_NAMED)}, labelled {quoted(label)}, "
        f"{'resembles' if len(rows) == 1 else 'resemble'} {quoted(like)}"
        for (label, like), rows in named.groupby([groups[named.index], named], observed=True, sort=False)
    ]
    shares = (resembles != "").groupby(groups, observed=True).transform("mean")[named.index]
    halved = list(map(quoted, groups[shares.index[shares >= 0.5]].unique()))
    sentences = [
        f"Samples resemble another class: {'; '.join(clauses)}.",
        f"In {in_words(halved)} the split is even, so either half may be at fault." if halved else "",
        "A wrong label hides real changes. Correct the sheet only if the lab's records confirm it.",
    ]
    if _are_many(resembles.tolist()):
        sentences.append("With so many samples, the cause may be an unrecorded batch instead.")
    elif len(rivals := rivals.difference(named.index)):
        sentences.insert(1, f"Or else {listed(rivals)} were swapped, which fits the data equally well.")
    elif shares.min() < 1:
        sentences.append(how_to_exclude(data, shares.index[shares < 1]))
    remarks.warn("mislabelled", " ".join(filter(None, sentences)))


def _warn_of_copies(copy_of: pd.Series, data: AnnData, remarks: Remarks) -> None:
    if len(copy_of):
        pairs = [f"{quoted(copy)} of {quoted(original)}" for copy, original in copy_of.items()]
        more = f" and {len(pairs) - _MOST_NAMED:,} more" if len(pairs) > _MOST_NAMED else ""
        remarks.warn(
            "duplicate-sample",
            f"Copies of other samples, identical or nearly so: {', '.join(pairs[:_MOST_NAMED])}{more}. A "
            "copy counts as a replicate, which gives false positives. A copy in another class hides real "
            f"changes, and then either sample may be the wrong one. {how_to_exclude(data, copy_of.index)}",
        )


def _warn_of_sex(sex: pd.Series, data: AnnData, remarks: Remarks) -> None:
    """`sex` holds the samples for which it is clear."""
    columns = stated_sex(data.obs).loc[sex.index]
    for name, stated in columns.items():
        if len(wrong := sex[stated.notna() & (stated != sex)]):
            clauses = [f"{like} in {listed(rows.index, _MOST_NAMED)}" for like, rows in wrong.groupby(wrong)]
            remarks.warn(
                "sex-mismatch",
                f"XIST and the Y genes contradict the column {quoted(name)}: they are {in_words(clauses)}. "
                f"Samples may have been mixed up. {how_to_exclude(data, wrong.index)}",
            )
    if (subjects := subjects_of(data)) is not None:
        # A sex that the sheet states is settled above, and a litter may have both.
        sex, of_subject = sex[columns.isna().all(axis=1)], pd.Series(subjects, data.obs_names)
        males = (sex == "male").groupby(of_subject).transform("mean")
        # Of a pair, either may be wrong.
        if len(odd := sex.index[males.where(sex == "male", 1 - males) <= 0.5]):
            remarks.warn(
                "sex-mismatch",
                f"By XIST and the Y genes, samples differ in sex from others of their "
                f"{PreparationRecord.of(data).subject}: {listed(odd, _MOST_NAMED)}. They may have been mixed "
                f"up. {how_to_exclude(data, odd)}",
            )
