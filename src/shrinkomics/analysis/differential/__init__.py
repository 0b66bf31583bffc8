"""Differential expression of single genes and of gene sets."""
