"""Kernels compiled by numba. The first use on a machine takes some seconds; later ones read a cache."""

import contextlib
import hashlib
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numba

from pyasp.compiling import bundles, parts
from pyasp.compiling.bundles import bundled
from pyasp.compiling.cache import CheckedCache
from pyasp.garbage import uncollected
from pyasp.workers import finishing

__all__ = ["bundled", "compiled", "register_kernel"]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def register_kernel(modules: Sequence[ModuleType]) -> int:
    """Let compiled code call the functions of these modules, which allocate nothing.

    They may not recurse or have default arguments.

    Returns a number that changes with their source. numba keys its cache by the entry point's own file and
    closure, so the entry point must hold that number in its closure.
    """
    for module in modules:
        for _, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                parts.register(function)
    sources = b"".join(Path(inspect.getfile(module)).read_bytes() for module in (*modules, bundles, parts))
    return int(hashlib.sha256(sources).hexdigest()[:15], 16)


def compiled(function: _Function, allocates: bool = True) -> _Function:
    """The function, compiled at its first call. A cache that is damaged is written anew."""
    # For a kernel that allocates nothing, reference counts are only a cost, to run and to compile.
    options: dict[str, Any] = {} if allocates else {"_nrt": False, "no_cfunc_wrapper": True}
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if dispatcher is not function:  # NUMBA_DISABLE_JIT
        with contextlib.suppress(RuntimeError):  # no folder for the cache can be written
            dispatcher._cache = CheckedCache(function)
        # A time limit must not stop the compiler before its cache is written.
        dispatcher.compile = finishing()(uncollected()(dispatcher.compile))
    return dispatcher
