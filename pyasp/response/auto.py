"""The default method: a steady-state hybrid genetic algorithm whose offspring are screened before they are simulated.

Each generation breeds hundreds of children of the best schedules so far: by crossover of minutes, by
local moves and by relinking steps. A surrogate picks the few that are worth a simulation, and clingo
repairs the crossovers among them.
"""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyasp.response.genetic import binary_crossover
from pyasp.response.lab import Job, Tools
from pyasp.response.moves import plain_move, steps_toward, timed_move
from pyasp.response.planner import Planner
from pyasp.response.schedule import Minutes, Schedule
from pyasp.response.search import Search
from pyasp.response.surrogate import Surrogate

# None of these may depend on the number of workers, or the result would too.
_MEMORY = 200  # simulations that the surrogate learns from
_PARENTS = 12
_BROOD = 120
_ROUNDS = 3
_PICKS = 3
_DARING = (0.5, 1.5)


@dataclass(frozen=True)
class _Lore:
    """What a worker needs to breed: the parents, best first, and what the simulations have shown."""

    parents: Sequence[Schedule]
    seen: frozenset[Minutes]
    minutes: np.ndarray
    values: np.ndarray
    scales: np.ndarray | None


def auto(search: Search) -> None:
    search.evaluate(search.plan([(Planner.fastest, "makespan"), (Planner.fastest, "latency")]))
    search.evaluate(search.first_population())
    scales = None
    while True:
        lore = _lore(search, scales)
        broods = list(search.lab.run([Job(_breed, lore, search.rng.random(), daring) for daring in _DARING]))
        scales = broods[0][1]
        children = search.admit([child for brood, _ in broods for child in brood])
        if all(child.minutes in search.volumes for child in children):
            children = search.at_random(100)
        search.evaluate(children)


def _lore(search: Search, scales: np.ndarray | None) -> _Lore:
    ranked = sorted(search.schedules, key=search.volume)
    recent = search.schedules[-_MEMORY // 2 :]
    taught = list(dict.fromkeys([*recent, *ranked]))[:_MEMORY]
    volumes = np.array([search.volume(each) for each in taught])
    finite = volumes[volumes < math.inf]
    volumes = np.minimum(volumes, finite.max(initial=0))
    excess = volumes - volumes.min()
    values = np.log(excess + (np.median(excess) or 1))
    minutes = np.array([each.minutes for each in taught], dtype=float)
    return _Lore(ranked[:_PARENTS], frozenset(search.volumes), minutes, values, scales)


def _breed(tools: Tools, lore: _Lore, seed: float, daring: float) -> tuple[list[Schedule], np.ndarray]:
    crews, rng = tools.planner.crews, random.Random(seed)
    surrogate = Surrogate(lore.minutes, lore.values, lore.scales, 10 if lore.scales is None else 1)

    def pick(schedules: Sequence[Schedule]) -> Schedule:
        return schedules[int(len(schedules) * rng.random() ** 2)]

    def hopes(minutes: Sequence[Minutes]) -> list[float]:
        return surrogate.hope(np.array(minutes, dtype=float).reshape(-1, crews.size), daring).tolist()

    wishes = [
        binary_crossover(pick(lore.parents).minutes, rng.choice(lore.parents).minutes, rng)
        for _ in range(_BROOD)
    ]
    wishes = [wish for wish in wishes if wish not in lore.seen]
    crossed = [tools.planner.nearest(min(zip(hopes(wishes), wishes, strict=True))[1], 300)] if wishes else []
    brood = [*crossed, *steps_toward(crews, rng.choice(lore.parents), lore.parents[0]).values()]
    pool: dict[Minutes, tuple[float, Schedule]] = {}
    stock = [*crossed, *lore.parents]
    for _ in range(_ROUNDS):
        brood += [rng.choice((plain_move, timed_move))(crews, pick(stock), rng) for _ in range(_BROOD)]
        brood = [child for child in brood if child.minutes not in lore.seen]
        for hope, child in zip(hopes([child.minutes for child in brood]), brood, strict=True):
            pool[child.minutes] = (hope, child)
        ranked = [child for _, child in sorted(pool.values(), key=lambda entry: entry[0])]
        stock, brood = ranked[:_PARENTS] or stock, []
    picks: list[Schedule] = []
    for child in ranked:
        if len(picks) < _PICKS and all(
            sum(a != b for a, b in zip(child.minutes, other.minutes, strict=True)) > 2 for other in picks
        ):
            picks.append(child)
    return [*picks, *crossed], surrogate.scales
