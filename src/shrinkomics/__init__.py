"""Gene-set tests and classification for expression studies with many genes and few samples."""

__version__ = "0.1.0"
