"""Drop summary rows and rows without a feature id, unless another id can stand in."""

from collections import Counter
from dataclasses import replace

from shrinkomics._utils.missing import NO_FEATURE_ID
from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, listed
from shrinkomics.errors import InputError
from shrinkomics.identity.ids import SEVERAL, SUMMARY_ROW, TOTAL_ROW, mostly
from shrinkomics.identity.symbols import SYMBOL
from shrinkomics.io.expression import Expression
from shrinkomics.io.features.gene_columns import gene_columns_by_row

_FLY_GENES = ("na", "nan")  # real symbols, unless they repeat
_SUBSTITUTES = {"entrez": "Entrez id", "ensembl": "Ensembl id", "symbol": "symbol"}
_NO_ENTREZ_ID = "0"  # cBioPortal's


def _substitute(genes: dict[str, list[str]], kind: str, row: int) -> str:
    name = genes[kind][row] if kind in genes else ""
    return "" if name == _NO_ENTREZ_ID or SEVERAL in name else name


def _fill_missing_ids(expression: Expression, remarks: Remarks) -> Expression:
    """Give rows without an id another id from the matrix's annotation, or else leave the id empty.

    A lone `NA` with nothing to replace it is kept, since it does no harm and may be a name.
    """
    ids, name = expression.features, expression.name
    uses = Counter(filter(NO_FEATURE_ID.__contains__, ids))
    rows = [i for i, text in enumerate(ids) if text in uses and (uses[text] > 1 or text not in _FLY_GENES)]
    if not rows:
        return expression
    genes = gene_columns_by_row(expression.feature_data, len(ids))
    features, as_given = list(ids), list(ids)
    n_named: Counter[str] = Counter()
    for row in rows:
        kind = next((kind for kind in _SUBSTITUTES if _substitute(genes, kind, row)), None)
        as_given[row] = ""
        if kind:
            features[row] = _substitute(genes, kind, row)
            n_named[kind] += 1
        elif uses[ids[row]] > 1:
            features[row] = ""
    for kind, count in n_named.items():
        remarks.note(f"{name}: named {counted(count, 'feature')} without an id by {_SUBSTITUTES[kind]}.")
    if blanked := Counter(ids[row] for row in rows if ids[row] and not features[row]):
        remarks.warn(
            "missing-feature-ids",
            f"{name} has {counted(blanked.total(), 'row')} with {listed(blanked)} for an id; they were left "
            "out. To keep them, give each an id of its own.",
        )
    if not n_named:
        return replace(expression, features=features)
    # The ids as given become annotation, or the substitutes would pass for symbols.
    are_the_symbols = "symbol" not in genes and mostly(SYMBOL, as_given)
    as_column = {"gene_symbol" if are_the_symbols else expression.id_heading: as_given}
    return replace(expression, features=features, feature_data=as_column | expression.feature_data)


def drop_non_features(expression: Expression, remarks: Remarks) -> Expression:
    """Remove rows without an id, the counting tools' summary rows, and a total below the table."""
    expression = _fill_missing_ids(expression, remarks)
    features, name = expression.features, expression.name
    summaries = [i for i, feature in enumerate(features) if SUMMARY_ROW.fullmatch(feature)]
    if features and TOTAL_ROW.fullmatch(features[-1]):
        summaries.append(len(features) - 1)
    unnamed = [i for i, feature in enumerate(features) if not feature]
    if summaries:
        remarks.note(f"{name}: removed the summary rows {listed(features[i] for i in summaries)}.")
    if unnamed:
        remarks.note(f"{name}: removed {counted(len(unnamed), 'feature')} without an id.")
    if dropped := {*summaries, *unnamed}:
        expression = expression.take_features([i for i in range(len(features)) if i not in dropped])
    if not expression.features:
        raise InputError(f"{name} has no features with an id. Check that it is the expression matrix.")
    return expression
