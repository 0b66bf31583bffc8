"""Permutations of the group labels, within subjects for a paired design."""

from itertools import chain, combinations, product

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics.inference.design import Comparison


def shuffle_within(labels: Array, blocks: Array, count: int, rng: np.random.Generator) -> Array:
    """`count` rows, each the labels shuffled within every block."""
    shuffled = np.empty((count, len(labels)), dtype=labels.dtype)
    # Noise below 1 reorders the members of a block, but never the blocks.
    random_orders = np.argsort(blocks + rng.random(shuffled.shape) / 2)
    shuffled[:, np.argsort(blocks, kind="stable")] = labels[random_orders]
    return shuffled


class Permutations:
    """Up to `limit` permutations, within subjects if paired; sign changes for one sample.

    If there are no more than `limit` besides the observed one they are all listed, once each, and
    p-values are exact.
    """

    def __init__(self, comparison: Comparison, limit: int) -> None:
        if limit < 1:
            raise ValueError(f"At least 1 permutation is needed; got {limit}.")
        self._comparison = comparison
        total = comparison.n_arrangements
        self.count, self.total = min(limit, total - 1), float(min(total, 10**300))
        self._listed = self._list_all() if total - 1 <= limit else None

    def _list_all(self) -> Array:
        """Every permutation but the observed one."""
        treated, members = self._comparison.treated, self._comparison.block_members
        if not members:
            signs = np.array(list(product((1.0, -1.0), repeat=len(treated))))
            return signs[(signs < 0).any(axis=1)]
        choices = product(*(combinations(block, int(treated[block].sum())) for block in members))
        chosen = np.array([list(chain.from_iterable(choice)) for choice in choices])
        rows = np.zeros((len(chosen), len(treated)))
        np.put_along_axis(rows, chosen, 1, axis=1)
        return rows[(rows != treated).any(axis=1)]

    def labels(self, rng: np.random.Generator, start: int = 0, stop: int | None = None) -> Array:
        """Permutations `start` to `stop`, as rows of 0 and 1 (or of signs)."""
        stop = self.count if stop is None else stop
        treated, blocks = self._comparison.treated, self._comparison.blocks
        if self._listed is not None:
            return self._listed[start:stop]
        if blocks is None:
            return rng.choice([1.0, -1.0], size=(stop - start, len(treated)))
        return shuffle_within(treated.astype(np.float64), blocks, stop - start, rng)

    def directions(self, rng: np.random.Generator, start: int = 0, stop: int | None = None) -> Array:
        """The same, as unit vectors in the comparison's coordinates."""
        projected = self.labels(rng, start, stop) @ self._comparison.basis
        # Labels that copy a covariate have no direction; counting them as observed is conservative.
        # The observed direction is the first axis of the basis.
        projected[np.linalg.norm(projected, axis=1) < 1e-8, 0] = 1
        return projected / np.linalg.norm(projected, axis=1, keepdims=True)
