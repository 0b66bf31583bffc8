"""Figures and pages. They show what the analysis computed, and compute no statistics."""
