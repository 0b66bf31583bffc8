"""Random number streams derived from the seed and the unit of work, whichever job or thread runs it."""

import hashlib
from typing import TypeAlias

import numpy as np

Seed: TypeAlias = int | np.random.Generator | None


def as_seed(rng: Seed) -> int:
    """An integer as it is; otherwise a seed drawn from the generator, or from the system for None."""
    if isinstance(rng, int | np.integer):
        return int(rng)
    return int(np.random.default_rng(rng).integers(2**63))


def derive_seed(seed: int, *identity: object) -> int:
    """A 128-bit seed that depends only on `seed` and the text of `identity`."""
    text = "\0".join(map(str, (seed, *identity)))
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:16], "big")


def stream(seed: int, *identity: object) -> np.random.Generator:
    """The generator of one unit of work, such as `stream(seed, "split", 7)`."""
    return np.random.default_rng(derive_seed(seed, *identity))
