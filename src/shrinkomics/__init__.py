"""Gene-set tests and classification for expression studies with many genes and few samples."""

import lazy_loader

__version__ = "0.1.0"
# The names are in __init__.pyi and load on first use, so that the command line starts fast.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
