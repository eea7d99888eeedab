"""Run a function on a throw-away copy of this process, so that it can start from the same state again and again."""

import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

# Windows has no fork, and macOS's system libraries do not survive one.
AVAILABLE = sys.platform == "linux"


def on_copy(function: Callable[[], T]) -> T | None:
    """The function's result, or None if the copy crashed. Raises `OSError` if no copy can be made."""
    parent = os.getpid()
    reading, writing = os.pipe()
    with open(reading, "rb") as source, open(writing, "wb") as sink:
        child = os.fork()
        if not child:
            try:
                # A copy must not outlive a parent that is killed.
                signal.signal(signal.SIGALRM, lambda *_: os.getppid() == parent or os._exit(1))
                signal.setitimer(signal.ITIMER_REAL, 0.1, 0.1)
                source.close()
                sink.write(pickle.dumps(function()))
                sink.flush()
            except BrokenPipeError:
                pass
            except Exception:
                traceback.print_exc()
            finally:
                os._exit(0)
        sink.close()
        answer = source.read()
    os.waitpid(child, 0)
    return pickle.loads(answer) if answer else None
