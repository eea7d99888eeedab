"""The best mix of two placements.

The valves that both have divide the network into districts. A loss depends on its sector alone, so each
district can take its valves from either placement, whatever the others take.
"""

import bisect
import math
from dataclasses import dataclass

import numpy as np

from pyasp.valves.problem.graph import Places
from pyasp.valves.problem.scoring import label_sectors, score
from pyasp.valves.problem.statement import Problem


@dataclass
class _Layout:
    """One way to cut a district."""

    places: list[int]
    worst: float = 0.0
    expected: float = 0.0


def splice(problem: Problem, first: Places, second: Places, budget: int) -> Places:
    """A placement within the budget that is no worse than `first`. Only that one must be within it."""
    graph, common = problem.graph, first & second
    district = label_sectors(graph, common)[graph.nodes :]
    layouts = {district[place // 2]: (_Layout([]), _Layout([])) for place in sorted(first ^ second)}
    settled_worst = 0.0
    for side, places in enumerate((first, second)):
        for place in places - common:
            layouts[district[place // 2]][side].places.append(place)
        scored = score(graph, places)
        for number, sector, share in zip(district, scored.sector_of[graph.nodes :], graph.share, strict=True):
            loss = scored.loss[sector]
            if number in layouts:
                layout = layouts[number][side]
                layout.worst = max(layout.worst, loss)
                layout.expected += share * loss
            else:
                settled_worst = max(settled_worst, loss)
    choices = [
        sorted(pair, key=lambda layout: (len(layout.places), layout.expected)) for pair in layouts.values()
    ]
    room = budget - problem.cost(common)
    if problem.objective == "worst":
        choices = _within_least_cap(choices, room, settled_worst)
    return common.union(*(layout.places for layout in _least_expected(choices, room)))


def _within_least_cap(choices: list[list[_Layout]], room: int, least: float) -> list[list[_Layout]]:
    def fits(cap: float) -> bool:
        needs = (next((len(each.places) for each in pair if each.worst <= cap), math.inf) for pair in choices)
        return sum(needs) <= room

    caps = sorted({least, *(each.worst for pair in choices for each in pair if each.worst > least)})
    cap = caps[bisect.bisect_left(caps, True, key=fits)]
    return [[each for each in pair if each.worst <= cap] for pair in choices]


def _least_expected(choices: list[list[_Layout]], room: int) -> list[_Layout]:
    """A knapsack: each district has its cheapest layout, unless a dearer one is worth the valves."""
    chosen = [pair[0] for pair in choices]
    upgrades = [
        (index, len(pair[-1].places) - len(pair[0].places), pair[0].expected - pair[-1].expected)
        for index, pair in enumerate(choices)
        if pair[-1].expected < pair[0].expected
    ]
    room = min(room - sum(len(each.places) for each in chosen), sum(valves for _, valves, _ in upgrades))
    best, taken = np.zeros(room + 1), []
    for _, valves, gain in upgrades:
        with_it = np.concatenate([np.full(valves, -1.0), best + gain])[: room + 1]
        taken.append(with_it > best)
        best = np.maximum(best, with_it)
    for (index, valves, _), take in zip(reversed(upgrades), reversed(taken), strict=True):
        if take[room]:
            chosen[index] = choices[index][-1]
            room -= valves
    return chosen
