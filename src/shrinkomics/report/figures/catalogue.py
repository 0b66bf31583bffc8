"""The list of a data set's figures, each with the function that draws it."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from shrinkomics.report.figures import classifier_figures, data_figures
from shrinkomics.report.results import DatasetResults
from shrinkomics.report.set_tables import leading_themes

# Patterns that recognise an earlier run's figures if its list of them is lost.
FIGURE_NAMES = (
    "samples|correlations|pca(_adjusted)?(_by_batch)?|signature",
    r"(volcano|gene_set_pvalues|themes)_\d+",
    "error|auc|roc|confusion|precision_recall|reliability",
)


def figure_functions(results: DatasetResults) -> dict[str, Callable[[], Figure]]:
    """What draws each figure, by its file's stem. Contrasts are numbered, as names are unsafe in paths."""
    checks = results.checks
    pca = partial(data_figures.principal_components, checks)
    drawings: dict[str, Callable[[], Figure]] = {
        "samples": partial(data_figures.sample_levels, checks),
        "pca": partial(pca, checks.components),
        "correlations": partial(data_figures.correlation_heat_map, checks),
    }
    if batches := checks.batches:
        drawings |= {
            "pca_by_batch": partial(pca, checks.components, batches),
            "pca_adjusted": partial(pca, batches.removed),
            "pca_adjusted_by_batch": partial(pca, batches.removed, batches),
        }
    for number, (contrast, genes) in enumerate(results.genes.by_contrast(), 1):
        drawings[f"volcano_{number}"] = partial(
            data_figures.volcano, contrast, genes, unlogged=bool(checks.why_no_fold_changes)
        )
    if results.gene_sets:
        for number, (contrast, sets) in enumerate(results.gene_sets.by_contrast(), 1):
            drawings[f"gene_set_pvalues_{number}"] = partial(data_figures.pvalue_histogram, contrast, sets)
            if themes := leading_themes(results.gene_sets.summary, contrast):
                drawings[f"themes_{number}"] = partial(data_figures.theme_bars, contrast, themes)
    if rates := results.error_rates:
        drawings |= classifier_figures.drawings(rates)
    if results.signature:
        heat_map = results.signature.summary.heat_map
        drawings["signature"] = partial(data_figures.signature_heat_map, heat_map, checks.classes)
    return drawings
