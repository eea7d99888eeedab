"""Runs of the kernel on one model, in plain Python."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pyasp.valves.methods.search.correction import Corrector
from pyasp.valves.methods.search.kernel.annealing import anneal
from pyasp.valves.methods.search.kernel.losses import MOST_ROWS
from pyasp.valves.methods.search.kernel.records import (
    BARRED,
    SLACK,
    Arc,
    Count,
    Gate,
    Memory,
    Row,
    Sector,
    Site,
    State,
    Tally,
    Wire,
)
from pyasp.valves.methods.search.model import Model
from pyasp.valves.methods.search.model.arrays import sums
from pyasp.valves.methods.tables import packed, table, unpacked
from pyasp.valves.problem.graph import Places

# Heat is the temperature as a multiple of the worth of a usual valve. A run ends at this heat or less.
_COLD = 0.015
# How far the logarithm of that worth can drift in one run, and in one move.
_DRIFT, _MOST_DRIFT = 200.0, 1e-3
# Limits harden as a run cools: hard ones would freeze the large sectors of a mesh at once.
_FIRST_TOLL, _LAST_TOLL, _STRICT_TOLL = 0.05, 5.0, 1e3
# With more sites than the processor's cache holds, a move starts beside the last with this chance.
_CACHED_SITES, _STAY = 10_000, 0.97
# The records in the tables of `Memory`. Its lists of numbers follow them.
KINDS = State, Site, Arc, Sector, Sector, Row, Gate, Wire, Tally, Count
LISTS = len(Memory._fields) - len(KINDS) - 1


@dataclass(frozen=True)
class Aim:
    """With `levelling`, lower the worst loss down to `limit`; without, lower `expected` with no loss above it.

    A limit of 0 on `expected` keeps every loss within the worst of the start.
    Unless it is `strict`, a run may pass over the policy's limits on its way.
    """

    budget: int
    levelling: bool
    limit: float
    strict: bool = False


class Survey(NamedTuple):
    """By site its sector, and by sector its figures."""

    labels: np.ndarray
    loss: np.ndarray
    expected: np.ndarray
    excess: np.ndarray


class Annealer:
    def __init__(self, model: Model, seed: object) -> None:
        self.model = model
        self._hot, self._strict = 0.0, False
        self._corrector = None
        if model.correction:
            self._corrector = Corrector(model.correction, model.total, self._members, self._spend)
        state = State(
            walking=model.walking,
            correcting=bool(model.correction),
            limited=len(model.tallies) > 0,
            valve_tallies=int(np.count_nonzero(model.tallies["valve"])),
            stay=_STAY * (len(model.sites) > _CACHED_SITES),
            random=random.Random(str(seed)).getrandbits(60) + 1,
        )
        gates, wires = model.circuit.records(model.problem.fixed)
        tables = [packed(State, [state]), model.sites, model.arcs]
        tables += table(Sector, len(model.sites)), table(Sector, 3), table(Row, MOST_ROWS)
        tables += packed(Gate, gates), packed(Wire, wires), model.tallies, model.counts
        correct = self._corrector.loss if self._corrector else None
        self.memory = self._memory(tables, len(model.sites) + len(model.arcs), correct)

    @property
    def state(self) -> State:
        return self.memory.state[0]

    def start(self, places: Places, aim: Aim, moves: float, hot: float) -> None:
        """Begin a run of about so many moves, from a placement that `best` keeps if nothing beats it."""
        model, state, limit = self.model, self.state, aim.limit / self.model.total
        parted, prices = model.parted(places), model.joints.price
        state.budget = min(aim.budget - model.problem.least_cost, int(prices[prices < BARRED].sum()))
        state.levelling = aim.levelling
        state.floor, state.cap = (limit, 0.0) if aim.levelling else (0.0, limit + SLACK)
        self._load(model.sectors(parted))
        paid = np.sort(np.append(prices[parted & (prices > 0)], model.usual_price)).astype(float)
        state.usual = usual = float(paid[(len(paid) - 1) // 2])
        # As the standard deviation of the spending would be, if valves came and went by chance.
        state.leeway = math.sqrt((state.budget + usual) * float(paid @ paid / paid.sum()))
        state.worth = 0.05 if aim.levelling else 0.5 * (state.best or 1e-6) * usual / (state.budget + usual)
        state.fine, self._strict = 3.0, aim.strict
        state.least_worth = state.worth * 1e-4
        state.drift = min(_DRIFT / (moves + 1), _MOST_DRIFT)
        # Heat does harm unless each site gets several moves to settle again.
        self._hot = min(hot, 0.02 * moves / len(model.sites))

    def advance(self, moves: float, progress: float) -> float:
        """Anneal at the heat for this fraction of the run. Returns the moves made: none once the aim is met."""
        state = self.state
        state.heat = self._hot * math.pow(_COLD / max(self._hot, 4 * _COLD), progress)
        state.toll = _STRICT_TOLL if self._strict else _FIRST_TOLL * (_LAST_TOLL / _FIRST_TOLL) ** progress
        before = float(state.work)
        self._run(float(moves), False)
        return float(state.work) - before

    def best(self) -> Places:
        """The best placement of this run."""
        return self.model.places(self.model.between(self._read(self.memory.sites, "best_label")))

    def last(self) -> Places:
        """Where the run stands. It may be over the budget."""
        return self.model.places(self.model.between(self._read(self.memory.sites, "label")))

    def survey(self, places: Places) -> Survey:
        """The sectors of a placement. This ends a run."""
        labels = self.model.labels(places)
        self._load(labels)
        sectors = self.memory.sectors[: labels.max() + 1]
        loss, share, excess = (self._read(sectors, field) for field in ("loss", "share", "excess"))
        return Survey(labels, loss, share * loss, excess)

    def _load(self, labels: np.ndarray) -> None:
        model = self.model
        self._write(self.memory.sites, "label", labels)
        if model.correction:
            watched = sums(model.site_of, model.correction.watched, len(labels))
            self._write(self.memory.sites, "watched", watched.astype(int))
        self._run(0.0, True)

    def _run(self, moves: float, fresh: bool) -> None:
        self._anneal(moves, fresh)
        if self._corrector:
            self._corrector.settle()

    def _members(self, label: int) -> list[int]:
        return np.flatnonzero((self._read(self.memory.sites, "label") == label)[self.model.site_of]).tolist()

    def _spend(self, moves: float) -> None:
        self.state.work += moves

    # The compiled annealer differs in what follows.

    def _memory(self, tables: list[np.ndarray], room: int, correct: Callable[..., float] | None) -> Memory:
        parts: list[Any] = [*map(unpacked, KINDS, tables), *([0] * room for _ in range(LISTS)), correct]
        return Memory(*parts)

    def _anneal(self, moves: float, fresh: bool) -> None:
        anneal(self.memory, moves, fresh)

    def _read(self, records: Any, field: str) -> np.ndarray:
        return np.array([getattr(record, field) for record in records])

    def _write(self, records: Any, field: str, column: np.ndarray) -> None:
        for record, value in zip(records, column.tolist(), strict=True):
            setattr(record, field, value)
