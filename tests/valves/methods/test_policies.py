"""Every method against brute force under seeded random policies."""

import dataclasses
import math
import shutil
from pathlib import Path

import pytest

from pyasp.errors import InputError
from pyasp.network import read_network
from pyasp.valves.options import ValveOptions
from pyasp.valves.posing.pose import pose
from pyasp.valves.problem.graph import Graph
from tests import oracle
from tests.valves.problems import (
    METHODS,
    POLICY_PARTS,
    optima,
    random_problem,
    random_switches,
    run_method,
    seeds,
    with_policy,
)

RELEASED = Path(__file__).parents[2] / "release" / "d5a018a" / "encodings"
ENCODED = [method for method in METHODS if method != "catalogue"]


def policy_problem(seed, parts=None):
    objective = ("worst", "expected")[seed % 3 == 2]
    return with_policy(random_problem(seed, objective, 5, 1, model_valves=seed % 4 == 3), seed, parts)


def assert_proved(problem, best, options):
    graph, board = problem.graph, run_method(problem, best, options)
    for budget, value in best.items():
        found = board.best(budget)
        assert board.solved(budget)
        assert (found.value if found else math.inf) == pytest.approx(value)
        if found:
            assert board.bound(budget) <= value * (1 + 1e-9)
            assert problem.cost(found.places) <= budget
            assert oracle.within(graph.network, found.places, problem.limits)
    assert board.notes == []


# With clasp's `--eq` preprocessing, 16 has a false proof.
@pytest.mark.parametrize("seed", sorted({*seeds(10), 16}))
def test_encodings_and_the_milp_agree_with_brute_force(seed):
    method = ENCODED[seed % len(ENCODED)]
    problem = policy_problem(seed, POLICY_PARTS[:3] if method == "milp" else None)
    switches = random_switches(seed) | {"warm_start": False}
    assert_proved(problem, optima(problem, 3), ValveOptions(encoding=method, **switches))


@pytest.mark.parametrize("method", ["reach", "milp"])
def test_prices_whose_sum_overflows_stay_exact(method):
    problem, _ = pose(read_network("example"), ValveOptions())
    prices = tuple(10**8 + 1 + place % 3 for place in range(2 * problem.graph.links))
    problem = dataclasses.replace(problem, prices=prices)
    pairs = [problem.fixed | {one, other} for one in problem.free for other in problem.free]
    best = {
        budget: min(
            oracle.value(problem.graph.network, places, "worst")
            for places in pairs
            if problem.allows(places) and problem.cost(places) <= budget
        )
        for budget in (problem.least_cost + 2 * 10**8 + more for more in range(2, 7))
    }
    assert len(set(best.values())) > 1
    assert_proved(problem, best, ValveOptions(encoding=method, warm_start=False))


def test_the_milp_refuses_limits():
    with pytest.raises(InputError, match="milp cannot keep a policy's limits"):
        run_method(policy_problem(0, ["valve"]), [9], ValveOptions(encoding="milp"))


@pytest.mark.parametrize("seed", seeds(4))
def test_copies_from_the_release_obey_a_policy(seed, tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "lp") / "valves"
    problem = with_policy(random_problem(seed, "worst", 5, 1), seed, ["prices", "mixed"])
    # Without demand on nodes, the reduction for junctions of two links has work to do.
    network = problem.graph.network
    network = dataclasses.replace(
        network,
        nodes=tuple(dataclasses.replace(node, demand=0) for node in network.nodes),
        links=tuple(dataclasses.replace(link, demand=1 + link.length) for link in network.links),
    )
    problem = dataclasses.replace(problem, graph=Graph(network, problem.graph.policy))
    assert_proved(problem, optima(problem, 4), ValveOptions(encoding=folder / "reach.lp", warm_start=False))
