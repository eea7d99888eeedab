"""Runs of the kernel on one model, in plain Python."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

from pyasp.valves.graph import Places
from pyasp.valves.search import kernel
from pyasp.valves.search.model import Model
from pyasp.valves.search.records import Memory, Row, Sector, State

TUNE = dict(p1=2.0, p2=0.0, p3=0.01, p4=0.5, p5=0.04, p6=0.8, p7=0.15, p8=0.05)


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
        state = State(model.directed, random.Random(str(seed)).getrandbits(62), **TUNE)
        self.memory = Memory(
            [state],
            model.sites,
            model.arcs,
            [Sector() for _ in range(sites + 1)],
            [Row() for _ in range(kernel.MOST_ROWS)],
            *([0] * (sites + arcs) for _ in range(8)),
        )
        self._anneal = kernel.anneal

    @property
    def state(self) -> State:
        return self.memory.state[0]

    def start(self, places: Places, aim: Aim) -> None:
        """Begin a run from a placement within the budget."""
        state, limit = self.state, aim.limit / self.model.total
        state.budget = min(aim.budget - len(self.model.problem.required), len(self.model.arcs) // 2)
        state.levelling = aim.levelling
        state.floor, state.cap = (limit, 0.0) if aim.levelling else (0.0, limit + kernel.SLACK)
        self._set_labels(self.model.labels(places))
        self._anneal(self.memory, 0.0, True)
        state.price = 0.1 if aim.levelling else 0.5 * state.best / (state.budget + 1)
        state.least_price = state.price * 1e-4

    def advance(self, moves: float, heat: float) -> None:
        """Anneal at a temperature of `heat` times the price of a valve."""
        self.state.heat = heat
        self._anneal(self.memory, float(moves), False)

    def best(self) -> Places:
        """The best placement of this run."""
        return self.model.places(self._best_labels())

    def _set_labels(self, labels: Sequence[int]) -> None:
        for site, label in zip(self.memory.sites, labels, strict=True):
            site.label = label

    def _best_labels(self) -> list[int]:
        return [site.best_label for site in self.memory.sites]


def cooled(hot: float, cold: float, progress: float) -> float:
    """The heat once a fraction of the run is done."""
    return hot * math.pow(cold / hot, progress)
