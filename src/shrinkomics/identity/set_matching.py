"""Match the genes of each gene set to the features (rows) of an expression matrix."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, listed
from shrinkomics.errors import InputError
from shrinkomics.identity.entrez import EntrezEvidence
from shrinkomics.identity.features import Features, names_in, text_cells
from shrinkomics.identity.gene_table import shipped_genes
from shrinkomics.identity.ids import ENSEMBL_GENE, ENTREZ_ID, SEVERAL, mostly, without_version
from shrinkomics.identity.organisms import HUMAN
from shrinkomics.identity.species import organism_of_features
from shrinkomics.identity.translation import Translation, translate
from shrinkomics.inference.sets.membership import place_sets

_ID_NAMES = {"symbol": "symbols", "entrez": "Entrez ids", "ensembl": "Ensembl ids", "feature": "feature ids"}
# Ignoring case must find this many times more genes: a few C1orf112 against C1ORF112 do not count.
_CASE_GAIN = 1.1
_POOR_OVERLAP = 0.2
_LARGEST_PANEL, _FEATURES_FOR_ALL = 1000, 7000

_Names = Mapping[str, Sequence[str]]
"""For each gene of the sets, its own name and then any others."""


@dataclass(frozen=True)
class MatchedSets:
    """The gene sets of one collection, as positions among a data set's features.

    Parameters
    ----------
    members : dict of str to ndarray of shape (set_size,)
        For each set within the size limits, its features as sorted row positions in `var`.
    summary : dict
        `id_type` ("symbol", "entrez", "ensembl" or "feature"), whether the match was `case_folded`,
        and the numbers `genes_in_sets`, `genes_matched`, `sets_total` and `sets_tested`.
    warnings : list of str
        What about the match needs checking.
    covered : ndarray of shape (n_matched,), optional
        The features of the genes in any set, whatever its size.
    everyone : ndarray of shape (n_genes,), optional
        One feature for every gene of the data, including those in `covered`.
    orthologues_of : {"human", "mouse"}, optional
        The sets' species, if their genes were matched to their orthologues in the data's.
    genes_translated : int, default=0
        How many genes were found only under another symbol or id than the sets give them.
    weights : dict of str to ndarray of shape (set_size,), optional
        For each set that has weights, those of its `members`.
    stand_ins : ndarray of shape (n_features,), optional
        For each feature, the one among `everyone` that stands for its gene.

    Examples
    --------
    >>> import pandas as pd
    >>> from shrinkomics.io import match_gene_sets
    >>> var = pd.DataFrame(index=["TP53", "MYC"])
    >>> sets = {"growth": ["MYC", "EGFR"]}
    >>> matched = match_gene_sets(sets, var, priority=[0, 0], min_size=1, max_size=9, collection="mine")
    >>> matched.summary["genes_matched"], matched.summary["genes_in_sets"]
    (1, 2)
    """

    members: dict[str, np.ndarray]
    summary: dict[str, Any]
    warnings: list[str]
    covered: np.ndarray | None = None
    everyone: np.ndarray | None = None
    orthologues_of: str | None = None
    genes_translated: int = 0
    weights: dict[str, np.ndarray] = field(default_factory=dict)
    stand_ins: np.ndarray | None = None

    @property
    def weights_in_order(self) -> list[np.ndarray | None]:
        """For each of the `members`, with None for a set that has no weights."""
        return list(map(self.weights.get, self.members))


@dataclass(frozen=True)
class _Match:
    id_type: str
    positions: dict[str, int]  # the feature of each gene that was found
    cells: list[str]  # the genes of each feature
    exact_genes: int | None = None  # if letter case was ignored, how many match without that
    orthologues_of: str | None = None
    genes_translated: int = 0


def _has_probe_numbers(var: pd.DataFrame, genes: Sequence[str]) -> bool:
    """Whether numeric feature ids are probe numbers, which must not match a set's Entrez ids."""
    if "entrez" in var:
        return True
    human = shipped_genes(HUMAN)
    return EntrezEvidence.of(genes, human).agrees and EntrezEvidence.of(map(str, var.index), human).is_chance


def _id_columns(var: pd.DataFrame, genes: Sequence[str]) -> dict[str, list[str]]:
    columns = {kind: text_cells(var, kind) for kind in ("symbol", "entrez", "ensembl") if kind in var}
    are_probes = _has_probe_numbers(var, genes)
    columns["feature"] = ["" if are_probes and name.isdigit() else name for name in map(str, var.index)]
    return columns


def _positions(
    keys: list[tuple[str, str]], cells: list[str], order: list[int], key: Callable[[str], str]
) -> dict[str, int]:
    """Each gene's best feature. One that names several genes serves only those that have no other."""
    specific: dict[str, int] = {}
    shared: dict[str, int] = {}
    for position in order:
        found = shared if SEVERAL in cells[position] else specific
        for name in names_in(cells[position]):
            found.setdefault(key(name), position)
    best = shared | specific
    return {gene: best[name] for gene, name in keys if name in best}


def _best_match(
    names: _Names, columns: dict[str, list[str]], order: list[int], key: Callable[[str], str]
) -> _Match:
    keys = [(gene, key(name)) for gene, own in names.items() for name in reversed(own)]  # The last one wins.
    matches = (_Match(kind, _positions(keys, cells, order, key), cells) for kind, cells in columns.items())
    return max(matches, key=lambda match: len(match.positions))


def _kind_of(genes: Sequence[str]) -> str:
    if mostly(ENTREZ_ID, genes):
        return "entrez"
    return "ensembl" if mostly(ENSEMBL_GENE, genes) else "symbol"


def _with_translation(genes: Sequence[str], exact: _Match, translation: Translation) -> _Match:
    """Stable ids come first. Equal names add the genes that the tables do not know."""
    cells = [
        SEVERAL.join(gene.symbol for gene in known) or cell
        for known, cell in zip(translation.feature_genes, exact.cells, strict=True)
    ]
    if translation.orthologues_of:
        # A collection may hold a few sets of the data's own species.
        same_name = {gene: found for gene, found in exact.positions.items() if not gene.isdigit()}
        positions = same_name | translation.positions
        return _Match(_kind_of(genes), positions, cells, orthologues_of=translation.orthologues_of)
    by_name = exact.positions
    if exact.id_type == "feature" and mostly(ENTREZ_ID, by_name):
        # The same numbers may mean different things on the two sides, so the two matches are not mixed.
        if len(by_name) > len(translation.positions):
            return exact
        by_name = {}
    translated = len(translation.positions.keys() - exact.positions.keys())
    id_type = exact.id_type if len(exact.positions) > translated else _kind_of(genes)
    return _Match(id_type, by_name | translation.positions, cells, genes_translated=translated)


def _choose_match(
    names: _Names, columns: dict[str, list[str]], order: list[int], translation: Translation | None
) -> _Match:
    match = _best_match(names, columns, order, without_version)
    if translation and (translation.positions or translation.orthologues_of):
        match = _with_translation(list(names), match, translation)
    if match.orthologues_of:
        return match
    folded = _best_match(names, columns, order, lambda name: without_version(name).upper())
    if len(folded.positions) > _CASE_GAIN * len(match.positions):
        return replace(folded, exact_genes=len(match.positions))
    return match


def _example_ids(genes: Sequence[str], var: pd.DataFrame, columns: dict[str, list[str]]) -> str:
    symbols = [symbol for symbol in columns.get("symbol", []) if symbol][:3]
    ids = list(map(str, var.index[:3]))
    in_data = f"symbols such as {listed(symbols)}" if symbols else "no gene symbols"
    if symbols != ids:
        in_data = f"ids such as {listed(ids)} and {in_data}"
    return f"The sets have genes such as {listed(genes[:3])}; the data have {in_data}."


def _advice_on_numbers(features: Features, organism: str | None) -> str:
    if organism == HUMAN or not mostly(ENTREZ_ID, features.entrez or features.ids):
        return ""
    return (
        " Entrez ids of a species other than human need NCBI's `gene_info` file: it is downloaded if "
        "`organism` is set and the network allows, and a copy can be given as `annotation`."
    )


def _most_to_expect(n_genes: int, n_features: int) -> float:
    """A small array has only its share of a small collection. A panel is chosen to suit its sets."""
    share = min(1, n_features / _FEATURES_FOR_ALL) if n_features > _LARGEST_PANEL else 1
    return min(share * n_genes, n_features)


def match_gene_sets(
    sets: Mapping[str, Iterable[str]],
    var: pd.DataFrame,
    *,
    priority: np.ndarray,
    min_size: int,
    max_size: int,
    collection: str,
    organism: str | None = None,
    other_names: Mapping[str, Sequence[str]] | None = None,
) -> MatchedSets:
    """Match gene sets to features, whatever kind of id each has.

    Human and mouse genes are matched through their stable ids and former symbols, and from one of
    these species to the other as orthologues. Other genes are matched on whichever kind of id finds
    the most. Ensembl versions do not count. Except between human and mouse, letter case is ignored,
    with a warning, if that finds over 10% more genes. A feature that names several genes serves only
    those that have no other.

    Parameters
    ----------
    sets : mapping of str to sequence or mapping
        The genes of each set, or their weights, as from `read_gene_sets`.
    var : DataFrame with n_features rows
        The feature ids as its index, and any of the columns `symbol`, `entrez` and `ensembl`.
    priority : ndarray of shape (n_features,)
        Of several features for one gene, the one with the highest priority is used.
    min_size, max_size : int
        The smallest and the largest set to keep. A set's size is its number of distinct features.
    collection : str
        What to call the sets in messages.
    organism : str, optional
        The data's species, such as "human" or "mouse". By default it is told from `var`.
    other_names : mapping of str to sequence of str, optional
        For a gene of the sets, further ids and synonyms to try in turn.

    Returns
    -------
    MatchedSets
        The sets that were kept, in the order given.

    Raises
    ------
    InputError
        If no gene matches, or no set is within the size limits.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from shrinkomics.io import match_gene_sets
    >>> var = pd.DataFrame({"symbol": ["TP53", "TP53", "MYC"]}, index=["a_at", "b_at", "c_at"])
    >>> sets = {"cancer": ["MYC", "TP53", "EGFR"]}
    >>> means = np.array([5.0, 9.0, 7.0])
    >>> match_gene_sets(sets, var, priority=means, min_size=2, max_size=9, collection="mine").members
    {'cancer': array([1, 2])}
    """
    genes = list(dict.fromkeys(chain.from_iterable(sets.values())))
    columns = _id_columns(var, genes)
    order = np.argsort(-np.asarray(priority, dtype=float), kind="stable").tolist()
    features = Features.of(var)
    translation = translate(genes, features, organism or organism_of_features(features), order)
    names = {gene: (gene, *(other_names or {}).get(gene, ())) for gene in genes}
    match = _choose_match(names, columns, order, translation)
    id_type, positions = match.id_type, match.positions
    remarks = Remarks()
    if match.exact_genes is not None:
        remarks.warn(
            "set-matching",
            f"{collection}: only {match.exact_genes:,} genes match exactly, so letter case was ignored, "
            f"which matches {len(positions):,}. Check that the sets are meant for this species.",
        )
    if not positions:
        how = "as an orthologue" if match.orthologues_of else "ignoring letter case"
        raise InputError(
            f"No gene of {collection} is among the data's features, even {how}. "
            f"{_example_ids(genes, var, columns)} "
            "Give `annotation:` a table that maps the feature ids to the sets' kind of id (a column named "
            "symbol, entrez or ensembl), or use sets with the data's kind of id."
            + _advice_on_numbers(features, organism)
        )
    overlap = f"{len(positions):,} of its {len(genes):,} genes match the data's {_ID_NAMES[id_type]}"
    if len(positions) < _POOR_OVERLAP * _most_to_expect(len(genes), len(var)):
        remarks.warn("set-matching", f"{collection}: only {overlap}. {_example_ids(genes, var, columns)}")
    if id_type == "feature" and all(gene.isdigit() for gene in positions):
        remarks.warn(
            "set-matching",
            f"{collection} was matched on feature ids that are plain numbers. "
            "Check that both are the same kind of id, and not probe numbers against Entrez ids.",
        )
    placed, weights = place_sets(sets, positions)
    members = {name: found for name, found in placed.items() if min_size <= len(found) <= max_size}
    if not members:
        sizes = list(map(len, placed.values()))
        raise InputError(
            f"None of the {counted(len(sets), 'set')} of {collection} has {min_size} to {max_size} genes in "
            f"the data: they have {min(sizes)} to {max(sizes)}, and {overlap}. "
            f"{_example_ids(genes, var, columns)} Change `min_size` or `max_size`; if the ids differ in "
            "kind, give `annotation:` a table that maps them."
        )
    summary = {
        "id_type": id_type,
        "case_folded": match.exact_genes is not None,
        "genes_in_sets": len(genes),
        "genes_matched": len(positions),
        "sets_total": len(sets),
        "sets_tested": len(members),
    }
    covered = np.unique(list(positions.values()))
    stand_ins = _stand_ins(match.cells, order, covered)
    return MatchedSets(
        members,
        summary,
        remarks.warnings,
        covered,
        np.unique(stand_ins),
        match.orthologues_of,
        match.genes_translated,
        {name: own for name, own in weights.items() if name in members},
        stand_ins,
    )


def _stand_ins(cells: list[str], order: list[int], covered: np.ndarray) -> np.ndarray:
    """The `covered` features stand for their genes, and else the best. One without an id is its own gene."""
    best: dict[str | int, int] = {}
    for position in (*covered.tolist(), *order):
        best.setdefault(cells[position] or position, position)
    stand_ins = np.array([best[cell or position] for position, cell in enumerate(cells)])
    stand_ins[covered] = covered
    return stand_ins
