import math

import pytest

from pyasp.bench.agreement import contradictions
from pyasp.bench.ranking import rank
from tests.bench.helpers import row, valve_row


@pytest.mark.parametrize(
    ("other", "count"),
    [
        (valve_row("b", 5, 20, 20), 0),
        (valve_row("b", 5, 25, 10), 0),
        (valve_row("b", 6, 15, 15), 0),
        (valve_row("b", 5, 19, 19, instance="another"), 0),
        (row("b", budgets=[4], status="infeasible"), 0),
        (valve_row("b", 5, 19, 19), 1),
        (valve_row("b", 5, 30, 21), 1),
        (valve_row("b", 6, 21, 21), 1),
        (valve_row("b", 4, 19, 10), 1),
        (row("b", budgets=[5], status="infeasible"), 1),
        (row("b", status="wrong", message="scores 3, not 2"), 1),
    ],
)
def test_which_runs_contradict_a_proof(other, count):
    assert len(list(contradictions([valve_row("a", 5, 20, 20), other], "valves"))) == count


def test_ranks_and_p_values_match_the_formulas():
    ranking = rank([[5, 1, 9]] * 10)
    assert (ranking.mean_ranks, ranking.firsts) == ([2, 1, 3], [0, 10, 0])
    assert ranking.friedman == pytest.approx(math.exp(-10))  # chi-square of 20 with two degrees of freedom
    near, far, _ = ranking.pairs
    assert (far.better, far.worse) == (1, 2)
    assert near.bonferroni == pytest.approx(3 * math.erfc(math.sqrt(5) / math.sqrt(2)))
    # For three methods, Nemenyi's critical value at 5% is 2.343: between the root of 5 and that of 5.5.
    assert near.nemenyi > 0.05 > rank([[5, 1, 9]] * 11).pairs[0].nemenyi > 0.0495


def test_ties_two_methods_and_failed_runs():
    assert rank([[1, 1, 1]] * 4).friedman == 1
    assert rank([[1, 2]] * 6 + [[3, 3]]).friedman == pytest.approx(2 / 2**6)
    assert rank([[math.inf, 2, 2]]).mean_ranks == [3, 1.5, 1.5]
