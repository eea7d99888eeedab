"""The network shrunk to weighted pieces, on which the worst loss becomes a problem of cutting a graph.

A sector and all that it cuts off form a *region*: a connected set whose outside is connected to the sources, and
whose weight is the sector's loss. Valves inside a region gain nothing. So a placement that loses at most B is a
partition into regions that weigh at most B, but for nodes that lose more by themselves, which valves must ring.

Water may flow both ways here, and rules and limits are not known. That only lowers a loss, so every bound holds.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pyasp.valves.problem.dominators import dominator_tree
from pyasp.valves.problem.graph import Places
from pyasp.valves.problem.partition import Partition
from pyasp.valves.problem.statement import Problem

# The sources, as one neighbour.
SOURCE = -1


@dataclass(frozen=True)
class Piece:
    """`borders` is the price of parting it from each neighbour, and `loss` what goes dry without it."""

    elements: tuple[int, ...]
    weight: float
    loss: float
    borders: dict[int, int]
    breaks: bool
    never_alone: bool


def shrink(problem: Problem, least: float, roomy: bool = True) -> list[Piece]:
    """Pieces that some best placement keeps whole, under any bound on the loss from `least` up.

    With `roomy`, a pipe that may have one valve is trusted to pass a second one on to the next pipe of its chain.
    """
    shrinking = _Shrinking(problem)
    shrinking.join_dependants(least)
    shrinking.join_empty_joints(least, roomy)
    return shrinking.pieces()


def renumbered(pieces: Sequence[Piece], order: Sequence[int]) -> list[Piece]:
    number = {old: new for new, old in enumerate(order)} | {SOURCE: SOURCE}
    return [
        Piece(**{**vars(piece), "borders": {number[other]: price for other, price in piece.borders.items()}})
        for piece in map(pieces.__getitem__, order)
    ]


def placement(problem: Problem, pieces: Sequence[Piece], regions: Iterable[Iterable[int]]) -> Places:
    """The valves around these regions, and around each piece that is in none."""
    graph = problem.graph
    region_of = {piece: number for number, region in enumerate(regions) for piece in region}
    label = {
        element: region_of.get(number, ~number)
        for number, piece in enumerate(pieces)
        for element in piece.elements
    }
    places = set(problem.fixed)
    places.update(p for p, node in enumerate(graph.node_at) if label.get(node) != label[graph.link_at(p)])
    if problem.valves_per_pipe == 1:
        for place in sorted(places - problem.fixed):
            if place in places and place ^ 1 in places:
                places = _shifted(problem, places, place)
    return frozenset(places)


def _shifted(problem: Problem, places: set[int], place: int) -> set[int]:
    """Push a pipe's second valve across joints without demand, until one lands on a pipe that has room."""
    graph, moved = problem.graph, set(places)
    while place ^ 1 in moved:
        node = graph.node_at[place]
        beyond = [other for other in graph.places_at[node] if other != place]
        if len(beyond) != 1 or graph.demand[node] or place in problem.fixed or beyond[0] in problem.forbidden:
            return places
        moved.remove(place)
        if beyond[0] in moved:
            break
        moved.add(beyond[0])
        if (place := beyond[0] ^ 1) not in moved:
            break
    return moved


class _Shrinking:
    """Groups of elements, each under the number of one of them."""

    def __init__(self, problem: Problem) -> None:
        self._problem, graph = problem, problem.graph
        groups = Partition(graph.elements)
        for place in problem.forbidden:
            groups.join(graph.link_at(place), graph.node_at[place])
        group_of = [groups.find(element) for element in range(graph.elements)]
        for source in graph.sources:
            group_of[source] = SOURCE
        self._members: dict[int, list[int]] = {}
        for element, group in enumerate(group_of):
            self._members.setdefault(group, []).append(element)
        self._borders: dict[int, Counter[int]] = {group: Counter() for group in self._members}
        fixed = problem.fixed
        for place, node in enumerate(graph.node_at):
            one, other = group_of[node], group_of[graph.link_at(place)]
            if one != other:
                price = 0 if place in fixed else problem.price[place]
                self._borders[one][other] += price
                self._borders[other][one] += price
        self._lone = {
            graph.nodes + link
            for link in range(graph.links)
            if problem.valves_per_pipe == 1 and fixed.isdisjoint((2 * link, 2 * link + 1))
        }
        self._above, self._loss = self._dependence()

    def _weight(self, group: int) -> float:
        return math.fsum(self._problem.graph.demand[element] for element in self._members[group])

    def _dependence(self) -> tuple[dict[int, int], dict[int, float]]:
        """For each group, farthest first, the nearest without which it is dry; and what is dry without each."""
        groups = list(self._members)
        number = {group: index for index, group in enumerate(groups)}
        feeds = [[number[other] for other in self._borders[group]] for group in groups]
        order, dominator = dominator_tree(feeds, number[SOURCE])
        above = {groups[index]: groups[dominator[index]] for index in order[:0:-1]}
        loss = {group: self._weight(group) for group in groups}
        for group, other in above.items():
            loss[other] += loss[group]
        return above, loss | {SOURCE: math.inf}

    def join_dependants(self, least: float) -> None:
        """What is dry without a piece is in that piece's region."""
        for group, above in self._above.items():
            if self._loss[above] <= least:
                self._join(group, above)

    def join_empty_joints(self, least: float, roomy: bool) -> None:
        """A piece without demand between two others needs a valve on its cheaper side at most."""
        for group in list(self._members):
            borders = self._borders[group]
            if len(borders) == 2 and self._loss[group] <= least and not self._weight(group):
                dearest = max(borders.values())
                hosts = [each for each in borders if borders[each] == dearest and self._loss[each] <= least]
                if hosts and (roomy or self._lone.isdisjoint(borders)):
                    # Either neighbour could have had it, and so need not stand alone.
                    self._lone -= borders.keys()
                    self._join(group, hosts[0])

    def _join(self, group: int, host: int) -> None:
        self._members[host] += self._members.pop(group)
        for other, price in self._borders.pop(group).items():
            del self._borders[other][group]
            if other != host:
                self._borders[host][other] += price
                self._borders[other][host] += price

    def pieces(self) -> list[Piece]:
        graph = self._problem.graph
        groups = [group for group in self._members if group != SOURCE]
        number = {group: index for index, group in enumerate(groups)} | {SOURCE: SOURCE}
        return [
            Piece(
                elements=tuple(members := self._members[group]),
                weight=self._weight(group),
                loss=self._loss[group],
                borders={number[other]: price for other, price in self._borders[group].items()},
                breaks=any(each >= graph.nodes and graph.breaks[each - graph.nodes] for each in members),
                never_alone=len(members) == 1 and group in self._lone,
            )
            for group in groups
        ]
