"""The expression values, sample columns and set members behind the page's interactive plots."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics.records.arrays import GeneProfiles
from shrinkomics.records.data import Components, SampleChecks
from shrinkomics.report.page.embedding import encode_integers, encode_json
from shrinkomics.report.page.size_budget import SizeBudget
from shrinkomics.report.results import DatasetResults


@dataclass(frozen=True)
class PlotData:
    """Encoded data. The top genes have each sample's values, and the next only box plots."""

    metadata: str
    values: str
    members: str
    genes_with_values: int
    genes_with_boxes: int
    unnamed_genes: int  # Untested ones that the search does not know.

    @classmethod
    def of(cls, results: DatasetResults, opened_sets: Array, budget: SizeBudget) -> Self:
        checks, profiles, names = results.checks, results.gene_profiles, results.gene_names
        with_values, with_boxes = _divide_budget(profiles, budget.values)
        covered, named = with_values + with_boxes, checks.genes + budget.untested_genes
        sets = _members(results, opened_sets)
        metadata = {
            "samples": checks.samples,
            "sampleFlags": _sample_flags(checks.sample_checks),
            "subjects": checks.subjects,
            "columns": [column.as_dict() for column in checks.columns],
            "components": _components(checks.components),
            "adjustedComponents": _components(checks.batches.removed) if checks.batches else None,
            "contrasts": _contrasts(results),
            "scale": checks.scale_title,
            "changeTitle": "Difference" if checks.why_no_fold_changes else "log₂ fold change",
            "genes": {name: cells[:named] for name, cells in names.as_dict().items()},
            "tested": checks.genes,
            "withValues": with_values,
            "origins": profiles.origins[:covered].tolist(),
            "exponents": profiles.exponents[:covered].tolist(),
            "setCollections": _collections(results, opened_sets),
            "setSizes": list(map(len, sets)),
        }
        values = np.append(profiles.values[:with_values], profiles.boxes[with_values:covered])
        # The gaps between sorted members are small numbers, and so compress well.
        gaps = np.concatenate([np.empty(0, int), *(np.diff(np.concatenate([[0], genes])) for genes in sets)])
        return cls(
            metadata=encode_json(metadata),
            values=encode_integers(values, 2),
            members=encode_integers(gaps, 4),
            genes_with_values=with_values,
            genes_with_boxes=with_boxes,
            unnamed_genes=len(names.ids[named:]),
        )


def _divide_budget(profiles: GeneProfiles, budget: int) -> tuple[int, int]:
    """How many genes get their values, and how many more a box for each class. Boxes take at most half."""
    n_genes, n_samples = len(profiles.order), profiles.values.shape[1]
    if n_genes * n_samples <= budget or not len(profiles.boxes):
        return min(n_genes, budget // n_samples), 0
    box_size = profiles.boxes[0].size
    with_values = max((budget - n_genes * box_size) // (n_samples - box_size), budget // 2 // n_samples)
    return with_values, min(n_genes - with_values, (budget - with_values * n_samples) // box_size)


def _members(results: DatasetResults, sets: Array) -> list[Array]:
    """Each set's genes, as the page numbers them."""
    if not len(sets):
        return []
    positions, starts = results.set_members
    numbers = np.argsort(results.gene_profiles.order)[positions]
    return [np.sort(numbers[starts[index] : starts[index + 1]]) for index in sets]


def _collections(results: DatasetResults, sets: Array) -> list[str]:
    """Each set's collection; empty if there is only one collection."""
    names = results.gene_sets.summary.names if results.gene_sets else {}
    of_all = [collection for collection, set_names in names.items() for _ in set_names]
    return [of_all[position] for position in sets] if len(names) > 1 else []


def _sample_flags(checks: SampleChecks) -> list[str]:
    """What the checks found of each sample, as sentences."""
    return [
        (like and f" It resembles {like}.")
        + (original and f" It is a copy of {original}.")
        + (" It lies far from all other samples." if is_outlying else "")
        for like, original, is_outlying in zip(checks.resembles, checks.copy_of, checks.outlying, strict=True)
    ]


def _components(components: Components) -> list[dict[str, Any]]:
    return [
        {"explained": component.explained, "scores": [float(f"{score:.4g}") for score in component.scores]}
        for component in components.leading
    ]


def _contrasts(results: DatasetResults) -> list[dict[str, Any]]:
    return [
        {
            "name": contrast.name,
            "columns": contrast.columns,
            "within": list(contrast.within.items()),
            "isSlope": contrast.is_slope,
            "hasDirection": contrast.dimensions == 1,
            "tested": int(genes["p_value"].count()),
            # The script cannot count these, since its q-values are rounded.
            "significant": len(results.significant_genes[contrast.name]),
        }
        for contrast, (_, genes) in zip(results.checks.contrasts, results.genes.by_contrast(), strict=True)
    ]
