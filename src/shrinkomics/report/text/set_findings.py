"""The report's sentences on gene sets: the competitive, self-contained and covariance tests."""

import pandas as pd

from shrinkomics._utils.wording import counted, in_words
from shrinkomics.inference.small_pvalues import FDR
from shrinkomics.records.differences import Draws, GeneSetSummary, Movement
from shrinkomics.report.results import DatasetResults, untested_note

_THEMES_NAMED = 3
_MOVEMENTS: dict[Movement, str] = {
    "up": "went up",
    "down": "went down",
    "both ways": "moved both ways",
    "changed": "changed more than other genes",
}


def _themes(contrast: str, enrichment: pd.DataFrame, summary: GeneSetSummary) -> list[str]:
    if not enrichment["p_value"].count():
        return []
    if not summary.themes[contrast]:
        but = ", except sets driven by one gene" if (enrichment["q_overall"] <= FDR).any() else ""
        return [
            f"{contrast}: no gene set changed more than other genes at a false discovery rate of "
            f"{FDR:.0%}{but}."
        ]
    return theme_sentences(contrast, summary)


def theme_sentences(contrast: str, summary: GeneSetSummary) -> list[str]:
    sentences = []
    for movement, verb in _MOVEMENTS.items():
        themes = summary.best_first(contrast, movement)
        if named := themes[:_THEMES_NAMED]:
            titles = [summary.matching.title(theme.collection, theme.gene_set) for theme in named]
            names = in_words([f"“{title}”" for title in titles])
            link = ", led by" if len(themes) > len(named) else ":"
            sentences.append(f"{contrast}: {counted(len(themes), 'theme')} {verb}{link} {names}.")
    return sentences


def _undecided(draws: Draws) -> str:
    if not draws.undecided:
        return ""
    return f" Too few resamples leave {counted(draws.undecided, 'set')} undecided; see the warnings."


def _any_change(contrast: str, sets: pd.DataFrame, enrichment: pd.DataFrame, summary: GeneSetSummary) -> str:
    tested, changed = int(sets["p_value"].count()), sets[sets["q_value"] <= FDR]
    if not tested:
        return f"{contrast}: no gene set could be tested."
    verb = "show" if len(changed) > 1 else "shows"
    claim = f"of {counted(tested, 'gene set')} {verb} differential expression (self-contained test)"
    if changed.empty:
        return f"{contrast}: none {claim} at a false discovery rate of {FDR:.0%}.{untested_note(sets)}"
    sentence = f"{contrast}: {len(changed):,} {claim}"
    if len(changed) > tested / 2 and tested > 10:
        return f"{sentence}, as is usual where classes differ broadly.{untested_note(sets)}"
    names = changed[["collection", "gene_set"]]
    singles = {(each.collection, each.gene_set) for each in summary.single_gene_sets[contrast]}
    if alone := sum(name in singles for name in names.itertuples(index=False)):
        sentence += f", {alone:,} of them driven by one gene"
    # A few changed genes make any set significant here, so only a set that is in a theme is named.
    if len(in_themes := names.merge(enrichment[enrichment["theme"] != ""])):
        title = summary.matching.title(*in_themes.iloc[0, :2])
        sentence += f"{', and' if alone else ','} most clearly “{title}”"
    return f"{sentence}.{untested_note(sets)}"


def _covariances(contrast: str, sets: pd.DataFrame) -> str:
    tested = int(sets["p_value"].count())
    if not tested:
        return f"{contrast}: variances and correlations could be compared in no set. {sets['note'].iloc[0]}"
    return (
        f"{contrast}: the genes' variances or correlations differ in {(sets['q_value'] <= FDR).sum():,} of "
        f"{counted(tested, 'set')} tested.{untested_note(sets)}"
    )


def set_findings(results: DatasetResults, contrast: str) -> list[str]:
    if results.gene_sets is None or results.enrichment is None:
        return []

    def rows(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["contrast"] == contrast]

    summary = results.gene_sets.summary
    sentences = _themes(contrast, rows(results.enrichment), summary)
    if sentences:
        sentences[-1] += _undecided(summary.enrichment_draws.draws[contrast])
    sentences.append(
        _any_change(contrast, rows(results.gene_sets.table), rows(results.enrichment), summary)
        + _undecided(summary.self_contained_draws.draws[contrast])
    )
    if results.covariance:
        draws = results.covariance.summary.draws[contrast]
        sentences.append(_covariances(contrast, rows(results.covariance.table)) + _undecided(draws))
    return sentences
