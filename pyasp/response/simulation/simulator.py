"""What people drink under a schedule: a scenario's model kept open, and run again and again."""

import contextlib
from collections.abc import Sequence
from typing import Self

import numpy as np

from pyasp.hydraulics.demands import mean_demands
from pyasp.hydraulics.project import Project
from pyasp.hydraulics.quality.exposure import Injection
from pyasp.hydraulics.quality.plain import PlainTransport, Watcher
from pyasp.hydraulics.quality.stepping import FailedError, Flush, Open, Operation, Operations, Sampling, Shut
from pyasp.hydraulics.switchboard import open_switchboard
from pyasp.response.scenario.model import Device, Event, Scenario
from pyasp.response.simulation.outcome import Outcome, judge
from pyasp.response.simulation.setup import model_of

Actions = Sequence[tuple[Device, int]]  # each device with its minute, counted from the alarm

_DAY = 86400


def injection_of(event: Event) -> Injection:
    start = 60 * event.start_min
    return Injection(event.node, start, start + 60 * event.duration_min, 1000 * event.mass_g_min)


def _operation(device: Device) -> Operation:
    if device.hydrant is not None:
        return Flush(device.hydrant, device.flow_l_s)
    return Shut(device.place) if device.open is None else Open(device.place)


def _people(scenario: Scenario, project: Project) -> np.ndarray:
    litres_a_day = [_DAY * sum(each for each in demands if each > 0) for demands in mean_demands(project)]
    return np.array(litres_a_day) / scenario.litres_per_person_day


class Simulator:
    """Plain EPANET runs, from which every reported figure comes."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        model = model_of(scenario)
        self.sampling = Sampling(
            60 * scenario.step_min, 60 * scenario.horizon_min, scenario.threshold_mg_l, model.steady
        )
        self.injections = [injection_of(event) for event in scenario.events]
        shut = [device.close for device in scenario.devices if device.close is not None]
        with contextlib.ExitStack() as stack:
            self.board = stack.enter_context(open_switchboard(model.inp, shut))
            self.project = self.board.project
            self.people = _people(scenario, self.project)
            self.transport = stack.enter_context(PlainTransport(self.board, self.injections, self.sampling))
            self._open = stack.pop_all()

    def operations(self, actions: Actions) -> Operations:
        return [(60 * (self.scenario.alarm_min + minute), _operation(device)) for device, minute in actions]

    def run(self, actions: Actions, watcher: Watcher | None = None) -> Outcome:
        """The result depends on `actions` alone. `watcher` sees every sample of every event."""
        try:
            return judge(self.transport.run(self.operations(actions), watcher), self.scenario, self.people)
        except FailedError as error:
            return Outcome(failure=str(error))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._open.close()
