"""Seeded random problems with existing valves and forbidden places, and their optima by brute force."""

import random

from pyasp.valves.problem.graph import Graph
from pyasp.valves.problem.statement import Problem
from tests import oracle


def random_problem(seed, objective, nodes=6, extra=2):
    network = oracle.random_network(seed, nodes, extra)
    graph, rng = Graph(network), random.Random(seed)
    free = sorted(set(range(2 * graph.links)) - graph.source_places)
    rng.shuffle(free)
    some = [rng.choice([0, 0, len(free) // 5]) for _ in range(2)]
    if network.valves_per_pipe == 1:
        free = [place for place in free if place ^ 1 not in graph.source_places]
    existing, forbidden = frozenset(free[: some[0]]), frozenset(free[some[0] : sum(some)])
    if network.valves_per_pipe == 1:
        forbidden |= {place ^ 1 for place in existing | graph.source_places} - existing
    return Problem(graph, objective, network.valves_per_pipe, existing, graph.source_places, forbidden)


def optima(problem, more):
    """By budget, from the fewest valves to `more` beyond that."""
    fewest = len(problem.required)
    found = oracle.optima(
        problem.graph.network,
        fewest + more,
        problem.objective,
        problem.existing,
        lambda places: not places & problem.forbidden,
    )
    return {budget: value for budget, value in found.items() if budget >= fewest}
