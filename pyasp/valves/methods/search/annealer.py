"""Runs of the kernel on one model, in plain Python."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pyasp.valves.methods.search.kernel.losses import MOST_ROWS
from pyasp.valves.methods.search.kernel.moves import anneal
from pyasp.valves.methods.search.kernel.records import SLACK, Memory, Row, Sector, State
from pyasp.valves.methods.search.model import Model
from pyasp.valves.problem.graph import Places

# Heat is the temperature as a multiple of the price of a valve. A run ends at this heat or less.
_COLD = 0.015
# How far the logarithm of the price can drift in one run, and in one move.
_DRIFT, _MOST_DRIFT = 200.0, 1e-3


@dataclass(frozen=True)
class Aim:
    """With `levelling`, lower the worst loss down to `limit`; without, lower `expected` with no loss above it.

    A limit of 0 on `expected` keeps every loss within the worst of the start.
    """

    budget: int
    levelling: bool
    limit: float


class Annealer:
    def __init__(self, model: Model, seed: object) -> None:
        self.model = model
        sites, arcs = len(model.sites), len(model.arcs)
        self.memory = Memory(
            [State(model.directed, random.Random(str(seed)).getrandbits(60) + 1)],
            model.sites,
            model.arcs,
            [Sector() for _ in range(sites + 1)],
            [Row() for _ in range(MOST_ROWS)],
            *model.circuit.records(model.problem.fixed),
            *([0] * (sites + arcs) for _ in range(8)),
        )
        self._anneal: Callable[[Memory, float, bool], object] = anneal
        self._hot = 0.0

    @property
    def state(self) -> State:
        return self.memory.state[0]

    def start(self, places: Places, aim: Aim, moves: float, hot: float) -> None:
        """Begin a run of about so many moves, from a placement within the budget."""
        state, limit = self.state, aim.limit / self.model.total
        state.budget = min(aim.budget - len(self.model.problem.required), len(self.model.arcs) // 2)
        state.levelling = aim.levelling
        state.floor, state.cap = (limit, 0.0) if aim.levelling else (0.0, limit + SLACK)
        self._write_labels(self.model.labels(places))
        self._anneal(self.memory, 0.0, True)
        state.price = 0.05 if aim.levelling else 0.5 * state.best / (state.budget + 1)
        state.fine = 3.0
        state.least_price = state.price * 1e-4
        state.drift = min(_DRIFT / (moves + 1), _MOST_DRIFT)
        # Heat does harm unless each site gets several moves to settle again.
        self._hot = min(hot, 0.02 * moves / len(self.model.sites))

    def advance(self, moves: float, progress: float) -> float:
        """Anneal at the heat for this fraction of the run. Returns the moves made: none once the aim is met."""
        state = self.state
        state.heat = self._hot * math.pow(_COLD / max(self._hot, 4 * _COLD), progress)
        before = float(state.work)
        self._anneal(self.memory, float(moves), False)
        return float(state.work) - before

    def best(self) -> Places:
        """The best placement of this run."""
        return self.model.places(self._read_labels("best_label"))

    def last(self) -> Places:
        """Where the run stands. It may be over the budget."""
        return self.model.places(self._read_labels("label"))

    def _write_labels(self, labels: Sequence[int]) -> None:
        for site, label in zip(self.memory.sites, labels, strict=True):
            site.label = label

    def _read_labels(self, field: str) -> list[int]:
        return [getattr(site, field) for site in self.memory.sites]
