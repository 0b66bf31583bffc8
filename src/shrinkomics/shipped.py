"""Paths of the Snakefile, which users' workflows import, and of the data shipped with the package."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
BUNDLE = PACKAGE / "bundle" if (PACKAGE / "bundle" / "Snakefile").is_file() else PACKAGE.parents[1]
SNAKEFILE = BUNDLE / "Snakefile"
RESOURCES = BUNDLE / "resources"

SHIPPED_COLLECTIONS = {"go": RESOURCES / "go_bp.gmt.gz"}
GENE_TABLES = {"human": RESOURCES / "human.genes.tsv.gz", "mouse": RESOURCES / "mouse.genes.tsv.gz"}


def collection_file(spec: str) -> Path:
    """The file of a collection that needs no download: a shipped one's name, or a path."""
    return SHIPPED_COLLECTIONS.get(spec, Path(spec))
