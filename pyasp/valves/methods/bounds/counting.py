"""Bounds from the number of sectors that a budget can make."""

import bisect
import heapq
import itertools
import math
from collections import defaultdict

from pyasp.valves.problem.floors import SupplyTree
from pyasp.valves.problem.partition import Partition, components

_MOST_VISITS = 250_000
_BISECTIONS = 36

Neighbours = dict[int, list[tuple[int, int]]]


def expected_by_counting(tree: SupplyTree, spare: list[int]) -> list[float]:
    """By Cauchy and Schwarz, K sectors lose at least (sum of sqrt(share * demand)) ** 2 / K.

    Each link end gets part of its link's length and of its node's demand. A valve cancels one such term.
    """
    graph = tree.problem.graph
    length_at = [0.0] * graph.nodes
    for place, node, _ in tree.joints:
        length_at[node] += graph.share[place // 2]
    own, terms = 0.0, []
    for place, node, link in tree.joints:
        half = graph.share[place // 2] / 2
        alone = math.sqrt(half * graph.demand[link] / 2)
        lent = graph.demand[node] * 2 * half / length_at[node] if half else 0.0
        own += alone
        terms.append(math.sqrt(half * (graph.demand[link] / 2 + lent)) - alone)
    kept = [0.0, *itertools.accumulate(sorted(terms))]
    label = components(graph.elements, ((node, link) for _, node, link in tree.joints))
    sectors = max(1, len({label[node] for _, node, _ in tree.joints}))
    return [(own + kept[max(0, len(terms) - valves)]) ** 2 / (sectors + valves) for valves in spare]


def worst_by_counting(tree: SupplyTree, floor: float, spare: list[int]) -> list[float]:
    """The largest loss that each number of valves is too few to stay within."""
    mesh = _Mesh(tree, floor)
    bounds = {}
    for valves in set(spare):
        low, high = floor, mesh.heaviest
        if high > low and (not low or mesh.valves_needed(low) > valves):
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                low, high = (middle, high) if mesh.valves_needed(middle) > valves else (low, middle)
        bounds[valves] = low
    return [bounds[valves] for valves in spare]


class _Mesh:
    """The network without its branches, each element weighted by the demand that depends on it.

    By Euler's formula, cutting a district takes a valve for each further piece and one for each cycle that
    does not survive. A cycle that weighs more than the limit cannot survive.
    """

    def __init__(self, tree: SupplyTree, floor: float) -> None:
        graph, above, self._weight = tree.problem.graph, tree.above, tree.loss
        edges = [(node, link) for _, node, link in tree.joints if above[node] == above[link]]
        label = components(graph.elements, edges)
        members = defaultdict(list)
        for element in sorted({end for edge in edges for end in edge}, key=self._weight.__getitem__):
            members[label[element]].append(self._weight[element])
        districts = {number: (each, [0.0, *itertools.accumulate(each)]) for number, each in members.items()}
        heavy = {number: district for number, district in districts.items() if district[1][-1] > floor}
        self._districts = list(heavy.values())
        self.heaviest = max((sums[-1] for _, sums in self._districts), default=0.0)
        self._cycles = self._cycle_weights([edge for edge in edges if label[edge[0]] in heavy])

    def valves_needed(self, limit: float) -> int:
        """An element above the limit can only be a node that valves ring, which is a piece of its own."""
        limit *= 1 + 1e-11
        needed = len(self._cycles) - bisect.bisect_right(self._cycles, limit)
        for weights, sums in self._districts:
            light = bisect.bisect_right(weights, limit)
            needed += len(weights) - light + max(1, math.ceil(sums[light] / limit)) - 1
        return needed

    def _cycle_weights(self, edges: list[tuple[int, int]]) -> list[float]:
        """In rising order: no more independent cycles stay within a limit than there are entries within it."""
        neighbours: Neighbours = defaultdict(list)
        for number, (node, link) in enumerate(edges):
            neighbours[node].append((link, number))
            neighbours[link].append((node, number))
        # The edges of an unbranched chain lie on the same cycles.
        in_series = ((pair[0][1], pair[1][1]) for pair in neighbours.values() if len(pair) == 2)
        chain = components(len(edges), in_series)
        one_of = {number: edge for edge, number in enumerate(chain)}
        visits = _MOST_VISITS // max(1, len(one_of))
        lightest = {
            n: self._lightest_cycle(neighbours, edge, *edges[edge], visits) for n, edge in one_of.items()
        }
        joined = Partition(len(self._weight))
        ranked = sorted((lightest[number], edge) for number, edge in zip(chain, edges, strict=True))
        return [weight for weight, edge in ranked if not joined.join(*edge)]

    def _lightest_cycle(self, neighbours: Neighbours, edge: int, start: int, goal: int, visits: int) -> float:
        """The weight of the lightest cycle through an edge, or less if the visits run out first."""
        heap, seen = [(self._weight[start], start)], {start}
        while heap:
            weight, here = heapq.heappop(heap)
            visits -= 1
            if here == goal or visits < 0:
                return weight
            for other, number in neighbours[here]:
                if other not in seen and number != edge:
                    seen.add(other)
                    heapq.heappush(heap, (weight + self._weight[other], other))
        return math.inf
