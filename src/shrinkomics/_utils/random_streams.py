"""Random number streams derived from the seed and the unit of work, whichever job or thread runs it."""

from typing import TypeAlias

import numpy as np

from shrinkomics._utils.seeds import derive_seed

Seed: TypeAlias = int | np.random.Generator | None


def as_seed(rng: Seed) -> int:
    """An integer as it is; otherwise a seed drawn from the generator, or from the system for None."""
    if isinstance(rng, int | np.integer):
        return int(rng)
    return int(np.random.default_rng(rng).integers(2**63))


def stream(seed: int, *identity: object) -> np.random.Generator:
    """The generator of one unit of work, such as `stream(seed, "split", 7)`."""
    return np.random.default_rng(derive_seed(seed, *identity))
