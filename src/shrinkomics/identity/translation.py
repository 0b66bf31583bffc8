"""Match genes through stable ids and aliases, and between human and mouse through orthologues."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from shrinkomics.identity.entrez import EntrezEvidence
from shrinkomics.identity.features import Features
from shrinkomics.identity.gene_table import Gene, shipped_genes
from shrinkomics.identity.organisms import HUMAN, MOUSE
from shrinkomics.identity.species import organism_of_set_genes
from shrinkomics.shipped import GENE_TABLES


@dataclass(frozen=True)
class Translation:
    positions: dict[str, int]  # the feature of each gene that was found
    feature_genes: list[list[Gene]]
    orthologues_of: str | None  # the sets' species, if it is not the data's


@cache
def orthologues() -> dict[Gene, list[Gene]]:
    """Of each human gene in the mouse, and of each mouse gene in humans."""
    human, pairs = shipped_genes(HUMAN), defaultdict(list)
    for mouse_gene in shipped_genes(MOUSE).genes:
        for entrez in mouse_gene.human_entrez:
            pairs[mouse_gene].append(human.by_entrez[entrez])
            pairs[human.by_entrez[entrez]].append(mouse_gene)
    return dict(pairs)


def _genes_named(names: Sequence[str], organism: str) -> dict[str, Gene]:
    table = shipped_genes(organism)
    by_number = table.by_entrez if EntrezEvidence.of(names, table).agrees else {}
    return {name: gene for name in names if (gene := by_number.get(name) or table.named(name))}


def translate(
    names: Sequence[str], features: Features, organism: str | None, order: Sequence[int]
) -> Translation | None:
    """`order` has the best feature first. None unless both the sets and the data are human or mouse."""
    if organism not in GENE_TABLES:
        return None
    set_organism = organism_of_set_genes(names) or organism
    if set_organism not in GENE_TABLES:
        return None
    feature_genes = features.genes(shipped_genes(organism))
    # A feature of several genes serves only those that have no other.
    ranked = sorted(order, key=lambda position: len(feature_genes[position]) > 1)
    ranks: dict[Gene, int] = {}
    for rank, position in enumerate(ranked):
        for gene in feature_genes[position]:
            ranks.setdefault(gene, rank)
    crosses = set_organism != organism
    positions = {}
    for name, gene in _genes_named(names, set_organism).items():
        counterparts = orthologues().get(gene, []) if crosses else [gene]
        if found := [ranks[counterpart] for counterpart in counterparts if counterpart in ranks]:
            positions[name] = ranked[min(found)]
    return Translation(positions, feature_genes, set_organism if crosses else None)
