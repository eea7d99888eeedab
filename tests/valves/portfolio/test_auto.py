"""A lane of `auto`, with all its methods."""

import math

import pytest

from pyasp import ValveOptions, generate
from pyasp.valves.methods.board import Board
from pyasp.valves.portfolio import auto
from pyasp.valves.posing.pose import pose
from tests.valves.problems import optima, random_problem, seeds, with_policy


@pytest.mark.parametrize("seed", seeds(8))
def test_any_lane_proves_a_front_under_a_random_policy(seed):
    problem = with_policy(random_problem(seed, ["worst", "expected"][seed % 2], nodes=5), seed)
    truth = optima(problem, 4)
    board = Board(problem, truth)
    auto.share(board, ValveOptions(objective=problem.objective, work_limit=100), seed % 3, 3)
    for budget, optimum in truth.items():
        assert (best.value if (best := board.best(budget)) else math.inf) == pytest.approx(optimum)
        assert board.bound(budget) == pytest.approx(optimum, rel=1e-8)


def test_a_work_limit_that_stops_the_exact_methods_midway_repeats():
    options = ValveOptions(work_limit=1)
    problem, _ = pose(generate(80, seed=1, loops=0.4, demand_on="links"), options)
    results = []
    for _ in range(2):
        auto.share(board := Board(problem, range(8, 20)), options, 0, 2)
        results.append([(board.best(budget), board.bound(budget)) for budget in board.budgets])
    assert board.open_budgets() and board.bound(8) > 0
    assert results[0] == results[1]
