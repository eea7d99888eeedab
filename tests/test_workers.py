import subprocess
import sys
import time

import psutil
import pytest

from pyasp.errors import InputError
from pyasp.files import check_outputs, write_atomic
from pyasp.workers import Finished, WorkerDiedError, Workers, finishing


def echo(channel):
    channel.send(channel.inbox.get())
    print("noise on standard output")
    return "done"


def refuse(channel):
    raise InputError("bad")


def sleep(channel):
    channel.send("up")
    time.sleep(600)


def store(channel, folder):
    with finishing():
        channel.send("up")
        while not (folder / "go").exists():
            time.sleep(0.01)
        (folder / "stored").touch()
    time.sleep(600)


@pytest.fixture
def functions():
    from tests import test_workers

    return test_workers


def test_messages_results_and_errors_come_back(functions):
    with Workers() as workers:
        workers.start(functions.echo).send([1, 2])
        assert [workers.receive(60)[1] for _ in range(2)] == [[1, 2], Finished("done")]
        workers.start(functions.refuse)
        assert isinstance(workers.receive(60)[1].error, InputError)
        workers.start(functions.sleep).process.kill()
        assert isinstance(workers.receive(60)[1].error, WorkerDiedError)
        assert workers.running == []


def test_a_worker_ends_when_its_parent_is_killed(pytestconfig):
    code = (
        "from pyasp.workers import Workers; from tests.test_workers import sleep; import time\n"
        "workers = Workers(); worker = workers.start(sleep); workers.receive(60)\n"
        "print(worker.process.pid, flush=True); time.sleep(600)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, cwd=pytestconfig.rootpath
    ) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    for _ in range(600):
        try:
            if worker.status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.05)
    worker.kill()
    pytest.fail("the worker outlived its parent")


def test_a_worker_that_is_stopped_while_it_compiles_finishes_that_and_ends(functions, tmp_path):
    with Workers() as workers:
        worker = workers.start(functions.store, tmp_path)
        workers.receive(60)
    (tmp_path / "go").touch()
    worker.process.wait(60)
    assert (tmp_path / "stored").exists()


def test_outputs_are_checked_and_replaced_whole(tmp_path):
    source = tmp_path / "in.json"
    write_atomic(source, "old")
    for bad, cause in [(source, "input"), (tmp_path, "folder"), (tmp_path / "no" / "x", "no folder")]:
        with pytest.raises(InputError, match=cause):
            check_outputs([bad], [source])
    with pytest.raises(UnicodeEncodeError):
        write_atomic(source, "\ud800")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
