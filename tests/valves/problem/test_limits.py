import random

import pytest

from pyasp.valves.methods.board import Board
from pyasp.valves.problem.limits import limit_totals
from pyasp.valves.problem.scoring import label_sectors, score
from tests import oracle
from tests.valves.problems import POLICY_PARTS, random_problem, seeds, with_policy


def random_placements(problem, seed, count):
    rng = random.Random(seed)
    return [problem.fixed | {each for each in problem.free if rng.random() < 0.4} for _ in range(count)]


@pytest.mark.parametrize("seed", seeds(30))
def test_totals_and_losses_under_a_policy_agree_with_the_oracle(seed):
    problem = with_policy(random_problem(seed, "worst", 9, 4, model_valves=seed % 2), seed, POLICY_PARTS)
    graph, network = problem.graph, problem.graph.network
    for places in random_placements(problem, seed, 5):
        label, scored = label_sectors(graph, places), score(graph, places)
        wanted = oracle.limit_totals(network, places, problem.limits)
        assert limit_totals(graph, problem.limits, places) == {
            label[graph.nodes + link]: totals for link, totals in wanted.items()
        }
        for objective in ("worst", "expected"):
            assert getattr(scored, objective) == pytest.approx(
                oracle.value(network, places, objective, graph.policy)
            )


def test_the_board_keeps_the_nearest_until_a_placement_meets_the_limits():
    seen = set()
    for seed in range(12):
        problem = with_policy(random_problem(seed, "worst"), seed, ["prices", "mixed"])
        board, least = Board(problem, [100]), float("inf")
        for places in filter(problem.allows, random_placements(problem, seed, 10)):
            meets = oracle.within(problem.graph.network, places, problem.limits)
            assert (board.offer(places) is not None) == meets
            least = min(least, board.weigh(places).excess)
            assert board.nearest(100).excess == least
            assert board.best(100) == (None if least else board.nearest(100))
            seen.add(meets)
    assert seen == {True, False}


@pytest.mark.parametrize("seed", seeds(6))
def test_most_added_is_what_the_cheapest_valves_come_to(seed):
    problem = with_policy(random_problem(seed, "worst", 4, 1), seed, ["prices"])
    subsets = [problem.fixed]
    for place in problem.free:
        subsets += [each | {place} for each in subsets if problem.allows(each | {place})]
    for budget in range(problem.least_cost, problem.least_cost + 12):
        most = max(len(each - problem.fixed) for each in subsets if problem.cost(each) <= budget)
        assert problem.most_added(budget) == most
