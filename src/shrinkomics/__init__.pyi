__all__ = ["Results", "analyze", "load_results"]
__version__: str

from .api.analysis import analyze
from .api.results import Results, load_results
