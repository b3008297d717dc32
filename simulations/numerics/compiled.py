"""Compiling kernels with numba, and caching them on disk.

Numba compiles the functions and constants that a kernel uses into the kernel, but renews its cache only when the
kernel's own file changes. Here the cache is also keyed on all that the kernel uses, in whichever file that lies.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType, ModuleType
from typing import Any

import numpy as np
from numba import njit
from numba.core.caching import FunctionCache
from numba.extending import is_jitted

Decorator = Callable[[Callable[..., Any]], Any]


def kernel(**options: Any) -> Decorator:
    """Numba's `njit` with these options, cached on disk where a folder is writable and compiled afresh elsewhere."""

    def compile_lazily(function: Callable[..., Any]) -> Any:
        dispatcher: Any = njit(**options)(function)
        # Numba raises this error when it finds no folder for its cache.
        with suppress(RuntimeError):
            dispatcher._cache = _DependencyCache(function)
        return dispatcher

    return compile_lazily


def inner(*, inline: bool = False, reorder_sums: bool = False) -> Decorator:
    """Compile a function that only kernels call. It has no Python wrapper, which saves time in compiling.

    A function that is called inside a loop must be `inline`, or the loop is not turned into vector instructions. A
    loop that adds up its terms needs `reorder_sums` for the same reason.
    """
    options: dict[str, Any] = {
        "error_model": "numpy",
        "fastmath": {"contract", "reassoc"} if reorder_sums else {"contract"},
        "forceinline": inline,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    decorator: Decorator = njit(**options)
    return decorator


class _DependencyCache(FunctionCache):
    """Numba has no public way to extend the key of its cache, so a test checks that this one still works."""

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        description = "\n".join(_describe_function(self._py_func, set()))
        return (*super()._index_key(signature, codegen), hashlib.sha256(description.encode()).hexdigest())


def _describe_function(function: Any, visited: set[Any]) -> Iterator[str]:
    """Lines of text that change whenever the function does, or any compiled function or constant that it uses."""
    yield repr(function.__defaults__)
    for code in _code_objects(function.__code__):
        constants = [constant for constant in code.co_consts if not isinstance(constant, CodeType)]
        yield repr((code.co_code, code.co_names, constants))
        for name in code.co_names:
            yield from _describe_value(function.__globals__.get(name), code.co_names, visited)


def _describe_value(value: Any, attributes: tuple[str, ...], visited: set[Any]) -> Iterator[str]:
    """`attributes` are the names that the calling code may look up in a module."""
    if is_jitted(value) and value not in visited:
        visited.add(value)
        for option, setting in sorted(value.targetoptions.items()):
            yield repr((option, sorted(setting) if isinstance(setting, set) else setting))
        yield from _describe_function(value.py_func, visited)
    elif isinstance(value, ModuleType):
        for name in attributes:
            member = vars(value).get(name)
            if not isinstance(member, ModuleType):
                yield from _describe_value(member, attributes, visited)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    elif isinstance(value, int | float | str | tuple | np.generic):
        yield repr(value)


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    """The code of a function, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)
