"""The graph that the catalogue cuts: groups of elements that some best placement keeps together."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from pyasp.valves.methods.catalogue.flows import Flows, packed
from pyasp.valves.methods.catalogue.kernel.records import Arc, Part, Walk
from pyasp.valves.methods.catalogue.tallies import tally
from pyasp.valves.methods.tables import table
from pyasp.valves.problem.graph import Places
from pyasp.valves.problem.partition import Partition
from pyasp.valves.problem.statement import Problem


class Parts:
    """Parts, and the places for a valve between them, once the `ringed` nodes have a valve on every side.

    Under a bound on the worst loss, a node that loses too much by itself must be ringed: only a sector
    without a link never breaks. No other node gains from that, so every sector of parts obeys the bound.
    The `settled` elements are in sectors that obey it already, and are left out. `joined` places get no valve.
    """

    def __init__(
        self,
        problem: Problem,
        flows: Flows,
        ringed: Iterable[int],
        settled: set[int],
        joined: Iterable[int] = (),
    ) -> None:
        graph = self._graph = problem.graph
        # Whether a sector may as well hold all that it cuts off. Under limits that could take it over one.
        self.merges = problem.objective == "worst" and not problem.limits
        ringed = {*ringed, *graph.sources}
        self.certain = problem.fixed | {place for node in ringed for place in graph.places_at[node]}
        ringed.update(map(graph.link_at, graph.built_in))
        self.certain_cost = problem.cost(self.certain)
        self.possible = problem.allows(self.certain)
        closed = set(problem.forbidden) | set(joined)
        if problem.valves_per_pipe == 1:
            closed |= {place ^ 1 for place in self.certain}
        if self.merges:
            closed |= self._ends_of_empty_links(closed, problem.price)
        closed -= self.certain

        groups = Partition(graph.elements)
        for place in closed:
            groups.join(graph.link_at(place), graph.node_at[place])
        free = [
            place for place in range(2 * graph.links) if place not in closed and place not in self.certain
        ]
        free = [place for place in free if graph.link_at(place) not in settled]
        elements = [each for each in range(graph.elements) if each not in ringed and each not in settled]
        if self.merges:
            self._join_dead_ends(groups, elements, free, flows)

        members: dict[int, list[int]] = {}
        for element in elements:
            members.setdefault(groups.find(element), []).append(element)
        sides = {
            place: (groups.find(graph.link_at(place)), groups.find(graph.node_at[place])) for place in free
        }
        sides = {place: pair for place, pair in sides.items() if pair[0] != pair[1]}

        def is_lone_link(group: int) -> bool:
            return (
                members[group] == [group]
                and {2 * (group - graph.nodes), 2 * (group - graph.nodes) + 1} <= sides.keys()
            )

        # Lone links come last, so that no larger sector has one as its first part.
        number = {group: part for part, group in enumerate(sorted(members, key=is_lone_link))}
        self.size = len(number)
        self.members = [members[group] for group in number]
        self.part_of = [number.get(groups.find(element), -1) for element in range(graph.elements)]
        self.lone = np.array([is_lone_link(group) for group in number], dtype=np.int64)
        self.never_alone = self.lone * (problem.valves_per_pipe == 1)
        self._sides = {place: (number[first], number[second]) for place, (first, second) in sides.items()}

        widths = Counter[tuple[int, int]]()
        for place, (one, other) in self._sides.items():
            widths[one, other] += problem.price[place]
            widths[other, one] += problem.price[place]
        # The LP counts prices in these units, which keeps its tolerances meaningful.
        self.unit = float(np.mean([problem.price[place] for place in self._sides] or [0])) or 1.0
        self.arcs = {arc: index for index, arc in enumerate(sorted(widths))}
        self.tail, self.head = np.array(list(self.arcs), dtype=np.int64).reshape(-1, 2).T
        self.reverse = np.array([self.arcs[head, tail] for tail, head in self.arcs], dtype=np.int64)
        # The price of cutting each arc.
        self.width = np.array([widths[arc] for arc in self.arcs], dtype=np.float64)
        shares = [0.0] * graph.nodes + graph.share
        self.share = np.array(
            [sum(shares[element] for element in group) for group in self.members], dtype=float
        )
        self.demand = np.array([sum(graph.demand[e] for e in group) for group in self.members], dtype=float)
        self.breaks = [
            any(e >= graph.nodes and graph.breaks[e - graph.nodes] for e in group) for group in self.members
        ]
        self.gate_starts, self.tally = tally(problem, self.part_of, self.size)
        self.skeleton = Skeleton(self)

    def _ends_of_empty_links(self, closed: set[int], price: list[int]) -> set[int]:
        """A link without demand adds nothing to the loss of either neighbour, so it needs its cheaper valve at most."""
        graph, ends = self._graph, set()
        for link in range(graph.links):
            both = (2 * link, 2 * link + 1)
            if not graph.demand[graph.nodes + link] and not closed.intersection(both):
                ends.add(max(both, key=lambda place: (place not in self.certain, price[place])))
        return ends

    def _join_dead_ends(self, groups: Partition, elements: list[int], free: list[int], flows: Flows) -> None:
        """A group that touches one other and gets all its water from it is lost with it anyway."""
        graph = self._graph
        neighbours: dict[int, set[int]] = {groups.find(element): set() for element in elements}
        suppliers: dict[int, list[int]] = {group: [] for group in neighbours}
        for element in elements:
            suppliers[groups.find(element)] += flows.predecessors[element]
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
                pair = (groups.find(group), groups.find(other))
                if all(groups.find(element) in pair for element in suppliers[group]):
                    groups.join(group, other)
                    suppliers[other] += suppliers[group]
                    neighbours[group].clear()
                    neighbours[other].remove(group)
                    todo.append(other)

    def placement(self, sectors: Iterable[Iterable[int]]) -> Places:
        """The valves that cut out these sectors, each given as its parts."""
        label = {part: number for number, sector in enumerate(sectors) for part in sector}
        return self.certain | {
            place for place, (first, second) in self._sides.items() if label[first] != label[second]
        }


class Skeleton:
    """The parts as the kernel walks them. A lone link between two parts may be a span: an arc, not a stop.

    `first` and `last` are the arcs of the parts' graph that each arc here starts and ends with.
    """

    def __init__(self, parts: Parts) -> None:
        neighbours: list[list[int]] = [[] for _ in range(parts.size)]
        districts = Partition(parts.size)
        for tail, head in parts.arcs:
            neighbours[tail].append(head)
            districts.join(tail, head)
        widths = [
            [parts.width[parts.arcs[part, far]] for far in near] for part, near in enumerate(neighbours)
        ]
        is_span = [
            parts.merges and bool(lone) and len(ends) == 2 and ends[0] == ends[1]
            for lone, ends in zip(parts.lone, widths, strict=True)
        ]
        arcs = {}
        for (tail, head), first in parts.arcs.items():
            if is_span[head]:
                far = sum(neighbours[head]) - tail
                arcs[tail, far, head] = first, parts.arcs[head, far]
            elif not is_span[tail]:
                arcs[tail, head, -1] = first, first
        position = {arc: index for index, arc in enumerate(arcs)}
        self.tail, self.head, self.span = np.array(list(arcs), dtype=np.int64).reshape(-1, 3).T.copy()
        self.first, self.last = np.array(list(arcs.values()), dtype=np.int64).reshape(-1, 2).T
        self.part_of = np.array(parts.part_of, dtype=np.int64)
        member_starts, self._members = packed(parts.members)
        arc_starts = np.searchsorted(self.tail, np.arange(parts.size + 1))
        self._parts = table(
            Part,
            parts.size,
            first_member=member_starts[:-1],
            end_member=member_starts[1:],
            first_arc=arc_starts[:-1],
            end_arc=arc_starts[1:],
            first_gate=parts.gate_starts[:-1],
            end_gate=parts.gate_starts[1:],
            breaks=parts.breaks,
            district=[districts.find(part) for part in range(parts.size)],
            never_alone=parts.never_alone,
            share=parts.share,
            own_price=[sum(ends) * span for ends, span in zip(widths, is_span, strict=True)],
        )
        reverse = [position[head, tail, span] for tail, head, span in arcs]
        self._arcs = table(
            Arc, len(arcs), head=self.head, reverse=reverse, span=self.span, width=parts.width[self.first]
        )

    def walk(self) -> Walk:
        """Fresh memory for one search, with no prices yet."""
        queue = np.zeros(len(self._parts) + 2, np.int64)
        return Walk(self._parts.copy(), self._arcs.copy(), self._members, queue)
