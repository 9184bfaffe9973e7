"""Compiling the hot loops, and keeping the compiled code on disk for only as long as it is right."""

import contextlib
from collections.abc import Callable
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache

from damrisk_gis.code_hash import code_hash

Kernel = Callable[..., Any]


class _Cache(FunctionCache):
    """numba watches only a function's own file, and would keep code that was inlined from one since edited."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return (*super()._index_key(sig, codegen), code_hash(self._py_func.__module__))

    def save_overload(self, sig: Any, data: Any) -> None:
        # A full disk costs the next run its time, and is no reason to stop this one.
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def kernel_with(**options: Any) -> Callable[[Kernel], Kernel]:
    """numba's ``njit`` with these options. Where no folder can be written, each run compiles afresh."""

    def compile_lazily(function: Kernel) -> Kernel:
        compiled: Any = njit(**options)(function)
        if compiled is not function:
            with contextlib.suppress(RuntimeError):
                compiled._cache = _Cache(function)
        return compiled

    return compile_lazily


kernel = kernel_with()
# Without reference counts, which cost more than a small function's arithmetic. Such functions cannot make arrays.
inlined = kernel_with(error_model="numpy", _nrt=False, forceinline=True, no_cpython_wrapper=True)
