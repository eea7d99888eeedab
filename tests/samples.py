"""Valve layers for the tests of scoring and of reports."""

import random

from pyasp.network.model import Valve
from pyasp.valves.evaluation import assess
from pyasp.valves.problem.graph import Graph
from pyasp.valves.result import Placement

# The thesis's layer for the network `example`.
EXAMPLE_LAYER = [
    Valve(link, node)
    for link, node in zip(["1-2", "1-4", "2-3", "3-6", "4-5", "6-8", "5-7"], "1123567", strict=True)
]


def random_places(graph, seed, density=None):
    rng = random.Random(seed)
    density = density or rng.choice([0.1, 0.3, 0.6])
    return frozenset(place for place in range(2 * graph.links) if rng.random() < density)


def random_layer(network, seed, density=None):
    graph = Graph(network)
    return [graph.valve(place) for place in sorted(random_places(graph, seed, density))]


def placement(network, valves, existing=(), lower_bound=None):
    """A result as a solver would give it: optimal, unless it has a lower bound."""
    graph = Graph(network)
    old = graph.places(existing)
    scored = assess(graph, graph.places(valves) | old, old)
    return Placement(
        **vars(scored),
        status="optimal" if lower_bound is None else "feasible",
        objective="worst",
        budget=len(scored.valves) - len(old),
        lower_bound=scored.worst if lower_bound is None else lower_bound,
        seconds=0.1,
        encoding="auto",
        before=assess(graph, old, old) if old else None,
    )
