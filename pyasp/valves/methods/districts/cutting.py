"""Cut a district, which is a sector of the fixed valves, out of the network as a problem of its own.

Outside it only one thing matters: what goes dry. All that has water without the district shrinks to one source,
and the rest to nodes that valves ring.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

from pyasp.network.model import Link, Network, Node
from pyasp.valves.problem.graph import Graph, Places
from pyasp.valves.problem.partition import Partition
from pyasp.valves.problem.policy import Limit, Policy
from pyasp.valves.problem.scoring import label_sectors
from pyasp.valves.problem.statement import Problem

_SOURCE = 0


@dataclass(frozen=True)
class Cutout:
    """A district's problem, whose first links are `links` of the network. Its own fixed valves cost nothing."""

    problem: Problem
    links: list[int]

    def outer(self, places: Places) -> Places:
        """The new valves of a placement, as places of the network."""
        return frozenset(2 * self.links[place // 2] + place % 2 for place in places - self.problem.existing)

    def inner(self, places: Places) -> Places:
        """What a placement of the network is in the district."""
        own = (place for place in self.problem.free if 2 * self.links[place // 2] + place % 2 in places)
        return self.problem.existing.union(own)


class Cutter:
    """Works on *pieces*: districts, divided further where a one-way link ends. A piece is wet or dry as a whole."""

    def __init__(self, problem: Problem) -> None:
        self._problem, graph = problem, problem.graph
        self._fixed = problem.fixed
        cuts = self._fixed.union(2 * link + 1 for link in range(graph.links) if graph.one_way[link])
        self._piece_of = label_sectors(graph, cuts)
        self._members: list[list[int]] = [[] for _ in range(max(self._piece_of) + 1)]
        for element, piece in enumerate(self._piece_of):
            self._members[piece].append(element)
        self._feeds: list[set[int]] = [set() for _ in self._members]
        for place in cuts:
            ends = graph.node_at[place], graph.link_at(place)
            for tail, head in (ends, ends[::-1]):
                if head in graph.supplied_by(tail):
                    self._feeds[self._piece_of[tail]].add(self._piece_of[head])

    def cut_out(self, elements: list[int]) -> Cutout:
        """The district of these elements, which include a node."""
        problem, graph = self._problem, self._problem.graph
        nodes = [element for element in elements if element < graph.nodes]
        border = [place for node in nodes for place in graph.places_at[node] if place in self._fixed]
        # A link that is a valve stays one, so that a limit counts it as before.
        links = {element - graph.nodes for element in elements if element >= graph.nodes}
        links.update(place // 2 for place in border if not graph.breaks[place // 2])
        kept = sorted(links)
        dry = self._dry_without(
            {self._piece_of[each] for each in (*nodes, *(graph.nodes + link for link in kept))}
        )
        groups, one_way_ties = self._grouped(dry)
        # By element that can go dry, its number in the cutout.
        number = {node: index for index, node in enumerate(nodes, _SOURCE + 1)}
        first_group = len(nodes) + 1
        for piece, group in groups.items():
            number.update(dict.fromkeys(self._members[piece], first_group + group))
        count = first_group + len(set(groups.values()))
        number.update({graph.nodes + link: count + index for index, link in enumerate(kept)})

        ties = [(first_group + tail, first_group + head, True) for tail, head in one_way_ties]
        for place in border:
            if place // 2 not in links:
                ends = number[graph.node_at[place]], number.get(graph.link_at(place), _SOURCE)
                ties.append((ends[place % 2], ends[1 - place % 2], graph.one_way[place // 2]))
        network = _network(graph, number, count, kept, ties)
        places = [2 * link + end for link in kept for end in (0, 1)]
        prices = problem.prices and (*(problem.price[place] for place in places), *[0] * 2 * len(ties))
        limits = tuple(_moved(limit, number, set(elements)) for limit in problem.limits)
        inner = Problem(
            Graph(network, Policy(prices=prices, limits=limits)),
            problem.objective,
            problem.valves_per_pipe,
            existing=frozenset(
                at for at in range(2 * len(network.links)) if at >= len(places) or places[at] in self._fixed
            ),
            forbidden=frozenset(at for at, place in enumerate(places) if place in problem.forbidden),
            prices=prices,
            limits=limits,
        )
        return Cutout(inner, kept)

    def _dry_without(self, shut: set[int]) -> list[int]:
        wet = list({self._piece_of[source] for source in self._problem.graph.sources} - shut)
        seen = shut.union(wet)
        for piece in wet:
            wet += (fed := self._feeds[piece] - seen)
            seen |= fed
        return [piece for piece in range(len(self._members)) if piece not in seen]

    def _grouped(self, dry: list[int]) -> tuple[dict[int, int], list[tuple[int, int]]]:
        """By dry piece, its group of pieces that feed each other; and which group feeds which other."""
        index = {piece: position for position, piece in enumerate(dry)}
        pairs = [(piece, fed) for piece in dry for fed in self._feeds[piece] if fed in index]
        joined = Partition(len(dry))
        for piece, fed in pairs:
            if piece in self._feeds[fed]:
                joined.join(index[piece], index[fed])
        group = dict(zip(dry, joined.labels(), strict=True))
        return group, sorted(
            {(group[piece], group[fed]) for piece, fed in pairs if group[piece] != group[fed]}
        )


def _network(
    graph: Graph, number: Mapping[int, int], nodes: int, kept: list[int], ties: list[tuple[int, int, bool]]
) -> Network:
    """A policy's weights are in its demands and lengths. Each tie becomes a link that is a valve."""
    amounts = defaultdict(list)
    for element, inner in number.items():
        amounts[inner].append(graph.demand[element])
    links = [
        Link(
            index,
            number.get(graph.node_at[2 * link], _SOURCE),
            number.get(graph.node_at[2 * link + 1], _SOURCE),
            graph.demand[graph.nodes + link],
            graph.share[link],
            graph.one_way[link],
            isolates=not graph.breaks[link],
        )
        for index, link in enumerate(kept)
    ]
    for index, (tail, head, one_way) in enumerate(ties, len(kept)):
        links.append(Link(index, tail, head, one_way=one_way, isolates=True))
    points = (Node(node, math.fsum(amounts[node]), source=node == _SOURCE) for node in range(nodes))
    return Network("district", tuple(points), tuple(links))


def _moved(limit: Limit, number: Mapping[int, int], inside: set[int]) -> Limit:
    dry = Counter[int]()
    for element in number.keys() & limit.dry.keys():
        dry[number[element]] += limit.dry[element]
    amounts = {number[element]: limit.inside[element] for element in inside if element in limit.inside}
    return replace(limit, inside=amounts, dry=dict(dry))
