"""First placements: start with a valve everywhere, and keep removing those that are missed least."""

import heapq
from collections.abc import Iterable

from pyasp.valves.graph import Places
from pyasp.valves.partition import components
from pyasp.valves.search.annealer import Annealer
from pyasp.valves.search.kernel import SLACK, two_way_loss
from pyasp.valves.search.records import BARRED

# A sector with a longer rim has its loss estimated, which keeps the whole near linear.
_LONGEST_RIM = 32
# A little demand imagined along every link keeps a district with none from becoming one huge sector.
_SPRAWL = 0.2

# Merges come in this order: those that the problem demands, those that leave `worst` alone, and the rest.
_FORCED, _HARMLESS, _HARMFUL = range(3)


def merged_placements(annealer: Annealer, budgets: Iterable[int]) -> dict[int, Places]:
    """A placement for each budget that has one. All links count as two-way here."""
    model = annealer.model
    merger, found = _Merger(annealer), {}
    for budget in sorted(budgets, reverse=True):
        if budget >= len(model.problem.required):
            merger.merge_down_to(min(budget - len(model.problem.required), BARRED - 1))
            found[budget] = model.places(components(len(model.sites), merger.merged))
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
        self._loss = [self._rim_loss(rim, site.demand) for rim, site in zip(self._rim, sites, strict=True)]
        self._floor = (
            max(loss for loss, breaks in zip(self._loss, self._breaks, strict=True) if breaks) + SLACK
        )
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
        self._owner = list(range(len(sites)))
        self.merged: list[tuple[int, int]] = []
        self._changed = [0] * len(sites)
        pairs = {(arc.tail, arc.head) for arc in arcs if arc.valves and arc.tail < arc.head}
        self._heap = sorted(self._rate(*pair) for pair in pairs)

    def merge_down_to(self, valves: int) -> None:
        heap, owner = self._heap, self._owner
        while heap and (self._valves > valves or heap[0][0] == _FORCED):
            _, _, first, second, loss, rated = heapq.heappop(heap)
            while owner[first] != first:
                first = owner[first]
            while owner[second] != second:
                second = owner[second]
            if first == second:
                continue
            if max(self._changed[first], self._changed[second]) > rated:
                heapq.heappush(heap, self._rate(first, second))
            else:
                self._merge(first, second, loss)

    def _rim_loss(self, rim: set[int], estimate: float) -> float:
        if len(rim) > _LONGEST_RIM:
            return estimate
        self._memory.rim[: len(rim)] = rim
        return two_way_loss(self._memory, len(rim))

    def _saved(self, shared: list[int]) -> int:
        return sum([self._cost[arc] for arc in shared]) // 2

    def _rate(self, first: int, second: int) -> tuple[int, float, int, int, float, int]:
        """A heap entry: the merge's rank and harm for each valve saved, its sectors, its loss and its date."""
        shared = self._between[first][second]
        one, other, share = self._loss[first], self._loss[second], self._share
        loss = min(one + other, 1.0)
        if len(self._rim[first]) + len(self._rim[second]) - len(shared) <= _LONGEST_RIM:
            loss = self._rim_loss((self._rim[first] | self._rim[second]).difference(shared), loss)
        saved = self._saved(shared)
        rank, harm = _HARMLESS, share[first] * (loss - one) + share[second] * (loss - other)
        harm += _SPRAWL * share[first] * share[second]
        if saved >= BARRED or not (self._allowed[first] and self._allowed[second]):
            rank = _FORCED
        elif self._levelling and loss > self._floor:
            rank, harm = _HARMFUL, loss**3 - one**3 * self._breaks[first] - other**3 * self._breaks[second]
        return rank, harm / saved, first, second, loss, len(self.merged)

    def _merge(self, first: int, second: int, loss: float) -> None:
        if len(self._rim[first]) < len(self._rim[second]):
            first, second = second, first
        self.merged.append((first, second))
        self._owner[second] = first
        self._changed[first] = len(self.merged)
        neighbours = self._between[first]
        shared = neighbours.pop(second)
        self._valves -= self._saved(shared)
        self._rim[first] |= self._rim[second]
        self._rim[first].difference_update(shared)
        self._loss[first] = loss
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
