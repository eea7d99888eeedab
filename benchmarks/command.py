"""Run a command of asphydro as a user would, and measure all of it."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from functools import partial
from typing import Any

import psutil


def run(name: str, *arguments: object) -> tuple[dict[str, Any], float, float]:
    """The command's result, its seconds, and the peak megabytes of all its processes together."""
    command = [sys.executable, "-m", "pyasp", name, "--json", *map(str, arguments)]
    started, peak = time.monotonic(), 0
    with tempfile.TemporaryFile() as output, psutil.Popen(command, stdout=output) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                tree = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in tree))
            with contextlib.suppress(psutil.TimeoutExpired):
                process.wait(0.1)
        seconds = time.monotonic() - started
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return json.load(output), seconds, peak / 1e6


valves = partial(run, "valves")
