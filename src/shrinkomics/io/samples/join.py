"""Join the sample sheet to the expression matrix by sample id."""

from collections.abc import Sequence
from dataclasses import replace

from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, listed, quoted
from shrinkomics.errors import InputError
from shrinkomics.identity.statistics import statistics_among
from shrinkomics.io.expression import Columns, Expression
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.samples.cls import ClsFile, read_cls
from shrinkomics.io.samples.id_column import Pairing, best_pairing
from shrinkomics.io.samples.sample_ids import barcode_matches, repeated
from shrinkomics.io.samples.selection import chosen_samples, without_ignored, without_statistics
from shrinkomics.io.samples.sheet import SampleSheet
from shrinkomics.io.text.barcodes import gives_sample_type, is_normal_tissue, patient_of
from shrinkomics.io.text.headings import names_run_ids, names_sample_ids
from shrinkomics.records.disagreement import has_conflict, merge_cells


def merge_rows(columns: Columns, rows_of_samples: Sequence[Sequence[int]]) -> Columns:
    """One row for each sample."""
    return {
        heading: [merge_cells([cells[row] for row in rows]) for rows in rows_of_samples]
        for heading, cells in columns.items()
    }


def _check_sample_names(expression: Expression, context: ReadContext) -> None:
    """A column that the sheet does not list will be set aside, and needs no name of its own."""
    name, samples = expression.name, expression.samples
    if "" in samples and not context.samples:
        raise InputError(f"{name} has no name for sample {samples.index('') + 1}. Name it or delete it.")
    must_differ = not (context.samples or context.source.pseudobulk)  # Barcodes repeat among libraries.
    if twice := [sample for sample in repeated(samples) if must_differ or context.is_sample(sample)]:
        raise InputError(
            f"{name} has more than one sample named {listed(twice)}. "
            "Its header must give each sample a name of its own."
        )


def _unmatched(pairing: Pairing, matrix: str, only_matrix: list[str], only_sheet: list[str]) -> str:
    sheet = pairing.sheet.name
    sides = [f"{counted(len(only_matrix), 'sample')} only in {matrix}: {listed(only_matrix)}"]
    if only_sheet:
        sides.append(
            f"{counted(len(only_sheet), 'sample')} only in {sheet}: {listed(only_sheet)} (in its column "
            f"{quoted(pairing.heading)})"
        )
    remedy = (
        "Give each sample the same id in both files, or list unwanted columns of the matrix under "
        "`ignore_columns`"
    )
    if pairing.heading in only_matrix:
        missing = "first column of labels" if pairing.sheet.is_transposed else "header row"
        remedy = f"Add a {missing} to {sheet}, which starts with a sample"
    return f"The samples of {matrix} and {sheet} do not match: {'; '.join(sides)}. {remedy}."


def _refuse_ambiguous_barcodes(pairing: Pairing, expression: Expression) -> None:
    ids, samples, sheet = list(pairing.rows), expression.samples, pairing.sheet.name
    matches = barcode_matches(samples, ids)
    unclear = [position for position in matches if position not in pairing.ids]
    if not unclear:
        return
    rows = set(matches[unclear[0]])
    rivals = [samples[position] for position, others in matches.items() if not rows.isdisjoint(others)]
    raise InputError(
        f"The barcodes of {expression.name} and {sheet} differ in length, and "
        f"{counted(len(unclear), 'sample')} cannot be paired one to one: the matrix has {listed(rivals)} "
        "where the sheet has "
        f"{listed(ids[row] for row in sorted(rows))}. Give the sheet one row for each sample, with the "
        "matrix's barcode, or list the unwanted samples under `ignore_columns`."
    )


def _report_unlisted(
    pairing: Pairing, expression: Expression, only_sheet: list[str], context: ReadContext
) -> None:
    """Columns that the sheet does not list go, unless one may be a listed sample under another name."""
    unlisted = {i: name for i, name in enumerate(expression.samples) if i not in pairing.ids}
    statistics = statistics_among(expression.samples, expression.values)
    if samples := [name for i, name in unlisted.items() if i not in statistics or not pairing.ids]:
        _refuse_ambiguous_barcodes(pairing, expression)
        if only_sheet or pairing.heading in samples or len(pairing.ids) < 2:
            raise InputError(_unmatched(pairing, expression.name, samples, only_sheet))
    context.remarks.warn_if(
        bool(samples),
        "skipped-columns",
        f"{expression.name}: set aside {counted(len(unlisted), 'column')} that {pairing.sheet.name} does not "
        f"list: {listed(unlisted.values(), 20)}.",
    )


def _check_pairing(pairing: Pairing, expression: Expression, context: ReadContext) -> None:
    sheet = pairing.sheet
    accounted_for = {*pairing.ids.values(), *expression.lost_samples, *context.source.ignore_columns}
    only_sheet = [name for name in pairing.rows if name not in accounted_for]
    if len(pairing.ids) < len(expression.samples):
        _report_unlisted(pairing, expression, only_sheet, context)
    if only_sheet:
        lacking = f"{counted(len(only_sheet), 'sample')}: {listed(only_sheet)}"
        if sheet.may_have_more:
            what = f"lacks {lacking}"
        else:
            what = f"has no values for {lacking}. Their rows of {sheet.name} were left out"
        context.remarks.warn("samples-without-values", f"{expression.name} {what}.")
    if not sheet.may_have_more and (unnamed := sheet.columns[pairing.heading].count("")):
        context.remarks.warn(
            "missing-sample-ids",
            f"{sheet.name}: left out {counted(unnamed, 'row')} with no sample id in column "
            f"{quoted(pairing.heading)}.",
        )


def _report_pairing(pairing: Pairing, expression: Expression, remarks: Remarks) -> None:
    sheet, heading = pairing.sheet, pairing.heading
    if sheet.is_transposed:
        remarks.note(f"{sheet.name} has its samples in columns.")
    for note in sheet.notes:
        remarks.note(note)
    if heading != next(iter(sheet.columns)):
        is_expected = names_sample_ids(heading) or names_run_ids(heading) or pairing.by_file
        sentence = (
            f"Samples were matched on column {quoted(heading)} of {sheet.name}, not on its first column."
        )
        remarks.warn_if(not is_expected, "id-column", sentence)
    normals = [
        expression.samples[position]
        for position, name in sorted(pairing.ids.items())
        if is_normal_tissue(expression.samples[position]) and patient_of(name) and not gives_sample_type(name)
    ]
    if normals:
        remarks.warn(
            "normal-tissue",
            f"By its barcodes, {expression.name} has {counted(len(normals), 'sample')} of normal tissue "
            f"({listed(normals)}), but {sheet.name} describes patients. Check their group, or list them "
            "under `ignore_columns`.",
        )


def _sample_rows(pairing: Pairing, ids: list[str], remarks: Remarks) -> Columns:
    rows = [pairing.rows[name] for name in ids]
    columns = merge_rows(pairing.sheet.columns, rows)
    if several := sum(len(of_sample) > 1 for of_sample in rows):
        note = f"{pairing.sheet.name} has several rows for {counted(several, 'sample')}."
        if disputed := [heading for heading, cells in columns.items() if any(map(has_conflict, cells))]:
            note += f" They disagree in {listed(disputed)}, which the design cannot use."
        remarks.note(note)
    return columns


def _join_sheet(expression: Expression, sheet: SampleSheet, context: ReadContext) -> Expression:
    """The samples stay in the matrix's order, and take the sheet's spelling of their ids."""
    remarks = context.remarks
    pairing = best_pairing(sheet, expression)
    _check_pairing(pairing, expression, context)
    _report_pairing(pairing, expression, remarks)
    ids = [pairing.ids[position] for position in sorted(pairing.ids)]
    expression = expression.without_samples(set(range(len(expression.samples))) - set(pairing.ids))
    columns = _sample_rows(pairing, ids, remarks)
    # A series' title may be the id and still be needed to tell the groups.
    if pairing.heading != "title" and not pairing.by_file:
        del columns[pairing.heading]
    if renamed := [(old, new) for old, new in zip(expression.samples, ids, strict=True) if old != new]:
        in_matrix, in_sheet = renamed[0]
        remarks.note(
            f"{counted(len(renamed), 'sample')} of {expression.name} matched {sheet.name} under another "
            f"spelling, such as {quoted(in_matrix)} for {quoted(in_sheet)}."
        )
    existing = expression.sample_data
    if replaced := [name for name, cells in columns.items() if name in existing and existing[name] != cells]:
        remarks.note(f"{sheet.name} replaces the columns {listed(replaced)} of {expression.name}.")
    return replace(expression, samples=ids, sample_data=existing | columns)


def join_samples(
    expression: Expression, sheet: SampleSheet | ClsFile | None, context: ReadContext
) -> Expression:
    """The wanted samples, each with a name of its own and with the sheet's columns."""
    if isinstance(sheet, ClsFile):
        # It has a label for the ignored samples too.
        classes = read_cls(sheet.path, expression, context)
        expression = replace(expression, sample_data=expression.sample_data | {"class": classes})
    expression = without_ignored(chosen_samples(expression, context), context)
    if sheet is None:
        expression = without_statistics(expression, context)
    _check_sample_names(expression, context)
    if not isinstance(sheet, SampleSheet):
        return expression
    # Later messages name a sample as the sheet does.
    return without_ignored(_join_sheet(expression, sheet, context), context)
