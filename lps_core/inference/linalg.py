"""Linear algebra on small matrices, where call overhead and thread start-up dominate."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
from scipy.linalg import lapack
from threadpoolctl import LibController, ThreadpoolController

from lps_core.common.arrays import Floats

_LOCK = threading.Lock()
_users: list[None] = []  # one entry for each caller inside `one_thread`
_usual_threads: dict[LibController, int] = {}


def inverse_root(precision: Floats) -> Floats | None:
    """The upper triangular R with R Rᵀ = precision⁻¹, or None unless it is positive definite."""
    if not precision.size:
        return precision
    upper, failed = lapack.dpotrf(precision)
    if failed or not math.isfinite(sum(upper.diagonal().tolist())):
        return None
    return lapack.dtrtri(upper, overwrite_c=True)[0]


def log_determinant(triangular: Floats) -> float:
    """The log determinant of a triangular matrix with a positive diagonal."""
    return math.fsum(map(math.log, triangular.diagonal().tolist()))


def covariance_root(covariance: Floats) -> Floats:
    """The symmetric square root of a positive semi-definite matrix."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def clipped(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """As `numpy.clip`, with less overhead."""
    return np.minimum(np.maximum(values, low), high)


def eigen(symmetric: Floats) -> tuple[Floats, Floats]:
    """As `numpy.linalg.eigh`, with less overhead."""
    values, vectors, failed = lapack.dsyevd(symmetric, lower=True)
    return np.linalg.eigh(symmetric) if failed else (values, vectors)


@cache
def _blas_libraries() -> list[LibController]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def one_thread() -> Iterator[None]:
    """A context or decorator in which BLAS runs on one thread, which is quicker for small matrices.

    BLAS's thread count is global, so only the last caller out may restore it.
    """
    with _LOCK:
        for library in () if _users else _blas_libraries():
            if (count := library.get_num_threads() or 1) > 1:
                _usual_threads[library] = count
                library.set_num_threads(1)
        _users.append(None)
    try:
        yield
    finally:
        with _LOCK:
            _users.pop()
            while _usual_threads and not _users:
                library, count = _usual_threads.popitem()
                library.set_num_threads(count)
