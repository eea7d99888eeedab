"""numba's cache, made safe against damage."""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from typing import Any

from numba.core import caching, serialize


class CheckedCache(caching.FunctionCache):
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
