"""Recognise a file of gene sets by its content, and read it."""

import re
import warnings
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from shrinkomics._utils.arrays import require_choice
from shrinkomics._utils.remarks import Remarks
from shrinkomics.errors import InputError
from shrinkomics.io.sets.collection import GO_ID, Collection, Genes
from shrinkomics.io.sets.columns import are_keys
from shrinkomics.io.sets.gaf import is_gaf_line, read_gaf
from shrinkomics.io.sets.gmt import has_sets_in_columns, read_gmt, read_gmx, read_saved_gmt, tabbed_lines
from shrinkomics.io.sets.ontology import pathways, read_ontology, shipped_ontology
from shrinkomics.io.sets.tables import header_row, read_table
from shrinkomics.io.text import limits
from shrinkomics.io.text.excel import is_workbook
from shrinkomics.io.text.lines import read_lines
from shrinkomics.io.text.rows import HEAD_ROWS
from shrinkomics.io.text.table_file import read_rows
from shrinkomics.registry import GO_BRANCHES
from shrinkomics.source import NAMED_COLLECTION, is_url

_ENDINGS = re.compile(r"(\.(gmt|gmx|gaf|txt|tsv|csv|xlsx|gz|bz2|xz|zip))+$", re.IGNORECASE)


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


def _is_interproscan(cells: Sequence[str]) -> bool:
    """Its second column is the protein's MD5 checksum."""
    return len(cells) > 10 and bool(re.fullmatch(r"[0-9a-f]{32}", cells[1]))


def _may_be_table(head: Sequence[Sequence[str]]) -> bool:
    """Whether rows may pair terms with genes. Otherwise each row is a set, or each column."""
    if header_row(head) is not None or _is_interproscan(head[0]):
        return True
    if any(GO_ID.match(cell) for cells in head for cell in cells[2:]):
        return True
    if max(map(len, head)) <= 3:
        return True
    body = head[len(head) // 2 :]
    if len(set(map(len, body))) > 1:
        return False
    columns = list(zip(*body, strict=True))
    has_codes = len(body) > 10 and any(all(cells) and len(set(cells)) <= 2 for cells in columns[2:])
    return has_codes or not are_keys(columns[0])


def _read(path: Path, encoding: str | None, remarks: Remarks) -> Collection | None:
    name, head = path.name, []
    if not is_workbook(path):
        head = [cells for _, cells in islice(tabbed_lines(read_lines(path, encoding=encoding)), HEAD_ROWS)]
    if head and head[0][0].startswith("format-version:"):
        raise InputError(f"{name} is an ontology, which has no genes. Give it as `gene_sets.ontology`.")
    if any(map(is_gaf_line, head)):
        return read_gaf(read_lines(path, remarks, encoding), name, remarks)
    widest, endings = max(map(len, head), default=0), name.lower().split(".")[1:]
    tabbed = tabbed_lines(read_lines(path, remarks, encoding))
    if "gmt" in endings and widest != 2:
        return read_gmt(tabbed, name, remarks)
    # GMT is not quoted as tables are, so its lines are only split.
    if widest > 1 and not _may_be_table(head) and not has_sets_in_columns(head) and "gmx" not in endings:
        return read_gmt(tabbed, name, remarks)
    rows = list(read_rows(path, remarks, encoding))
    if not (head := [row.cells for row in rows[:HEAD_ROWS]]):
        return None
    if any(map(is_gaf_line, head)):  # Saved by a spreadsheet.
        return read_gaf(("\t".join(row.cells) for row in rows), name, remarks)
    if "gmx" in endings:
        return read_gmx([row.cells for row in rows], name, remarks)
    if max(row.extent for row in rows) == 1:
        return Collection({collection_name(name): list(dict.fromkeys(row.cells[0] for row in rows))})
    if _is_interproscan(head[0]) and not any(GO_ID.search(row.cell(13)) for row in rows):
        raise InputError(f"{name} has no GO ids. Run InterProScan with --goterms.")
    if _may_be_table(head) and (collection := read_table(rows, name)):
        return collection
    if has_sets_in_columns(head) or widest == 2 or len(head[0]) == 2:
        return read_gmx([row.cells for row in rows], name, remarks)
    return read_saved_gmt(rows, name, remarks)


def read_collection(path: Path, remarks: Remarks, encoding: str | None = None) -> Collection:
    collection = _read(path, encoding, remarks)
    if collection is None or not any(collection.sets.values()):
        raise InputError(
            f"{path.name} holds no gene sets. Give a table with the columns `term` and `gene`, or a GMT "
            "file: in each line a name, a description and the genes, separated by tabs."
        )
    if len(collection.sets) > limits.MAX_GENE_SETS:
        raise InputError(
            f"{path.name} has more than {limits.MAX_GENE_SETS:,} gene sets, which is the limit. Split it."
        )
    return collection


def read_gene_sets(
    path: str | Path,
    encoding: str | None = None,
    *,
    branch: str = "go",
    ontology: str | Path | None = None,
    join_up_down: bool = False,
) -> dict[str, Genes]:
    r"""Read a file of gene sets, whose form is recognised by its content.

    It may be GMT, GMX or GAF; a table of term and gene, perhaps with weights or with lists in its cells; or
    the output of BioMart, eggNOG-mapper or InterProScan. GO ids become named pathways, each with the genes
    of all the terms below it. A repeated set in a GMT file is left out, or numbered if its genes differ.

    Parameters
    ----------
    path : str or Path
        The file, which may be compressed.
    encoding : str, optional
        The code page of text that is not Unicode, such as ``cp1251``.
    branch : {"go", "go_mf", "go_cc"}, default="go"
        For GO ids: biological processes, molecular functions or cellular components.
    ontology : str or Path, optional
        For GO ids: a `go-basic.obo` to use in place of the shipped ontology.
    join_up_down : bool, default=False
        Whether each NAME_UP and NAME_DN become one set NAME, with the weights 1 and −1.

    Returns
    -------
    dict of str to list or dict
        The genes of each set, without repeats. A weighted set is a dict of gene to weight.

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
    require_choice("branch", branch, tuple(GO_BRANCHES))
    path, remarks = Path(path), Remarks()
    collection = read_collection(path, remarks, encoding)
    if collection.is_annotation:
        terms = read_ontology(Path(ontology)) if ontology else shipped_ontology()
        collection = pathways(collection, terms, branch, path.name, remarks)
    for warning in remarks.warnings:
        warnings.warn(warning, stacklevel=2)
    return (collection.with_halves_joined() if join_up_down else collection).sets
