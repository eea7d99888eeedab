"""First placements: start with a valve everywhere, and keep removing those that are missed least."""

import heapq
from collections.abc import Iterable, Iterator

import numpy as np

from pyasp.valves.methods.search.annealer import Annealer
from pyasp.valves.methods.search.first.bulk import FEW_SECTORS, BulkMerger
from pyasp.valves.methods.search.first.harm import (
    FORCED,
    HARMFUL,
    HARMLESS,
    OVER,
    USELESS,
    Side,
    expected_harm,
    worst_harm,
)
from pyasp.valves.methods.search.kernel.energy import strain
from pyasp.valves.methods.search.kernel.limits import count_rim, take_excess
from pyasp.valves.methods.search.kernel.losses import two_way_loss
from pyasp.valves.methods.search.kernel.records import BARRED, SLACK
from pyasp.valves.methods.search.model import Model
from pyasp.valves.problem.graph import Places
from pyasp.valves.problem.partition import Partition

# A sector with a longer rim has its loss estimated. A walk checks that, while visits of sectors are left.
_LONGEST_RIM, _VISITS = 32, 1_000_000

# Its rank, its harm for the money saved, two sectors, their joint loss, whether that is exact, and its date.
_Merge = tuple[int, float, int, int, float, bool, int]


def merged_placements(model: Model, budgets: Iterable[int]) -> Iterator[tuple[int, Places]]:
    """Each budget that has a placement, from the largest down, with one. All links count as two-way here."""
    least = model.problem.least_cost
    waiting = sorted(budget for budget in budgets if budget >= least)
    if len(model.sites) > 2 * FEW_SECTORS:
        bulk = BulkMerger(model)
        while waiting and bulk.merge_down_to(waiting[-1] - least):
            yield waiting.pop(), bulk.places()
        model = model.coarsened(bulk.places()) if waiting else model
    if waiting:
        merger = _Merger(model)
        for budget in reversed(waiting):
            merger.merge_down_to(min(budget - least, BARRED - 1))
            yield budget, model.places(model.between(np.array(merger.sectors.labels())))


class _Merger:
    """A sector goes by the number of one of its sites."""

    def __init__(self, model: Model) -> None:
        self._memory = Annealer(model, 0).memory
        sites, arcs = self._memory.sites, self._memory.arcs
        self._limited = bool(model.problem.limits)
        self._rim = [set(range(site.first, site.end)) for site in sites]
        self._side = [
            Side(site.share, self._rim_loss(rim) if len(rim) <= _LONGEST_RIM else site.demand, site.links > 0)
            for rim, site in zip(self._rim, sites, strict=True)
        ]
        self._strain = [
            self._rim_strain(rim) * side.breaks for rim, side in zip(self._rim, self._side, strict=True)
        ]
        self._allowed = [site.anchors > 0 for site in sites]
        self._floor = max((side.loss for side in self._side if side.breaks), default=0.0) + SLACK
        self._levelling = model.problem.objective == "worst"
        # By sector and neighbour: the arcs between them, either way.
        self._between: list[dict[int, list[int]]] = [{} for _ in sites]
        self._price = [arc.price for arc in arcs]
        for number, arc in enumerate(arcs):
            if arc.tail < arc.head:
                shared = self._between[arc.tail].setdefault(arc.head, [])
                shared += number, arc.twin
                self._between[arc.head][arc.tail] = shared
        self._spent = sum(self._price) // 2
        self.sectors = Partition(len(sites))
        self._merges = 0
        self._visits = _VISITS
        self._demand = [site.demand for site in sites]
        self._total = sum(self._demand)
        self._sources = model.sources
        self._changed = [0] * len(sites)
        pairs = {(arc.tail, arc.head) for arc in arcs if arc.joins and arc.tail < arc.head}
        self._heap = sorted(self._rate(*pair) for pair in pairs)

    def merge_down_to(self, money: int) -> None:
        heap, owner = self._heap, self.sectors
        while heap and (self._spent > money or heap[0][0] == FORCED):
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

    def _rim_strain(self, rim: set[int]) -> float:
        """Of what goes dry, this sees only what is inside."""
        if not self._limited:
            return 0.0
        self._memory.rim[: len(rim)] = rim
        count_rim(self._memory, len(rim), len(rim))
        return strain(take_excess(self._memory))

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
        return sum([self._price[arc] for arc in shared]) // 2

    def _rate(self, first: int, second: int, loss: float | None = None) -> _Merge:
        shared = self._between[first][second]
        one, other = self._side[first], self._side[second]
        short = len(self._rim[first]) + len(self._rim[second]) - len(shared) <= _LONGEST_RIM
        rim = (self._rim[first] | self._rim[second]).difference(shared) if short or self._limited else set()
        known = short or loss is not None
        if loss is None:
            loss = self._rim_loss(rim) if short else min(one.loss + other.loss, 1.0)
        saved, rank, harm = self._saved(shared), HARMLESS, expected_harm(one, other, loss)
        if saved >= BARRED or not (self._allowed[first] and self._allowed[second]):
            rank = FORCED
        elif not saved:
            rank = USELESS
        elif (added := self._rim_strain(rim) - self._strain[first] - self._strain[second]) > 0:
            rank, harm = OVER, added + harm
        elif self._levelling and loss > self._floor:
            rank, harm = HARMFUL, worst_harm(one, other, loss)
        return rank, harm / (saved or 1), first, second, loss, known, self._merges

    def _merge(self, first: int, second: int, loss: float) -> None:
        if len(self._rim[first]) < len(self._rim[second]):
            first, second = second, first
        self._merges += 1
        self.sectors.join(first, second)
        self._changed[first] = self._merges
        neighbours = self._between[first]
        shared = neighbours.pop(second)
        self._spent -= self._saved(shared)
        self._rim[first] |= self._rim[second]
        self._rim[first].difference_update(shared)
        self._side[first] = Side(self._side[first].share + self._side[second].share, loss, True)
        self._strain[first] = self._rim_strain(self._rim[first])
        self._demand[first] += self._demand[second]
        self._allowed[first] = True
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
