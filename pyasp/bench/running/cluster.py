"""Runs on Dask distributed. A run carries all its inputs, so the workers need no shared disk."""

import pickle
import queue
from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyasp.bench.plan import Run
from pyasp.bench.rows import Row
from pyasp.bench.running.execution import execute
from pyasp.cluster import CONNECT_SECONDS, connect, thread_count
from pyasp.errors import NoResultError

_POLL_SECONDS = 0.5


def run_on_cluster(
    runs: Sequence[Run], address: str, jobs: int | None, waiting: Callable[[int], None]
) -> Generator[Row, None, None]:
    """Yield rows as they finish. `waiting` hears how many runs the workers can take at once.

    The scheduler gives a lost worker's run to another, and gives up on one that has outlived several.
    """
    client = connect(address, CONNECT_SECONDS)
    import distributed

    todo = deque(runs)
    flying: dict[object, tuple[Any, Run]] = {}
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    lost = NoResultError(f"{address}: lost the scheduler; the same command resumes the campaign")
    with client:
        while todo or flying:
            slots = thread_count(client, lost)
            waiting(min(slots, jobs or slots))
            while todo and len(flying) < (jobs or 2 * slots):
                run = todo.popleft()
                # As bytes, or Dask would search the run for tasks and the scheduler would unpickle it.
                future = client.submit(_execute_on_worker, pickle.dumps(run), pure=False)
                flying[future.key] = future, run
                future.add_done_callback(done.put)
            try:
                future, run = flying.pop(done.get(timeout=_POLL_SECONDS).key)
            except queue.Empty:
                continue
            try:
                row = future.result()
            except distributed.KilledWorker:
                row = replace(run.row, status="crashed", message="every worker that took this run died")
            except Exception as error:
                if future.status != "error":
                    raise lost from None
                hint = "it needs the same asphydro as this machine"
                raise NoResultError(f"{address}: a worker cannot start a run ({error!r}); {hint}") from None
            if row is None:
                todo.append(run)
            else:
                yield row


def _execute_on_worker(run: bytes) -> Row | None:
    from distributed import Status, get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def cancelled() -> bool:
        """Dask cannot stop a running task. It only marks it, when its client has gone."""
        return task.state == "cancelled" or worker.status in (Status.closing, Status.closed)

    return execute(pickle.loads(run), Path(worker.local_directory), cancelled)
