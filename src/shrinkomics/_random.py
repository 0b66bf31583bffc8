"""Random streams that depend on the seed and on what they are for, never on who computes them."""

import hashlib
from typing import TypeAlias

import numpy as np

Seed: TypeAlias = int | np.random.Generator | None


def as_seed(rng: Seed) -> int:
    return int(rng) if isinstance(rng, int | np.integer) else int(np.random.default_rng(rng).integers(2**63))


def derive_seed(seed: int, *identity: object) -> int:
    text = "\0".join(map(str, (seed, *identity)))
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:16], "big")


def stream(seed: int, *identity: object) -> np.random.Generator:
    """The generator of one unit of work, such as `stream(seed, "split", 7)`."""
    return np.random.default_rng(derive_seed(seed, *identity))
