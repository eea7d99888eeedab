import random

import networkx as nx
import pytest

from pyasp.valves.problem.cycles import all_cycles, minimum_cycle_basis


def random_edges(seed):
    rng = random.Random(seed)
    return [tuple(rng.sample(range(10), 2)) for _ in range(rng.randint(5, 16))]


def rank(cycles):
    pivots = {}
    for cycle in cycles:
        bits = sum(1 << edge for edge in cycle)
        while bits.bit_length() in pivots:
            bits ^= pivots[bits.bit_length()]
        if bits:
            pivots[bits.bit_length()] = bits
    return len(pivots)


@pytest.mark.parametrize("seed", range(25))
def test_the_basis_is_independent_complete_and_least(seed):
    edges = random_edges(seed)
    halves = nx.Graph((("edge", number), vertex) for number, ends in enumerate(edges) for vertex in ends)
    reference = nx.minimum_cycle_basis(halves)
    basis, every = minimum_cycle_basis(edges), list(all_cycles(edges))
    assert rank(basis) == len(basis) == len(reference)
    assert 2 * sum(map(len, basis)) == sum(map(len, reference))
    assert all(cycle in every for cycle in basis)


def test_parallel_edges_are_a_cycle():
    assert sorted(all_cycles([(0, 1), (1, 0), (1, 2), (2, 0)])) == [[0, 1], [0, 2, 3], [1, 2, 3]]
