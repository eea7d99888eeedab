"""Lower bounds that take near-linear time. They ignore the user's rules, which can only raise a loss."""

import math
from collections.abc import Iterable

from pyasp.valves.bounds.counting import expected_by_counting, worst_by_counting
from pyasp.valves.bounds.supply import SupplyTree
from pyasp.valves.problem import Problem
from pyasp.valves.scoring import element_losses, score

# Keeps a bound valid despite the rounding of its floating-point sums.
_MARGIN = 1 - 1e-10


def quick_bounds(problem: Problem, budgets: Iterable[int]) -> dict[int, float]:
    """For each budget, a value of the problem's objective that no placement beats."""
    budgets, graph = list(budgets), problem.graph
    spare = [max(0, budget - len(problem.required)) for budget in budgets]
    tree = SupplyTree(problem)
    losses = least_losses(problem, tree)
    if problem.objective == "worst":
        floor = max(losses)
        counted = worst_by_counting(tree, floor, spare)
    else:
        from pyasp.valves.bounds.packing import expected_by_packing  # imports numpy

        floor = math.fsum(share * loss for share, loss in zip(graph.share, losses, strict=True))
        counted = list(map(max, expected_by_counting(tree, spare), expected_by_packing(tree, spare)))
    return {budget: max(floor, bound * _MARGIN) for budget, bound in zip(budgets, counted, strict=True)}


def least_losses(problem: Problem, tree: SupplyTree | None = None) -> list[float]:
    """By link, its loss with a valve at every place that can have one."""
    graph = problem.graph
    losses = element_losses(graph)[graph.nodes :]
    if problem.forbidden:
        finest = score(graph, frozenset(range(2 * graph.links)) - problem.forbidden)
        losses = [finest.loss[sector] for sector in finest.sector_of[graph.nodes :]]
    if problem.valves_per_pipe == 1:
        tree = tree or SupplyTree(problem)
        for link in range(graph.links):
            # One end stays open, unless valves stand at both already.
            ends = [graph.node_at[place] for place in (2 * link, 2 * link + 1) if tree.is_open[place]]
            with_end = min((tree.joint_loss(graph.nodes + link, end) for end in ends), default=0.0)
            losses[link] = max(losses[link], with_end)
    return losses
