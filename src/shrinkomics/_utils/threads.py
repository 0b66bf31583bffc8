"""Spread independent units of work over threads, with the same result for any number of them."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Unit = TypeVar("Unit")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]
"""Called with the number of units done and their total."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _libraries() -> ThreadpoolController:
    # Finding the loaded libraries takes milliseconds, too long to repeat for each call.
    import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own)

    return ThreadpoolController()


def single_threaded_blas() -> AbstractContextManager[object]:
    """BLAS rounds differently as it divides a product, so repeatable work holds it to one thread."""
    return _libraries().limit(limits=1)


def map_units(
    function: Callable[[Unit], Result],
    units: Iterable[Unit],
    threads: int = 1,
    progress: Progress | None = None,
) -> list[Result]:
    """Apply `function` to each unit, in order."""
    work = list(units)
    results: list[Result] = []
    pool = ThreadPoolExecutor(threads)
    with single_threaded_blas():
        try:
            pending = pool.map(function, work) if threads > 1 else map(function, work)
            for result in pending:
                results.append(result)
                if progress:
                    progress(len(results), len(work))
        finally:
            pool.shutdown(cancel_futures=True)
    return results


def shard_of(units: Sequence[Unit], shard: int, shards: int) -> Sequence[Unit]:
    """The consecutive units that fall to one of `shards` equal shares."""
    return units[len(units) * shard // shards : len(units) * (shard + 1) // shards]
