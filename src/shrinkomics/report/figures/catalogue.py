"""Which figures a data set gets."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from shrinkomics.report.figures import classifier_figures, data_figures
from shrinkomics.report.figures.data_figures import correlation_heat_map
from shrinkomics.report.results import DatasetResults
from shrinkomics.report.set_tables import leading_themes

# To know the figures of a run that left no record of them.
FIGURE_NAMES = (
    "samples|correlations|pca(_adjusted)?(_by_batch)?|signature",
    r"(volcano|gene_set_pvalues|themes)_\d+",
    "error|auc|roc|confusion|precision_recall|reliability",
)


def drawings_of(results: DatasetResults) -> dict[str, Callable[[], Figure]]:
    """What draws each figure, by its file's stem. Contrasts are numbered, as names are unsafe in paths."""
    checks = results.checks
    drawings: dict[str, Callable[[], Figure]] = {
        "samples": partial(data_figures.sample_levels, checks),
        "pca": partial(data_figures.principal_components, checks, checks.components),
        "correlations": partial(correlation_heat_map, checks),
    }
    if batches := checks.batches:
        drawings |= {
            "pca_by_batch": partial(data_figures.principal_components, checks, checks.components, batches),
            "pca_adjusted": partial(data_figures.principal_components, checks, batches.removed),
            "pca_adjusted_by_batch": partial(
                data_figures.principal_components, checks, batches.removed, batches
            ),
        }
    for number, (contrast, genes) in enumerate(results.genes.by_contrast(), 1):
        drawings[f"volcano_{number}"] = partial(
            data_figures.volcano, contrast, genes, unlogged=checks.unlogged
        )
    if results.gene_sets:
        for number, (contrast, sets) in enumerate(results.gene_sets.by_contrast(), 1):
            drawings[f"gene_set_pvalues_{number}"] = partial(data_figures.pvalue_histogram, contrast, sets)
            if themes := leading_themes(results.gene_sets.summary, contrast):
                drawings[f"themes_{number}"] = partial(data_figures.theme_bars, contrast, themes)
    if rates := results.error_rates:
        drawings |= classifier_figures.drawings(rates)
    if results.signature:
        drawings["signature"] = partial(
            data_figures.heat_map, results.signature.summary.heat_map, checks.classes
        )
    return drawings
