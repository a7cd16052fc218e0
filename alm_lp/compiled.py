"""Compile an inner loop with Numba, the same way everywhere."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import caching
from numba.core.runtime.nrt import rtsys

F = TypeVar("F", bound=Callable[..., Any])

_FunctionCache: Any = caching.FunctionCache


class _DispensableCache(_FunctionCache):  # type: ignore[misc]
    """The cache only saves time, so a fault in it means compiling again. Numba's own would raise."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba's own would first load all that its compiler knows. Machine code needs only its runtime.
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            self._forget()
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            super().save_overload(*arguments)
        except Exception:
            self._forget()

    def _forget(self) -> None:
        """An empty index can be filled again, and points at no file that was left unwritten."""
        with suppress(OSError):
            self.flush()


def compiled(function: F) -> F:
    """The machine code divides as NumPy does, lets other threads run, and is cached where it can be."""
    dispatcher: Any = njit(error_model="numpy", nogil=True)(function)
    with suppress(RuntimeError, OSError):  # no folder can be written
        dispatcher._cache = _DispensableCache(function)  # what `cache=True` does with Numba's own class
    return cast(F, dispatcher)
