"""Turn GEO's descriptions of samples into columns."""

from collections.abc import Iterable, Sequence

from shrinkomics.io.expression import Columns

Attributes = Sequence[tuple[str, str]]
_STANDARD_COLUMNS = {"title": "title", "source_name_ch1": "source_name", "source_name_ch2": "source_name_ch2"}


def values_of(attributes: Iterable[tuple[str, str]], key: str) -> list[str]:
    """The distinct, non-empty values that `key` has."""
    return list(dict.fromkeys(value for name, value in attributes if name == key and value))


def _variable(attribute: str, cell: str) -> tuple[str, str] | None:
    """The column and the value that one attribute gives, if any."""
    if attribute in _STANDARD_COLUMNS:
        return _STANDARD_COLUMNS[attribute], cell
    if not attribute.startswith("characteristics_ch"):
        return None
    channel = attribute.removeprefix("characteristics").replace("_ch1", "")
    key, colon, value = (part.strip() for part in cell.partition(":"))
    if not (colon and key):
        return "characteristics" + channel, cell
    if key in (*_STANDARD_COLUMNS.values(), "description"):
        key += " (characteristic)"
    return key + channel, value


def columns_from_pairs(samples: Sequence[Iterable[tuple[str, str]]]) -> Columns:
    """A column per name; the values of a name that repeats within a sample are joined."""
    cells: dict[str, list[list[str]]] = {}
    for position, pairs in enumerate(samples):
        for name, value in pairs:
            if name not in cells:
                cells[name] = [[] for _ in samples]
            if value:
                cells[name][position].append(value)
    return {name: ["; ".join(dict.fromkeys(values)) for values in column] for name, column in cells.items()}


def _variables(sample: Attributes) -> list[tuple[str, str]]:
    found = [variable for attribute, cell in sample if cell and (variable := _variable(attribute, cell))]
    # Descriptions stay apart, because one of them often names the sample in the submitters' table.
    descriptions = [cell for attribute, cell in sample if attribute == "description"]
    numbered = [
        (f"description_{n}" if n > 1 else "description", cell) for n, cell in enumerate(descriptions, 1)
    ]
    return [("title", ""), ("source_name", ""), *found, *numbered]


def sample_columns(samples: Sequence[Attributes]) -> Columns:
    """Each cell goes by its own key, since a sample that lacks a key has its later cells moved up."""
    return columns_from_pairs([_variables(sample) for sample in samples])
