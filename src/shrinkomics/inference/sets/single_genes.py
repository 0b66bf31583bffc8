"""Tell a set that changed from one that only holds a gene that did."""

import numpy as np
from scipy.special import ndtri

from shrinkomics._arrays import Array
from shrinkomics.inference.small_pvalues import FDR


def rests_on_one_gene(z: Array, z_without: Array, significant: Array) -> Array:
    """Marks the sets whose top gene gives over half of their z, and that would not be significant without it.

    The arrays cover one family of sets, since its share of discoveries sets the bar.
    """
    bar = -ndtri(FDR * np.mean(significant))
    return ~np.asarray(z_without >= np.minimum(z / 2, bar))
