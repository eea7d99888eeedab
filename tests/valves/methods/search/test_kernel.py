"""The kernel's running totals against the oracle, plain and compiled."""

import math
import random

import pytest

from pyasp.valves.methods.search.annealer import Aim, Annealer
from pyasp.valves.methods.search.compiled import compiled_annealer
from pyasp.valves.methods.search.first.merging import merged_placements
from pyasp.valves.methods.search.kernel import losses
from pyasp.valves.methods.search.kernel.records import EXCESS_PARTS
from pyasp.valves.methods.search.model import Model
from pyasp.valves.problem.limits import excess
from tests import oracle
from tests.valves.problems import POLICY_PARTS, random_problem, with_policy


def started(kind, problem, seed, more):
    model, budget = Model(problem), problem.least_cost + more
    first = dict(merged_placements(model, [budget]))[budget]
    annealer, worst = kind(model, seed), problem.objective == "worst"
    annealer.start(first, Aim(budget, worst, 0.0 if worst else math.inf), 1e6, 0.6)
    return annealer, budget


def check_totals(annealer, budget):
    problem, state, total = annealer.model.problem, annealer.state, annealer.model.total
    network, last, best = problem.graph.network, annealer.last(), annealer.best()
    assert problem.allows(last) and problem.allows(best)
    assert problem.cost(last) == problem.least_cost + state.spent
    assert problem.cost(best) <= budget
    policy = problem.graph.policy
    assert state.expected * total == pytest.approx(oracle.value(network, last, "expected", policy), abs=1e-9)
    assert state.best * total == pytest.approx(
        oracle.value(network, best, problem.objective, policy), abs=1e-9
    )
    for parts, places in ((state.excess, last), (state.best_excess, best)):
        assert parts / EXCESS_PARTS == pytest.approx(excess(problem.graph, problem.limits, places), rel=1e-3)


@pytest.mark.parametrize("objective", ["worst", "expected"])
@pytest.mark.parametrize("policy", [False, True])
def test_totals_stay_true_over_many_moves(objective, policy):
    for seed in range(80):
        rng = random.Random(seed)
        problem = random_problem(seed, objective, rng.randint(3, 40), rng.randint(0, 25), seed % 3 == 0)
        problem = with_policy(problem, seed) if policy else problem
        annealer, budget = started(compiled_annealer(), problem, seed, rng.randint(0, 25))
        for _ in range(3):
            annealer.advance(3000, 0.0)
            check_totals(annealer, budget)


def test_totals_stay_true_when_moves_keep_to_one_spot(monkeypatch):
    monkeypatch.setattr("pyasp.valves.methods.search.annealer._CACHED_SITES", 0)
    for seed in range(10):
        problem = with_policy(random_problem(seed, "worst", 25, 10), seed, ["valve", "dry"])
        annealer, budget = started(compiled_annealer(), problem, seed, 12)
        annealer.advance(3000, 0.0)
        check_totals(annealer, budget)


def test_a_sector_with_too_many_arcs_for_signs_is_walked(monkeypatch):
    monkeypatch.setattr(losses, "MOST_ROWS", 1)
    monkeypatch.setattr("pyasp.valves.methods.search.first.merging._LONGEST_RIM", 1)
    for seed in range(20):
        annealer, budget = started(Annealer, random_problem(seed, "expected", 20, 10), seed, 10)
        annealer.advance(500, 0.0)
        check_totals(annealer, budget)


@pytest.mark.parametrize("objective", ["worst", "expected"])
def test_the_compiled_kernel_takes_the_same_steps(objective):
    for seed in range(4):
        problem = random_problem(seed, objective, 25, 12)
        problem = with_policy(problem, seed, POLICY_PARTS) if seed % 2 else problem
        pair = [started(kind, problem, seed, 12)[0] for kind in (Annealer, compiled_annealer())]
        for annealer in pair:
            annealer.advance(2000, 0.3)
        assert pair[0].last() == pair[1].last()
        assert pair[0].state.random == pair[1].state.random
