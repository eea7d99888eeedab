"""A bound on `expected` from paths that either have a valve or cost something.

If a path from a link to some demand has no valve, a break of the link loses that demand. Give each path a
stake of at most that harm. A valve saves no more than the stakes of the paths through its place, so all
stakes less the largest such loads are a bound. The stakes are chosen to keep each load in proportion to what
its valve costs.
"""

from dataclasses import dataclass

import numpy as np

from pyasp.valves.problem.floors import SupplyTree
from pyasp.valves.problem.partition import components

# The work allowed for one price and for all, in places on paths.
_WORK_PER_PRICE = 8_000_000
_WORK = 24_000_000
_PRICE_STEP = 1.6
_FILLINGS = 3


def expected_by_packing(tree: SupplyTree, money: list[int]) -> list[float]:
    """`money` is what each budget leaves after the fixed valves."""
    graph = tree.problem.graph
    paths = _Paths(tree)
    nearest = paths.pack(np.inf, longest=1)
    best = nearest.bounds(money)
    if money:
        price = nearest.last_worth(max(money)) or sum(graph.demand) / graph.links / max(
            1, nearest.cost.sum() / 2
        )
        work, last = 0, -np.inf
        while price and work < _WORK:
            packing = paths.pack(price)
            bounds = packing.bounds(money)
            best = np.maximum(best, bounds)
            if bounds.max() <= last:
                break
            price, work, last = price * _PRICE_STEP, work + packing.work, bounds.max()
    return (best + np.dot(graph.share, tree.loss[graph.nodes :])).tolist()


@dataclass
class _Packing:
    """`load` and `cost` are by place. The load is 0 where no valve can go."""

    stakes: float
    load: np.ndarray
    cost: np.ndarray
    work: int

    def _by_worth(self) -> tuple[np.ndarray, np.ndarray]:
        """The loads and costs of the places that have both, the most load for the money first."""
        load, cost = (each[(self.load > 0) & (self.cost > 0)] for each in (self.load, self.cost))
        order = np.argsort(-load / cost)
        return load[order], cost[order]

    def last_worth(self, money: int) -> float:
        """The load for each unit of money at the first place that the money does not buy; 0 without any."""
        load, cost = self._by_worth()
        index = min(int(np.searchsorted(np.cumsum(cost), money, "right")), len(load) - 1)
        return float(load[index] / cost[index]) if len(load) else 0.0

    def bounds(self, money: list[int]) -> np.ndarray:
        """The money saves no more than if it could buy a part of a valve."""
        loads, costs = (np.append(0.0, np.cumsum(each)) for each in self._by_worth())
        return self.stakes * (1 - 1e-11) - self.load[self.cost == 0].sum() - np.interp(money, costs, loads)


class _Paths:
    """The steps that reach further demand: across to a sibling in the supply tree, or up to the parent."""

    def __init__(self, tree: SupplyTree) -> None:
        graph, above, loss = tree.problem.graph, tree.above, tree.loss
        across = [joint for joint in tree.joints if above[joint[1]] == above[joint[2]]]
        family = components(graph.elements, (joint[1:] for joint in across))
        family_loss = np.bincount(family, loss).tolist()
        steps = []
        for place, node, link in tree.joints:
            for tail, head in ((node, link), (link, node)):
                if above[tail] == above[head]:
                    steps.append((tail, head, place, loss[head]))
                elif above[tail] == head:
                    steps.append((tail, head, place, max(0.0, loss[head] - family_loss[family[tail]])))
        table = np.array(sorted(steps)).reshape(-1, 4)
        tails, self._head, self._place = table[:, :3].T.astype(np.int64)
        self._demand = table[:, 3]
        self._first = np.searchsorted(tails, np.arange(graph.elements + 1))
        self._graph = graph
        self._share = np.array(graph.share)
        self._cost = np.array(tree.problem.price, float)
        self._barred = np.zeros(2 * graph.links, bool)
        self._barred[list(tree.problem.forbidden)] = True

    def pack(self, price: float, longest: float = np.inf) -> _Packing:
        """Grow paths from all links at once, and stake the shorter ones first, as they load fewer places."""
        graph = self._graph
        origin = np.flatnonzero(self._share)
        end = origin + graph.nodes
        path = np.empty((0, len(origin)), np.int64)
        seen = origin * graph.elements + end
        load = np.zeros(2 * graph.links)
        room = np.multiply(price, self._cost, out=load.copy(), where=self._cost > 0)
        room[self._barred] = np.inf
        stakes, work = 0.0, 0
        while len(origin) and len(path) < longest and work < _WORK_PER_PRICE:
            counts = self._first[end + 1] - self._first[end]
            parent = np.repeat(np.arange(len(end)), counts)
            step = np.arange(len(parent)) + (self._first[end + 1] - np.cumsum(counts))[parent]
            keys, first = np.unique(origin[parent] * graph.elements + self._head[step], return_index=True)
            fresh = seen[np.minimum(np.searchsorted(seen, keys), len(seen) - 1)] != keys
            seen = np.sort(np.concatenate([seen, keys[fresh]]), kind="stable")
            parent, step = parent[first[fresh]], step[first[fresh]]
            origin, end = origin[parent], self._head[step]
            path = np.vstack([path[:, parent], self._place[step]])
            stakes += _stake(path, self._share[origin] * self._demand[step], load, room)
            work += path.size + len(seen) + len(load)
            alive = (load < room * (1 - 1e-3))[path].all(axis=0)
            origin, end, path = origin[alive], end[alive], path[:, alive]
        return _Packing(stakes, np.where(self._barred, 0.0, load), self._cost, work)


def _stake(path: np.ndarray, harm: np.ndarray, load: np.ndarray, room: np.ndarray) -> float:
    """Add stakes to `load` and return their sum. Paths share a scarce place in proportion to their harm."""
    total = 0.0
    for _ in range(_FILLINGS):
        path, harm = path[:, harm > 0], harm[harm > 0]
        if not len(harm):
            break
        asked = np.bincount(path.ravel(), np.tile(harm, len(path)), len(load))
        granted = np.divide(np.maximum(room - load, 0), asked, out=np.ones(len(load)), where=asked > 0)
        stake = harm * np.minimum(granted[path].min(axis=0), 1)
        load += np.bincount(path.ravel(), np.tile(stake, len(path)), len(load))
        total += stake.sum()
        harm = np.where((load < room * (1 - 1e-3))[path].all(axis=0), harm - stake, 0.0)
    return total
