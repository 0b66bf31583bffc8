"""Checks of the samples and of the sample sheet."""
