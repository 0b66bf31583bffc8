"""The stages of a run, from files to files. The workflow's scripts and `analyze` both call them."""
