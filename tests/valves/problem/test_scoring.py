import dataclasses
import math
import random

import networkx as nx
import pytest

from pyasp.network.model import Link, Network, Node
from pyasp.valves.evaluation import assess
from pyasp.valves.problem.dominators import dominator_tree
from pyasp.valves.problem.graph import Graph
from pyasp.valves.problem.scoring import element_losses, idle_places, score
from tests import oracle
from tests.samples import random_places


def test_dominators_agree_with_networkx():
    for seed in range(300):
        rng = random.Random(seed)
        size = rng.randint(2, 40)
        arcs = nx.gnm_random_graph(size, rng.randint(size, 3 * size), seed=seed, directed=True)
        order, dominator = dominator_tree([list(arcs[vertex]) for vertex in range(size)], 0)
        assert {vertex: dominator[vertex] for vertex in order} == {0: 0} | nx.immediate_dominators(arcs, 0)


def test_losses_equal_the_definition_to_the_last_bit():
    for seed in range(600):
        rng = random.Random(seed)
        network = oracle.random_network(seed, nodes=rng.randint(2, 25), extra=rng.randint(0, 12))
        nodes = [dataclasses.replace(n, demand=n.demand * 10.0 ** rng.randint(-6, 8)) for n in network.nodes]
        network = dataclasses.replace(network, nodes=tuple(nodes))
        graph = Graph(network)
        places = random_places(graph, seed)
        scored = score(graph, places)
        assert [scored.loss[s] for s in scored.sector_of[graph.nodes :]] == oracle.losses(network, places)
        assert scored.worst == oracle.value(network, places, "worst")
        assert scored.expected == pytest.approx(oracle.value(network, places, "expected"), rel=1e-13)
        assert element_losses(graph)[graph.nodes :] == oracle.losses(network, range(2 * graph.links))


def test_idle_valves_are_those_whose_removal_joins_nothing():
    for seed in range(60):
        graph = Graph(oracle.random_network(seed, nodes=8, extra=5))
        places = random_places(graph, seed)
        scored = score(graph, places)
        same = {place for place in places if len(score(graph, places - {place}).loss) == len(scored.loss)}
        assert idle_places(graph, places, scored) == same


def test_a_tiny_unintended_loss_survives_beside_a_huge_demand():
    nodes = (Node("R", source=True), Node("a", 1e9), Node("b", 1e-6))
    graph = Graph(Network("", nodes, (Link("p", "R", "a"), Link("q", "a", "b"))))
    first, second = assess(graph, frozenset({0, 2})).sectors
    assert (first.demand, first.unintended, first.loss, second.loss) == (1e9, 1e-6, 1e9 + 1e-6, 1e-6)


@pytest.mark.parametrize("one_way", [False, True])
def test_a_long_chain_neither_recurses_nor_drifts(one_way):
    size = 20_000
    nodes = (Node(0, source=True), *(Node(i, 1e-6) for i in range(1, size)), Node(size, 1e9))
    links = tuple(Link(i, i, i + 1, one_way=one_way) for i in range(size))
    scored = score(Graph(Network("", nodes, links)), frozenset(range(0, 2 * size, 4)))
    assert scored.worst == math.fsum(node.demand for node in nodes)


def test_sectors_that_many_one_way_links_divide():
    for seed in range(60):
        rng = random.Random(seed)
        network = oracle.random_network(seed, nodes=40, extra=rng.randint(10, 40))
        # The first 39 links span the network and stay as they are, so that all of it has supply.
        links = [
            dataclasses.replace(each, one_way=True) if rng.random() < 0.6 else each
            for each in network.links[39:]
        ]
        network = dataclasses.replace(network, links=(*network.links[:39], *links))
        graph = Graph(network)
        places = frozenset(rng.sample(range(2 * graph.links), graph.links))
        scored = score(graph, places)
        assert [scored.loss[s] for s in scored.sector_of[graph.nodes :]] == oracle.losses(network, places)
