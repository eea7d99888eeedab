"""What each sector's shut-off amounts to under a policy's limits, found without any solver."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pyasp.valves.problem.graph import Graph, Places
from pyasp.valves.problem.policy import Limit
from pyasp.valves.problem.scoring import dry_totals, label_sectors


class Breach(NamedTuple):
    """A sector, by its number in `label_sectors`, whose total is over a limit."""

    sector: int
    limit: Limit
    total: int


def valves_to_shut(graph: Graph, places: Places, label: list[int]) -> Counter[int]:
    """By sector, the valves with just one side in it. A link that is a valve counts once."""
    count = Counter[int]()
    for place in places:
        if graph.breaks[place // 2] or place % 2 == 0:
            one, other = graph.sides(place)
            if label[one] != label[other]:
                count[label[one]] += 1
                count[label[other]] += 1
    return count


def limit_totals(
    graph: Graph, limits: Sequence[Limit], places: Places, label: list[int] | None = None
) -> dict[int, list[int]]:
    """For each sector in which a link can break, its total under each limit."""
    label = label or label_sectors(graph, places)
    to_shut = valves_to_shut(graph, places, label)
    totals = {
        sector: [limit.valve * to_shut[sector] for limit in limits]
        for sector in itertools.compress(label[graph.nodes :], graph.breaks)
    }
    for number, limit in enumerate(limits):
        for element, amount in limit.inside.items():
            if label[element] in totals:
                totals[label[element]][number] += amount
    if any(limit.dry for limit in limits):
        # Each limit has its own bits of one long integer, so that one search for water serves them all.
        width = max(sum(limit.dry.values()) for limit in limits).bit_length()
        amounts = [
            (element, amount << number * width)
            for number, limit in enumerate(limits)
            for element, amount in limit.dry.items()
        ]
        for sector, packed in enumerate(dry_totals(graph, places, label, amounts)):
            if packed and sector in totals:
                for number in range(len(limits)):
                    totals[sector][number] += (packed >> number * width) % (1 << width)
    return totals


def breaches(
    graph: Graph, limits: Sequence[Limit], places: Places, label: list[int] | None = None
) -> list[Breach]:
    if not limits:
        return []
    return [
        Breach(sector, limit, total)
        for sector, totals in limit_totals(graph, limits, places, label).items()
        for limit, total in zip(limits, totals, strict=True)
        if total > limit.most
    ]


def excess(graph: Graph, limits: Sequence[Limit], places: Places, label: list[int] | None = None) -> float:
    """How far a placement is from meeting the limits: 0 if it meets them."""
    return math.fsum(each.limit.excess(each.total) for each in breaches(graph, limits, places, label))
