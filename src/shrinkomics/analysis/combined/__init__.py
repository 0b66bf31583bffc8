"""Several cohorts at once: what replicates, and a classifier that is tested on each in turn."""
