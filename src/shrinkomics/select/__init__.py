"""Gene rankings as scikit-learn selectors."""

from shrinkomics.select.selectors import BSSWSS, NBLRT, NBExact, top_genes

__all__ = ["BSSWSS", "NBLRT", "NBExact", "top_genes"]
