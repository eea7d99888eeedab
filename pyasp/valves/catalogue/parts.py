"""The graph that the catalogue cuts: groups of elements that some best placement keeps together."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from pyasp.valves.graph import Graph, Places
from pyasp.valves.problem import Problem

Indices = NDArray[np.int64]


def packed(rows: Sequence[Iterable[int]]) -> tuple[Indices, Indices]:
    """Rows of different lengths as two arrays: where each row starts, and all entries."""
    lists = [list(row) for row in rows]
    starts = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    return starts, np.array([entry for row in lists for entry in row], dtype=np.int64)


class Supply:
    """The flow of water between elements, as arrays for the pricing kernel."""

    def __init__(self, graph: Graph) -> None:
        self.successors = [graph.supplied_by(element) for element in range(graph.elements)]
        self.predecessors: list[list[int]] = [[] for _ in range(graph.elements)]
        depth = dict.fromkeys(graph.sources, 0)
        order = list(graph.sources)
        for element in order:  # breadth first, so that each element's nearest supplier comes first
            for other in self.successors[element]:
                self.predecessors[other].append(element)
                if other not in depth:
                    depth[other] = depth[element] + 1
                    order.append(other)
        self.arrays = (
            *packed(self.successors),
            *packed(self.predecessors),
            np.array([depth[element] for element in range(graph.elements)], dtype=np.int64),
            np.array([0] * graph.nodes + graph.one_way, dtype=np.int64),
            np.array(graph.demand, dtype=np.float64),
        )


class _Groups:
    """Union-find."""

    def __init__(self, size: int) -> None:
        self._parent = list(range(size))

    def find(self, item: int) -> int:
        parent = self._parent
        while parent[item] != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    def join(self, first: int, second: int) -> None:
        self._parent[self.find(first)] = self.find(second)


class Parts:
    """Parts, and the places for a valve between them, once the `ringed` nodes have a valve on every side.

    Under a bound on the worst loss, a node that loses too much by itself must be ringed: only a sector
    without a link never breaks. No other node gains from that, so every sector of parts obeys the bound.
    """

    def __init__(
        self, problem: Problem, supply: Supply, ringed: Iterable[int], joined: Iterable[int] = ()
    ) -> None:
        graph = self._graph = problem.graph
        ringed = {*ringed, *graph.sources}
        self.certain = problem.fixed | {place for node in ringed for place in graph.places_at[node]}
        self.certain_cost = problem.cost(self.certain)
        self.possible = problem.allows(self.certain)
        closed = set(problem.forbidden) | set(joined)
        if problem.valves_per_pipe == 1:
            closed |= {place ^ 1 for place in self.certain}
        if problem.objective == "worst":
            closed |= self._ends_of_empty_links(closed)
        closed -= self.certain

        groups = _Groups(graph.elements)
        for place in closed:
            groups.join(graph.link_at(place), graph.node_at[place])
        free = [
            place for place in range(2 * graph.links) if place not in closed and place not in self.certain
        ]
        elements = [element for element in range(graph.elements) if element not in ringed]
        if problem.objective == "worst":
            self._join_dead_ends(groups, elements, free, supply)

        number: dict[int, int] = {}
        self.part_of = [-1] * graph.elements
        for element in elements:
            self.part_of[element] = number.setdefault(groups.find(element), len(number))
        self.size = len(number)
        self.members: list[list[int]] = [[] for _ in number]
        for element in elements:
            self.members[self.part_of[element]].append(element)
        sides = {
            place: (self.part_of[graph.link_at(place)], self.part_of[graph.node_at[place]]) for place in free
        }
        self._sides = {place: pair for place, pair in sides.items() if pair[0] != pair[1]}
        self._build_arrays(problem)

    def _ends_of_empty_links(self, closed: set[int]) -> set[int]:
        """A link without demand adds nothing to the loss of either neighbour, so it needs one valve at most."""
        graph, ends = self._graph, set()
        for link in range(graph.links):
            both = (2 * link, 2 * link + 1)
            if not graph.demand[graph.nodes + link] and not closed.intersection(both):
                ends.add(both[both[0] in self.certain])
        return ends

    def _join_dead_ends(self, groups: _Groups, elements: list[int], free: list[int], supply: Supply) -> None:
        """A group that touches one other and gets all its water from it is lost with it anyway."""
        graph = self._graph
        neighbours: dict[int, set[int]] = {groups.find(element): set() for element in elements}
        suppliers: dict[int, list[int]] = {group: [] for group in neighbours}
        for element in elements:
            suppliers[groups.find(element)] += supply.predecessors[element]
        for place in free:
            first, second = groups.find(graph.link_at(place)), groups.find(graph.node_at[place])
            if first != second:
                neighbours[first].add(second)
                neighbours[second].add(first)
        todo = list(neighbours)
        while todo:
            group = todo.pop()
            if len(neighbours[group]) == 1:
                (other,) = neighbours[group]
                if all(groups.find(element) in (group, other) for element in suppliers[group]):
                    groups.join(group, other)
                    suppliers[other] += suppliers[group]
                    neighbours[group].clear()
                    neighbours[other].remove(group)
                    todo.append(other)

    def _build_arrays(self, problem: Problem) -> None:
        graph = self._graph
        widths = Counter(
            pair for first, second in self._sides.values() for pair in ((first, second), (second, first))
        )
        arcs = sorted(widths)
        position = {arc: index for index, arc in enumerate(arcs)}
        self.tail = np.array([arc[0] for arc in arcs], dtype=np.int64)
        self.head = np.array([arc[1] for arc in arcs], dtype=np.int64)
        self.reverse = np.array([position[second, first] for first, second in arcs], dtype=np.int64)
        # How many valves it takes to cut each arc.
        self.width = np.array([widths[arc] for arc in arcs], dtype=np.float64)
        self.demand = np.array(
            [sum(graph.demand[e] for e in group) for group in self.members], dtype=np.float64
        )
        shares = [0.0] * graph.nodes + list(graph.share)
        self.share = np.array([sum(shares[e] for e in group) for group in self.members], dtype=np.float64)
        # With one valve a pipe, a link cannot be a sector by itself.
        lone = [
            len(group) == 1 and group[0] >= graph.nodes and 2 * (group[0] - graph.nodes) in self._sides
            for group in self.members
        ]
        self.never_alone = np.array(lone, dtype=np.int64) * (problem.valves_per_pipe == 1)
        districts = _Groups(self.size)
        for first, second in arcs:
            districts.join(first, second)
        self.arrays = (
            *packed(self.members),
            np.array(self.part_of, dtype=np.int64),
            np.searchsorted(self.tail, np.arange(self.size + 1)).astype(np.int64),
            self.head,
            self.reverse,
            np.array([districts.find(part) for part in range(self.size)], dtype=np.int64),
            self.never_alone,
            self.width,
            self.share,
        )

    def placement(self, sectors: Iterable[Iterable[int]]) -> Places:
        """The valves that cut out these sectors, each given as its parts."""
        label = {part: number for number, sector in enumerate(sectors) for part in sector}
        return self.certain | {
            place for place, (first, second) in self._sides.items() if label[first] != label[second]
        }
