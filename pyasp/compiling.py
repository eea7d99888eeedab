"""Kernels compiled by numba. The first use on a machine takes some seconds; later ones read a cache."""

import contextlib
import hashlib
import inspect
import pickle
from collections.abc import Callable, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numba
from numba.core import caching, serialize
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])

# For a kernel that allocates nothing, reference counts are only a cost, to run and to compile.
_NO_ALLOCATION: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}


def register_kernel(modules: Sequence[ModuleType]) -> int:
    """Let compiled code call the functions of these modules, which allocate nothing.

    Returns a number that changes with their source. numba keys its cache by the entry point's own file and
    closure, so the entry point must hold that number in its closure.
    """
    for module in modules:
        for _, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                register_jitable(forceinline=True, error_model="numpy", **_NO_ALLOCATION)(function)
    sources = b"".join(Path(inspect.getfile(module)).read_bytes() for module in modules)
    return int(hashlib.sha256(sources).hexdigest()[:15], 16)


def compiled(function: _Function, allocates: bool = True) -> _Function:
    """The function, compiled at its first call. A cache that is damaged is written anew."""
    options = {} if allocates else _NO_ALLOCATION
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if dispatcher is not function:  # NUMBA_DISABLE_JIT
        with contextlib.suppress(RuntimeError):  # no folder for the cache can be written
            dispatcher._cache = _CheckedCache(function)
    return dispatcher


class _CheckedCache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file)


class _CheckedFiles:
    """numba's index and data files, with a checksum: damaged machine code would crash the process."""

    def __init__(self, files: caching.IndexDataCacheFile) -> None:
        self._files = files

    def load(self, key: object) -> object:
        try:
            if (entry := self._files.load(key)) is None:
                return None
            checksum, content = entry
            if checksum == hashlib.sha256(content).digest():
                return pickle.loads(content)
        except Exception:  # unpickling damaged bytes can raise anything
            self.flush()
        return None

    def save(self, key: object, data: object) -> None:
        content = serialize.dumps(data)
        with contextlib.suppress(Exception):  # a full disk, or an index that could not be replaced
            self._files.save(key, (hashlib.sha256(content).digest(), content))

    def flush(self) -> None:
        with contextlib.suppress(OSError):
            self._files.flush()
