"""Detect and check the scale of the values: counts, abundances or intensities, logged or not."""
