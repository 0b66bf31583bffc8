"""Derive seeds without NumPy, which planning a run would otherwise have to load."""

import hashlib


def derive_seed(seed: int, *identity: object) -> int:
    """A 128-bit seed that depends only on `seed` and the text of `identity`."""
    text = "\0".join(map(str, (seed, *identity)))
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:16], "big")
