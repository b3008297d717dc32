"""Compiling kernels with numba."""

from collections.abc import Callable
from typing import Any

from numba import njit


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """numba's `njit` with these options, cached on disk where a folder is writable and compiled afresh elsewhere.

    The cache goes stale only when the kernel's own file changes, so keep what it calls in that file.
    """

    def compiled(function: Callable[..., Any]) -> Any:
        try:
            return njit(cache=True, **options)(function)
        except RuntimeError:  # numba found no folder for its cache
            return njit(**options)(function)

    return compiled
