"""Self-contained and competitive tests of gene sets, with p-values by rotation or permutation."""
