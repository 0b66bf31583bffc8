"""Give features their gene symbols, Entrez ids and Ensembl ids."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, listed
from shrinkomics.errors import InputError
from shrinkomics.identity.compound_ids import split_compound_ids
from shrinkomics.identity.ids import ENSEMBL_GENE, mostly
from shrinkomics.identity.symbols import SYMBOL, are_symbols, dates_among
from shrinkomics.io.expression import Columns, Expression
from shrinkomics.io.features.annotation import read_annotation
from shrinkomics.io.features.gene_columns import gene_columns_by_row
from shrinkomics.io.inputs import InputFiles
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.text.headings import heading_key

# Columns that hold symbols in some files and prose or accessions in others.
_PERHAPS_SYMBOLS = ("identifier", "description", "gene", "name", "externalid")


def _genes_in_compound_ids(ids: list[str]) -> Columns:
    genes = split_compound_ids(ids) or []
    columns = {
        "symbol": [gene.symbol for gene in genes],
        "entrez": [gene.entrez for gene in genes],
        "ensembl": [gene.ensembl for gene in genes],
    }
    return {kind: cells for kind, cells in columns.items() if any(cells)}


def _genes_in_matrix(expression: Expression) -> Columns:
    """What the matrix's own annotation columns and its ids say."""
    ids = expression.features
    in_ids = _genes_in_compound_ids(ids)
    columns = dict(expression.feature_data)
    if not (expression.has_probe_ids or in_ids) and heading_key(expression.id_heading) not in ("gene", ""):
        columns.setdefault(expression.id_heading, ids)
    if mostly(ENSEMBL_GENE, ids) and not in_ids:
        columns["ensembl_gene_id"] = ids
    genes = in_ids | gene_columns_by_row(columns, len(ids))
    if "symbol" in genes:
        return genes
    if mostly(SYMBOL, ids):
        return genes | {"symbol": ids}
    for heading, cells in columns.items():
        if heading_key(heading) in _PERHAPS_SYMBOLS and are_symbols(cells):
            return genes | gene_columns_by_row({"gene_name": cells}, len(ids))
    return genes


def _genes_in_file(path: Path, expression: Expression, context: ReadContext) -> Columns:
    try:
        return read_annotation(
            path, expression.features, context, expression.platform or context.source.platform
        )
    except InputError as error:
        if context.source.annotation:
            raise
        # The user did not ask for GEO's annotation, so there is no setting to correct.
        context.remarks.warn("unusable-annotation", str(error))
        return {}


def _warn_about_dates(names: list[str], where: str, remarks: Remarks) -> None:
    if dates := dates_among(names):
        remarks.warn(
            "date-symbols",
            f"{where} has {counted(len(dates), 'gene name')} that a spreadsheet seems to have turned into "
            f"dates ({listed(dates)}). They match no gene set; restore symbols such as MARCH1 and SEPT2.",
        )


def annotate_features(expression: Expression, files: InputFiles, context: ReadContext) -> pd.DataFrame:
    """The `var` of a data set; an annotation file overrides what the matrix says."""
    ids, remarks = expression.features, context.remarks
    path = files.annotation or (files.geo if expression.platform else None)
    file_name = path.name if path else ""
    if expression.is_annotated:
        in_file, in_matrix = expression.feature_data, _genes_in_matrix(replace(expression, feature_data={}))
    else:
        in_file = _genes_in_file(path, expression, context) if path else {}
        in_matrix = _genes_in_matrix(expression)
    entrez_ids = set(in_matrix.get("entrez", []))  # Some look like a date's number.
    _warn_about_dates([name for name in ids if name not in entrez_ids], expression.name, remarks)
    _warn_about_dates(in_matrix.get("symbol", []), expression.name, remarks)
    _warn_about_dates(in_file.get("symbol", []), file_name, remarks)
    genes = {"symbol": [""] * len(ids)} | in_matrix | in_file
    if expression.has_probe_ids:
        genes.setdefault("entrez", [""] * len(ids))  # Keeps numeric probe ids from passing for Entrez ids.
    known = len(ids) - genes["symbol"].count("")
    if "symbol" in in_file:
        sentence = f"{file_name} gives symbols for {known:,} of {counted(len(ids), 'feature')}."
        remarks.warn_if(4 * known < len(ids), "few-symbols", sentence)
    return pd.DataFrame(genes, index=pd.Index(ids, dtype=object), dtype=object)
