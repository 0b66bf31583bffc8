__all__ = ["Results", "analyze", "combine", "load_results"]
__version__: str

from .api.analysis import analyze
from .api.combination import combine
from .api.results import Results, load_results
