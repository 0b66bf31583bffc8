"""The stages of an analysis, from AnnData and settings to tables and summaries. None opens a file."""
