"""Lower bounds that take near-linear time."""

from collections.abc import Iterable

from pyasp.valves.problem import Problem
from pyasp.valves.scoring import score


def quick_bounds(problem: Problem, budgets: Iterable[int]) -> dict[int, float]:
    """For each budget, a value of the problem's objective that no placement beats."""
    graph = problem.graph
    finest = score(graph, frozenset(range(2 * graph.links)) - problem.forbidden)
    return dict.fromkeys(budgets, finest.worst if problem.objective == "worst" else finest.expected)
