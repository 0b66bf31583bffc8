"""Choose among the matrices of an object: an h5ad file's layers, or a SummarizedExperiment's assays."""

from collections.abc import Callable, Mapping

import numpy as np

from shrinkomics._utils.wording import listed, quoted
from shrinkomics.errors import InputError
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.text.quantities import Kind, Quantity, label_of, preference, quantity_named
from shrinkomics.preprocess.logs import LARGEST_LOG

# Functions that give the first values of each matrix, the object's main one first.
Layers = Mapping[str, Callable[[], np.ndarray]]

_TXIMPORT_TPM = "abundance"


def _quantity(layer: str) -> Quantity | None:
    """What a layer's name says. Only abundances may carry a further word, as in `tpm_unstrand`."""
    if quantity := quantity_named("tpm" if layer == _TXIMPORT_TPM else layer):
        return quantity
    label = label_of(layer)
    return label.quantity if label and label.quantity.kind is Kind.ABUNDANCE else None


def assay_named(layer: str) -> str | None:
    quantity = _quantity(layer)
    return quantity.assay if quantity else None


def _named_for(assay: str, layers: Layers) -> list[str]:
    """The layers whose names say that they hold `assay`, the likeliest first."""
    quantities = {layer: quantity for layer in layers if (quantity := _quantity(layer))}
    named = [layer for layer, quantity in quantities.items() if quantity.assay == assay]
    return sorted(named, key=lambda layer: preference(quantities[layer], assay))


def _are_whole_counts(values: np.ndarray) -> bool:
    return bool(((values >= 0) & (values == np.rint(values))).all())


def _looks_logged(values: np.ndarray) -> bool:
    return not (values > LARGEST_LOG).any()


def _counts_layer(layers: Layers, context: ReadContext) -> str:
    """Whole numbers under another name are not taken for counts: they may be lengths, or spliced reads."""
    main = next(iter(layers))
    if "counts" in layers:
        return "counts"
    if _are_whole_counts(layers[main]()):
        return main
    if named := _named_for("counts", layers):
        return named[0]
    if "raw" not in layers:
        return main
    raw = layers["raw"]()
    holds_estimates = context.source.round_counts and _looks_logged(layers[main]()) and not _looks_logged(raw)
    return "raw" if _are_whole_counts(raw) or holds_estimates else main


def _default_layer(layers: Layers, context: ReadContext) -> str:
    assay, main = context.source.assay, next(iter(layers))
    if len(layers) == 1 or assay == "microarray":
        return main
    if assay in (None, "counts"):
        return _counts_layer(layers, context)
    return next(iter(_named_for("abundance", layers)), main)


def choose_layer(layers: Layers, name: str, context: ReadContext) -> str:
    """The one that `layer` names or else that suits `assay`; the report says which."""
    if not layers:
        raise InputError(f"{name} holds no matrix of values. Check that it is the right file.")
    layer = context.source.layer or _default_layer(layers, context)
    if layer not in layers:
        raise InputError(f"{name} has no layer {quoted(layer)}. Set `layer` to one of {listed(layers, 20)}.")
    others = [other for other in layers if other != layer]
    remedy = f" `layer` picks another: {listed(others, 10)}." if others else ""
    context.remarks.note(f"{name}: read the layer {quoted(layer)}.{remedy}")
    return layer
