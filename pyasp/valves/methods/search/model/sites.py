"""The network as the search sees it: *sites* joined by *arcs*.

A site is a set of elements that no valve will part, and a pair of arcs is a place between two sites.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyasp.valves.methods.search.correction import Correction
from pyasp.valves.methods.search.kernel.records import BARRED, Arc, Site, Tally
from pyasp.valves.methods.search.model.arrays import mask, pieces, sums
from pyasp.valves.methods.search.model.circuit import Circuit
from pyasp.valves.methods.search.model.stand_ins import stand_ins
from pyasp.valves.methods.search.model.tree import Tree
from pyasp.valves.methods.tables import packed, table, unpacked
from pyasp.valves.problem.graph import Places
from pyasp.valves.problem.statement import Problem


class Joints(NamedTuple):
    """The places between sites that have no valve yet, as columns."""

    place: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    price: np.ndarray


class Model:
    """Demands are fractions of the total, so that the search need not know their unit."""

    def __init__(
        self, problem: Problem, circuit: Circuit | None = None, correction: Correction | None = None
    ) -> None:
        self.problem, self.circuit, self.correction = problem, circuit or Circuit(), correction
        graph = problem.graph
        self.total = sum(graph.demand) or 1.0
        self._fixed = problem.fixed
        self._node_at = np.array(graph.node_at, int)
        self._link_at = graph.nodes + np.arange(2 * graph.links) // 2
        self._one_way = np.repeat(np.array(graph.one_way, bool), 2)
        self._is_fixed = mask(self._fixed, 2 * graph.links)
        self._is_barred = mask(problem.forbidden, 2 * graph.links)
        # Stand-ins are alike in what they cut off, which is not all that a correction sees.
        stand_in = {} if correction else stand_ins(problem)
        self._stand_in = np.arange(2 * graph.links)
        self._stand_in[list(stand_in)] = list(stand_in.values())
        # A site must pass water every way, so a one-way link keeps its arcs even where no valve can go.
        inner = (self._is_barred & ~self._one_way) | mask(stand_in, 2 * graph.links)
        self.site_of = pieces(graph.elements, self._node_at[inner], self._link_at[inner])
        self.sites = self._sum_sites()
        self.arcs, self.place_of = self._join_sites()
        self.sources: list[int] = self.site_of[graph.sources].tolist()
        tree = Tree(self.sites, self.arcs, self.sources)
        tree.send_demand()
        self.tallies, self.counts = self._count_limits(tree)
        self.walking = not self.arcs["feeds"].all() or any(limit.dry for limit in problem.limits)
        once = self.arcs["joins"] & (self.arcs["tail"] < self.arcs["head"])
        self.joints = Joints(
            self.place_of[once], *(self.arcs[name][once].astype(int) for name in Joints._fields[1:])
        )

    def narrowed(self, problem: Problem) -> "Model":
        """The model of the same problem with more places settled."""
        return Model(problem, self.circuit, self.correction)

    def coarsened(self, places: Places) -> "Model":
        """The model in which only these places can get a valve."""
        barred = frozenset(range(2 * self.problem.graph.links)) - places - self._fixed
        return self.narrowed(replace(self.problem, forbidden=barred))

    def parted(self, places: Places) -> np.ndarray:
        """By joint, whether it has a valve in a placement that is no worse and no dearer than this one."""
        shut = np.zeros(len(self._stand_in), bool)
        shut[self._stand_in[mask(places, len(shut))]] = True
        return shut[self.joints.place]

    def sectors(self, parted: np.ndarray) -> np.ndarray:
        """The sector of each site, with a valve at these joints."""
        return pieces(len(self.sites), self.joints.tail[~parted], self.joints.head[~parted])

    def labels(self, places: Places) -> np.ndarray:
        return self.sectors(self.parted(places))

    def between(self, labels: np.ndarray) -> np.ndarray:
        """By joint, whether its sites have different labels."""
        return labels[self.joints.tail] != labels[self.joints.head]

    def places(self, parted: np.ndarray) -> Places:
        return self._fixed.union(self.joints.place[parted].tolist())

    @cached_property
    def usual_price(self) -> int:
        """The median of the prices above 0."""
        prices = np.sort(self.joints.price[(self.joints.price > 0) & (self.joints.price < BARRED)])
        return int(prices[len(prices) // 2]) if len(prices) else 1

    @cached_property
    def records(self) -> tuple[list[Site], list[Arc]]:
        """The sites and the arcs, for plain Python to read."""
        return unpacked(Site, self.sites), unpacked(Arc, self.arcs)

    def _sum_sites(self) -> np.ndarray:
        graph, count = self.problem.graph, int(self.site_of.max()) + 1
        sites, of_links = table(Site, count), self.site_of[graph.nodes :]
        sites["demand"] = sums(self.site_of, graph.demand, count) / self.total
        sites["share"] = sums(of_links, graph.share, count)
        sites["links"] = sums(of_links, graph.breaks, count)
        anchors = np.ones(graph.elements)
        if self.problem.valves_per_pipe == 1:
            anchors[graph.nodes :] = self._is_fixed[::2] | self._is_fixed[1::2]
        sites["anchors"] = sums(self.site_of, anchors, count)
        if self.correction:
            np.bitwise_xor.at(sites["key"], self.site_of, np.array(self.correction.keys, int))
        return sites

    def _join_sites(self) -> tuple[np.ndarray, np.ndarray]:
        """The arcs in the order of their tails, and the place of each."""
        at_node, at_link = self.site_of[self._node_at], self.site_of[self._link_at]
        places = np.flatnonzero(at_node != at_link)
        tails = np.concatenate([at_node[places], at_link[places]])
        order = np.argsort(tails, kind="stable")
        place, from_node = np.tile(places, 2)[order], order < len(places)
        position = np.empty_like(order)
        position[order] = np.arange(len(order))

        arcs, joins = table(Arc, len(order)), ~self._is_fixed[place]
        heads = np.where(from_node, at_link[place], at_node[place])
        arcs["tail"], arcs["head"], arcs["joins"] = tails[order], heads, joins
        arcs["twin"] = np.roll(position, len(places))[order]
        arcs["feeds"] = ~self._one_way[place] | (from_node == (place % 2 == 0))
        arcs["price"] = np.where(self._is_barred, BARRED, self.problem.price)[place] * joins
        is_valve = mask(self.problem.graph.built_in, len(at_node))[place]
        arcs["beyond"] = np.where(is_valve & from_node, at_node[place ^ 1], heads)
        if gate_of := self.circuit.gate_of_place:
            arcs["gate"] = np.array([gate_of.get(each, 0) for each in place.tolist()], int) * joins
        degree = np.bincount(tails, minlength=len(self.sites))
        self.sites["end"] = np.cumsum(degree)
        self.sites["first"] = self.sites["end"] - degree
        return arcs, place

    def _count_limits(self, tree: Tree) -> tuple[np.ndarray, np.ndarray]:
        limits = sorted(self.problem.limits, key=lambda limit: not limit.valve)
        inside, dry = defaultdict[int, Counter[int]](Counter), defaultdict[int, Counter[int]](Counter)
        for number, limit in enumerate(limits):
            for by_site, amounts in ((inside, limit.inside), (inside, limit.dry), (dry, limit.dry)):
                for site, amount in zip(self.site_of[list(amounts)].tolist(), amounts.values(), strict=True):
                    by_site[site][number] += amount
        tallies = packed(Tally, [Tally(limit.most, limit.valve) for limit in limits])
        return tallies, tree.send_counts(inside, dry)
