"""A policy's limits, as arrays for the pricing kernel."""

import numpy as np

from pyasp.valves.methods.catalogue.flows import packed
from pyasp.valves.methods.catalogue.kernel.records import Indices, Tally
from pyasp.valves.problem.statement import Problem


def tally(problem: Problem, part_of: list[int], parts: int) -> tuple[Indices, Tally]:
    """Where the gates of each part start, and the tally. Any place between two parts has a valve if they part."""
    graph, limits = problem.graph, problem.limits
    gates: list[list[int]] = [[] for _ in range(parts)]
    for place in range(2 * graph.links if limits else 0):
        if graph.breaks[place // 2] or place % 2 == 0:
            one, other = (part_of[element] for element in graph.sides(place))
            for near, far in ((one, other), (other, one)):
                if near >= 0 and near != far:
                    gates[near].append(far)
    inside = np.zeros((parts, len(limits)), np.int64)
    dry = np.zeros((graph.elements, len(limits)), np.int64)
    for number, limit in enumerate(limits):
        for element, amount in limit.inside.items():
            if part_of[element] >= 0:
                inside[part_of[element], number] += amount
        dry[list(limit.dry), number] = list(limit.dry.values())
    starts, beyond = packed(gates)
    return starts, Tally(
        most=np.array([limit.most for limit in limits], np.int64),
        valve=np.array([limit.valve for limit in limits], np.int64),
        inside=inside,
        dry=dry,
        gates=beyond,
        totals=np.zeros((parts + 2, len(limits)), np.int64),
    )
