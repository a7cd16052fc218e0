"""Three steps of a Cholesky factorisation, in place on blocks of a larger matrix.

SciPy's Python wrappers would copy each block, and hold the GIL. So these call the same BLAS and LAPACK
through the pointers that SciPy exports for Cython. Those read by columns, and so see every block transposed.
"""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address

from alm_lp.arrays import Floats

_PRECISIONS = {np.dtype(np.float32): ("s", ctypes.c_float), np.dtype(np.float64): ("d", ctypes.c_double)}


def add_products(block: Floats, rows: Floats, sign: float) -> None:
    """`block += sign * rows[:, : len(block)].T @ rows`."""
    height, width = block.shape
    assert rows.shape[1] == width >= height
    if len(rows):
        _call("blas", "gemm", b"N", b"T", width, height, len(rows), sign, rows, rows, 1.0, block)


def factorise_corner(corner: Floats) -> bool:
    """Turn the upper triangle of N into U with U'U = N. False if N is not positive definite."""
    assert corner.shape[0] == corner.shape[1]
    failed = ctypes.c_int()
    _call("lapack", "potrf", b"L", len(corner), corner, failed)
    return not failed.value


def divide_by_corner(block: Floats, corner: Floats) -> None:
    """Turn B into the X with U'X = B, where U is the upper triangle of `corner`."""
    height, width = block.shape
    assert corner.shape == (height, height)
    if width:
        _call("blas", "trsm", b"R", b"L", b"T", b"N", width, height, 1.0, corner, block)


def _call(library: str, name: str, *arguments: Any) -> None:
    """Pass everything by reference, as Fortran does. A matrix is its address and the step between rows."""
    (dtype,) = {argument.dtype for argument in arguments if isinstance(argument, np.ndarray)}
    prefix, real = _PRECISIONS[dtype]
    passed: list[Any] = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            height, width = argument.shape
            step = argument.strides[0] // dtype.itemsize if height > 1 else width
            assert step >= width and (width == 1 or argument.strides[1] == dtype.itemsize)
            passed += [argument.ctypes.data, ctypes.byref(ctypes.c_int(step))]
        elif isinstance(argument, bytes):
            passed.append(argument)
        else:
            kind = ctypes.c_int if isinstance(argument, int) else real
            passed.append(ctypes.byref(argument if isinstance(argument, ctypes.c_int) else kind(argument)))
    _routine(library, prefix + name, len(passed))(*passed)


@cache
def _routine(library: str, name: str, count: int) -> Any:
    address: Any = get_cython_function_address
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * count)(address(f"scipy.linalg.cython_{library}", name))
