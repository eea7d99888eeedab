"""A contaminant's way through a model: hydraulics and quality stepped together, in a project that stays open."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import epanet
import numpy as np
from epanet_plus import EpanetConstants as EN

from pyasp.errors import InputError
from pyasp.hydraulics.project import Project

Watcher = Callable[[int, Project, np.ndarray], None]  # the minute, the project, and each node's litres drawn

_UNBALANCED = 1  # the other codes under 100 warn of pumps, valves and pressures, in a valid solution
_FIRST_ERROR = 100
# A reservoir keeps its last concentration when its source drops to exactly zero.
_NO_MASS = 1e-200


@dataclass(frozen=True)
class Injection:
    """From the second `start` up to `end`."""

    node: str
    start: int
    end: int
    mg_a_minute: float


@dataclass(frozen=True)
class Sampling:
    """Every `step` seconds, water above the threshold counts. `steady` names a pattern that is always 1."""

    step: int
    threshold_mg_l: float
    steady: str


@dataclass(frozen=True)
class Shut:
    link: str


@dataclass(frozen=True)
class Flush:
    junction: str
    flow_l_s: float


Operations = Sequence[tuple[int, Shut | Flush]]  # each with its second


class FailedError(Exception):
    """EPANET gave up, or could not balance the network."""


class Transport:
    """One injection in its own project. `drunk` is the contaminated litres of each sample so far.

    The inner loop calls the C extension itself: the wrapper costs a tenth more.
    """

    def __init__(self, project: Project, injection: Injection, sampling: Sampling, *, shortcut: bool) -> None:
        self._project, self._injection, self._sampling = project, injection, sampling
        api = self._api = project.api
        self._step = sampling.step
        self._litres = project.litres_per_second * self._step  # in one step, for each unit of flow
        self._pattern_step, self._pattern_start = project.times.pattern_step, project.times.pattern_start
        self._pressures = api.getdemandmodel()[1:]
        self._source = project.node_index[injection.node]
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
                f"{project.draft.inp.where}: EPANET opens this network but cannot simulate it ({error}); "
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
        self.drunk: list[float] = []
        self.unserved = 0.0
        self._flushed = np.zeros(len(self._project.node_ids))
        self._period: int | None = None  # the pattern period of the demands at hand
        self._all_served = False

    def advance(self, until: int, operations: Operations = (), watcher: Watcher | None = None) -> None:
        """Take every sample before the second `until`."""
        api, handle, injection = self._api, self._api.ph, self._injection
        due: dict[int, list[Shut | Flush]] = {}
        for second, operation in operations:
            due.setdefault(second, []).append(operation)
        masses = {injection.start: injection.mg_a_minute, injection.end: _NO_MASS}
        stops = sorted({*due, *masses, math.inf}, reverse=True)
        while self._now < until:
            now = self._now
            for operation in due.get(now, ()):
                self._operate(operation)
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
                raise FailedError(f"EPANET stopped at minute {now // 60}")

    def _operate(self, operation: Shut | Flush) -> None:
        api, project = self._api, self._project
        self._all_served = False
        if isinstance(operation, Shut):
            api.setlinkvalue(project.link_index[operation.link], EN.EN_STATUS, 0)
            return
        junction = project.node_index[operation.junction]
        if junction not in self._hydrants:
            api.adddemand(junction, 0.0, self._sampling.steady, "")
            self._hydrants[junction] = api.getnumdemands(junction)
        self._flushed[junction - 1] += operation.flow_l_s / project.litres_per_second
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
            self.unserved += float((self._asked - drawn).sum())
        self.drunk.append(float(drawn[self._values(EN.EN_QUALITY) > self._sampling.threshold_mg_l].sum()))
        if watcher:
            watcher(self._now // 60, self._project, drawn)

    def _values(self, kind: int) -> np.ndarray:
        return epanet.EN_getnodevalues_NPY(self._api.ph, kind)[1]

    def _check(self, code: int) -> None:
        if code == _UNBALANCED:
            raise FailedError(f"EPANET could not balance the network at minute {self._now // 60}")
        if code >= _FIRST_ERROR:
            raise FailedError(f"EPANET failed at minute {self._now // 60}: {self._api.geterror(code)}")
