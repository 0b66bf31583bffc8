"""Designs and contrasts: the null hypotheses of the linear models that the tests share."""

from shrinkomics.inference.design.contrast import LinearContrast
from shrinkomics.inference.design.group_pairs import comparisons
from shrinkomics.inference.design.hypothesis import Comparison, Hypothesis

__all__ = ["Comparison", "Hypothesis", "LinearContrast", "comparisons"]
