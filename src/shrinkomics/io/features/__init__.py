"""Prepare a matrix's features: drop summary rows, merge duplicates, sum transcripts, add symbols."""
