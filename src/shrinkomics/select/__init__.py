"""Gene rankings as scikit-learn selectors."""

from shrinkomics.select.selectors import BSSWSS, NBLRT, NBExact

__all__ = ["BSSWSS", "NBLRT", "NBExact"]
