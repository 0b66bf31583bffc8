"""Compact arrays of expression values and gene-set members, for the report."""

from typing import NamedTuple

from shrinkomics._utils.arrays import Array

MOST_VALUES = 3_200_000
"""How many expression values a page can hold."""
GAP = 65_535  # A missing value.
BOX = (0, 0.25, 0.5, 0.75, 1)
"""The box-plot quantiles that replace a class's values when the page has no room for them."""


class GeneProfiles(NamedTuple):
    """Rounded log values of the leading genes.

    `order` holds the positions of all prepared genes, by their best rank in any contrast. The other arrays
    cover its first genes. An entry v of `values` (genes × samples) or `boxes` (genes × classes × `BOX`)
    stands for (origin + v)·10^exponent, unless it is `GAP`.
    """

    order: Array
    origins: Array
    exponents: Array
    values: Array
    boxes: Array


class SetMembers(NamedTuple):
    """Sets laid end to end, as `positions` among the prepared genes; set k begins at `starts[k]`."""

    positions: Array
    starts: Array
