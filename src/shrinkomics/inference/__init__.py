"""Tests of genes, of gene sets, and of mean vectors and covariance matrices."""

from shrinkomics.inference.coexpression import coexpression_test
from shrinkomics.inference.covariance_tests import covariance_lrt, covariance_lrt_from_stats, schott_test
from shrinkomics.inference.gene_sets import gene_set_test
from shrinkomics.inference.mean_tests import (
    chen_qin_test,
    hotelling,
    pooled_component_test,
    regularized_hotelling,
    skk_test,
)
from shrinkomics.inference.moderated import moderated_t_test
from shrinkomics.inference.nb_exact import nb_exact_test
from shrinkomics.inference.nb_likelihood import nb_lrt
from shrinkomics.inference.result import Significance, benjamini_hochberg
from shrinkomics.inference.shrinkage_test import shrinkage_hotelling
from shrinkomics.inference.sums_of_squares import bss_wss

__all__ = [
    "Significance",
    "benjamini_hochberg",
    "bss_wss",
    "chen_qin_test",
    "coexpression_test",
    "covariance_lrt",
    "covariance_lrt_from_stats",
    "gene_set_test",
    "hotelling",
    "moderated_t_test",
    "nb_exact_test",
    "nb_lrt",
    "pooled_component_test",
    "regularized_hotelling",
    "schott_test",
    "shrinkage_hotelling",
    "skk_test",
]
