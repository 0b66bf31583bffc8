"""Mark the cells in which several sample-sheet rows of one sample disagree.

A sheet is read before the design is known, so such a cell says so itself. It then shows wherever the
column is printed or stored, and is refused only where the column is used.
"""

from collections.abc import Iterable

_MARK = "(rows disagree) "
_BETWEEN = " | "


def has_conflict(cell: str) -> bool:
    return cell.startswith(_MARK)


def values_in(cell: str) -> list[str]:
    return cell.removeprefix(_MARK).split(_BETWEEN) if has_conflict(cell) else [cell]


def merge_cells(cells: Iterable[str]) -> str:
    """What several rows say of one sample; an empty cell says nothing.

    >>> merge_cells(["treated", "", "treated"]), merge_cells(["L002", "L001"])
    ('treated', '(rows disagree) L001 | L002')
    """
    values = sorted({value for cell in cells for value in values_in(cell) if value})
    return _MARK + _BETWEEN.join(values) if len(values) > 1 else "".join(values)
