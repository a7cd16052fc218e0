"""Use threads only in ways that leave results the same: the order of a sum changes its last digits."""

import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

S = TypeVar("S")
T = TypeVar("T")

# Work is cut into at most this many parts, each of at least about a millisecond.
_MOST_PARTS, _LEAST_WORK = 4, 300_000


@lru_cache(maxsize=1)
def _controller(modules_loaded: int) -> Any:
    # Finding the libraries takes milliseconds, so look again only once something new is imported.
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    limiter: AbstractContextManager[Any] = _controller(len(sys.modules)).limit(limits=1)
    return limiter


def in_parts(work: Callable[[slice], T], count: int, each: int) -> list[T]:
    """Run compiled work on slices of `count` items, each of which is `each` operations.

    The slices depend on the sizes alone, never on the number of cores, and the results keep their order.
    """
    parts = 1
    while parts < _MOST_PARTS and count * each >= 2 * parts * _LEAST_WORK:
        parts *= 2
    ends = pairwise(count * part // parts for part in range(parts + 1))
    return each_on_a_thread(work, [slice(*pair) for pair in ends])


def each_on_a_thread(work: Callable[[S], T], items: Sequence[S]) -> list[T]:
    """Run compiled work on a few items at once, the first on this thread. The results keep their order."""
    others = [_pool(os.getpid(), _MOST_PARTS - 1).submit(work, item) for item in items[1:]]
    return [work(items[0]), *(other.result() for other in others)]


def in_pipeline(stage: Callable[[Sequence[Future[T]]], T], count: int) -> list[T]:
    """Run `count` stages of compiled work, two at a time. Each is given the earlier ones to wait for.

    Threads take them in order, so the earliest that is unfinished always has one.
    """
    stages: list[Future[T]] = []
    for _ in range(count):
        stages.append(_pool(os.getpid(), 2).submit(stage, tuple(stages)))
    return [each.result() for each in stages]


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    # Starting threads takes as long as a small part. A forked process inherits none, so it gets its own.
    return ThreadPoolExecutor(threads)
