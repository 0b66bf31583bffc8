"""The figures of a combination of cohorts."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shrinkomics.report.combined import JointResults
from shrinkomics.report.figures.classifier_figures import percent_plot
from shrinkomics.report.figures.data_figures import theme_bars
from shrinkomics.report.figures.palette import COLOURS, GREY
from shrinkomics.report.figures.style import add_legend, series_styles, shortened, single_plot
from shrinkomics.report.set_tables import leading_themes

FIGURE_NAMES = (r"(agreement|forest|themes)_\d+", "roc|reliability")
_MOST_NUMBERED = 12
_RATES = np.linspace(0, 1, 201)


def agreement(results: JointResults, contrast: str) -> Figure:
    matrix, names = np.array(results.summary.agreement[contrast], float), results.cohorts
    np.fill_diagonal(matrix, np.nan)
    figure, axes = single_plot("", "", (4.8, 4))
    cells = axes.pcolormesh(matrix, cmap="RdBu", vmin=-1, vmax=1, edgecolors="white", linewidth=0.5)
    figure.colorbar(cells, label="Correlation of the genes' effects").solids.set_rasterized(False)  # type: ignore[union-attr]
    for (row, column), value in np.ndenumerate(matrix):
        if len(names) <= _MOST_NUMBERED and not np.isnan(value):
            colour, text = "white" if abs(value) > 0.6 else "black", f"{value:.2f}".replace("-", "−")
            axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", color=colour, fontsize=7)
    places, labels = np.arange(len(names)) + 0.5, [shortened(name, 20) for name in names]
    axes.set_xticks(places, labels, fontsize=7, rotation=40, ha="right")
    axes.set_yticks(places, labels, fontsize=7)
    axes.invert_yaxis()
    return figure


def forest(results: JointResults, gene: pd.Series) -> Figure:
    """`gene` is a row of the table."""
    suffixes = [*(f":{name}" for name in results.cohorts), ""]
    effects, errors = (
        gene[[name + end for end in suffixes]].astype(float) for name in ("effect_size", "standard_error")
    )
    title = f"Standardised difference of {shortened(gene['symbol'] or gene['gene'])}"
    figure, axes = single_plot(title, "", (4.8, 1 + 0.22 * len(suffixes)))
    axes.axvline(0, color=GREY, linewidth=1)
    for place, (effect, error) in enumerate(zip(effects, errors, strict=True)):
        style = {"fmt": "s", "color": COLOURS[0]} if suffixes[place] else {"fmt": "D", "color": "black"}
        axes.errorbar(effect, place, xerr=1.96 * error, markersize=5, **style)  # type: ignore[arg-type]
    axes.set_yticks(range(len(suffixes)), [*map(shortened, results.cohorts), "Pooled"])
    axes.set_ylim(len(suffixes) - 0.5, -0.5)
    return figure


def roc_curves(results: JointResults) -> Figure:
    """With more than two classes, the mean of each against the rest."""
    from shrinkomics.evaluate.metrics import roc_curve  # It loads scikit-learn.

    figure, axes = percent_plot("False positive rate", "True positive rate")
    axes.plot([0, 1], [0, 1], color=GREY, linestyle=":", linewidth=1)
    cohorts, classes, handles = (
        list(results.tables["predictions"].groupby("cohort", sort=False)),
        results.summary.classes,
        [],
    )
    for position, ((_, rows), style) in enumerate(zip(cohorts, series_styles(len(cohorts)), strict=True)):
        curves = [
            roc_curve((rows["truth"] == name).to_numpy(), rows[f"score_{name}"].to_numpy(), _RATES)
            for name in (rows["truth"].unique() if len(classes) > 2 else classes[1:])
        ]
        style.update(markersize=4, markevery=(1 + 5 * position, 40))
        handles += axes.plot([0, *_RATES], [0, *np.mean(curves, axis=0)], linewidth=1.3, **style)
    add_legend(figure, handles, [str(name) for name, _ in cohorts])
    return figure


def reliability(results: JointResults) -> Figure:
    """Each class of a cohort has the same weight, as the probabilities assume."""
    figure, axes = percent_plot("Probability given", "Share that were of that class")
    axes.plot([0, 1], [0, 1], color=GREY, linestyle=":", linewidth=1)
    cohorts, classes, handles = (
        list(results.tables["predictions"].groupby("cohort", sort=False)),
        results.summary.classes,
        [],
    )
    shown = classes if len(classes) > 2 else classes[1:]
    for (_, rows), style in zip(cohorts, series_styles(len(cohorts)), strict=True):
        given = rows[[f"probability_{name}" for name in shown]].to_numpy()
        is_true = rows[["truth"]].to_numpy() == shown
        weights = np.broadcast_to(
            1 / rows.groupby("truth")[["truth"]].transform("size").to_numpy().reshape(-1, 1), given.shape
        )
        total, *sums = (
            np.histogram(given, 4, (0, 1), weights=weights * x)[0] for x in (1, np.nan_to_num(given), is_true)
        )
        handles += axes.plot(
            *(x[total > 0] / total[total > 0] for x in sums), linewidth=1, markersize=4, **style
        )
    add_legend(figure, handles, [str(name) for name, _ in cohorts])
    return figure


def figure_functions(results: JointResults) -> dict[str, Callable[[], Figure]]:
    """What draws each figure, by its file's stem. The forest plot is of the leading gene."""
    drawings: dict[str, Callable[[], Figure]] = {}
    for number, contrast in enumerate(results.contrasts, 1):
        drawings[f"agreement_{number}"] = partial(agreement, results, contrast)
        if len(genes := results.rows("genes", contrast)):
            drawings[f"forest_{number}"] = partial(forest, results, genes.iloc[0])
        if results.sets and (themes := leading_themes(results.sets, contrast)):
            drawings[f"themes_{number}"] = partial(theme_bars, contrast, themes)
    means = results.classification.means if results.classification else {}
    if "auc" in means:
        drawings["roc"] = partial(roc_curves, results)
    if "brier" in means:
        drawings["reliability"] = partial(reliability, results)
    return drawings
