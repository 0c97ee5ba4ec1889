"""Linear algebra on small matrices, where call overhead and thread start-up dominate."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import numpy as np
from scipy.linalg import lapack
from threadpoolctl import ThreadpoolController

from lps_core.arrays import Floats


def inverse_root(precision: Floats) -> Floats | None:
    """The upper triangular R with R Rᵀ = precision⁻¹, or None unless it is positive definite."""
    if not precision.size:
        return precision
    upper, failed = lapack.dpotrf(precision)
    if failed or not np.isfinite(upper.trace()):
        return None
    return lapack.dtrtri(upper, overwrite_c=True)[0]


def log_determinant(triangular: Floats) -> float:
    return float(np.log(triangular.diagonal()).sum())


def covariance_root(covariance: Floats) -> Floats:
    """The symmetric square root of a positive semi-definite matrix."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


class _SharedLimit:
    """BLAS's thread count is global, so only the last caller out may restore it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._restore = ExitStack()

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._restore.enter_context(_thread_pools().limit(limits=1, user_api="blas"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._restore.close()


one_thread = _SharedLimit().held
