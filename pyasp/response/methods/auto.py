"""The default method: a steady-state hybrid genetic algorithm whose offspring are screened first.

Each generation breeds hundreds of children of the best schedules: by crossover of minutes with clingo's
repair, by relinking steps and by local moves. A surrogate picks the few that are worth a simulation.
Once the leading schedule stops improving it is retired, and the lead passes to the best that is unlike it.
"""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyasp.pool import Job
from pyasp.response.planning.planner import Planner
from pyasp.response.planning.schedule import Minutes, Schedule, hamming
from pyasp.response.search import plateau
from pyasp.response.search.evolution import binary_crossover
from pyasp.response.search.lab import Tools
from pyasp.response.search.moves import plain_move, steps_toward, timed_move
from pyasp.response.search.state import Search
from pyasp.response.search.surrogate import Surrogate

# None of these may depend on the number of workers, or the result would too.
_BROOD = 80
_ROUNDS = 4
_PICKS = 3
_PARENTS = 10
_MEMORY = 260  # simulations that the surrogate learns from
_SETTLED = 3  # generations without a gain, after which a leader retires
_PLATEAU = 4  # unlike schedules that share the best volume
_LEAST_GAIN = 0.0002
_LAST_SHARE = 0.1  # of the budget, which goes back to the best of all


@dataclass(frozen=True)
class _Lore:
    """What a worker needs to breed, and what the simulations have shown."""

    parents: Sequence[Schedule]  # the leader first
    mates: Sequence[Schedule]  # the best of each kind
    seen: frozenset[Minutes]
    minutes: np.ndarray
    values: np.ndarray
    scales: np.ndarray | None


def auto(search: Search) -> None:
    fast = search.plan([(Planner.fastest, "makespan"), (Planner.fastest, "latency")])
    search.evaluate([*fast, *search.first_population()])
    retired: list[Schedule] = []
    scales, stalled, record = None, 0, math.inf
    while True:
        if len(search.harms) > (1 - _LAST_SHARE) * search.options.budget:
            retired = []
        lore = _lore(search, retired, scales)
        leader = lore.parents[0]
        if search.harm(leader) < record * (1 - _LEAST_GAIN):
            stalled, record = 0, search.harm(leader)
        elif (stalled := stalled + 1) >= _SETTLED:
            if [search.harm(each) for each in lore.mates[:_PLATEAU]] == [search.harm(leader)] * _PLATEAU:
                plateau.explore(search, search.harm(leader))
            retired.append(leader)
            record = math.inf
        jobs = [Job(_breed, lore, search.rng.random(), bold) for bold in (False, True)]
        broods, (scales, _) = zip(*search.lab.run(jobs), strict=True)
        children = search.admit([child for brood in broods for child in brood])
        if all(child.minutes in search.harms for child in children):
            # The neighbourhood is used up. Many draws at once soon show whether the whole space is.
            drawn = search.at_random(_BROOD)
            children = [child for child in drawn if child.minutes not in search.harms][:_PARENTS] or drawn
        search.evaluate(children)


def _lore(search: Search, retired: Sequence[Schedule], scales: np.ndarray | None) -> _Lore:
    newest = search.schedules[::-1]
    ranked = sorted(newest, key=search.harm)  # of equals the newest leads, which drifts along a plateau
    minutes = np.array([each.minutes for each in ranked], dtype=float)
    volumes = np.array([search.harm(each) for each in ranked])

    def unlike(schedule: Schedule) -> np.ndarray:
        """Which schedules have a third of their devices at quite other minutes."""
        return (np.abs(minutes - schedule.minutes) > 3).mean(axis=1) > 0.3

    eligible = np.ones(len(ranked), dtype=bool)
    for each in retired:
        eligible &= unlike(each) | (volumes < search.harm(each) * (1 - _LEAST_GAIN))
    parents = [ranked[index] for index in np.flatnonzero(eligible)[:_PARENTS]] or ranked[:_PARENTS]
    mates: list[Schedule] = []
    distinct = np.ones(len(ranked), dtype=bool)
    while distinct.any() and len(mates) < _PARENTS:
        mates.append(ranked[int(distinct.argmax())])
        distinct &= unlike(mates[-1])

    # The bad ones stay in the lesson too, or the surrogate would forget where the cliffs are.
    spread = ranked[:: -max(1, 3 * len(ranked) // _MEMORY)]
    taught = list(dict.fromkeys([*newest[: _MEMORY // 3], *parents, *mates, *spread, *ranked]))[:_MEMORY]
    return _Lore(
        parents=parents,
        mates=mates,
        seen=frozenset(search.harms),
        minutes=np.array([each.minutes for each in taught], dtype=float),
        values=_softened(np.array([search.harm(each) for each in taught])),
        scales=scales,
    )


def _softened(volumes: np.ndarray) -> np.ndarray:
    """Volumes have cliffs, beside which the differences among good schedules would vanish but for a logarithm."""
    volumes = np.minimum(volumes, volumes[volumes < math.inf].max(initial=0))
    excess = volumes - volumes.min()
    return np.log(excess + (np.quantile(excess, 0.3) or excess.mean() or 1))


def _breed(tools: Tools, lore: _Lore, seed: float, bold: bool) -> tuple[list[Schedule], np.ndarray]:
    """The children to simulate, and the surrogate's refined scales.

    A careful brood stays one move from the best. A bold one mixes parents, and follows the surrogate for
    several moves, preferring where it is unsure.
    """
    crews, rng = tools.planner.crews, random.Random(seed)
    surrogate = Surrogate(lore.minutes, lore.values, lore.scales, 8 if lore.scales is None else int(not bold))

    def among(schedules: Sequence[Schedule]) -> Schedule:
        return schedules[int(len(schedules) * rng.random() ** 2)]

    def screened(candidates: Sequence[Minutes]) -> list[Minutes]:
        """Those that are new, the most hopeful first."""
        new = [each for each in candidates if each not in lore.seen]
        hopes = surrogate.hope(np.array(new, dtype=float).reshape(-1, crews.size), daring=1.5 if bold else 1)
        return [new[index] for index in np.argsort(hopes, kind="stable")]

    if bold:
        couples = [(among(lore.parents), among(lore.mates)) for _ in range(_BROOD)]
        wishes = screened(
            [binary_crossover(mother.minutes, father.minutes, rng) for mother, father in couples]
        )
        extra = [tools.planner.near(wish) for wish in wishes[:1]]
        stock, brood = (
            lore.parents,
            [*steps_toward(crews, lore.parents[0], among(lore.mates)).values()],
        )
    else:
        # One child goes unscreened, since the surrogate cannot foresee a cliff.
        extra = [plain_move(crews, lore.parents[0], rng)]
        stock, brood = lore.parents[:1], []
    for _ in range(_ROUNDS if bold else 1):
        brood += [rng.choice((plain_move, timed_move))(crews, among(stock), rng) for _ in range(_BROOD)]
        by_minutes = {child.minutes: child for child in brood}
        brood = [by_minutes[minutes] for minutes in screened(list(by_minutes))[: _BROOD // 3]]
        stock = brood[:_PARENTS] or stock
    picks: list[Schedule] = []
    for child in brood:
        if len(picks) < _PICKS and all(hamming(child.minutes, other.minutes) > 1 for other in picks):
            picks.append(child)
    return [*picks, *extra], surrogate.scales
