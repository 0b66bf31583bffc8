"""Compress data into base64 text for the HTML page, where `embedding.js` decodes it."""

import base64
import json
import zlib
from typing import Any

from shrinkomics._utils.arrays import Array

# Higher levels take several times as long for a few percent.
_LEVEL = 4


def _encode(content: bytes, strategy: int = zlib.Z_DEFAULT_STRATEGY) -> str:
    compressor = zlib.compressobj(_LEVEL, strategy=strategy)
    return base64.b64encode(compressor.compress(content) + compressor.flush()).decode()


def encode_json(value: Any) -> str:
    return _encode(json.dumps(value, separators=(",", ":"), allow_nan=False).encode())


def encode_integers(integers: Array, width: int) -> str:
    """Of `width` bytes each. All their lowest bytes go first, and so on, since like bytes compress better."""
    planes = integers.astype(f"<u{width}").reshape(-1, 1).view("u1").T
    return _encode(planes.tobytes(), zlib.Z_RLE)
