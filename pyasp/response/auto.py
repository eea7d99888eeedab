"""The default method: a steady-state hybrid genetic algorithm whose offspring are screened first.

Each generation breeds hundreds of children of the best schedules: by crossover of minutes with clingo's
repair, by relinking steps and by local moves. A surrogate picks the few that are worth a simulation.
Such a line of descent settles within a hundred or two simulations, so others then start afresh, and the
end of the budget goes to the best of them all.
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
from pyasp.response.schedule import Minutes, Schedule, hamming
from pyasp.response.search import Search
from pyasp.response.surrogate import Surrogate

# None of these may depend on the number of workers, or the result would too.
_BROOD = 80
_ROUNDS = 3
_PICKS = 3
_PARENTS = 10
_MEMORY = 160  # simulations that the surrogate learns from
_REPAIR_CONFLICTS = 300
_SETTLED = 6  # generations without a gain
_LEAST_GAIN = 0.0002
_LAST_SHARE = 0.3


@dataclass(frozen=True)
class _Lore:
    """What a worker needs to breed: the parents, best first, and what the simulations have shown."""

    parents: Sequence[Schedule]
    seen: frozenset[Minutes]
    minutes: np.ndarray
    values: np.ndarray
    scales: np.ndarray | None


def auto(search: Search) -> None:
    budget = search.options.budget
    founders = [
        *search.plan([(Planner.fastest, "makespan"), (Planner.fastest, "latency")]),
        *search.first_population(),
    ]
    with search.share(budget - int(_LAST_SHARE * budget)):
        while True:
            search.evaluate(founders)
            _descend(search, founders, _SETTLED)
            founders = search.at_random(_PARENTS)
    _descend(search, list(search.schedules), math.inf)


def _descend(search: Search, family: list[Schedule], patience: float) -> None:
    """Add children to a family until its best volume has stood still for so many generations."""
    scales, stalled, record = None, 0, min(map(search.volume, family))
    while stalled < patience:
        lore = _lore(search, family, scales)
        jobs = [Job(_breed, lore, search.rng.random(), bold) for bold in (False, True)]
        broods, (scales, *_) = zip(*search.lab.run(jobs), strict=True)
        children = search.admit([child for brood in broods for child in brood])
        if all(child.minutes in search.volumes for child in children):
            # The neighbourhood is used up. Many draws at once soon show whether the whole space is.
            drawn = search.at_random(_BROOD)
            children = [child for child in drawn if child.minutes not in search.volumes][:_PARENTS] or drawn
        search.evaluate(children)
        family += children
        best = min(map(search.volume, children))
        stalled, record = (0, best) if best < record * (1 - _LEAST_GAIN) else (stalled + 1, record)


def _lore(search: Search, family: Sequence[Schedule], scales: np.ndarray | None) -> _Lore:
    newest = list({each.minutes: each for each in family}.values())[::-1]
    ranked = sorted(
        newest, key=search.volume
    )  # of equals the newest leads, so the family drifts along a plateau
    taught = list(dict.fromkeys([*newest[: _MEMORY // 2], *ranked]))[:_MEMORY]
    # Volumes have cliffs, beside which the differences among good schedules would vanish but for a logarithm.
    volumes = np.array([search.volume(each) for each in taught])
    volumes = np.minimum(volumes, volumes[volumes < math.inf].max(initial=0))
    excess = volumes - volumes.min()
    values = np.log(excess + (np.quantile(excess, 0.3) or excess.mean() or 1))
    minutes = np.array([each.minutes for each in taught], dtype=float)
    return _Lore(ranked[:_PARENTS], frozenset(search.volumes), minutes, values, scales)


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
        couples = [(among(lore.parents), rng.choice(lore.parents)) for _ in range(_BROOD)]
        wishes = screened(
            [binary_crossover(mother.minutes, father.minutes, rng) for mother, father in couples]
        )
        extra = [tools.planner.nearest(wish, _REPAIR_CONFLICTS) for wish in wishes[:1]]
        stock, brood = (
            lore.parents,
            [*steps_toward(crews, rng.choice(lore.parents), lore.parents[0]).values()],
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
