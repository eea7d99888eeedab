"""Run functions in processes that can be stopped at any moment, and that end with their parent.

clingo cannot be interrupted while it grounds, so a time limit needs a process to kill. `multiprocessing`
would import the caller's main script again wherever there is no fork; these workers do not.
"""

import contextlib
import gc
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import IO, Any, Self, TypeVar

from pyasp.errors import AsphydroError

_Result = TypeVar("_Result")
_BOOTSTRAP = (
    "import os, pickle, sys; line = os.fdopen(os.dup(0), 'rb'); sys.path[:] = pickle.load(line); "
    "from pyasp.workers import serve; serve(line)"
)


@dataclass(frozen=True)
class Finished:
    """A worker's last message: what its function returned, or why it did not return."""

    value: Any = None
    error: BaseException | None = None


@dataclass(frozen=True)
class _Finishing:
    """Whether the worker is inside `finishing`."""

    now: bool


class WorkerDiedError(RuntimeError):
    """The process ended without a word: it crashed or was killed."""


def _unpickled(stream: IO[bytes]) -> Iterator[Any]:
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


class Channel:
    """A worker's end of the line to its parent."""

    def __init__(self, out: IO[bytes]) -> None:
        self._out = out
        self._lock = threading.Lock()
        self.inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def send(self, message: object) -> None:
        data = pickle.dumps(message)
        with self._lock:
            try:
                self._out.write(data)
                self._out.flush()
            except OSError:
                _LIFE.leave(1)


class _Life:
    """Of this process, if it is a worker."""

    def __init__(self) -> None:
        self.channel: Channel | None = None
        self.busy = threading.RLock()
        # The clock of `working_seconds` stands still while the process is busy.
        self.busy_seconds, self.busy_since = 0.0, math.inf

    def tell(self, finishing: bool) -> None:
        if self.channel:
            self.channel.send(_Finishing(finishing))

    def leave(self, status: int) -> None:
        # Whoever reads the parent's output must not have to wait for this process.
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        with self.busy:
            os._exit(status)


_LIFE = _Life()


@contextlib.contextmanager
def finishing() -> Iterator[None]:
    """For a few seconds of work whose result is stored for later runs, such as compiling.

    A worker that is stopped meanwhile is let go instead: nobody waits for it, and it ends right after this block.
    """
    with _LIFE.busy:
        _LIFE.busy_since = time.monotonic()
        _LIFE.tell(True)
        try:
            yield
        finally:
            _LIFE.busy_seconds += max(0.0, time.monotonic() - _LIFE.busy_since)
            _LIFE.busy_since = math.inf
            _LIFE.tell(False)


def working_seconds() -> float:
    """A clock that leaves out the time inside `finishing`."""
    return min(time.monotonic(), _LIFE.busy_since) - _LIFE.busy_seconds


class Worker:
    """One process that runs `function(channel, *arguments)`."""

    def __init__(
        self,
        inbox: "queue.SimpleQueue[tuple[Worker, Any]]",
        call: tuple[Any, ...],
        environment: Mapping[str, str],
    ) -> None:
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._finishing = False
        # A group of its own keeps the terminal's Ctrl-C for the parent, which decides what happens.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOTSTRAP],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", **os.environ, **environment},
            start_new_session=os.name == "posix",
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        threading.Thread(target=self._write, daemon=True).start()
        threading.Thread(target=self._read, args=(inbox,), daemon=True).start()
        try:
            self.send(sys.path)
            self.send(call)  # pickled while the process starts
        except BaseException:
            self.kill()
            raise

    def send(self, message: object) -> None:
        """Queue a message for the worker's `channel.inbox`. Never blocks."""
        self._outbox.put(pickle.dumps(message))

    def memory(self) -> int:
        """Resident bytes of the process and its descendants; 0 once it has ended."""
        import psutil

        try:
            process = psutil.Process(self.process.pid)
            return sum(each.memory_info().rss for each in [process, *process.children(recursive=True)])
        except psutil.Error:
            return 0

    def stop(self) -> None:
        """Closing its line ends a worker that is not killed."""
        if not self._finishing:
            self.process.kill()
        self._outbox.put(None)

    def kill(self) -> None:
        self.stop()
        if self._finishing:
            threading.Thread(target=self.process.wait, daemon=True).start()
        else:
            self.process.wait()

    def _write(self) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError), self.process.stdin as stream:
            while (data := self._outbox.get()) is not None:
                stream.write(data)
                stream.flush()

    def _read(self, inbox: "queue.SimpleQueue[tuple[Worker, Any]]") -> None:
        assert self.process.stdout
        with self.process.stdout as stream:
            for message in _unpickled(stream):
                if isinstance(message, _Finishing):
                    self._finishing = message.now
                    continue
                inbox.put((self, message))
                if isinstance(message, Finished):
                    return
        status = self.process.wait()
        inbox.put((self, Finished(error=WorkerDiedError(f"a worker process ended with status {status}"))))


class Workers:
    """A group of workers with one inbox. Leaving the `with` block kills those that still run."""

    def __init__(self, environment: Mapping[str, str] | None = None) -> None:
        self._environment = environment or {}
        self.running: list[Worker] = []
        self._inbox: queue.SimpleQueue[tuple[Worker, Any]] = queue.SimpleQueue()

    def start(self, function: Callable[..., Any], *arguments: object) -> Worker:
        """Run `function(channel, *arguments)`, a module-level function, in a new process."""
        worker = Worker(self._inbox, (function, arguments), self._environment)
        self.running.append(worker)
        return worker

    def receive(self, timeout: float) -> tuple[Worker, Any] | None:
        """The next message and its sender, or None after `timeout` seconds. Each worker's last is `Finished`."""
        try:
            worker, message = self._inbox.get(timeout=max(timeout, 0.0))
        except queue.Empty:
            return None
        if isinstance(message, Finished) and worker in self.running:
            worker.kill()
            self.running.remove(worker)
        return worker, message

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for worker in self.running:
            worker.stop()
        while self.running:
            self.running.pop().kill()


def call_within(seconds: float, function: Callable[..., _Result], *arguments: object) -> _Result:
    """`function(*arguments)`, in a worker if there is a time limit. Raises `TimeoutError` at the limit."""
    if seconds == math.inf:
        return function(*arguments)
    end = time.monotonic() + seconds
    with Workers() as workers:
        workers.start(_call, function, *arguments)
        while time.monotonic() < end:
            if received := workers.receive(min(0.2, end - time.monotonic())):
                if received[1].error:
                    raise received[1].error
                return received[1].value
    raise TimeoutError


def _call(_: Channel, function: Callable[..., Any], *arguments: object) -> Any:
    return function(*arguments)


def fits_in_memory(estimated_bytes: float) -> bool:
    """Estimates are rough, so one has to fit twice."""
    import psutil

    return estimated_bytes < psutil.virtual_memory().available / 2


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def serve(line: IO[bytes]) -> None:
    """The main function of a worker process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    channel = _LIFE.channel = Channel(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # what a library prints must not mix with the messages
    # On Windows a thread that waits on standard input blocks the loading of libraries, so `line` is a copy.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    # A large network is millions of objects that all stay, so collecting among them is time lost.
    gc.disable()
    function, arguments = pickle.load(line)
    gc.freeze()
    gc.enable()

    def listen() -> None:
        for message in _unpickled(line):
            channel.inbox.put(message)
        _LIFE.leave(1)  # the parent is gone

    threading.Thread(target=listen, daemon=True).start()
    try:
        channel.send(Finished(function(channel, *arguments)))
    except (AsphydroError, MemoryError) as error:
        channel.send(Finished(error=error))
    except Exception:
        channel.send(Finished(error=RuntimeError(traceback.format_exc())))
    _LIFE.leave(0)
