"""Figures of the classifiers' performance."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator, PercentFormatter

from shrinkomics.records.classification import RECALLS, Reliability
from shrinkomics.report.figures.palette import COLOURS, GREY
from shrinkomics.report.figures.style import NotebookFigure, add_legend, series_styles, shortened, single_plot
from shrinkomics.report.results import ErrorRates

_FEW_CLASSES = 3
_RATE_LIMITS = (-0.02, 1.03)


def _method_styles(rates: ErrorRates) -> dict[str, dict[str, Any]]:
    methods = rates.summary.methods
    styles = dict(zip(methods, series_styles(len(methods)), strict=True))
    return styles | {"auto": {"color": "#444444", "marker": ""}}


def rate_by_genes(rates: ErrorRates, rate: str) -> Figure:
    """`rate` is "error" or "auc"."""
    table, style = rates.table, _method_styles(rates)
    xlabel = "Most genes allowed" if (table["genes_used"] < table["n_genes"]).any() else "Number of genes"
    figure, axes = single_plot(xlabel, "Misclassification" if rate == "error" else "AUC")
    shown_methods = [table["method"][curve.row] for curve in rates.shown_curves]
    shown = table[table["method"].isin(shown_methods)]
    methods = list(shown.groupby("method", sort=False))
    handles: list[object] = []
    for position, (method, rows) in enumerate(methods):
        value, low, high = (rows[rate + suffix].to_numpy() for suffix in ("", "_low", "_high"))
        if method == "auto":
            axes.axhspan(low[0], high[0], color=GREY, alpha=0.18, linewidth=0)
            handles.append(axes.axhline(value[0], linestyle="--", linewidth=1, **style[method]))
            continue
        dodged = rows["n_genes"] * 1.05 ** (position - (len(methods) - 1) / 2)
        axes.vlines(dodged, low, high, style[method]["color"], linewidth=0.8)
        handles += axes.plot(dodged, value, markersize=5, linewidth=1.2, **style[method])
    sizes = sorted(table["n_genes"].dropna().astype(int).unique())
    axes.set_xscale("log")
    axes.set_xlim(sizes[0] / 1.6, sizes[-1] * 1.6)
    axes.set_xticks(sizes, map(str, sizes))
    axes.xaxis.set_minor_locator(NullLocator())
    if rate == "error":
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    add_legend(figure, handles, [method for method, _ in methods], columns=5)
    return figure


def roc_curves(rates: ErrorRates) -> Figure:
    figure, axes = single_plot("False positive rate", "True positive rate")
    style = _method_styles(rates)
    axes.plot([0, 1], [0, 1], color=GREY, linestyle=":", linewidth=1)
    handles = []
    for position, curve in enumerate(rates.shown_curves):
        method = rates.table["method"][curve.row]
        handles += axes.plot(
            [0, *rates.performance.false_positive_rates],
            [0, *curve.true_positive_rates],
            linestyle="--" if method == "auto" else "-",
            linewidth=1.3,
            markersize=4,
            # Staggered, so that curves that coincide still show their markers.
            markevery=(1 + 3 * position, 20),
            **style[method],
        )
    axes.legend(handles, [rates.row_name(curve.row) for curve in rates.shown_curves], loc="lower right")
    return figure


def confusion_matrices(rates: ErrorRates) -> Figure:
    """The leading four rows' matrices, or with many classes the first alone."""
    classes = [shortened(name, 16) for name in rates.summary.classes]
    has_few = len(classes) <= _FEW_CLASSES
    curves = rates.performance.curves[: 4 if has_few else 1]
    columns = min(2, len(curves))
    rows = math.ceil(len(curves) / columns)
    figure = NotebookFigure(figsize=(4.8, 2.2 * rows if has_few else 4.8), layout="constrained")
    for position, curve in enumerate(curves, 1):
        axes = figure.add_subplot(rows, columns, position)
        _draw_confusion(axes, np.array(curve.confusion), classes)
        axes.set_title(rates.row_name(curve.row), fontsize=8)
    return figure


def _draw_confusion(axes: Axes, counts: np.ndarray, classes: list[str]) -> None:
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.pcolormesh(shares, cmap="Blues", vmin=0, vmax=1, edgecolors="white", linewidth=0.5)
    # Three classes share the figure among four matrices, so their cells are as small as those of six.
    has_small_cells = len(classes) == _FEW_CLASSES or len(classes) >= 2 * _FEW_CLASSES
    for (truth, predicted), share in np.ndenumerate(shares):
        if len(classes) <= _FEW_CLASSES or share >= 0.005:
            axes.text(
                predicted + 0.5,
                truth + 0.5,
                f"{share:.0%}",
                ha="center",
                va="center",
                color="white" if share > 0.6 else "black",
                fontsize=6 if has_small_cells else 9,
            )
    ticks = np.arange(len(classes)) + 0.5
    if sum(map(len, classes)) > 16:
        axes.set_xticks(ticks, classes, fontsize=7, rotation=40, ha="right")
    else:
        axes.set_xticks(ticks, classes, fontsize=7, ha="center")
    axes.set_yticks(ticks, classes, fontsize=7)
    axes.set(xlabel="Predicted class", ylabel="True class", ylim=(len(classes), 0))


def percent_plot(xlabel: str, ylabel: str) -> tuple[Figure, Axes]:
    figure, axes = single_plot(xlabel, ylabel)
    axes.set(xlim=_RATE_LIMITS, ylim=_RATE_LIMITS)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure, axes


def precision_recall(rates: ErrorRates) -> Figure:
    figure, axes = percent_plot("Recall (sensitivity)", "Precision (positive predictive value)")
    performance, handles, labels = rates.performance, [], []
    styles = series_styles(len(performance.measures))
    classes = zip(performance.measures, performance.precision_curves, styles, strict=True)
    for position, (measures, curve, style) in enumerate(classes):
        axes.axhline(measures.share, color=style["color"], linestyle=":", linewidth=1)
        handles += axes.plot(
            RECALLS, curve.precisions, linewidth=1.3, markersize=4, markevery=(1 + 3 * position, 20), **style
        )
        labels.append(f"{shortened(measures.name, 20)} ({curve.average:.2f})")
    add_legend(figure, handles, labels)
    return figure


def reliability_plot(reliability: Reliability) -> Figure:
    figure, axes = percent_plot("Probability given to the call", "Calls that were right")
    axes.plot([0, 1], [0, 1], color=GREY, linestyle=":", linewidth=1)
    handles = []
    for bins, colour, marker in (
        (reliability.calibrated, COLOURS[0], "o"),
        (reliability.raw, COLOURS[1], "^"),
    ):
        # A bin with less than one subject's predictions is too noisy to show.
        shown = [point for point in bins if point.subjects >= 1]
        x = [point.confidence for point in shown]
        lows, highs = [point.right.low for point in shown], [point.right.high for point in shown]
        axes.vlines(x, lows, highs, colour, linewidth=0.8, alpha=0.6)
        areas = [12 + 150 * point.share for point in shown]
        axes.scatter(x, [point.right.value for point in shown], areas, colour, marker=marker, clip_on=False)
        handles.append(Line2D([], [], color=colour, marker=marker, linestyle=""))
    add_legend(figure, handles, ["Calibrated probability", "Implied by the raw score"])
    return figure


def drawings(rates: ErrorRates) -> dict[str, Callable[[], Figure]]:
    """Each figure, by the name of its file."""
    found: dict[str, Callable[[], Figure]] = {
        "error": partial(rate_by_genes, rates, "error"),
        "auc": partial(rate_by_genes, rates, "auc"),
        "roc": partial(roc_curves, rates),
        "confusion": partial(confusion_matrices, rates),
        "precision_recall": partial(precision_recall, rates),
    }
    if rates.performance.reliability:
        found["reliability"] = partial(reliability_plot, rates.performance.reliability)
    return found
