"""The stages of a run: AnnData and settings in, tables and summaries out. Nothing here opens a file."""
