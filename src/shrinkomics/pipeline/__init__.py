"""The stages of an analysis, each from files to files. The workflow and `analyze` both call them."""
