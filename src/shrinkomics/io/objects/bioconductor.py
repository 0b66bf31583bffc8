"""Read a SummarizedExperiment, ExpressionSet, DGEList, EList or tximport list."""

from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from shrinkomics._utils.lazy_matrix import LazyMatrix
from shrinkomics._utils.wording import listed, quoted
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression
from shrinkomics.io.objects.layers import assay_named, choose_layer
from shrinkomics.io.objects.r_tables import (
    axis_names,
    frame_columns,
    frame_vectors,
    is_dense_matrix,
    is_matrix_class,
    matrix_values,
    or_numbered,
    row_names,
    vector_cells,
)
from shrinkomics.io.objects.r_values import RValue
from shrinkomics.io.read_context import ReadContext

# The members of edgeR's, limma's and tximport's lists that hold expression, the main one first.
_LIST_LAYERS = ("counts", "E", "abundance")
_OFFSETS = ("avgTxLength", "normalizationFactors", "offset", "length")
_MOST_LEVELS_NOTED = 12


@dataclass(frozen=True)
class Study:
    """The parts of an object. Its matrices are features × samples, and the first is its main one."""

    kind: str
    layers: dict[str, RValue]
    sample_frame: RValue = field(default_factory=RValue)
    feature_frame: RValue = field(default_factory=RValue)
    feature_names: list[str] = field(default_factory=list)  # if they are kept apart from the matrices
    has_probe_ids: bool = False
    has_offsets: bool = False

    @property
    def samples(self) -> list[str]:
        _, in_matrix = axis_names(next(iter(self.layers.values()), RValue()))
        # Bioconductor keeps an S4 object's names in its sample data, and a list's on its matrix.
        in_frame = row_names(self.sample_frame)
        return (in_frame or in_matrix) if self.sample_frame.type == "S4" else (in_matrix or in_frame)


def _summarized_experiment(value: RValue) -> Study:
    """Also whatever extends one, such as a DESeqDataSet."""
    assays = value.attribute("assays")
    fields = assays.attribute(".xData")  # Before Bioconductor 3.10, the assays were in an environment.
    data = assays.attribute("data") or fields.member(".->data") or fields.member("data")
    layers = data.attribute("listData").members()
    if ranges := value.attribute("rowRanges"):
        # One range for each feature, or a list of ranges such as its exons.
        names = (ranges.attribute("partitioning") or ranges.attribute("ranges")).attribute("NAMES")
    else:
        names = value.attribute("NAMES")
    return Study(
        value.classes[0],
        layers,
        value.attribute("colData"),
        (ranges or value).attribute("elementMetadata"),
        names.strings(),
        has_offsets=any(name in layers for name in _OFFSETS),
    )


def _expression_set(value: RValue) -> Study:
    layers = value.attribute("assayData").members()
    return Study(
        value.classes[0],
        {name: layers[name] for name in sorted(layers, key=lambda name: (name != "exprs", name))},
        value.attribute("phenoData").attribute("data"),
        value.attribute("featureData").attribute("data"),
        has_probe_ids=any(value.attribute("annotation").strings()),
    )


def _listed_study(value: RValue) -> Study | None:
    members = value.members()
    layers = {name: members[name] for name in _LIST_LAYERS if name in members}
    if not any(is_dense_matrix(layer) or is_matrix_class(layer) for layer in layers.values()):
        return None
    return Study(
        next(iter(value.classes), "list"),
        layers,
        value.member("samples") or value.member("targets"),
        value.member("genes"),
        has_offsets=any(name in members for name in _OFFSETS),
    )


def as_study(value: RValue) -> Study | None:
    """Told by its parts rather than its class, so that classes derived from these are read too."""
    if value.attribute("assays") and value.attribute("colData"):
        return _summarized_experiment(value)
    if value.attribute("assayData") and value.attribute("phenoData"):
        return _expression_set(value)
    if is_matrix_class(value):
        return Study(value.classes[0], {"values": value})
    return _listed_study(value) if value.type == "VEC" and "data.frame" not in value.classes else None


def _note_factor_order(study: Study, name: str, context: ReadContext) -> None:
    """R takes a factor's first level as the reference, and a config without `levels` the first by name."""
    for heading, vector in frame_vectors(study.sample_frame):
        levels = vector.attribute("levels").strings()
        if levels and levels[0] != min(levels) and len(levels) <= _MOST_LEVELS_NOTED:
            context.remarks.note(
                f"{name} orders the factor {quoted(heading)} as {listed(levels, _MOST_LEVELS_NOTED)}. To use "
                "it as `group` with the same reference, give that order as `levels`."
            )


def _as_expression(study: Study, name: str, context: ReadContext) -> Expression:
    load = cache(lambda layer: LazyMatrix(matrix_values(study.layers[layer], name).T))
    corners = {layer: partial(lambda key: load(key).corner(), layer) for layer in study.layers}
    layer = choose_layer(corners, name, context)
    n_samples, n_features = load(layer).matrix.shape
    in_matrix, _ = axis_names(study.layers[layer])
    samples, features = study.samples, study.feature_names or in_matrix or row_names(study.feature_frame)
    samples = or_numbered(samples, n_samples, "sample", name, context.remarks)
    features = or_numbered(features, n_features, "feature", name, context.remarks)
    if (len(samples), len(features)) != (n_samples, n_features):
        raise ValueError("its names and its values differ in number")
    sample_data = frame_columns(study.sample_frame, n_samples)
    described = row_names(study.sample_frame)
    if described != study.samples and sorted(described) == sorted(study.samples):
        raise ValueError("its sample data are not in the order of its samples")
    return Expression(
        name,
        np.empty(0),
        samples,
        features,
        sample_data,
        frame_columns(study.feature_frame, n_features),
        assay=assay_named(layer),
        assay_is_hint=True,
        layer=layer if len(corners) > 1 else None,
        has_probe_ids=study.has_probe_ids,
    ).holding(load(layer))


def read_study(study: Study, name: str, context: ReadContext) -> Expression:
    try:
        expression = _as_expression(study, name, context)
    except InputError:
        raise
    except (ValueError, IndexError, AttributeError) as error:
        raise InputError(
            f"{name} holds a damaged {study.kind} ({error}). In R, export its matrix and its sample data "
            "with write.table, and give those."
        ) from None
    _note_factor_order(study, name, context)
    columns, n_samples = frame_vectors(study.sample_frame), len(expression.samples)
    if nested := [heading for heading, vector in columns if len(vector_cells(vector) or ()) != n_samples]:
        context.remarks.note(f"{name}: left out the sample data {listed(nested)}, which are lists or tables.")
    if study.has_offsets:
        context.remarks.note(f"{name}: its gene-wise offsets or transcript lengths were not used.")
    return expression
