"""What people drink under a schedule, by EPANET: projects kept open, hydraulics and quality stepped together.

A search on a large network saves time in two ways. The hours before the alarm are run once, and each
schedule goes on from a copy of that state. And while every consumer has its required pressure, the
pressure-driven solution is the demand-driven one, which EPANET finds sooner. The two differ by a hair, which
can tip a sample over the threshold, so figures that are reported come from a plain run.
"""

import contextlib
import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import epanet
import numpy as np
from epanet_plus import EpanetConstants as EN

from pyasp.errors import InputError
from pyasp.network.epanet import Project, open_project
from pyasp.response import snapshot as snapshots
from pyasp.response.model import Model, model_of
from pyasp.response.scenario import Device, Event, Scenario

Actions = Sequence[tuple[Device, int]]  # each device with its minute, counted from the alarm
Watcher = Callable[[int, Project, np.ndarray], None]  # the minute, the project, and each node's litres drawn

_UNBALANCED = 1  # the other codes under 100 warn of pumps, valves and pressures, in a valid solution
_FIRST_ERROR = 100
# A reservoir keeps its last concentration when its source drops to exactly zero.
_NO_MASS = 1e-200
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


class _FailedError(Exception):
    """EPANET gave up, or could not balance the network."""


class _Run:
    """One event in its own project. The inner loop calls the C extension itself: the wrapper costs a tenth more."""

    def __init__(
        self, scenario: Scenario, event: Event, model: Model, project: Project, *, shortcut: bool
    ) -> None:
        self._scenario, self._event, self._model, self._project = scenario, event, model, project
        api = self._api = project.api
        self._step = 60 * scenario.step_min
        self._litres = project.litres_per_second * self._step  # in one step, for each unit of flow
        self._pattern_step, self._pattern_start = map(
            api.gettimeparam, (EN.EN_PATTERNSTEP, EN.EN_PATTERNSTART)
        )
        self._pressures = api.getdemandmodel()[1:]
        self._source = project.node_index[event.node]
        self._hydrants: dict[int, int] = {}  # by junction, the demand category that stands for its hydrants
        # A control that watches a junction would act on the pressures of a trial solution.
        watched = (api.getcontrol(number + 1)[3] for number in range(api.getcount(EN.EN_CONTROLCOUNT)))
        self._shortcut = shortcut and not any(
            node and api.getnodetype(node) == EN.EN_JUNCTION for node in watched
        )
        api.setreport("MESSAGES NO")
        api.setoption(EN.EN_UNBALANCED, max(0, api.getoption(EN.EN_UNBALANCED)))
        api.setnodevalue(self._source, EN.EN_SOURCETYPE, EN.EN_MASS)
        try:
            api.openH()
            api.openQ()
        except RuntimeError as error:
            raise InputError(
                f"{scenario.network.where}: EPANET opens this network but cannot simulate it ({error}); "
                "look for a pump without a valid curve, a tank level out of range or an unconnected node"
            ) from None

    def reset(self) -> None:
        api = self._api
        for junction, category in self._hydrants.items():
            api.setbasedemand(junction, category, 0.0)
        api.setnodevalue(self._source, EN.EN_SOURCEQUAL, 0.0)
        api.initH(EN.EN_INITFLOW)
        api.initQ(EN.EN_NOSAVE)
        self._now = 0
        self._drunk: list[float] = []
        self._unserved = 0.0
        self._flushed = np.zeros(len(self._project.node_ids))
        self._period: int | None = None  # the pattern period of the demands at hand
        self._all_served = False

    def outcome(self) -> Outcome:
        return Outcome(math.fsum(self._drunk), self._unserved, tuple(self._drunk))

    def advance(self, until: int, actions: Actions = (), watcher: Watcher | None = None) -> None:
        """Take every sample before the second `until`."""
        api, handle, event = self._api, self._api.ph, self._event
        due: dict[int, list[Device]] = {}
        for device, minute in actions:
            due.setdefault(60 * (self._scenario.alarm_min + minute), []).append(device)
        masses = {
            60 * event.start_min: 1000 * event.mass_g_min,
            60 * (event.start_min + event.duration_min): _NO_MASS,
        }
        stops = sorted({*due, *masses, math.inf}, reverse=True)
        while self._now < until:
            now = self._now
            for device in due.get(now, ()):
                self._operate(device)
            if now in masses:
                api.setnodevalue(self._source, EN.EN_SOURCEQUAL, masses[now])
            self._solve()
            self._check(epanet.EN_runQ(handle)[0])
            if now % self._step == 0:
                self._sample(watcher)
            while stops[-1] <= now:
                stops.pop()
            # Stops are whole minutes, but a tank may have ended the last step at any second.
            epanet.EN_settimeparam(handle, EN.EN_HYDSTEP, min(self._step, stops[-1] - now))
            epanet.EN_settimeparam(handle, EN.EN_QUALSTEP, 60)
            code, seconds = epanet.EN_nextH(handle)
            self._check(code or epanet.EN_nextQ(handle)[0])
            self._now += seconds
            if not seconds:
                raise _FailedError(f"EPANET stopped at minute {now // 60}")

    def _operate(self, device: Device) -> None:
        api, project = self._api, self._project
        self._all_served = False
        if device.hydrant is None:
            link = self._model.gates.get(str(device.close), str(device.close))
            api.setlinkvalue(project.link_index[link], EN.EN_STATUS, 0)
            return
        junction = project.node_index[device.hydrant]
        if junction not in self._hydrants:
            api.adddemand(junction, 0.0, self._model.steady, "")
            self._hydrants[junction] = api.getnumdemands(junction)
        self._flushed[junction - 1] += device.flow_l_s / project.litres_per_second
        base = self._flushed[junction - 1] / api.getoption(EN.EN_DEMANDMULT)
        api.setbasedemand(junction, self._hydrants[junction], float(base))
        self._period = None

    def _solve(self) -> None:
        handle = self._api.ph
        for model in (EN.EN_DDA, EN.EN_PDA) if self._all_served else (EN.EN_PDA,):
            epanet.EN_setdemandmodel(handle, model, *self._pressures)
            code = epanet.EN_runH(handle)[0]
            self._read_demands()
            if self._shortcut and code != _UNBALANCED and code < _FIRST_ERROR:
                lowest = self._values(EN.EN_PRESSURE)[self._drawing].min(initial=math.inf)
                self._all_served = lowest >= self._pressures[1]
                if self._all_served:
                    return
        self._all_served = False
        self._check(code)

    def _read_demands(self) -> None:
        period = (self._now + self._pattern_start) // self._pattern_step
        if period != self._period:
            self._period = period
            full = self._values(EN.EN_FULLDEMAND)
            self._drawing = np.flatnonzero(full > 0)
            self._asked = np.maximum(full - self._flushed, 0) * self._litres
            self._full = np.where(full > 0, full, 1)

    def _sample(self, watcher: Watcher | None) -> None:
        drawn = self._asked
        if not self._all_served:  # a hydrant and the consumers at its junction fall short alike
            drawn = drawn * (1 - np.minimum(self._values(EN.EN_DEMANDDEFICIT) / self._full, 1))
            self._unserved += float((self._asked - drawn).sum())
        self._drunk.append(float(drawn[self._values(EN.EN_QUALITY) > self._scenario.threshold_mg_l].sum()))
        if watcher:
            watcher(self._now // 60, self._project, drawn)

    def _values(self, kind: int) -> np.ndarray:
        return epanet.EN_getnodevalues_NPY(self._api.ph, kind)[1]

    def _check(self, code: int) -> None:
        if code == _UNBALANCED:
            raise _FailedError(f"EPANET could not balance the network at minute {self._now // 60}")
        if code >= _FIRST_ERROR:
            raise _FailedError(f"EPANET failed at minute {self._now // 60}: {self._api.geterror(code)}")


class Simulator:
    """`quick` is for a search. It may fork, which only a worker process of our own should allow."""

    def __init__(self, scenario: Scenario, *, quick: bool = False) -> None:
        self._horizon = 60 * scenario.horizon_min
        self._alarm = 60 * (scenario.alarm_min - scenario.alarm_min % scenario.step_min)
        self._at_alarm = False
        model = model_of(scenario)
        with contextlib.ExitStack() as stack:
            projects = [stack.enter_context(open_project(model.inp)) for _ in scenario.events]
            quick = quick and len(projects[0].node_ids) >= _LARGE
            self._runs = [
                _Run(scenario, event, model, project, shortcut=quick)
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
        except _FailedError as error:
            return Outcome(failure=str(error))
        self._at_alarm = self._snapshot and not watcher
        if self._at_alarm:
            with contextlib.suppress(OSError):
                return snapshots.on_copy(lambda: self._finish(actions)) or Outcome(failure="EPANET crashed")
        self._at_alarm = False
        return self._finish(actions, watcher)

    def _finish(self, actions: Actions, watcher: Watcher | None = None) -> Outcome:
        try:
            for run in self._runs:
                run.advance(self._horizon, actions, watcher)
        except _FailedError as error:
            return Outcome(failure=str(error))
        outcomes = [run.outcome() for run in self._runs]
        volume = statistics.fmean(each.volume for each in outcomes)
        unserved = statistics.fmean(each.unserved for each in outcomes)
        if not math.isfinite(volume + unserved):
            return Outcome(failure="EPANET gave flows that are not numbers")
        return Outcome(volume, unserved, tuple(np.mean([each.drunk for each in outcomes], axis=0).tolist()))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._projects.close()
