"""What is compared with what, and what is projected away."""

from shrinkomics.inference.design.comparison import Comparison, comparisons
from shrinkomics.inference.design.contrast import LinearContrast
from shrinkomics.inference.design.hypothesis import Hypothesis

__all__ = ["Comparison", "Hypothesis", "LinearContrast", "comparisons"]
