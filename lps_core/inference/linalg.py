"""Linear algebra on small matrices, where call overhead and thread start-up dominate."""

import math
import threading
from contextlib import AbstractContextManager
from functools import cache

import numpy as np
from scipy.linalg import lapack
from threadpoolctl import LibController, ThreadpoolController

from lps_core.common.arrays import Floats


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


class _OneThread:
    """BLAS's thread count is global, so only the last caller out may restore it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._before: list[tuple[LibController, int]] = []

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                counts = ((library, library.get_num_threads()) for library in _blas_libraries())
                self._before = [(library, count) for library, count in counts if (count or 1) > 1]
                for library, _ in self._before:
                    library.set_num_threads(1)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                for library, count in self._before:
                    library.set_num_threads(count)


_ONE_THREAD = _OneThread()


def one_thread() -> AbstractContextManager[None]:
    """A context in which BLAS runs on one thread, which is quicker for small matrices."""
    return _ONE_THREAD
