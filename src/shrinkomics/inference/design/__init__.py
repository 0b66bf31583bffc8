"""What is compared with what, and what is projected away."""

from shrinkomics.inference.design.contrast import LinearContrast
from shrinkomics.inference.design.group_pairs import comparisons
from shrinkomics.inference.design.hypothesis import Comparison, Hypothesis

__all__ = ["Comparison", "Hypothesis", "LinearContrast", "comparisons"]
