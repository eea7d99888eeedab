"""A model's hydraulics, step by step, while links are shut and hydrants opened."""

import bisect
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import epanet
import numpy as np
from epanet_plus import EpanetConstants as EN

from pyasp.hydraulics.codes import FIRST_ERROR, UNBALANCED, failed
from pyasp.hydraulics.snapshot import Snapshot, controlled_links, snapshot_of
from pyasp.hydraulics.switchboard import Switchboard

_TRICKLE_L_S = 0.001  # more than EPANET lets through a few shut links
_HAIR_L_S = 1e-4
_CALM_ACCURACY = 0.01  # the last trial's change of flow, where only the tanks have moved
_RETRIES = (
    (0.001, 0.0),
    (0.001, 0.1),
    (0.005, 0.5),
    (0.01, 0.0),
    (0.01, 10.0),
)  # accuracy, and damping limit


@dataclass(frozen=True)
class Shut:
    link: str


@dataclass(frozen=True)
class Open:
    link: str


@dataclass(frozen=True)
class Flush:
    junction: str
    flow_l_s: float


Operation = Shut | Open | Flush
Operations = Sequence[tuple[int, Operation]]  # each with its second


@dataclass(frozen=True)
class Sampling:
    """Every `step` seconds before `horizon`, water above the threshold counts.

    `steady` names a pattern that is always 1.
    """

    step: int
    horizon: int
    threshold_mg_l: float
    steady: str


@dataclass(frozen=True)
class Moment:
    """What a run needs to go on."""

    snapshot: Snapshot
    done: tuple[Operation, ...]
    unserved: float
    all_served: bool


class FailedError(Exception):
    """EPANET gave up, or could not balance the network."""


class Stepper:
    """After `start` or `resume`, and `plan`, call `solve` and `advance` in turn.

    `hurry` allows two shortcuts. While every consumer has its required pressure, the pressure-driven solution is
    the demand-driven one, which EPANET finds sooner. And where only the tanks have moved, one trial is enough.
    The inner loop calls the C extension itself: the wrapper costs a tenth more.
    """

    def __init__(self, board: Switchboard, sampling: Sampling, *, hurry: bool = False) -> None:
        self._board, self._sampling = board, sampling
        project = self._project = board.project
        api = self._api = project.api
        self._unit = project.litres_per_second
        self._times = project.times
        self._pressures = api.getdemandmodel()[1:]
        self._accuracy = api.getoption(EN.EN_ACCURACY)
        self._hydrants: dict[int, int] = {}  # by junction, the demand category that stands for its hydrants
        self._hurry = hurry and not board.watches_pressure
        self._controlled = controlled_links(project)
        self._excess = np.zeros(len(project.node_ids))
        if self._hurry:
            self._add_excess()

    def _add_excess(self) -> None:
        """EPANET's pressure-driven demands overshoot by a hair, which is enough to tip a sample over the threshold.

        Give the demand-driven solutions the same.
        """
        self._board.restart()
        epanet.EN_runH(self._api.ph)
        values = self._project.node_values
        over = np.nan_to_num(values(EN.EN_DEMANDFLOW) - values(EN.EN_FULLDEMAND))
        self._excess = over.clip(0, _HAIR_L_S / self._unit)
        for node in np.flatnonzero(self._excess).tolist():
            base = float(self._excess[node]) / self._project.demand_multiplier
            self._api.adddemand(node + 1, base, self._sampling.steady, "")

    def start(self) -> None:
        """From time 0. Not after `resume`, which overwrites the tanks' initial levels."""
        for junction, category in self._hydrants.items():
            self._api.setbasedemand(junction, category, 0.0)
        self._board.restart()
        self.now = 0
        self.unserved = 0.0  # litres
        self._done: list[Operation] = []
        self._flushed = np.zeros(len(self._project.node_ids))
        self._period: int | None = None  # the pattern period of the demands at hand
        self._all_served = False

    def moment(self) -> Moment:
        snapshot = snapshot_of(self._project, self.now, self._controlled)
        return Moment(snapshot, tuple(self._done), self.unserved, self._all_served)

    def resume(self, moment: Moment) -> None:
        """EPANET cannot be given flows, so it starts from its first guess. What ran before leaves no trace."""
        self.start()
        snapshot = moment.snapshot
        self._api.settimeparam(EN.EN_HTIME, snapshot.second)
        for tank, level in snapshot.levels.items():
            # A full or empty tank may be out of range by a rounding error.
            for nudge in (0, -1e-11, 1e-11):
                if not epanet.EN_setnodevalue(self._api.ph, tank, EN.EN_TANKLEVEL, level + nudge)[0]:
                    break
        for link, switch in snapshot.switches.items():
            if switch.has_setting and not (switch.kind == "pump" and switch.closed):
                self._api.setlinkvalue(link, EN.EN_SETTING, switch.setting)
            else:
                self._api.setlinkvalue(link, EN.EN_STATUS, not switch.closed)
        for operation in moment.done:
            self._operate(operation)
        self.now, self.unserved, self._all_served = snapshot.second, moment.unserved, moment.all_served

    def plan(self, operations: Operations, stops: Iterable[int]) -> None:
        """Steps end at each operation, and at these seconds."""
        self._due: dict[int, list[Operation]] = {}
        for second, operation in operations:
            self._due.setdefault(second, []).append(operation)
        self._stops = sorted({*self._due, *stops, self._sampling.horizon})

    def solve(self) -> np.ndarray | None:
        """Operate what is due, and find the flows. At a sample, returns the litres that each node draws."""
        for operation in self._due.get(self.now, ()):
            self._operate(operation)
        period = (self.now + self._times.pattern_start) // self._times.pattern_step
        if self._hurry:
            enough = _CALM_ACCURACY if period == self._period else 0
            epanet.EN_setoption(self._api.ph, EN.EN_ACCURACY, max(self._accuracy, enough))
        if not (self._all_served and self._serves_all(EN.EN_DDA, period)):
            self._all_served = self._serves_all(EN.EN_PDA, period)
        return None if self.now % self._sampling.step else self._drawn()

    def advance(self) -> int:
        """Go to the end of the step, and return its seconds."""
        now, times, step, handle = self.now, self._times, self._sampling.step, self._api.ph
        to_stop = self._stops[bisect.bisect(self._stops, now)] - now
        epanet.EN_settimeparam(
            handle, EN.EN_HYDSTEP, min(step - now % step, times.to_next_period(now), to_stop)
        )
        code, seconds = epanet.EN_nextH(handle)
        self.check(code)
        if not seconds:
            raise FailedError(f"EPANET stopped at minute {now // 60}")
        self.now += seconds
        return seconds

    def check(self, code: int) -> None:
        if code == UNBALANCED:
            raise FailedError(f"EPANET could not balance the network at minute {self.now // 60}")
        if code >= FIRST_ERROR:
            raise FailedError(f"EPANET failed at minute {self.now // 60}: {self._api.geterror(code)}")

    def _operate(self, operation: Operation) -> None:
        self._done.append(operation)
        self._period = None
        if isinstance(operation, Shut):
            self._board.shut(operation.link)
        elif isinstance(operation, Open):
            self._board.open(operation.link)
        else:
            api, junction = self._api, self._project.node_index[operation.junction]
            if junction not in self._hydrants:
                api.adddemand(junction, 0.0, self._sampling.steady, "")
                self._hydrants[junction] = api.getnumdemands(junction)
            self._flushed[junction - 1] += operation.flow_l_s / self._unit
            base = self._flushed[junction - 1] / self._project.demand_multiplier
            api.setbasedemand(junction, self._hydrants[junction], float(base))

    def _serves_all(self, model: int, period: int) -> bool:
        """Solve under a demand model. In a hurry, say whether every consumer has its required pressure."""
        epanet.EN_setdemandmodel(self._api.ph, model, *self._pressures)
        code = epanet.EN_runH(self._api.ph)[0]
        if period != self._period:
            self._period = period
            full = (self._project.node_values(EN.EN_FULLDEMAND) - self._excess).round(14)
            self._required = np.where(full > 0, self._pressures[1], -math.inf)
            self._asked = np.maximum(full - self._flushed, 0) * (self._unit * self._sampling.step)
            self._full = np.where(full > 0, full, 1)
        if model == EN.EN_PDA:
            code = self._retried() if failed(code) and self._done else code
            self.check(code)
        if not self._hurry or failed(code):
            return False
        met = self._project.node_values(EN.EN_PRESSURE) >= self._required
        return np.count_nonzero(met) == len(met)  # sooner than `all`

    def _retried(self) -> int:
        """A part that is cut off can keep EPANET from settling, by its rounding errors or a valve that flutters."""
        api = self._api
        own = {key: api.getoption(key) for key in (EN.EN_ACCURACY, EN.EN_DAMPLIMIT)}
        for accuracy, damping in _RETRIES:
            api.setoption(EN.EN_ACCURACY, max(self._accuracy, accuracy))
            api.setoption(EN.EN_DAMPLIMIT, damping)
            if not failed(code := epanet.EN_runH(api.ph)[0]):
                break
        for key, value in own.items():
            api.setoption(key, value)
        return code

    def _drawn(self) -> np.ndarray:
        if self._all_served:
            return self._asked
        # A hydrant and the consumers at its junction fall short alike.
        share = 1 - np.minimum(self._project.node_values(EN.EN_DEMANDDEFICIT) / self._full, 1)
        share[(share < 0.5) & (share * self._full * self._unit < _TRICKLE_L_S)] = 0
        drawn = self._asked * share
        self.unserved += float((self._asked - drawn).sum())
        return drawn
