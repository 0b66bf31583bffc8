"""Gene-set tests and classification for expression studies with many genes and few samples."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from shrinkomics.api.analysis import analyze
    from shrinkomics.api.results import Results, load_results

__version__ = "0.1.0"
__all__ = ["Results", "analyze", "load_results"]


def __getattr__(name: str) -> Any:
    """They load on first use, so that the command line and the estimators start fast."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.api.{'analysis' if name == 'analyze' else 'results'}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
