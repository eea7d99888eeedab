"""The catalogue under seeded random policies, against brute force."""

import dataclasses

import pytest

from pyasp.valves.options import ValveOptions
from tests.valves.problems import POLICY_PARTS, optima, random_problem, run_method, seeds, with_policy


def check(problem, truth, **settings):
    options = ValveOptions(encoding="catalogue", objective=problem.objective, **settings)
    board = run_method(problem, truth, options)
    assert board.notes == []
    for budget, optimum in truth.items():
        best = board.best(budget)
        assert (best.value if best else float("inf")) == pytest.approx(optimum)
        assert board.bound(budget) == pytest.approx(optimum, rel=1e-8)


@pytest.mark.parametrize("seed", seeds(16))
@pytest.mark.parametrize("objective", ["worst", "expected"])
def test_random_policies(objective, seed):
    parts = [POLICY_PARTS[seed // 2 % len(POLICY_PARTS)]] if seed % 2 else None
    problem = random_problem(seed, objective, nodes=5, model_valves=seed % 5 == 0)
    problem = with_policy(problem, seed, parts)
    check(problem, optima(problem, 3), warm_start=seed % 3 == 0)


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("objective", ["worst", "expected"])
def test_prices_in_millions(objective, seed):
    """A little extra on each price, and less than one more step on each budget, changes no optimum."""
    problem = with_policy(random_problem(seed, objective, nodes=5), seed, ["prices"])
    prices = tuple(price * 10**7 + place for place, price in enumerate(problem.prices))
    truth = {budget * 10**7 + 1_000: value for budget, value in optima(problem, 3).items()}
    check(dataclasses.replace(problem, prices=prices), truth, warm_start=False)
