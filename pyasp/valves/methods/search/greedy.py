"""First placements: start with a valve everywhere, and keep removing those that are missed least."""

import heapq
import itertools
from collections.abc import Iterable

from pyasp.valves.methods.search.annealer import Annealer
from pyasp.valves.methods.search.kernel.losses import two_way_loss
from pyasp.valves.methods.search.kernel.records import BARRED, SLACK
from pyasp.valves.problem.graph import Places
from pyasp.valves.problem.partition import Partition

# A sector with a longer rim has its loss estimated. A walk checks that, while visits of sectors are left.
_LONGEST_RIM, _VISITS = 32, 1_000_000
# A little demand imagined along every link keeps a district with none from becoming one huge sector.
_SPRAWL = 0.2

# Merges come in this order: those that the problem demands, those that leave `worst` alone, and the rest.
_FORCED, _HARMLESS, _HARMFUL = range(3)
# Its rank, its harm for each valve saved, two sectors, their joint loss, whether that is exact, and its date.
_Merge = tuple[int, float, int, int, float, bool, int]


def merged_placements(annealer: Annealer, budgets: Iterable[int]) -> dict[int, Places]:
    """A placement for each budget that has one. All links count as two-way here."""
    model = annealer.model
    merger, found = _Merger(annealer), {}
    for budget in sorted(budgets, reverse=True):
        if budget >= len(model.problem.required):
            merger.merge_down_to(min(budget - len(model.problem.required), BARRED - 1))
            found[budget] = model.places(merger.sectors.labels())
    return found


class _Merger:
    """A sector goes by the number of one of its sites."""

    def __init__(self, annealer: Annealer) -> None:
        sites, arcs = annealer.model.sites, annealer.model.arcs
        self._memory = annealer.memory
        self._rim = [set(range(site.first, site.end)) for site in sites]
        self._share = [site.share for site in sites]
        self._breaks = [site.links > 0 for site in sites]
        self._allowed = [site.anchors > 0 for site in sites]
        self._loss = [
            self._rim_loss(rim) if len(rim) <= _LONGEST_RIM else site.demand
            for rim, site in zip(self._rim, sites, strict=True)
        ]
        self._floor = max(itertools.compress(self._loss, self._breaks), default=0.0) + SLACK
        self._levelling = annealer.model.problem.objective == "worst"
        # By sector and neighbour: the arcs between them, either way.
        self._between: list[dict[int, list[int]]] = [{} for _ in sites]
        self._cost = [arc.valves for arc in arcs]
        for number, arc in enumerate(arcs):
            if arc.tail < arc.head:
                shared = self._between[arc.tail].setdefault(arc.head, [])
                shared += number, arc.twin
                self._between[arc.head][arc.tail] = shared
        self._valves = sum(self._cost) // 2
        self.sectors = Partition(len(sites))
        self._merges = 0
        self._visits = _VISITS
        self._demand = [site.demand for site in sites]
        self._total = sum(self._demand)
        self._sources = [annealer.model.site_of[source] for source in annealer.model.problem.graph.sources]
        self._changed = [0] * len(sites)
        pairs = {(arc.tail, arc.head) for arc in arcs if arc.valves and arc.tail < arc.head}
        self._heap = sorted(self._rate(*pair) for pair in pairs)

    def merge_down_to(self, valves: int) -> None:
        heap, owner = self._heap, self.sectors
        while heap and (self._valves > valves or heap[0][0] == _FORCED):
            _, _, first, second, loss, known, rated = heapq.heappop(heap)
            first, second = owner.find(first), owner.find(second)
            if first == second:
                continue
            if max(self._changed[first], self._changed[second]) > rated:
                heapq.heappush(heap, self._rate(first, second))
            elif not known and len(self._rim) - self._merges < self._visits / 200:
                heapq.heappush(heap, self._rate(first, second, self._walked_loss(first, second)))
            else:
                self._merge(first, second, loss)

    def _rim_loss(self, rim: set[int]) -> float:
        self._memory.rim[: len(rim)] = rim
        return two_way_loss(self._memory, len(rim))

    def _walked_loss(self, first: int, second: int) -> float:
        fed = list({self.sectors.find(source) for source in self._sources} - {first, second})
        seen = {first, second, *fed}
        for sector in fed:
            for other in self._between[sector]:
                if other not in seen:
                    seen.add(other)
                    fed.append(other)
        self._visits -= len(fed)
        return max(0.0, self._total - sum(map(self._demand.__getitem__, fed)))

    def _saved(self, shared: list[int]) -> int:
        return sum([self._cost[arc] for arc in shared]) // 2

    def _rate(self, first: int, second: int, loss: float | None = None) -> _Merge:
        shared = self._between[first][second]
        one, other, share = self._loss[first], self._loss[second], self._share
        if loss is None and len(self._rim[first]) + len(self._rim[second]) - len(shared) <= _LONGEST_RIM:
            loss = self._rim_loss((self._rim[first] | self._rim[second]).difference(shared))
        known = loss is not None
        if loss is None:
            loss = min(one + other, 1.0)
        saved = self._saved(shared)
        rank, harm = _HARMLESS, share[first] * (loss - one) + share[second] * (loss - other)
        harm += _SPRAWL * share[first] * share[second]
        if saved >= BARRED or not (self._allowed[first] and self._allowed[second]):
            rank = _FORCED
        elif self._levelling and loss > self._floor:
            rank, harm = _HARMFUL, loss**3 - one**3 * self._breaks[first] - other**3 * self._breaks[second]
        return rank, harm / saved, first, second, loss, known, self._merges

    def _merge(self, first: int, second: int, loss: float) -> None:
        if len(self._rim[first]) < len(self._rim[second]):
            first, second = second, first
        self._merges += 1
        self.sectors.join(first, second)
        self._changed[first] = self._merges
        neighbours = self._between[first]
        shared = neighbours.pop(second)
        self._valves -= self._saved(shared)
        self._rim[first] |= self._rim[second]
        self._rim[first].difference_update(shared)
        self._loss[first] = loss
        self._demand[first] += self._demand[second]
        self._share[first] += self._share[second]
        self._breaks[first] = self._allowed[first] = True
        for other, arcs in self._between[second].items():
            if other != first:
                del self._between[other][second]
                if other not in neighbours:
                    neighbours[other] = self._between[other][first] = arcs
                    continue
                # Other merges only get dearer, and are rated again when they come up. This one saves more.
                neighbours[other] += arcs
                if self._saved(arcs):
                    heapq.heappush(self._heap, self._rate(first, other))
