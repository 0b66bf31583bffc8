"""Compile inner loops with numba, with a logarithm and a power that it can vectorise.

Loading numba takes half a second, so modules of kernels are imported where they are first used.
"""

import ast
import hashlib
import math
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numba import njit, types
from numba.extending import intrinsic

from shrinkomics._utils.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parents[1]
# Fused multiply-adds are allowed; reordering sums is not, so results follow the source.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def _imported_files(source: bytes) -> Iterator[Path]:
    """The files of this package that a module imports."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            modules = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        else:
            continue
        for package, *parts in (module.split(".") for module in modules):
            if package == _PACKAGE.name:
                path = _PACKAGE.joinpath(*parts)
                yield from filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py"))


@cache
def _source_digest(file: Path) -> str:
    """Of a file, and of all that it imports from this package, directly or not."""
    sources, wanted = {}, [file]
    while wanted:
        if (path := wanted.pop()) not in sources and path.is_file():
            sources[path] = path.read_bytes()
            wanted += _imported_files(sources[path])
    return hashlib.sha256(b"".join(sources.values())).hexdigest()[:12]


def compiled(function: Function) -> Function:
    # Numba's cache follows only a kernel's own file, though it holds the functions and constants of others.
    # Its files are named after the function, so a digest in that name makes it follow those too.
    function.__qualname__ += f"_{_source_digest(Path(function.__code__.co_filename))}"
    try:
        return njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # No folder for the cache can be written.
        return njit(function, **_OPTIONS)


def inlined(function: Function) -> Function:
    return njit(function, forceinline=True, **_OPTIONS)


def _reinterpret(source: Any, target: Any) -> Any:
    def signature(context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(signature)


_bits64, _float64 = _reinterpret(types.float64, types.int64), _reinterpret(types.int64, types.float64)
_bits32, _float32 = _reinterpret(types.float32, types.int32), _reinterpret(types.int32, types.float32)

_ROOT_HALF_64 = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ROOT_HALF_32 = int(np.float32(math.sqrt(0.5)).view(np.int32))
_TWO_TO_52 = int(np.float64(2.0**52).view(np.int64))
# Series of artanh(s)/s in s², and of 2^x, highest power first.
_ARTANH_64 = tuple(1 / k for k in range(19, 0, -2))
_ARTANH_32 = tuple(np.float32(2 / math.log(2) / k) for k in range(7, 0, -2))
_EXP2_32 = tuple(np.float32(math.log(2) ** k / math.factorial(k)) for k in range(6, -1, -1))


@inlined
def log(x: float) -> float:
    """ln x of a positive, normal x, to double precision: x = 2^e·m with m within √2 of 1."""
    shifted = _bits64(x) + ((1023 << 52) - _ROOT_HALF_64)
    exponent = _float64((shifted >> 52) | _TWO_TO_52) - (2.0**52 + 1023)
    mantissa = _float64((shifted & ((1 << 52) - 1)) + _ROOT_HALF_64)
    s = (mantissa - 1) / (mantissa + 1)
    square, series = s * s, 0.0
    for coefficient in _ARTANH_64:
        series = series * square + coefficient
    return exponent * math.log(2) + 2 * s * series


@inlined
def raise_to(values: Array, exponent: np.float32) -> None:
    """In place and in single precision, for positive values and results from 1 to 10³⁰.

    In one loop, the chain of steps would be too long for the processor to overlap several values'.
    """
    one = np.float32(1)
    for i in range(len(values)):
        shifted = np.int32(_bits32(values[i]) - _ROOT_HALF_32)
        mantissa = _float32(np.int32((shifted & ((1 << 23) - 1)) + _ROOT_HALF_32))
        s = (mantissa - one) / (mantissa + one)
        square, series = s * s, np.float32(0)
        for coefficient in _ARTANH_32:
            series = series * square + coefficient
        values[i] = np.float32(np.int32(shifted >> 23)) + s * series
    for i in range(len(values)):
        log2_result = exponent * values[i]
        whole = np.int32(log2_result + np.float32(0.5))
        fraction, series = log2_result - np.float32(whole), np.float32(0)
        for coefficient in _EXP2_32:
            series = series * fraction + coefficient
        values[i] = _float32(np.int32(_bits32(series) + (whole << 23)))
