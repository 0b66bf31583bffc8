"""The figures of a combination of cohorts."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shrinkomics._utils.arrays import Array
from shrinkomics.report.combined import JointResults
from shrinkomics.report.figures.classifier_figures import percent_plot
from shrinkomics.report.figures.data_figures import theme_bars
from shrinkomics.report.figures.palette import COLOURS, GREY
from shrinkomics.report.figures.style import add_legend, series_styles, shortened, single_plot
from shrinkomics.report.set_tables import leading_themes

FIGURE_NAMES = (r"(agreement|forest|themes)_\d+", "roc|reliability")
_Curve = Callable[[pd.DataFrame, list[str]], tuple[Array, Array]]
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


def _curves(results: JointResults, xlabel: str, ylabel: str, curve_of: _Curve) -> Figure:
    """A line for each left-out cohort, from its predictions and the classes to show."""
    figure, axes = percent_plot(xlabel, ylabel)
    axes.plot([0, 1], [0, 1], color=GREY, linestyle=":", linewidth=1)
    cohorts, classes = results.tables["predictions"].groupby("cohort", sort=False), results.summary.classes
    handles = {}
    for place, ((name, rows), style) in enumerate(zip(cohorts, series_styles(len(cohorts)), strict=True)):
        x, y = curve_of(rows, classes if len(classes) > 2 else classes[1:])
        # Staggered, so that curves that coincide still show their markers.
        step = max(1, len(x) // 5)
        style.update(markersize=4, markevery=(5 * place % step, step))
        (handles[str(name)],) = axes.plot(x, y, linewidth=1.2, **style)
    add_legend(figure, list(handles.values()), list(handles))
    return figure


def _roc(rows: pd.DataFrame, classes: list[str]) -> tuple[Array, Array]:
    """With more than two classes, the mean of each against the rest."""
    from shrinkomics.evaluate.metrics import roc_curve  # It loads scikit-learn.

    truth = rows["truth"].to_numpy()
    curves = [roc_curve(truth == x, rows[f"score_{x}"].to_numpy(), _RATES) for x in classes if x in truth]
    return np.append(0, _RATES), np.append(0, np.mean(curves, axis=0))


def _reliability(rows: pd.DataFrame, classes: list[str]) -> tuple[Array, Array]:
    """In four bins. Each class has the same weight, as the probabilities assume."""
    given = rows[[f"probability_{name}" for name in classes]].to_numpy()
    weights = np.outer(1 / rows["truth"].map(rows["truth"].value_counts()), np.ones(len(classes)))
    total, said, true = (
        np.histogram(given, 4, (0, 1), weights=weights * x)[0]
        for x in (1, np.nan_to_num(given), rows[["truth"]].to_numpy() == classes)
    )
    return said[total > 0] / total[total > 0], true[total > 0] / total[total > 0]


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
        drawings["roc"] = partial(_curves, results, "False positive rate", "True positive rate", _roc)
    if "brier" in means:
        drawings["reliability"] = partial(
            _curves, results, "Probability given", "Share that were of that class", _reliability
        )
    return drawings
