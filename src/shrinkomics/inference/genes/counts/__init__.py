"""Negative binomial models of read counts, as in edgeR."""
