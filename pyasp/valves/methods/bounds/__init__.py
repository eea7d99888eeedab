"""Lower bounds: here those that take near-linear time, and in `prices` one that grows with its effort.

They ignore the user's rules, which can only raise a loss.
"""

import math
from collections.abc import Iterable

from pyasp.valves.methods.bounds.counting import expected_by_counting, worst_by_counting
from pyasp.valves.methods.bounds.shutoffs import least_cost_of_limits
from pyasp.valves.pressure.relaxation import relaxed
from pyasp.valves.problem.floors import SupplyTree, least_losses
from pyasp.valves.problem.statement import Problem

# Keeps a bound valid despite the rounding of its floating-point sums.
_MARGIN = 1 - 1e-10


def quick_bounds(problem: Problem, budgets: Iterable[int]) -> dict[int, float]:
    """For each budget, a value of the problem's objective that no placement beats. Infinite if there is none."""
    problem = relaxed(problem)
    budgets, graph = list(budgets), problem.graph
    money = [max(0, budget - problem.least_cost) for budget in budgets]
    spare = list(map(problem.most_added, budgets)) if problem.prices else money
    tree = SupplyTree(problem)
    losses = least_losses(problem, tree)
    if problem.objective == "worst":
        floor = max(losses)
        counted = worst_by_counting(tree, floor, spare)
    else:
        from pyasp.valves.methods.bounds.packing import expected_by_packing  # imports numpy

        floor = math.fsum(share * loss for share, loss in zip(graph.share, losses, strict=True))
        counted = list(map(max, expected_by_counting(tree, spare), expected_by_packing(tree, money)))
    least = least_cost_of_limits(problem) if problem.limits else 0
    return {
        budget: max(floor, bound * _MARGIN) if budget >= least else math.inf
        for budget, bound in zip(budgets, counted, strict=True)
    }
