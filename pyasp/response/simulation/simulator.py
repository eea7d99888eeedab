"""What people drink under a schedule, by EPANET: projects kept open, hydraulics and quality stepped together.

A search on a large network saves time in two ways. The hours before the alarm are run once, and each
schedule goes on from a copy of that state. And while every consumer has its required pressure, the
pressure-driven solution is the demand-driven one, which EPANET finds sooner. The two differ by a hair, which
can tip a sample over the threshold, so figures that are reported come from a plain run.
"""

import contextlib
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pyasp.hydraulics import snapshot as snapshots
from pyasp.hydraulics.project import open_project
from pyasp.hydraulics.transport import FailedError, Flush, Injection, Sampling, Shut, Transport, Watcher
from pyasp.response.scenario.model import Device, Event, Scenario
from pyasp.response.simulation.setup import model_of

Actions = Sequence[tuple[Device, int]]  # each device with its minute, counted from the alarm


_LARGE = 300  # nodes; on fewer, being quick saves next to nothing


@dataclass(frozen=True)
class Outcome:
    """Litres, as means over the events. `drunk` is the contaminated volume of each step."""

    volume: float = math.inf
    unserved: float = math.inf
    drunk: tuple[float, ...] = ()
    failure: str = ""

    @property
    def rank(self) -> tuple[float, float]:
        return self.volume, self.unserved


def _injection(event: Event) -> Injection:
    start = 60 * event.start_min
    return Injection(event.node, start, start + 60 * event.duration_min, 1000 * event.mass_g_min)


class Simulator:
    """`quick` is for a search. It may fork, which only a worker process of our own should allow."""

    def __init__(self, scenario: Scenario, *, quick: bool = False) -> None:
        self._horizon = 60 * scenario.horizon_min
        self._alarm = 60 * (scenario.alarm_min - scenario.alarm_min % scenario.step_min)
        self._at_alarm = False
        self._alarm_min = scenario.alarm_min
        model = self._model = model_of(scenario)
        sampling = Sampling(60 * scenario.step_min, scenario.threshold_mg_l, model.steady)
        with contextlib.ExitStack() as stack:
            projects = [stack.enter_context(open_project(model.inp)) for _ in scenario.events]
            quick = quick and len(projects[0].node_ids) >= _LARGE
            self._runs = [
                Transport(project, _injection(event), sampling, shortcut=quick)
                for event, project in zip(scenario.events, projects, strict=True)
            ]
            self._projects = stack.pop_all()
        self._snapshot = quick and snapshots.AVAILABLE

    def run(self, actions: Actions, watcher: Watcher | None = None) -> Outcome:
        """The result depends on `actions` alone. `watcher` sees every sample of every event."""
        try:
            if not self._at_alarm or watcher:
                self._at_alarm = False
                for run in self._runs:
                    run.reset()
                    run.advance(self._alarm, watcher=watcher)
        except FailedError as error:
            return Outcome(failure=str(error))
        self._at_alarm = self._snapshot and not watcher
        if self._at_alarm:
            with contextlib.suppress(OSError):
                return snapshots.on_copy(lambda: self._finish(actions)) or Outcome(failure="EPANET crashed")
        self._at_alarm = False
        return self._finish(actions, watcher)

    def _operation(self, device: Device) -> Shut | Flush:
        if device.hydrant is None:
            return Shut(self._model.gates.get(str(device.close), str(device.close)))
        return Flush(device.hydrant, device.flow_l_s)

    def _finish(self, actions: Actions, watcher: Watcher | None = None) -> Outcome:
        operations = [(60 * (self._alarm_min + minute), self._operation(each)) for each, minute in actions]
        try:
            for run in self._runs:
                run.advance(self._horizon, operations, watcher)
        except FailedError as error:
            return Outcome(failure=str(error))
        volume = statistics.fmean(math.fsum(run.drunk) for run in self._runs)
        unserved = statistics.fmean(run.unserved for run in self._runs)
        if not math.isfinite(volume + unserved):
            return Outcome(failure="EPANET gave flows that are not numbers")
        return Outcome(volume, unserved, tuple(np.mean([run.drunk for run in self._runs], axis=0).tolist()))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._projects.close()
