"""Keep numerical libraries on one thread, since the order of a threaded sum changes its last digits."""

import sys
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController


@lru_cache(maxsize=1)
def _controller(modules_loaded: int) -> Any:
    # Finding the libraries takes milliseconds, so look again only once something new is imported.
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    limiter: AbstractContextManager[Any] = _controller(len(sys.modules)).limit(limits=1)
    return limiter
