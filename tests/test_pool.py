import os
import time

import psutil
import pytest

from pyasp.errors import InputError
from pyasp.pool import Job, open_pool
from pyasp.response.options import ResponseOptions
from pyasp.response.solve import respond
from tests.bench.helpers import ended, wait_for
from tests.response.cases import write_town


def count(state, number):
    if number < 0:
        raise InputError("negative")
    state.append(number)
    return number, len(state), os.getpid()


def wait(state):
    time.sleep(600)


@pytest.fixture(params=["here", "on Dask"])
def scheduler(request):
    if request.param == "here":
        yield None
        return
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "protocol": "tcp://",
        "silence_logs": 50,
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **options) as cluster:
        yield cluster.scheduler_address


def test_results_come_in_order_from_workers_that_keep_their_state(scheduler):
    from tests import test_pool

    with open_pool([], 2, scheduler) as pool:
        results = list(pool.run([Job(test_pool.count, number) for number in range(9)]))
        numbers, counts, workers = zip(*results, strict=True)
        assert numbers == tuple(range(9))
        assert max(counts) >= 5
        processes = [psutil.Process(worker) for worker in set(workers)]
        with pytest.raises(InputError, match="negative"):
            list(pool.run([Job(test_pool.count, -1)]))
        with pytest.raises(TimeoutError):
            list(pool.run([Job(test_pool.wait)], time.monotonic() + 0.3))
    wait_for(lambda: all(map(ended, processes)), 5)


@pytest.mark.parametrize("scheduler", ["on Dask"], indirect=True)
def test_a_response_is_the_same_on_dask(scheduler, tmp_path):
    options = {"method": "random", "budget": 5, "jobs": 1}
    here, there = (
        respond(write_town(tmp_path), ResponseOptions(**options, scheduler=each))
        for each in (None, scheduler)
    )
    assert (here.teams, here.convergence) == (there.teams, there.convergence)
