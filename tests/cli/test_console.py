import json
import os
import signal
import subprocess
import sys
import time
from importlib import metadata

import psutil
import pytest

from pyasp.cli import console
from pyasp.workers import WorkerDiedError

COMMAND = [sys.executable, "-m", "pyasp"]


@pytest.fixture
def files(tmp_path):
    nodes, link = [{"id": "R", "source": True}, {"id": "a", "demand": 1}], "水\x1b[2J"
    (tmp_path / "n.json").write_text(
        json.dumps({"nodes": nodes, "links": [{"id": link, "from": "R", "to": "a"}]})
    )
    (tmp_path / "l.json").write_text(json.dumps({"valves": [{"link": link, "node": "R"}]}))
    return tmp_path


def test_a_console_that_lacks_a_letter_gets_it_escaped(files):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    out = subprocess.check_output([*COMMAND, "evaluate", "n.json", "l.json"], cwd=files, env=environment)
    assert rb"\u6c34\x1b[2J" in out
    assert b"\x1b" not in out


def test_a_closed_pipe_is_quiet_and_the_files_are_written(files):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "evaluate", "n.json", "l.json", "-o", "out.csv"]
    run = subprocess.run(command, cwd=files, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (run.returncode, run.stderr) == (0, "wrote out.csv\n")


def test_help_loads_nothing_heavy():
    heavy = {"clingo", "clorm", "jinja2", "matplotlib", "networkx", "numba", "numpy", "scipy", "wntr"}
    loaded = subprocess.check_output([sys.executable, "-c", "import sys, pyasp.cli; print(*sys.modules)"])
    assert not heavy.intersection(loaded.decode().split())


@pytest.mark.parametrize(("terminal", "printed"), [(True, "\rhalf\r\r    \r"), (False, "")])
def test_progress_shows_on_a_terminal_only_and_is_wiped(capsys, monkeypatch, terminal, printed):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(sys.stderr, "fileno", lambda: 2)
    monkeypatch.setattr(os, "get_terminal_size", lambda descriptor: os.terminal_size((5, 24)))
    with console.progress_line() as update:
        update("halfway")
    assert tuple(capsys.readouterr()) == ("", printed)


def test_ctrl_c_outside_the_search_leaves_no_traceback(cli, monkeypatch):
    def interrupted(*arguments, **keywords):
        raise KeyboardInterrupt

    monkeypatch.setattr("pyasp.network.read_network", interrupted)
    run = cli("info", "example")
    assert (run.status, run.err.strip()) == (130, "")


def test_the_version_is_the_installed_one(cli):
    assert cli("--version").out == f"asphydro {metadata.version('asphydro')}\n"


def test_a_path_that_the_system_rejects_leaves_no_traceback(cli):
    run = cli("evaluate", "example", "x" * 5000)
    assert (run.status, run.err[:14], run.err.count("\n")) == (2, "asphydro: xxxx", 1)


def test_a_worker_that_dies_leaves_no_traceback(cli, monkeypatch):
    def died(*arguments, **keywords):
        raise WorkerDiedError("a worker process ended with status -9")

    monkeypatch.setattr("pyasp.response.solve.respond", died)
    run = cli("respond", "net3")
    assert run.status == 1
    assert "status -9: it crashed" in run.err


@pytest.mark.skipif(os.name != "posix", reason="Windows ends a process without a signal")
def test_a_terminated_command_leaves_no_worker_and_no_scratch_folder(tmp_path):
    command = [*COMMAND, "bench", "--network", "town", "--encoding", "auto", "-o", "out"]
    with psutil.Popen(command, cwd=tmp_path) as process:
        while not (workers := process.children()) and process.poll() is None:
            time.sleep(0.02)
        process.terminate()
        assert process.wait(30) == 128 + signal.SIGTERM
    assert not any(worker.is_running() for worker in workers)
    assert os.listdir(tmp_path / "out") == ["plan.json"]
