"""Spread numpy work over the cores that BLAS is allowed to use."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any, TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# The BLAS limit is global, so only one caller at a time may change it.
_limit_owner = threading.Lock()


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def one_thread() -> AbstractContextManager[Any]:
    """Keep BLAS, and with it pymvn, on one thread."""
    limit: AbstractContextManager[Any] = _blas().limit(limits=1)
    return limit


@contextmanager
def _borrowed_cores() -> Iterator[int]:
    if not _limit_owner.acquire(blocking=False):
        yield 1
        return
    try:
        cores = min((library["num_threads"] for library in _blas().info()), default=os.cpu_count() or 1)
        with one_thread():
            yield cores
    finally:
        _limit_owner.release()


def thread_map(function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """Map in order, on as many threads as BLAS has: OMP_NUM_THREADS and threadpoolctl govern both."""
    if len(items) < 2:
        return [function(item) for item in items]
    with _borrowed_cores() as cores:
        if cores == 1:
            return [function(item) for item in items]
        pool = ThreadPoolExecutor(min(cores, len(items)))
        try:
            return list(pool.map(function, items))
        finally:
            pool.shutdown(cancel_futures=True)
