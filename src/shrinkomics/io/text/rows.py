"""A row of text cells, each without the space around it."""

from collections.abc import Iterator

from shrinkomics.errors import InputError

# Enough to pass any titles and tell each column's type. Of a very wide table fewer will do, and save memory.
HEAD_ROWS = 200
_FEWEST_HEAD_ROWS, _MOST_HEAD_CELLS = 12, 100_000


class Row:
    """A line number and its cells. A line without quotes stays whole until its cells are needed."""

    def __init__(
        self, line: int, cells: list[str] | None = None, *, text: str = "", separator: str = ""
    ) -> None:
        self.line, self.text, self.separator = line, text, separator
        self._cells = cells

    @property
    def cells(self) -> list[str]:
        if self._cells is None:
            self._cells = list(map(str.strip, self.text.split(self.separator)))
        return self._cells

    def leading(self, count: int) -> list[str]:
        """The first `count` cells, without the cost of splitting the rest."""
        if self._cells is not None:
            return self._cells[:count]
        return [cell.strip() for cell in self.text.split(self.separator, count)[:count]]

    @property
    def extent(self) -> int:
        """The number of cells up to the last filled one."""
        return next((i for i in range(len(self.cells), 0, -1) if self.cells[i - 1]), 0)

    @property
    def trimmed(self) -> list[str]:
        """The cells up to the last filled one."""
        return self.cells[: self.extent]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


def without_quotes(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def without_id_quotes(line: str, separator: str) -> str:
    """Drop the quotes that R and GEO put around a row's id, if the line has no others."""
    if line.startswith('"'):
        first, mark, rest = line.partition(separator)
        if first.count('"') == 2 and first.endswith('"') and '"' not in rest:
            return first[1:-1] + mark + rest
    return line


def take_head(rows: Iterator[Row], name: str) -> list[Row]:
    """The first rows, from which a table's layout is worked out."""
    head, cells = [], 0
    for row in rows:
        head.append(row)
        cells += len(row.cells)
        if len(head) >= HEAD_ROWS or (len(head) >= _FEWEST_HEAD_ROWS and cells > _MOST_HEAD_CELLS):
            break
    if not head:
        raise InputError(f"{name} is empty. Export or download it again.")
    return head
