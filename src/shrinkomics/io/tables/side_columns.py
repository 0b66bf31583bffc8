"""Tables with several columns for each sample, such as a signal and its p-value, or counts and FPKM."""

from collections import Counter, defaultdict
from dataclasses import replace

from shrinkomics._utils.wording import counted, listed, quoted
from shrinkomics.errors import InputError
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.tables.values import Layout
from shrinkomics.io.text.quantities import Kind, Label, Quantity, label_of, preference, quantity_named
from shrinkomics.io.text.rows import Row

# The sample in each column that holds one quantity. The key None stands for headings that name none.
_Blocks = dict[Quantity | None, dict[int, str]]


def lists_quantities(row: Row) -> bool:
    """Whether a row is the lower of two headers, which says under each sample what its columns hold."""
    named = [cell for cell in row.cells if quantity_named(cell)]
    return len(set(named)) < len(named) and 2 * len(named) >= row.filled


def joined_header(samples: Row, quantities: Row) -> list[str]:
    """One header for two. A sample's name may stand above its first column only, as in merged cells."""
    lower = quantities.trimmed
    is_single = len(set(filter(None, map(quantity_named, lower)))) == 1
    header, sample = [], ""
    for i, heading in enumerate(lower):
        sample = samples.cell(i) or sample
        if not quantity_named(heading):
            header.append(heading or samples.cell(i))
        else:
            header.append(sample if is_single else f"{sample} {heading}")
    return header


def _measured_samples(header: list[str]) -> set[str]:
    labels = filter(None, map(label_of, header))
    return {*header, *(label.sample for label in labels if not _is_quality(label.quantity))}


def _describes_a_sample(label: Label, measured: set[str]) -> bool:
    """Whether a heading that reads like a quality is one: `CoV_1` is a sample, not the coverage of `1`."""
    # R and pandas number the repeats of `Detection Pval`.
    is_repeat = label.sample.isdigit() and label.quantity == quantity_named("detection")
    return not label.sample or label.sample in measured or is_repeat


def _blocks(layout: Layout, context: ReadContext) -> _Blocks:
    measured = _measured_samples(layout.header)
    blocks: _Blocks = defaultdict(dict)
    for column in layout.value_columns:
        heading = layout.header[column]
        label = label_of(heading)
        if label is None:
            is_labelled = False
        elif label.quantity.kind is Kind.QUALITY:
            is_labelled = _describes_a_sample(label, measured) and not context.is_sample(heading)
        else:
            is_labelled = bool(label.sample)
        if label and is_labelled:
            blocks[label.quantity][column] = label.sample
        else:
            blocks[None][column] = heading
    return dict(blocks)


def _is_quality(quantity: Quantity | None) -> bool:
    return quantity is not None and quantity.kind is Kind.QUALITY


def _parallel(blocks: _Blocks) -> _Blocks:
    """The measurements whose samples recur under another quantity; one stray `mean_FPKM` does not count."""
    uses = Counter(sample for block in blocks.values() for sample in set(block.values()))
    fewest = 2 if None in blocks else 1
    parallel = {}
    for quantity, block in blocks.items():
        recurring = sum(uses[sample] > 1 for sample in block.values())
        is_most = quantity is None or 2 * recurring > len(block)
        if recurring >= fewest and is_most and not _is_quality(quantity):
            parallel[quantity] = block
    return parallel


def _name(quantity: Quantity | None) -> str:
    return quantity.name if quantity else "unlabelled"


def _choose(options: list[Quantity | None], name: str, context: ReadContext) -> Quantity | None:
    layer, assay = context.source.layer, context.source.assay
    if layer:
        for option in options:
            if layer == _name(option) or (option and option == quantity_named(layer)):
                return option
        raise InputError(
            f"{name} has no columns of {quoted(layer)}. "
            f"Set `layer` to one of {listed(map(_name, options), 20)}."
        )
    best = min(filter(None, options), key=lambda quantity: preference(quantity, assay), default=None)
    # Beside FPKM and its like, the columns without a label are the raw values.
    if None in options and best and best.kind is Kind.ABUNDANCE and best.assay != assay:
        return None
    return best


def _without_quality(layout: Layout, blocks: _Blocks, name: str, context: ReadContext) -> Layout:
    aside = {column for quantity, block in blocks.items() if _is_quality(quantity) for column in block}
    kept = [column for column in layout.value_columns if column not in aside]
    if not aside or not kept:
        return layout
    headings = dict.fromkeys(layout.header[column] for column in sorted(aside))
    context.remarks.note(
        f"{name}: set aside {counted(len(aside), 'column')} on the quality of the measurements: "
        f"{listed(headings, 3)}."
    )
    return replace(layout, value_columns=kept)


def _with_one_quantity(layout: Layout, blocks: _Blocks, name: str, context: ReadContext) -> Layout:
    options = _parallel(blocks)
    named_in_full = [
        quantity
        for quantity, block in options.items()
        if any(context.is_sample(layout.header[column]) for column in block)
    ]
    if not options or len(named_in_full) > 1:  # The sheet may know S1 and S1_CPM as two samples.
        measured = [quantity for quantity in blocks if not _is_quality(quantity)]
        only = measured[0] if len(measured) == 1 else None
        return replace(layout, assay=only.assay if only else None)
    keeps_headings = any(named_in_full)
    chosen = named_in_full[0] if keeps_headings else _choose(list(options), name, context)
    samples = options[chosen]
    if aside := [layout.header[column] for column in layout.value_columns if column not in samples]:
        example = layout.header[min(samples)]
        others = [_name(option) for option in options if option != chosen]
        remedy = (
            f" `layer` picks another quantity: {listed(others)}." if others and not keeps_headings else ""
        )
        context.remarks.note(
            f"{name}: read the {_name(chosen)} columns, such as {quoted(example)}, and set aside "
            f"{listed(aside, 3)}.{remedy}"
        )
    header = layout.header if keeps_headings else [samples.get(i, old) for i, old in enumerate(layout.header)]
    layer = _name(chosen) if len(options) > 1 and not keeps_headings else None
    assay = chosen.assay if chosen else None
    return replace(layout, header=header, value_columns=list(samples), assay=assay, layer=layer)


def one_column_per_sample(layout: Layout, name: str, context: ReadContext) -> Layout:
    """`layout` with one column per sample. Where it had a choice of quantities, headings become samples."""
    if layout.samples_in_rows:
        return layout
    blocks = _blocks(layout, context)
    return _with_one_quantity(_without_quality(layout, blocks, name, context), blocks, name, context)
