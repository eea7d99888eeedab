"""The default method: a steady-state hybrid genetic algorithm whose offspring are screened first.

Each generation breeds hundreds of children of the best schedules: by crossover of minutes with clingo's
repair, by relinking steps and by local moves, which may add and drop devices. A surrogate picks the few that are
worth a simulation. Once the leading schedule stops improving it is retired, and the lead passes to the best that
is unlike it.
"""

import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyasp.pool import Job
from pyasp.response.planning.planner import Planner
from pyasp.response.planning.schedule import NEVER, Minutes, Schedule, hamming
from pyasp.response.search import plateau
from pyasp.response.search.evolution import binary_crossover
from pyasp.response.search.lab import Tools
from pyasp.response.search.moves import paced_move, plain_move, steps_toward, timed_move
from pyasp.response.search.state import Search
from pyasp.response.search.surrogate import Surrogate

# None of these may depend on the number of workers, or the result would too.
_GENERATIONS = 36  # at least, as far as pairs of children allow
_MOST_CHILDREN = 8
_BROOD = 80
_ROUNDS = 5
_PARENTS = 10
_MEMORY = 130  # simulations that the surrogate learns from
_SETTLED = 32  # simulations without a gain, after which a leader retires
_PLATEAU = 4  # unlike schedules that share the best harm
_LEAST_GAIN = 0.0002
_LAST_SHARE = 0.1  # of the budget, which goes back to the best of all
_CAREFUL, _BOLD = 0.8, 1.6  # how much doubt attracts at first; it falls to nothing as the budget runs out


@dataclass(frozen=True)
class _Lore:
    """What a worker needs to breed, and what the simulations have shown."""

    parents: Sequence[Schedule]  # the leader first
    mates: Sequence[Schedule]  # the best of each kind
    seen: frozenset[Minutes]
    minutes: np.ndarray
    parts: np.ndarray
    left: float  # share of the budget


def auto(search: Search) -> None:
    search.keeps_parts = True
    size = min(max(2, search.options.budget // _GENERATIONS), _MOST_CHILDREN)
    search.evaluate(_starts(search))
    leaders = _Leaders(search)
    picks: list[Schedule] = []
    spare: list[Schedule] = []
    while True:
        if search.best:
            ((picks, spare),) = search.lab.run(
                [Job(_breed, leaders.lore(), spare, search.rng.random(), size)]
            )
        children = search.admit(picks)
        # The surrogate knows nothing of the user's rules, and would pick these again and again.
        leaders.barred.update(
            pick.minutes for pick, child in zip(picks, children, strict=True) if pick != child
        )
        if all(child.minutes in search.harms for child in children):
            # The neighbourhood is used up. Many draws at once soon show whether the whole space is.
            drawn = search.at_random(2 * size if search.restricted else _BROOD)
            children = [child for child in drawn if child.minutes not in search.harms][:size] or drawn
        search.evaluate(children)


class _Leaders:
    """Retires a leader that has stopped improving. `barred` are children that the rules did not allow."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self.barred: set[Minutes] = set()
        self._retired: list[Schedule] = []
        self._record, self._record_set = math.inf, 0

    def lore(self) -> _Lore:
        search, spent = self._search, len(self._search.harms)
        lore = _lore(search, self._retired if spent <= (1 - _LAST_SHARE) * search.options.budget else [])
        harm = search.harm(lore.parents[0])
        if harm < self._record * (1 - _LEAST_GAIN):
            self._record, self._record_set = harm, spent
        elif spent - self._record_set >= _SETTLED:
            if [search.harm(each) for each in lore.mates[:_PLATEAU]] == [harm] * _PLATEAU:
                plateau.explore(search, harm)
            self._retired.append(lore.parents[0])
            self._record = math.inf
        return replace(lore, seen=lore.seen | self.barred)


def _starts(search: Search) -> list[Schedule]:
    """The fast schedules, the devices in the scenario's order, which in a draft is by gain, and some at random."""
    crews = search.crews
    counts = range(crews.usual_size, 0, -crews.teams) if crews.choose else [crews.size]
    in_order = [crews.greedy([at if at < count else NEVER for at in range(crews.size)]) for count in counts]
    fast = search.plan([(Planner.fastest, "makespan"), (Planner.fastest, "latency")])
    return [*fast, *search.admit(in_order), *search.first_population()[: max(6, search.options.budget // 25)]]


def _lore(search: Search, retired: Sequence[Schedule]) -> _Lore:
    newest = search.schedules[::-1]
    ranked = sorted(newest, key=search.harm)  # of equals the newest leads, which drifts along a plateau
    minutes = np.array([each.minutes for each in ranked], dtype=float)
    harms = np.array([search.harm(each) for each in ranked])

    def unlike(schedule: Schedule) -> np.ndarray:
        """Which schedules have a third of their devices at quite other minutes."""
        return (np.abs(minutes - schedule.minutes) > 3).sum(axis=1) > 0.3 * len(schedule.operated)

    eligible = np.ones(len(ranked), dtype=bool)
    for each in retired:
        eligible &= unlike(each) | (harms < search.harm(each) * (1 - _LEAST_GAIN))
    parents = [ranked[index] for index in np.flatnonzero(eligible)[:_PARENTS]] or ranked[:_PARENTS]
    mates: list[Schedule] = []
    distinct = np.ones(len(ranked), dtype=bool)
    while distinct.any() and len(mates) < _PARENTS:
        mates.append(ranked[int(distinct.argmax())])
        distinct &= unlike(mates[-1])

    # The bad ones stay in the lesson too, or the surrogate would forget where the cliffs are.
    spread = ranked[:: -max(1, 3 * len(ranked) // _MEMORY)]
    lessons = dict.fromkeys(
        each.minutes for each in [*newest[: _MEMORY // 3], *parents, *mates, *spread, *ranked]
    )
    taught = [each for each in lessons if each in search.parts][:_MEMORY]
    if len(search.parts) > 3 * _MEMORY:
        search.parts = {each: search.parts[each] for each in taught}
    parts = np.array([search.parts[each] for each in taught])
    return _Lore(
        parents,
        mates,
        frozenset(search.harms),
        np.array(taught, dtype=float),
        parts[:, parts.any(0)],
        1 - len(ranked) / search.options.budget,
    )


def _breed(
    tools: Tools, lore: _Lore, spare: Sequence[Schedule], seed: float, size: int
) -> tuple[list[Schedule], list[Schedule]]:
    """The children to simulate, and the runners-up, which are the next generation's `spare`.

    Half are careful, and stay a move or two from the leader. The bold half mix parents, and follow the surrogate
    for several moves, preferring where it is unsure.
    """
    crews, rng = tools.planner.crews, random.Random(seed)
    surrogate = Surrogate(lore.minutes, lore.parts.astype(float))

    def among(schedules: Sequence[Schedule]) -> Schedule:
        return schedules[int(len(schedules) * rng.random() ** 2)]

    def screened(candidates: Iterable[Minutes], daring: float) -> list[Minutes]:
        """Those that are new, the most hopeful first."""
        new = [each for each in candidates if each not in lore.seen]
        hopes = surrogate.hope(np.array(new, dtype=float), daring * lore.left) if new else np.empty(0)
        return [new[index] for index in np.argsort(hopes, kind="stable")]

    def bred(stock: Sequence[Schedule], brood: list[Schedule], rounds: int, daring: float) -> list[Schedule]:
        for _ in range(rounds):
            brood += [
                rng.choice((plain_move, timed_move, paced_move))(crews, among(stock), rng)
                for _ in range(_BROOD)
            ]
            by_minutes = {child.minutes: child for child in brood}
            brood = [by_minutes[minutes] for minutes in screened(by_minutes, daring)[:_PARENTS]]
            stock = [*brood[: _PARENTS // 2], lore.parents[0]]
        return brood

    couples = [(among(lore.parents), among(lore.mates)) for _ in range(_BROOD // 2)]
    wishes = screened(
        [binary_crossover(mother.minutes, father.minutes, rng) for mother, father in couples], _BOLD
    )
    mixed = [tools.planner.near(wish) for wish in wishes[:1]]
    mixed += steps_toward(crews, lore.parents[0], among(lore.mates)).values()
    # In a large generation one child goes unscreened, since the surrogate cannot foresee a cliff.
    picks = [plain_move(crews, lore.parents[0], rng)] if size > 4 else []
    broods = (
        bred(lore.parents[:1], [*spare], 2, _CAREFUL),
        bred(lore.parents, [*mixed, *spare], _ROUNDS, _BOLD),
    )
    for brood, quota in zip(broods, (size // 2, size), strict=True):
        for child in brood:
            if len(picks) < quota and all(hamming(child.minutes, other.minutes) > 1 for other in picks):
                picks.append(child)
    return picks, [child for brood in broods for child in brood]
