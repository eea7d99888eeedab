"""Sectors and their losses, from the real demands.

A sector is shrunk to one *piece*, or to several if one-way links divide it. A piece loses what it dominates
in the graph of pieces. Demands are added as integers, so every loss is the correctly rounded sum.
"""

import itertools
import math
import operator
import weakref
from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from pyasp.valves.problem.dominators import dominator_tree
from pyasp.valves.problem.graph import Graph, Places

# Pairs of an element and a whole number.
Amounts = list[tuple[int, int]]


@dataclass(frozen=True)
class Score:
    """`sector_of` is by element and `loss` by sector. A piece in which nothing breaks is a sector that loses 0."""

    sector_of: list[int]
    loss: list[float]
    worst: float
    expected: float
    _exact_loss: list[int] = field(default_factory=list, repr=False)


class _Constants:
    """What scoring needs of a graph whatever the valves. Demands count in steps of 1 / `scale`."""

    def __init__(self, graph: Graph) -> None:
        ratios = [(each, amount.as_integer_ratio()) for each, amount in enumerate(graph.demand) if amount]
        self.scale = max((below for _, (_, below) in ratios), default=1)
        self.demands = [(each, above * (self.scale // below)) for each, (above, below) in ratios]
        self.outlets = frozenset(2 * link + 1 for link, one_way in enumerate(graph.one_way) if one_way)
        self.element_losses: list[float] = []


def _totals(amounts: Amounts, label: list[int], count: int) -> list[int]:
    """The amount that carries each label."""
    total = [0] * count
    for element, amount in amounts:
        total[label[element]] += amount
    return total


_CONSTANTS: weakref.WeakKeyDictionary[Graph, _Constants] = weakref.WeakKeyDictionary()


def _constants(graph: Graph) -> _Constants:
    known = _CONSTANTS.get(graph)
    if known is None:
        known = _CONSTANTS[graph] = _Constants(graph)
    return known


class _Supply:
    """The graph of pieces. `cuts` are the places between pieces, and the last vertex feeds the sources."""

    def __init__(self, graph: Graph, piece_of: list[int], cuts: Iterable[int], amounts: Amounts) -> None:
        self.root = root = max(piece_of) + 1
        self.feeds: list[list[int]] = [[] for _ in range(root)]
        self.feeds.append([piece_of[source] for source in graph.sources])
        feeds, nodes, node_at, one_way = self.feeds, graph.nodes, graph.node_at, graph.one_way
        for place in cuts:
            node, link = piece_of[node_at[place]], piece_of[nodes + (place >> 1)]
            if node != link:
                both_ways = not one_way[place >> 1]
                if both_ways or place & 1:
                    feeds[link].append(node)
                if both_ways or not place & 1:
                    feeds[node].append(link)
        self.demand = _totals(amounts, piece_of, root + 1)
        order, self.dominator = dominator_tree(feeds, root)
        self.loss = self.demand[:]
        for piece in order[:0:-1]:
            self.loss[self.dominator[piece]] += self.loss[piece]

    @cached_property
    def _tree(self) -> "_SupplyTree":
        return _SupplyTree(self.feeds, self.root)

    def joint_loss(self, pieces: list[int]) -> int:
        """The loss when several pieces are shut together."""
        shut = set(pieces)
        tops = [piece for piece in pieces if self.dominator[piece] not in shut]
        if len(tops) == 1:
            return self.loss[tops[0]]
        return sum(self.demand[piece] for piece in self._tree.dry(shut))


class _SupplyTree:
    """One way from the root to each piece. Only what hangs below a shut piece in it can go dry."""

    def __init__(self, feeds: list[list[int]], root: int) -> None:
        self._children: list[list[int]] = [[] for _ in feeds]
        self._fed_by: list[list[int]] = [[] for _ in feeds]
        reached = [root]
        for piece in reached:
            for other in feeds[piece]:
                if not self._fed_by[other]:
                    self._children[piece].append(other)
                    reached.append(other)
                self._fed_by[other].append(piece)
        # In preorder, a piece and all below it take the `_size` ranks from its `_rank` on.
        self._size, self._rank = size, rank = [0] * len(feeds), [0] * len(feeds)
        for piece in reversed(reached):
            size[piece] = 1 + sum(size[child] for child in self._children[piece])
        for piece in reached:
            following = rank[piece] + 1
            for child in self._children[piece]:
                rank[child] = following
                following += size[child]

    def dry(self, shut: set[int]) -> set[int]:
        """The pieces that the root no longer reaches. The search stays near them, whatever hangs below."""
        edges: list[int] = []  # where each run of ranks below a shut piece starts and ends
        for first, size in sorted((self._rank[piece], self._size[piece]) for piece in shut):
            if not edges or first >= edges[-1]:
                edges += first, first + size
        dry, wet, todo = set(shut), set[int](), list(shut)
        for piece in todo:
            for child in self._children[piece]:
                if child not in dry:
                    cut_off = self._cut_off(child, dry, wet, edges)
                    dry.update(cut_off)
                    todo += cut_off
        return dry

    def _cut_off(self, start: int, dry: set[int], wet: set[int], edges: list[int]) -> list[int]:
        """Look upstream for water. Without any, all the pieces passed are dry; with some, `wet` grows."""
        towards, passed = {start: start}, [start]
        for piece in passed:
            if piece in wet or not bisect(edges, self._rank[piece]) & 1:
                while piece != start:
                    wet.add(piece := towards[piece])
                return []
            for other in self._fed_by[piece]:
                if other not in dry and other not in towards:
                    towards[other] = piece
                    passed.append(other)
        return passed


def label_sectors(graph: Graph, places: Places) -> list[int]:
    """The sector of each element, numbered from 0."""
    nodes, node_at, places_at = graph.nodes, graph.node_at, graph.places_at
    label = [-1] * graph.elements
    count = 0
    for first in range(nodes):
        if label[first] < 0:
            label[first], todo = count, [first]
            for node in todo:
                for place in places_at[node]:
                    if place not in places:
                        label[nodes + (place >> 1)] = count
                        other = node_at[place ^ 1]
                        if label[other] < 0 and place ^ 1 not in places:
                            label[other] = count
                            todo.append(other)
            count += 1
    for link in range(nodes, graph.elements):
        if label[link] < 0:
            label[link] = count
            count += 1
    return label


def dry_elements(graph: Graph, shut: set[int]) -> set[int]:
    """The elements that no source reaches while those in `shut` are out of service, themselves included."""
    todo = [source for source in graph.sources if source not in shut]
    seen = shut | set(todo)
    while todo:
        for other in graph.supplied_by(todo.pop()):
            if other not in seen:
                seen.add(other)
                todo.append(other)
    return (set(range(graph.elements)) - seen) | shut


def dry_totals(graph: Graph, places: Places, label: list[int], amounts: Amounts) -> list[int]:
    """By sector, the sum of the amounts of all that goes dry with it."""
    outlets = _constants(graph).outlets
    if outlets <= places:
        return _Supply(graph, label, places, amounts).loss[:-1]
    cuts = outlets | places
    piece_of = label_sectors(graph, cuts)
    supply = _Supply(graph, piece_of, cuts, amounts)
    loss = [0] * (max(label) + 1)
    for piece, sector in zip(piece_of, label, strict=True):
        loss[sector] = supply.loss[piece]
    divided: dict[int, set[int]] = {}
    for place in outlets - places:
        node = graph.node_at[place]
        divided.setdefault(label[node], set()).update((piece_of[node], piece_of[graph.link_at(place)]))
    for sector, pieces in divided.items():
        loss[sector] = supply.joint_loss(list(pieces))
    return loss


def score(graph: Graph, places: Places) -> Score:
    """A source inside a sector is shut with it."""
    label, constants = label_sectors(graph, places), _constants(graph)
    exact, scale = dry_totals(graph, places, label, constants.demands), constants.scale
    of_links = label[graph.nodes :]
    loss = [0.0] * len(exact)
    for sector in set(itertools.compress(of_links, graph.breaks)):
        loss[sector] = exact[sector] / scale
    expected = math.fsum(map(operator.mul, graph.share, map(loss.__getitem__, of_links)))
    return Score(label, loss, max(loss), expected, exact)


def split_losses(graph: Graph, scored: Score) -> list[tuple[float, float]]:
    """By sector, its own demand and the unintended loss behind it. A tiny one survives beside a huge one."""
    constants = _constants(graph)
    own = _totals(constants.demands, scored.sector_of, len(scored.loss))
    return [
        (inside / constants.scale, (lost - inside) / constants.scale)
        for inside, lost in zip(own, scored._exact_loss, strict=True)
    ]


def idle_places(graph: Graph, places: Places, scored: Score) -> Places:
    """The valves with the same sector on both sides."""
    label, nodes, node_at = scored.sector_of, graph.nodes, graph.node_at
    return frozenset([place for place in places if label[node_at[place]] == label[nodes + (place >> 1)]])


def element_losses(graph: Graph) -> list[float]:
    """By element, the demand lost when it alone is out of service. The largest over links is the floor."""
    constants = _constants(graph)
    if not constants.element_losses:
        supply = _Supply(graph, list(range(graph.elements)), range(2 * graph.links), constants.demands)
        constants.element_losses = [lost / constants.scale for lost in supply.loss[:-1]]
    return constants.element_losses[:]


class JointLosses:
    """What several sectors lose when they are shut together. The work for each set stays near its sectors."""

    def __init__(self, graph: Graph, places: Places, label: list[int]) -> None:
        constants = _constants(graph)
        cuts = constants.outlets | places
        piece_of = label if cuts == places else label_sectors(graph, cuts)
        self._supply, self._scale = _Supply(graph, piece_of, cuts, constants.demands), constants.scale
        self._pieces: list[list[int]] = [[] for _ in range(max(label) + 1)]
        for piece, sector in dict(zip(piece_of, label, strict=True)).items():
            self._pieces[sector].append(piece)

    def loss(self, sectors: Iterable[int]) -> float:
        pieces = [piece for sector in sectors for piece in self._pieces[sector]]
        return self._supply.joint_loss(pieces) / self._scale
