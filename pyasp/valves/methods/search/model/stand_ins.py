"""Places that need no valve, each with another place where that valve does at least as well for no more."""

import functools
import operator
from collections.abc import Iterator

from pyasp.valves.problem.statement import Problem


def stand_ins(problem: Problem) -> dict[int, int]:
    """Rules and limits can tell any two places apart, so with them there are none."""
    if problem.rules or problem.limits:
        return {}
    graph, price = problem.graph, problem.price
    taken = problem.fixed | problem.forbidden
    # By node, how many of its links lead to no dead end.
    left = list(map(len, graph.places_at))
    stand_in = {}
    # On a dead-end branch, the near end of a link is as good as the far end.
    for far in _far_ends(problem, left):
        adds_nothing = len(graph.places_at[graph.node_at[far]]) == 1 or not graph.demand[graph.link_at(far)]
        if (
            adds_nothing
            and far not in taken
            and far ^ 1 not in problem.forbidden
            and price[far ^ 1] <= price[far]
        ):
            stand_in[far] = far ^ 1
    # The two sides of a node that only passes water on are alike.
    if problem.valves_per_pipe == 2:
        for node, places in enumerate(graph.places_at):
            plain = not graph.demand[node] and len(places) == left[node] == 2
            if plain and taken.isdisjoint(places) and not any(graph.one_way[place // 2] for place in places):
                cheaper, dearer = sorted(places, key=price.__getitem__)
                stand_in[dearer] = cheaper
    return stand_in


def _far_ends(problem: Problem, left: list[int]) -> Iterator[int]:
    """Prune the dead-end branches from their tips, counting `left` down."""
    graph, sources = problem.graph, set(problem.graph.sources)
    # Once a node has one place left, the exclusive or of those left is that place.
    last = [functools.reduce(operator.xor, places, 0) for places in graph.places_at]
    tips = [node for node, count in enumerate(left) if count == 1]
    for node in tips:
        if left[node] == 1 and node not in sources:
            far, above = last[node], graph.node_at[last[node] ^ 1]
            left[node], left[above], last[above] = 0, left[above] - 1, last[above] ^ far ^ 1
            if left[above] == 1:
                tips.append(above)
            yield far
