"""The network as the search sees it: *sites* joined by *arcs*.

A site is a set of elements that no valve will part, and a pair of arcs is a place between two sites.
"""

import random
from collections.abc import Sequence

from pyasp.valves.methods.search.circuit import Circuit
from pyasp.valves.methods.search.kernel.records import BARRED, SIGN_BITS, Arc, Site
from pyasp.valves.problem.graph import Places
from pyasp.valves.problem.partition import components
from pyasp.valves.problem.statement import Problem


class Model:
    """Demands are fractions of the total, so that the search need not know their unit."""

    def __init__(self, problem: Problem, circuit: Circuit | None = None) -> None:
        self.problem = problem
        self.circuit = circuit or Circuit()
        graph = problem.graph
        self.total = sum(graph.demand) or 1.0
        self._fixed = problem.fixed
        self._stand_in = {} if problem.rules else _stand_ins(problem)
        self.site_of = self._group_elements()
        self.sites = [Site() for _ in range(max(self.site_of) + 1)]
        for element, number in enumerate(self.site_of):
            site, link = self.sites[number], element - graph.nodes
            site.demand += graph.demand[element] / self.total
            if link >= 0 and graph.breaks[link]:
                site.share += graph.share[link]
                site.links += 1
            if (
                link < 0
                or problem.valves_per_pipe == 2
                or not self._fixed.isdisjoint((2 * link, 2 * link + 1))
            ):
                site.anchors += 1
        self.arcs: list[Arc] = []
        self.place_of: list[int] = []
        self._join_sites()
        self._span()
        self.directed = not all(arc.feeds for arc in self.arcs)
        self._free = [
            (place, arc.tail, arc.head)
            for place, arc in zip(self.place_of, self.arcs, strict=True)
            if arc.valves and arc.tail < arc.head
        ]

    def places(self, labels: Sequence[int]) -> Places:
        """The placement that parts sites with different labels."""
        return self._fixed.union(place for place, tail, head in self._free if labels[tail] != labels[head])

    def labels(self, places: Places) -> list[int]:
        """The sector of each site, under a placement that is no worse and no dearer than this one."""
        shut = {self._stand_in.get(place, place) for place in places}
        return components(
            len(self.sites), ((tail, head) for place, tail, head in self._free if place not in shut)
        )

    def _group_elements(self) -> list[int]:
        """A site must pass water every way, so a one-way link keeps its arcs even where no valve can go."""
        graph = self.problem.graph
        barred = (place for place in self.problem.forbidden if not graph.one_way[place // 2])
        pairs = ((graph.node_at[place], graph.link_at(place)) for place in (*barred, *self._stand_in))
        return components(graph.elements, pairs)

    def _join_sites(self) -> None:
        graph, forbidden = self.problem.graph, self.problem.forbidden
        leaving: list[list[tuple[int, int, bool]]] = [[] for _ in self.sites]
        for place, node in enumerate(graph.node_at):
            at_node, at_link = self.site_of[node], self.site_of[graph.link_at(place)]
            if at_node != at_link:
                two_way, at_start = not graph.one_way[place // 2], place % 2 == 0
                leaving[at_node].append((place, at_link, two_way or at_start))
                leaving[at_link].append((place, at_node, two_way or not at_start))
        first_arc: dict[int, int] = {}
        for tail, site in enumerate(self.sites):
            site.first = len(self.arcs)
            for place, head, feeds in leaving[tail]:
                valves = 0 if place in self._fixed else BARRED if place in forbidden else 1
                gate = self.circuit.gate_of_place.get(place, 0) if valves else 0
                twin = first_arc.setdefault(place, len(self.arcs))
                self.arcs.append(Arc(tail, head, twin, valves, feeds, gate))
                self.arcs[twin].twin = len(self.arcs) - 1
                self.place_of.append(place)
            site.end = len(self.arcs)

    def _span(self) -> None:
        """Send all demand down a tree from the sources, and sign each arc with the cycles that it lies on."""
        sites, arcs = self.sites, self.arcs
        order = [self.site_of[source] for source in self.problem.graph.sources]
        entry = dict.fromkeys(order, -1)
        for tail in order:
            for number in range(sites[tail].first, sites[tail].end):
                arc = arcs[number]
                if arc.feeds and arc.head not in entry:
                    entry[arc.head] = number
                    sites[arc.head].depth = sites[tail].depth + 1
                    order.append(arc.head)
        chance = random.Random(0)
        sign = [0] * len(sites)
        for number, arc in enumerate(arcs):
            if number < arc.twin and entry[arc.head] != number and entry[arc.tail] != arc.twin:
                arc.sign = arcs[arc.twin].sign = chance.getrandbits(SIGN_BITS)
                sign[arc.tail] ^= arc.sign
                sign[arc.head] ^= arc.sign
        flow = [site.demand for site in sites]
        for head in reversed(order):
            if entry[head] >= 0:
                arc = arcs[entry[head]]
                arc.sign = arcs[arc.twin].sign = sign[head]
                arc.flow, arcs[arc.twin].flow = flow[head], -flow[head]
                sign[arc.tail] ^= sign[head]
                flow[arc.tail] += flow[head]


def _stand_ins(problem: Problem) -> dict[int, int]:
    """Places that need no valve, each with another place where that valve does at least as well."""
    graph, fixed = problem.graph, problem.fixed
    taken = fixed | problem.forbidden
    stand_in = {}
    # On a dead-end branch, the near end of a link is as good as the far end.
    left = [set(places) for places in graph.places_at]
    tips = [node for node, places in enumerate(left) if len(places) == 1]
    for node in tips:
        if len(left[node]) != 1 or not left[node].isdisjoint(graph.source_places):
            continue
        far = left[node].pop()
        adds_nothing = len(graph.places_at[node]) == 1 or not graph.demand[graph.link_at(far)]
        if adds_nothing and far not in taken and far ^ 1 not in problem.forbidden:
            stand_in[far] = far ^ 1
        above = graph.node_at[far ^ 1]
        left[above].remove(far ^ 1)
        if len(left[above]) == 1 and far ^ 1 not in graph.source_places:
            tips.append(above)
    # The two sides of a node that only passes water on are alike.
    if problem.valves_per_pipe == 2:
        for node, places in enumerate(graph.places_at):
            plain = len(places) == len(left[node]) == 2 and not graph.demand[node]
            if plain and taken.isdisjoint(places) and not any(graph.one_way[place // 2] for place in places):
                stand_in[places[1]] = places[0]
    return stand_in
