"""Credits and species dependence of the named gene-set collections, such as hallmark and reactome."""

from shrinkomics.source import NAMED_COLLECTION

_CREDITS = {
    "go": "The Gene Ontology Consortium, release 2022-07-01; CC BY 4.0.",
    "hallmark": "The Hallmark sets of the Molecular Signatures Database (MSigDB), © Broad Institute, MIT and "
    "the Regents of the University of California; CC BY 4.0. Liberzon et al., Cell Systems 1:417–425 (2015).",
    "reactome": "Reactome; CC0.",
    "wikipathways": "WikiPathways; CC0.",
}


def _name_of(spec: str) -> str:
    named = NAMED_COLLECTION.fullmatch(spec)
    return named[1].lower() if named else spec


def credit_for(spec: str) -> str:
    """Empty for a user's own file."""
    return _CREDITS.get(_name_of(spec), "")


def depends_on_organism(spec: str) -> bool:
    return _name_of(spec) == "hallmark"
