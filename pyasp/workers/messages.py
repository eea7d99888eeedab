"""What passes between a worker and its parent."""

import contextlib
import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any


@dataclass(frozen=True)
class Finished:
    """A worker's last message: what its function returned, or why it did not return."""

    value: Any = None
    error: BaseException | None = None


@dataclass(frozen=True)
class Finishing:
    """Whether the worker is inside `finishing`."""

    now: bool


class WorkerDiedError(RuntimeError):
    """The process ended without a word: it crashed or was killed."""


def unpickled(stream: IO[bytes]) -> Iterator[Any]:
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)
