"""The bound from prices against brute force, and against local search on networks too large for that."""

import dataclasses
import random

import pytest

from pyasp.network.model import Link, Network, Node
from pyasp.valves.methods.board import Board
from pyasp.valves.methods.bounds import quick_bounds
from pyasp.valves.methods.bounds.prices import ascent, method
from pyasp.valves.methods.bounds.prices.method import PriceBound
from pyasp.valves.methods.search import quick_placement
from pyasp.valves.options import ValveOptions
from pyasp.valves.posing.pose import pose
from pyasp.valves.problem.graph import Graph
from pyasp.valves.problem.scoring import score
from pyasp.valves.problem.statement import Problem
from tests.valves.problems import optima, random_problem, seeds, with_policy


def bounded(problem, budgets, start=None):
    """The board after the method's work on the largest budget."""
    board = Board(problem, budgets)
    board.offer(start or problem.fixed)
    for _ in PriceBound(board).steps(board.budgets[-1]):
        pass
    return board


def grid(side, seed=0):
    rng = random.Random(seed)
    nodes = tuple(Node(n, rng.randint(0, 9), source=n == 0) for n in range(side * side))
    pairs = [(n, n + 1) for n in range(side * side) if (n + 1) % side]
    pairs += [(n, n + side) for n in range(side * side - side) if n % side == 0 or rng.random() < 0.6]
    links = tuple(Link(f"p{j}", *pair, length=rng.randint(1, 9)) for j, pair in enumerate(pairs))
    return pose(Network("grid", nodes, links), ValveOptions(objective="expected"))[0]


@pytest.mark.parametrize("policy", [False, True])
def test_no_placement_beats_the_bound_and_many_meet_it(policy):
    met = 0
    for seed in seeds(30):
        problem = random_problem(seed, "expected", extra=2 + seed % 2, model_valves=seed % 4 == 3)
        problem = with_policy(problem, seed) if policy else problem
        truth = optima(problem, 3)
        board = bounded(problem, truth)
        for budget, optimum in truth.items():
            assert board.bound(budget) <= optimum * (1 + 1e-12), (seed, budget)
        met += board.bound(budget) > optimum * 0.99
    assert met >= len(seeds(30)) / (10 if policy else 4)


def test_no_search_beats_the_bound_among_existing_valves():
    for seed in seeds(8):
        problem = random_problem(seed, "expected", nodes=30, extra=8, model_valves=seed % 2)
        places = quick_placement(problem, budget := problem.least_cost + 10, seed)
        assert 0 < bounded(problem, [budget], places).bound(budget) <= score(problem.graph, places).expected


@pytest.mark.parametrize("allowance", [30_000, 0.01])
def test_a_mesh_gets_a_closer_bound_unless_its_searches_are_cut_short(allowance, monkeypatch):
    monkeypatch.setattr(method, "_FIRST_ALLOWANCE", allowance)
    monkeypatch.setattr(method, "_GROWTH", 1)
    problem = grid(8)
    places = quick_placement(problem, 40)
    value, bound = score(problem.graph, places).expected, bounded(problem, [40], places).bound(40)
    if allowance > 1:
        assert quick_bounds(problem, [40])[40] < 0.85 * bound < 0.85 * value < bound
    else:
        assert bound < 0.8 * value


def test_pauses_change_nothing(monkeypatch):
    whole = bounded(grid(4), [8]).bound(8)
    monkeypatch.setattr(ascent, "_SITTING", 200)
    assert bounded(grid(4), [8]).bound(8) == whole > 0


def test_what_a_sector_cuts_off_behind_existing_valves_counts():
    """A loop hangs on a main by two valves. It is dry whenever both of its ends are."""
    nodes = (
        Node("s", source=True),
        Node("t", source=True),
        Node("a"),
        Node("b"),
        Node("c"),
        Node("far", 100),
    )
    pipes = [("s", "a"), ("a", "b"), ("b", "c"), ("c", "t"), ("a", "far"), ("c", "far")]
    graph = Graph(Network("loop", nodes, tuple(Link(j, *ends) for j, ends in enumerate(pipes))))
    between = frozenset({2, 3, 4, 5})
    problem = Problem(graph, "expected", existing=graph.source_places | {8, 10}, forbidden=between)
    assert bounded(problem, [1]).bound(1) == pytest.approx(optima(problem, 1)[1], rel=0.01)


def test_the_unit_of_money_does_not_matter():
    problem = grid(5)
    priced = dataclasses.replace(problem, prices=(700_000,) * (2 * problem.graph.links))
    assert bounded(priced, [7_000_000]).bound(7_000_000) == pytest.approx(bounded(problem, [10]).bound(10))


def test_without_a_free_place_the_bound_is_the_value():
    problem = grid(3)
    problem = dataclasses.replace(problem, forbidden=problem.free)
    assert bounded(problem, [6]).bound(6) == pytest.approx(
        score(problem.graph, problem.fixed).expected, rel=0.05
    )


def test_it_leaves_worst_alone():
    assert bounded(dataclasses.replace(grid(3), objective="worst"), [6]).bound(6) == 0
