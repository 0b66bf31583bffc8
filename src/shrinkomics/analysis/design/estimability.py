"""Errors for contrasts that a design cannot estimate, each with a table of sample counts."""

from collections.abc import Callable, Sequence

import pandas as pd

from shrinkomics._utils.wording import in_words, listed, printable, quoted
from shrinkomics.analysis.design.model_matrix import ContrastModel
from shrinkomics.errors import InputError
from shrinkomics.inference.design.hypothesis import NotEstimableError, TooFewSamplesError
from shrinkomics.settings import Adjustment

_MOST_SHOWN = 24


def _sample_counts(rows: Sequence[pd.Series], columns: pd.Series | None = None) -> str:
    """A table to end a message with: the samples in each combination of values."""

    def shown(cells: pd.Series) -> pd.Series:
        cells = cells.astype("category").cat.remove_unused_categories().rename(printable(str(cells.name)))
        return cells.cat.rename_categories(lambda value: printable(str(value)))

    across = pd.Series("samples", rows[0].index, name="") if columns is None else shown(columns)
    table = pd.crosstab(list(map(shown, rows)), across)
    text = table.to_string(max_rows=_MOST_SHOWN, max_cols=_MOST_SHOWN // 2, sparsify=False)
    return "\n\nNumbers of samples:\n" + "\n".join(filter(None, map(str.rstrip, text.splitlines())))


def _tested_counts(tested: pd.DataFrame) -> str:
    *rows, last = (tested[name] for name in tested)
    return _sample_counts(rows, last) if rows else _sample_counts([last])


def require_cells(name: str, model: ContrastModel, source: str) -> None:
    """Require samples in each compared combination of levels and, for a slope, two distinct values."""
    contrast, opening = model.contrast, f"{source}: the contrast {quoted(name)}"

    def described(cell: tuple[str, ...]) -> str:
        return in_words(
            [f"{column} {quoted(value)}" for column, value in zip(model.levels, cell, strict=True)]
        )

    if model.empty_cells:
        raise InputError(
            f"{opening} needs samples with {described(model.empty_cells[0])}, and there are none. Compare "
            f"only values that have samples, by listing them under `levels`.{_tested_counts(model.factors)}"
        )
    if model.slope is not None:
        for cell in model.compared_cells:
            if model.slope[model.members(cell)].nunique() < 2:
                among = f" with {described(cell)}" if cell else ""
                raise InputError(
                    f"{opening} has no slope, since all samples{among} have the same "
                    f"{quoted(contrast.column)}. Choose another column, or other samples."
                    + _tested_counts(model.factors.join(model.slope))
                )
        return
    cells = model.factors[contrast.column]
    if len(model.levels[contrast.column]) < 2:
        raise InputError(
            f"{opening} has nothing to compare: every sample's {quoted(contrast.column)} is "
            f"{listed(cells.unique())}. Choose another column, or keep more samples."
        )
    if not contrast.levels and 2 * (~cells.duplicated(keep=False)).sum() > len(cells):
        raise InputError(
            f"{opening} takes each value of {quoted(contrast.column)} ({listed(cells.cat.categories)}) for a "
            "group, and most samples are alone in theirs. If it is a quantity, add `slope: true`."
        )


def _remedy(column: str, settings: Adjustment) -> str:
    if column == settings.batch or column in settings.covariates:
        key = "`batch`" if column == settings.batch else "it from `covariates`"
        return f"Remove {key} to test anyway; any difference may then be due to {quoted(column)}."
    return (
        f"Every contrast is adjusted for the columns of the others. To test without {quoted(column)}, "
        "give the contrasts that name it a data set of their own."
    )


def explain(
    error: ValueError,
    source: str,
    label: str,
    tested: pd.DataFrame,
    adjusted: pd.DataFrame,
    settings: Adjustment,
    attempt: Callable[[pd.DataFrame], object],
) -> InputError:
    """Name the covariates in `adjusted` that made `attempt` raise `error` for the `tested` columns."""
    if isinstance(error, TooFewSamplesError):
        model = f" The model also holds {listed(adjusted.columns)}." if adjusted.shape[1] else ""
        return InputError(f"{source}: {error}{model}{_tested_counts(tested)}")
    aliased = list(adjusted.columns)
    for name in adjusted:
        others = [other for other in aliased if other != name]
        try:
            attempt(adjusted[others])
        except NotEstimableError:
            aliased = others
        except TooFewSamplesError:
            continue
    if not aliased:
        return InputError(f"{source}: {error}{_tested_counts(tested)}")
    rows = [tested[name] for name in tested] + [adjusted[name] for name in aliased[:-1]]
    return InputError(
        f"{source}: in the contrast {quoted(label)}, the effect of {listed(tested.columns)} cannot be told "
        f"apart from that of {in_words(list(map(quoted, aliased)))}, since the samples compared differ in "
        f"both at once. No adjustment can repair that. {_remedy(aliased[-1], settings)}"
        + _sample_counts(rows, adjusted[aliased[-1]])
    )
