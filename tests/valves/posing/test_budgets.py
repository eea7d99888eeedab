import dataclasses
import itertools

import pytest

from pyasp.errors import InfeasibleError, InputError
from pyasp.valves.posing.budgets import feasible_budgets
from tests.valves.problems import random_problem, seeds, with_policy


def priced(seed, change):
    problem = with_policy(random_problem(seed, "worst", 4, 1), seed, ["prices"])
    return dataclasses.replace(problem, prices=tuple(map(change, problem.prices)))


@pytest.mark.parametrize(
    "change", [int, lambda price: 500 * price, lambda price: 1000 * price + (price == 2)]
)
@pytest.mark.parametrize("seed", seeds(4))
def test_a_range_of_money_has_every_sum_that_valves_can_cost(seed, change):
    problem = priced(seed, change)
    subsets = (each for size in range(9) for each in itertools.combinations(problem.free, size))
    costs = {problem.cost(problem.fixed.union(each)) for each in subsets}
    asked = range(problem.least_cost + 1, 5_000_001)
    budgets, warnings = feasible_budgets(problem, asked)
    assert {asked[0], asked[-1], *(each for each in costs if each in asked)} <= set(budgets)
    assert (budgets[0], budgets[-1], warnings) == (asked[0], asked[-1], [])
    assert len(budgets) < 50


def test_too_many_sums_give_an_even_spread():
    problem = random_problem(0, "worst", 30, 5)
    problem = dataclasses.replace(
        problem, prices=tuple(90_001 + 777 * at for at in range(2 * problem.graph.links))
    )
    budgets, warnings = feasible_budgets(problem, range(3_000_001))
    assert (len(budgets), budgets[0], budgets[-1]) == (21, problem.least_cost, 3_000_000)
    assert "are left out" in warnings[0]
    assert "the front has 21" in warnings[1]


def test_too_little_and_too_much_money_are_refused():
    problem = priced(0, lambda price: 1000)
    with pytest.raises(InfeasibleError, match=f"for {problem.least_cost:,} in all"):
        feasible_budgets(problem, range(problem.least_cost))
    with pytest.raises(InputError, match="overflow"):
        feasible_budgets(problem, range(2**40))
