"""Factorise N + C'C, on two threads where it is large, with the same sums on any number of cores."""

import math
from collections.abc import Sequence
from concurrent.futures import Future
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.linalg import blas, get_blas_funcs, lapack

from alm_lp.arrays import Floats
from alm_lp.lp.interior.blocks import add_products, divide_by_corner, factorise_corner
from alm_lp.threads import in_pipeline

# Above this size the factor is formed in bands of this many lines. Wider bands make the products more
# efficient, and leave more of the work to one thread.
LARGE, BAND = 800, 128
# The share by which the diagonal is raised in single precision, to outweigh its rounding.
SINGLE_SHIFT = 1e-6


def factorise(normal: Floats, coupling: Floats) -> Floats | None:
    """U with U'U = N + C'C, or None if that is not positive definite. Only upper triangles count.

    It overwrites `normal`.
    """
    if len(normal) <= LARGE:
        lower = normal.T  # LAPACK reads by columns
        if len(coupling):
            lower = blas.dsyrk(1.0, coupling.T, 1.0, lower, lower=True, overwrite_c=True)
        lower, failed = lapack.dpotrf(lower, lower=True, clean=False, overwrite_a=True)
        return None if failed else np.asarray(lower.T)
    return _in_bands(normal, coupling)


def factorise_roughly(normal: Floats, coupling: Floats) -> Floats | None:
    """The same in single precision, which takes half the time. It leaves `normal` as it is."""
    single: Any = normal.astype(np.float32)
    diagonal = np.einsum("ii->i", single)
    diagonal += SINGLE_SHIFT * (diagonal + np.einsum("ij,ij->j", coupling, coupling))
    return _in_bands(single, coupling.astype(single.dtype))


def _in_bands(normal: Floats, coupling: Floats) -> Floats | None:
    """A band needs all those above it, so it starts on the early ones while the last is being formed."""

    def form(earlier: Sequence[Future[bool]]) -> bool:
        first = len(earlier) * BAND
        band = normal[first : first + BAND, first:]
        is_met = coupling[:, first : first + BAND].any(axis=1)
        add_products(band, np.ascontiguousarray(coupling[is_met, first:]), 1.0)
        for start, stop in pairwise([0, *range(1, len(earlier) + 1)[-2:]]):
            if not earlier[stop - 1].result():
                return False
            add_products(band, normal[start * BAND : stop * BAND, first:], -1.0)
        corner, rest = band[:, : len(band)], band[:, len(band) :]
        if is_definite := factorise_corner(corner):
            divide_by_corner(rest, corner)
        return is_definite

    return normal if all(in_pipeline(form, math.ceil(len(normal) / BAND))) else None


def solve_with(factor: Floats, right: Floats) -> Floats:
    """The x with U'U x = `right`."""
    trsv = get_blas_funcs("trsv", [factor])
    return np.asarray(trsv(factor.T, trsv(factor.T, right, lower=True), lower=True, trans=1), np.float64)
