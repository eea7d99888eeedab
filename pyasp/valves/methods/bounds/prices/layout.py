"""The network as the kernel reads it.

A *family* is a connected set of siblings in the supply tree: a mesh, or one element of a branch. Siblings lose
disjoint demand. A part with just two neighbours in its family, and no other way to get water, is on a *chain*.
Any other is a *junction*.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyasp.valves.methods.bounds.prices.kernel.records import (
    POINTS,
    Choice,
    Column,
    Family,
    Indices,
    Joint,
    Memory,
    Part,
    Reals,
    State,
)
from pyasp.valves.methods.tables import Table, table
from pyasp.valves.problem.floors import SupplyTree
from pyasp.valves.problem.partition import components
from pyasp.valves.problem.statement import Problem

_COLUMNS_A_JOINT, _MEMBERS_A_COLUMN, _FEWEST_COLUMNS = 3, 24, 5_000
# Looking for islands slows a search and weakens its estimate, so it is for districts up to this size.
_FEW_JUNCTIONS = 60

# A place, and the part that it leads to.
Step = tuple[int, int]


class Layout(NamedTuple):
    """What is the same for every budget."""

    families: Table
    parts: Table
    joints: Table
    exits: Indices
    points: Reals

    def memory(self) -> Memory:
        parts, columns = len(self.parts), _FEWEST_COLUMNS + _COLUMNS_A_JOINT * len(self.joints)
        return Memory(
            state=table(State, 1),
            families=self.families,
            parts=self.parts.copy(),
            joints=self.joints.copy(),
            choices=table(Choice, len(self.joints) + parts),
            columns=table(Column, columns),
            exits=self.exits,
            members=np.zeros(columns * _MEMBERS_A_COLUMN, np.int32),
            queue=np.zeros(parts, np.int32),
            flooded=np.zeros(parts, np.int32),
            points=self.points,
            curves=np.zeros(parts * POINTS),
            surplus=np.zeros(parts),
            stride=np.zeros(parts),
        )


def usual_price(problem: Problem) -> int:
    """The unit in which the kernel counts money."""
    prices = sorted(filter(None, map(problem.price.__getitem__, problem.free)))
    return prices[len(prices) // 2] if prices else 1


class _Parts:
    """Only a place between siblings, or between a parent and its child, joins parts.

    One-way links make other places. Those count as having a valve for nothing, which can only lower the bound.
    """

    def __init__(self, tree: SupplyTree) -> None:
        problem, above = tree.problem, tree.above
        graph = problem.graph
        barred = (joint[1:] for joint in tree.joints if joint[0] in problem.forbidden)
        self.of = components(graph.elements, (pair for pair in barred if above[pair[0]] == above[pair[1]]))
        count = max(self.of) + 1
        self.loss: list[float] = np.bincount(self.of, tree.loss).tolist()
        self.share = np.bincount(self.of[graph.nodes :], graph.share, count)
        self.cost = np.array(problem.price) / usual_price(problem)
        self.cost[list(problem.forbidden)], self.cost[list(problem.fixed)] = math.inf, 0.0
        self.steps: list[list[Step]] = [[] for _ in range(count)]
        self.hinge, self.parent = np.zeros(count), [-1] * count
        self.is_inlet = np.zeros(count, bool)
        self.is_inlet[[self.of[source] for source in graph.sources]] = True
        for place, node in enumerate(graph.node_at):
            for near, far in ((node, graph.link_at(place)), (graph.link_at(place), node)):
                part, other = self.of[near], self.of[far]
                if part == other or above[far] == near:
                    continue
                if above[near] == above[far]:
                    self.steps[part].append((place, other))
                    continue
                self.is_inlet[part] = True
                if above[near] == far and self.cost[place]:
                    self.hinge[part] += self.cost[place]
                    self.parent[part] = other
        self.is_junction: list[bool] = (self.is_inlet | (np.array(list(map(len, self.steps))) != 2)).tolist()

    def with_islands(self) -> np.ndarray:
        """By part, whether it is a junction among few that fixed valves enclose. Elsewhere islands are rare."""
        steps = [(part, *step) for part, steps in enumerate(self.steps) for step in steps]
        pairs = ((part, other) for part, place, other in steps if self.cost[place])
        district = np.array(components(len(self.steps), pairs))
        enclosed = np.isin(district, district[[part for part, place, _ in steps if not self.cost[place]]])
        return (
            enclosed
            & self.is_junction
            & (np.bincount(district, self.is_junction)[district] <= _FEW_JUNCTIONS)
        )

    def chain(self, step: Step) -> list[Step]:
        """The steps from this one to the next junction."""
        chain = [step]
        while not self.is_junction[step[1]]:
            one, other = self.steps[step[1]]
            chain.append(step := other if one[0] == step[0] else one)
        return chain

    def families(self) -> Iterator[tuple[list[int], int]]:
        """The parts of each family and its parent. A family comes before those that hang below it."""
        pairs = ((part, other) for part, steps in enumerate(self.steps) for _, other in steps)
        junctions = defaultdict(list)
        for part, family in enumerate(components(len(self.steps), pairs)):
            if self.is_junction[part]:
                junctions[family].append(part)
        below = defaultdict(list)
        for each in junctions.values():
            below[max(map(self.parent.__getitem__, each))].append(each)
        parents = [-1]
        for parent in parents:
            for each in below.get(parent, ()):
                members = self._in_order(each)
                parents += members
                yield members, parent

    def _in_order(self, junctions: list[int]) -> list[int]:
        """The chains of a family, each from end to end, and then its junctions.

        A sector is searched from its last part. Those searches are shortest with wide and light junctions last.
        """
        chains: dict[int, None] = {}
        rank = {}
        for junction in junctions:
            near = [part for step in self.steps[junction] for _, part in self.chain(step)[:-1]]
            chains.update(dict.fromkeys(near))
            loss = self.loss[junction] + sum(map(self.loss.__getitem__, near)) / 2
            rank[junction] = len(self.steps[junction]), -loss
        return [*chains, *sorted(junctions, key=rank.__getitem__)]


def lay_out(tree: SupplyTree) -> Layout:
    parts, graph = _Parts(tree), tree.problem.graph
    # The parts as the kernel numbers them. A -1 stands for the sector of a family's parent.
    order: list[int] = []
    spans = []
    for members, parent in reversed(list(parts.families())):
        spans.append((len(order), len(order) + len(members), parent))
        order += [*members, -1] if len(members) > 1 and parent >= 0 else members
    number = np.zeros(len(parts.steps) + 1, np.int64)
    number[order], number[-1] = np.arange(len(order)), -1
    first, end, parents = np.array(spans).T
    joints, tails = _joints(parts, order, number)
    starts = np.searchsorted(np.sort(tails), np.arange(len(order) + 1))
    by_part: dict[str, ArrayLike] = {
        "is_junction": parts.is_junction,
        "is_inlet": parts.is_inlet,
        "has_islands": parts.with_islands(),
        "share": parts.share,
        "loss": parts.loss,
        "usual": parts.loss,
        "hinge": parts.hinge,
    }
    columns = {name: np.append(column, 0)[order] for name, column in by_part.items()}
    return Layout(
        table(Family, len(spans), first=first, end=end, parent=number[parents]),
        table(Part, len(order), first_exit=starts[:-1], end_exit=starts[1:], **columns),
        joints,
        np.argsort(tails, kind="stable").astype(np.int32),
        (math.fsum(graph.demand) or 1.0) * np.append(0.0, np.geomspace(0.2 / graph.links, 1, POINTS - 1)),
    )


def _joints(parts: _Parts, order: list[int], number: np.ndarray) -> tuple[Table, np.ndarray]:
    """Every chain in both directions, and by joint the part that it leaves."""
    steps: list[Step] = []
    lasts: list[int] = []
    for junction in order:
        if junction >= 0 and parts.is_junction[junction]:
            for chain in map(parts.chain, parts.steps[junction]):
                steps += chain
                lasts += [len(steps) - 1] * len(chain)
    places, heads = np.array(steps, np.int64).reshape(-1, 2).T
    pairs = np.argsort(places, kind="stable").reshape(-1, 2)
    twin = np.zeros(len(steps), np.int64)
    twin[pairs] = pairs[:, ::-1]
    heads = number[heads]
    cost = parts.cost[places]
    free = np.append(np.flatnonzero(cost == 0), len(steps))
    reach = np.minimum(np.add(lasts, 1), free[np.searchsorted(free, np.arange(len(steps)))])
    return table(Joint, len(steps), head=heads, twin=twin, last=lasts, reach=reach, cost=cost), heads[twin]
