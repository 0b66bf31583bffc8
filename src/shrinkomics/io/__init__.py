"""Read expression data and gene sets from files or GEO, and write results."""

import lazy_loader

# The names are in __init__.pyi and load on first use, which saves each job a second or more.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
