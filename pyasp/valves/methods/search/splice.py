"""The best mix of two placements.

The valves that both have divide the network into districts. What a sector loses and counts for depends on that
sector alone, so each district can take its valves from either placement, whatever the others take.
Tables here have a row for each of the two placements, and a column for each district.
"""

import bisect

import numpy as np

from pyasp.valves.methods.search.annealer import Annealer
from pyasp.valves.methods.search.model.arrays import sums
from pyasp.valves.problem.graph import Places

# A knapsack tries every choice of so many items, around the first that greed has to leave out.
_CORE, _MOST_STATES = 64, 2_000


def splice(annealer: Annealer, first: Places, second: Places, budget: int) -> Places:
    """A placement within the budget that is no worse than `first`. Only that one must be within it."""
    if first == second:
        return first
    model, joints = annealer.model, annealer.model.joints
    surveys = annealer.survey(first), annealer.survey(second)
    parted = [model.between(survey.labels) for survey in surveys]
    district = model.sectors(parted[0] & parted[1])
    count = district.max() + 1
    price, excess, worst, expected = np.zeros((4, 2, count))
    for side, survey in enumerate(surveys):
        of_sector = np.zeros(len(survey.loss), int)
        of_sector[survey.labels] = district
        price[side] = sums(district[joints.tail], joints.price * parted[side], count)
        excess[side] = sums(of_sector, survey.excess, count)
        expected[side] = sums(of_sector, survey.expected, count)
        np.maximum.at(worst[side], of_sector, survey.loss)

    room, chosen = budget - model.problem.least_cost, np.zeros(count, int)
    if excess.any():
        chosen = _least(excess, price, room, chosen)
        price[excess > _picked(excess, chosen)] = np.inf
    if model.problem.objective == "worst":
        price[worst > _least_cap(worst, price, room)] = np.inf
        chosen = np.where(_picked(price, chosen) < np.inf, chosen, 1 - chosen)
    chosen = _least(expected, price, room, chosen)
    return model.places(np.where(chosen[district[joints.tail]], parted[1], parted[0]))


def _picked(table: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    return np.where(chosen, table[1], table[0])


def _least_cap(worst: np.ndarray, price: np.ndarray, room: int) -> float:
    """The least loss that every district can be kept within."""
    caps = np.sort(worst, axis=None)

    def fits(cap: float) -> bool:
        return bool(np.where(worst <= cap, price, np.inf).min(axis=0).sum() <= room)

    return caps[bisect.bisect_left(caps, True, hi=len(caps) - 1, key=fits)]


def _least(harm: np.ndarray, price: np.ndarray, room: int, known: np.ndarray) -> np.ndarray:
    """Each district's cheaper side, unless the dearer is worth its price; or the `known` choice, if that is better."""
    chosen = ((price[1] < price[0]) | ((price[1] == price[0]) & (harm[1] < harm[0]))).astype(int)
    extra = _picked(price, 1 - chosen) - _picked(price, chosen)
    gain = _picked(harm, chosen) - _picked(harm, 1 - chosen)
    left = room - _picked(price, chosen).sum()
    offers = np.flatnonzero((gain > 0) & (extra <= left))
    chosen[offers[_knapsack(extra[offers], gain[offers], left)]] ^= 1
    better = _picked(price, known).sum() <= room and _picked(harm, known).sum() < _picked(harm, chosen).sum()
    return known if better else chosen


def _knapsack(prices: np.ndarray, gains: np.ndarray, room: float) -> list[int]:
    """The items to take. Prices may be any sum of money, so only choices that no other beats are kept."""
    order = np.argsort(-gains / prices, kind="stable")
    fitting = int(np.searchsorted(np.cumsum(prices[order]), room, "right"))
    sure = fitting if fitting == len(order) else max(0, fitting - _CORE // 2)
    core, taken = order[sure : sure + _CORE], order[:sure].tolist()
    spent, gained, origins = np.array([prices[taken].sum()]), np.zeros(1), []
    for item in core:
        before = len(spent)
        spent, gained = np.append(spent, spent + prices[item]), np.append(gained, gained + gains[item])
        kept = np.lexsort((-gained, spent))[: np.count_nonzero(spent <= room)]
        kept = kept[np.diff(np.maximum.accumulate(gained[kept]), prepend=-1.0) > 0]
        kept = kept[::-1][:: len(kept) // _MOST_STATES + 1][::-1]
        spent, gained = spent[kept], gained[kept]
        origins.append(divmod(kept, before))
    state = len(spent) - 1
    for item, (took, origin) in zip(core[::-1], origins[::-1], strict=True):
        taken += [item] * took[state]
        state = origin[state]
    return taken
