"""Read gene sets in GMT format."""

import re
from pathlib import Path
from sys import intern

from shrinkomics._utils.wording import quoted
from shrinkomics.errors import InputError
from shrinkomics.io.text import limits
from shrinkomics.io.text.lines import read_lines
from shrinkomics.io.text.rows import without_quotes
from shrinkomics.source import NAMED_COLLECTION, is_url

_ENDINGS = re.compile(r"(\.(gmt|txt|tsv|gz|bz2|xz|zip))+$", re.IGNORECASE)


def collection_name(spec: str) -> str:
    """Give a collection's short label: its own name, or its file name without the endings.

    Parameters
    ----------
    spec : str
        A named collection, a URL or a path, as `fetch_collection` takes.

    Returns
    -------
    str
        The name of the collection in result tables.

    Examples
    --------
    >>> from shrinkomics.io import collection_name
    >>> collection_name("Reactome:96"), collection_name("sets/h.all.v7.gmt.gz")
    ('reactome-96', 'h.all.v7')
    """
    if named := NAMED_COLLECTION.fullmatch(spec):
        name, release = named.groups()
        return f"{name.lower()}-{release}" if release else name.lower()
    if is_url(spec):
        spec = re.split(r"[?#]", spec)[0]
    file = Path(spec).name
    return _ENDINGS.sub("", file) or file


def read_gene_sets(path: str | Path, encoding: str | None = None) -> dict[str, list[str]]:
    r"""Read the gene sets of a GMT file.

    Each line has a set's name, a description and its genes, separated by tabs.

    Parameters
    ----------
    path : str or Path
        The file, which may be compressed.
    encoding : str, optional
        The code page of text that is not Unicode, such as ``cp1251``.

    Returns
    -------
    dict of str to list of str
        The genes of each set, in file order, without empty fields or repeated genes.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from shrinkomics.io import read_gene_sets
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "sets.gmt")
    ...     _ = path.write_text("Apoptosis\tcell death\tTP53\tBAX\tTP53\n")
    ...     read_gene_sets(path)
    {'Apoptosis': ['TP53', 'BAX']}
    """
    path = Path(path)
    sets: dict[str, list[str]] = {}
    for number, line in enumerate(read_lines(path, encoding=encoding), 1):
        if not line.strip() or line.startswith("```") or (line.startswith("#") and "\t" not in line):
            continue
        name, *fields = map(without_quotes if '"' in line else str.strip, line.split("\t"))
        if not name or not fields:
            raise InputError(
                f"{path.name}, line {number} ({quoted(line)}), is not a gene set. Each line of a GMT file "
                "needs a name, a description and the genes, separated by tabs."
            )
        if name in sets:
            raise InputError(
                f"{path.name}, line {number}, repeats the set name {quoted(name)}. Rename or remove one."
            )
        # Older Reactome releases have a second description.
        genes = fields[2:] if fields[1:2] == ["Reactome Pathway"] else fields[1:]
        sets[name] = list(dict.fromkeys(map(intern, filter(None, genes))))
        if len(sets) > limits.MAX_GENE_SETS:
            raise InputError(
                f"{path.name} has more than {limits.MAX_GENE_SETS:,} gene sets, which is the limit. Split it."
            )
    if not any(sets.values()):
        raise InputError(
            f"{path.name} holds no gene sets. Each line of a GMT file needs a name, a description and "
            "the genes, separated by tabs."
        )
    return sets


def read_descriptions(path: Path) -> dict[str, str]:
    """The second field of each set of a file that `read_gene_sets` accepts."""
    lines = (line.split("\t", 2) for line in read_lines(path))
    return {without_quotes(fields[0]): without_quotes(fields[1]) for fields in lines if len(fields) > 1}
