"""The diagram against a list of all regions, and the sweep against brute force and the catalogue."""

import dataclasses
import itertools
import math

import networkx as nx
import numpy as np
import pytest

from pyasp import ValveOptions, generate
from pyasp.valves.methods.board import Board
from pyasp.valves.methods.sweep import diagram, method
from pyasp.valves.methods.sweep.order import narrow_order
from pyasp.valves.methods.sweep.regions import Ask, Regions
from pyasp.valves.portfolio import auto
from pyasp.valves.posing.pose import pose
from pyasp.valves.problem.graph import Graph
from pyasp.valves.problem.pieces import SOURCE, renumbered, shrink
from tests.valves.problems import optima, random_problem, seeds, with_policy


def swept(problem, budgets):
    board = Board(problem, budgets)
    auto.prove(board, ValveOptions(warm_start=False), "sweep")
    return board


def two_way(problem):
    network = problem.graph.network
    links = tuple(dataclasses.replace(link, one_way=False) for link in network.links)
    graph = Graph(dataclasses.replace(network, links=links), problem.graph.policy)
    return dataclasses.replace(problem, graph=graph)


def all_regions(pieces):
    graph = nx.Graph((number, other) for number, piece in enumerate(pieces) for other in piece.borders)
    for size in range(1, len(pieces) + 1):
        for region in itertools.combinations(range(len(pieces)), size):
            sides = graph.subgraph(region), graph.subgraph({SOURCE, *graph} - set(region))
            if all(map(nx.is_connected, sides)) and (size > 1 or not pieces[region[0]].never_alone):
                yield region


@pytest.mark.parametrize("seed", seeds(6))
def test_the_diagram_lists_the_regions_below_a_threshold(seed):
    pieces = shrink(with_policy(random_problem(seed, "worst", nodes=5), seed, ["prices"]), 0.0, roomy=False)
    pieces = renumbered(pieces, narrow_order(pieces, diagram.WIDEST))
    regions = Regions(pieces, diagram.build(pieces, 10**6))
    duals = np.random.default_rng(seed).random(len(pieces) + 1)
    most_weight, excess = 0.7 * regions.weights.sum() + 1e-6, {}
    for region in all_regions(pieces):
        price = sum(p for each in region for other, p in pieces[each].borders.items() if other not in region)
        if regions.weights[list(region)].sum() <= most_weight:
            excess[region] = price / 2 / regions.unit - duals[[*region, -1]].sum()
    for threshold in (-1.0, 0.0, 99.0):
        found = regions.find(duals, Ask(most_weight, threshold), 10**4, 10**4)
        listed = [tuple(np.flatnonzero(row)) for row in regions.members(found.listing.sets)]
        assert sorted(listed) == sorted(each for each in excess if excess[each] < threshold)
        assert found.listing.regions["excess"] == pytest.approx([excess[each] for each in listed])
        assert found.least == pytest.approx(min([threshold, *excess.values()]))


@pytest.mark.parametrize("seed", seeds(24))
def test_it_proves_where_water_flows_both_ways(seed):
    problem = two_way(random_problem(seed, "worst", nodes=5 + seed % 2, model_valves=seed % 4 == 0))
    if seed % 3 == 0:
        problem = with_policy(problem, seed, ["prices", "priorities"])
    truth = optima(problem, 3)
    board = swept(problem, truth)
    for budget, optimum in truth.items():
        assert board.best(budget).value == pytest.approx(optimum)
        assert board.bound(budget) == pytest.approx(optimum, rel=1e-8)


@pytest.mark.parametrize("seed", seeds(12))
def test_its_bounds_hold_with_one_way_links_and_limits(seed):
    problem = with_policy(random_problem(seed, "worst", nodes=5), seed)
    truth = optima(problem, 3)
    board = swept(problem, truth)
    assert all(board.bound(budget) <= optimum * (1 + 1e-9) for budget, optimum in truth.items())
    assert bool(board.notes) == bool(board.open_budgets())


@pytest.mark.parametrize("seed", seeds(4))
def test_it_agrees_with_the_catalogue_up_to_a_valve_on_every_pipe(seed, monkeypatch):
    monkeypatch.setattr(method, "_BEFORE_CENTRING", 1e-5)  # so that it centres its duals too
    network = generate(
        20, seed=seed, loops=0.3, sources=1 + seed % 2, demand_on=["links", "nodes"][seed % 4 // 3]
    )
    problem, _ = pose(network, ValveOptions(valves_per_pipe=1 + (seed % 3 == 1)))
    ours, theirs = swept(problem, range(6, 22, 3)), Board(problem, range(6, 22, 3))
    auto.prove(theirs, ValveOptions(warm_start=False))
    assert ours.open_budgets() == theirs.open_budgets() == []
    assert all(math.isclose(ours.best(each).value, theirs.best(each).value) for each in ours.budgets)


def test_it_says_when_it_cannot_go_on():
    board = swept(random_problem(1, "expected"), [9])
    assert "use --encoding auto" in board.notes[0].text
