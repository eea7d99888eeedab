"""Worker processes that each keep a simulator and a planner, and do jobs in parallel."""

import math
import secrets
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol, Self

from pyasp.response.options import ResponseOptions
from pyasp.response.planning.planner import Planner
from pyasp.response.planning.schedule import Crews, Minutes
from pyasp.response.scenario.model import Scenario
from pyasp.response.simulation.simulator import Actions, Outcome, Simulator
from pyasp.workers import Channel, Finished, Worker, Workers, usable_cores


@dataclass
class Tools:
    """What one worker has to hand."""

    scenario: Scenario
    options: ResponseOptions
    crews: Crews | None = None  # none while the devices are still being chosen

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.scenario, quick=True)

    @cached_property
    def planner(self) -> Planner:
        assert self.crews
        return Planner(self.crews, self.options.encodings, self.options.rules)


class Job:
    """A call of `function(tools, *arguments)`. Its result must not depend on the jobs before it."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self.function = function
        self.arguments = arguments

    def __call__(self, tools: Tools) -> Any:
        return self.function(tools, *self.arguments)


def operate(tools: Tools, actions: Actions) -> Outcome:
    return tools.simulator.run(actions)


def simulate(tools: Tools, minutes: Minutes) -> Outcome:
    return operate(tools, list(zip(tools.scenario.devices, minutes, strict=True)))


def plan(tools: Tools, method: Callable[..., Any], *arguments: Any) -> Any:
    return method(tools.planner, *arguments)


class Lab(Protocol):
    def run(self, jobs: Sequence[Job]) -> Iterator[Any]:
        """The results, in the order of the jobs."""


def _serve(channel: Channel, tools: Tools) -> None:
    with tools.simulator:
        while True:
            number, job = channel.inbox.get()
            channel.send((number, job(tools)))


class ParallelLab:
    """Starts workers as they are needed. Raises `TimeoutError` once `time.monotonic()` passes `deadline`."""

    def __init__(self, tools: Tools) -> None:
        self._tools = tools
        self._size = tools.options.jobs or usable_cores()
        self._idle: list[Worker] = []
        self.deadline = math.inf
        # A worker that is killed while EPANET reads the model cannot remove its copy, so that goes in here.
        self._scratch = Path(tempfile.gettempdir(), f"asphydro-{secrets.token_hex(8)}")
        self._starting: set[Worker] = set()
        self._workers = Workers({"TMPDIR": str(self._scratch)})

    def run(self, jobs: Sequence[Job]) -> Iterator[Any]:
        while len(self._idle) < min(self._size, len(jobs)):
            self._scratch.mkdir(mode=0o700, exist_ok=True)
            self._idle.append(self._workers.start(_serve, self._tools))
            self._starting.add(self._idle[-1])
        waiting = list(enumerate(jobs))[::-1]
        done: dict[int, Any] = {}
        for number in range(len(jobs)):
            while number not in done:
                while waiting and self._idle:
                    self._idle.pop().send(waiting.pop())
                worker, (finished, result) = self._receive()
                done[finished] = result
                self._idle.append(worker)
                if self._starting == {worker}:
                    shutil.rmtree(self._scratch, ignore_errors=True)
                self._starting.discard(worker)
            yield done.pop(number)

    def _receive(self) -> tuple[Worker, tuple[int, Any]]:
        while time.monotonic() < self.deadline:
            if received := self._workers.receive(0.2):
                if isinstance(message := received[1], Finished):
                    raise message.error or RuntimeError("a worker ended before its work did")
                return received
        raise TimeoutError

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            self._workers.__exit__(*exception)
        finally:
            shutil.rmtree(self._scratch, ignore_errors=True)
