"""The quick lower bounds against brute force."""

import dataclasses
import math

import pytest

from pyasp.network.model import Link, Network, Node
from pyasp.valves.methods.bounds import quick_bounds
from pyasp.valves.options import ValveOptions
from pyasp.valves.posing.pose import pose
from pyasp.valves.problem.policy import Limit
from tests.valves.problems import optima, random_problem, seeds, with_policy


def ring(pipes):
    """Pipes of demand 1 in a loop through the source."""
    nodes = tuple(Node(number, source=number == 0) for number in range(pipes))
    return Network("ring", nodes, tuple(Link(f"p{n}", n, (n + 1) % pipes, demand=1) for n in range(pipes)))


@pytest.mark.parametrize("objective", ["worst", "expected"])
def test_no_placement_beats_a_bound(objective):
    above_floor = 0
    for seed in range(120):
        problem = random_problem(seed, objective, model_valves=seed % 4 == 3)
        truth = optima(problem, 3)
        bounds = quick_bounds(problem, [*truth, 1000])
        for budget, optimum in truth.items():
            assert 0 <= bounds[budget] <= optimum * (1 + 1e-12), (seed, budget)
            above_floor += bounds[budget] > bounds[1000] * 1.01
    assert above_floor > 60


@pytest.mark.parametrize("objective", ["worst", "expected"])
def test_no_placement_beats_a_bound_under_a_policy(objective):
    above_floor = refuted = 0
    for seed in seeds(40):
        problem = with_policy(random_problem(seed, objective, model_valves=seed % 4 == 3), seed)
        truth = optima(problem, 2)
        bounds = quick_bounds(problem, [*truth, 1000])
        for budget, optimum in truth.items():
            assert 0 <= bounds[budget] <= optimum * (1 + 1e-12), (seed, budget)
            above_floor += bounds[1000] * 1.01 < bounds[budget] < math.inf
            refuted += bounds[budget] == math.inf
    assert above_floor > 10 and refuted > 3


def test_packing_follows_the_prices():
    """A few cheap places at one end of a ring do not make the others cheap."""
    problem, _ = pose(ring(60), ValveOptions(objective="expected"))
    priced = dataclasses.replace(problem, prices=(1,) * 10 + (100,) * 110)
    assert 0.8 * quick_bounds(problem, [8])[8] < quick_bounds(priced, [610])[610] <= 60 / 6


def test_a_limit_on_what_is_inside_takes_enough_sectors():
    problem, _ = pose(ring(60), ValveOptions())
    length = Limit("length", 12, inside={60 + link: 1 for link in range(60)})
    bounds = quick_bounds(dataclasses.replace(problem, limits=(length,)), [5, 6])
    assert bounds == pytest.approx({5: math.inf, 6: 12}, rel=1e-6)


def test_counting_is_exact_on_an_even_ring():
    problem, _ = pose(ring(60), ValveOptions())
    assert quick_bounds(problem, [2, 4, 7, 200]) == pytest.approx({2: 60, 4: 20, 7: 10, 200: 1}, rel=1e-6)


def test_packing_is_close_on_an_even_ring():
    problem, _ = pose(ring(60), ValveOptions(objective="expected"))
    assert 9 < quick_bounds(problem, [7])[7] <= 10


def test_a_cycle_too_heavy_to_survive_costs_a_valve():
    loop = ring(12)
    nodes = (*(Node(node.id) for node in loop.nodes), Node("east", source=True), Node("west", source=True))
    network = Network("fed twice", nodes, (*loop.links, Link("a", "east", 0), Link("b", "west", 6)))
    problem, _ = pose(network, ValveOptions())
    assert quick_bounds(problem, [3, 4, 5]) == pytest.approx({3: 12, 4: 6, 5: 4}, rel=1e-6)


def test_one_valve_a_pipe_raises_the_floor():
    nodes = (Node("s", source=True), Node("t", source=True), Node("a", 2), Node("b", 3))
    network = Network("line", nodes, (Link(1, "s", "a"), Link(2, "a", "b", demand=4), Link(3, "t", "b")))
    floors = [quick_bounds(pose(network, ValveOptions(valves_per_pipe=most))[0], [9])[9] for most in (2, 1)]
    assert floors == [4, 6]


@pytest.mark.parametrize("objective", ["worst", "expected"])
def test_a_network_without_demand_has_the_bound_zero(objective):
    network = Network("dry", (Node("s", source=True), Node("a")), (Link(1, "s", "a"),))
    bound = quick_bounds(pose(network, ValveOptions(objective=objective))[0], [1])[1]
    assert bound == 0 and math.copysign(1, bound) == 1
