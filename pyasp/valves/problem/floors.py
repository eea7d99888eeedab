"""Which elements depend on which: the least that each link can lose, and the ground of every bound."""

import operator

from pyasp.valves.problem.dominators import dominator_tree
from pyasp.valves.problem.scoring import element_losses, score
from pyasp.valves.problem.statement import Problem


class SupplyTree:
    """`above` is the nearest element without which one goes dry, and `loss` what goes dry without it.

    Elements with the same one above lose disjoint demand, so a sector loses at least the sum over those in it.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        graph, fixed = problem.graph, problem.fixed
        feeds = [graph.supplied_by(element) for element in range(graph.elements)]
        self.root = graph.elements
        _, self.above = dominator_tree([*feeds, graph.sources], self.root)
        self.loss = element_losses(graph)
        # By place: whether it has no valve until the budget pays for one.
        self.is_open = [place not in fixed for place in range(2 * graph.links)]
        # The open places, each with its node and its link.
        self.joints = [
            (place, node, graph.link_at(place))
            for place, node in enumerate(graph.node_at)
            if self.is_open[place]
        ]

    def joint_loss(self, first: int, second: int) -> float:
        """No more than a sector with both elements loses."""
        one, other = self.loss[first], self.loss[second]
        return one + other if self.above[first] == self.above[second] else max(one, other)


def least_losses(problem: Problem, tree: SupplyTree | None = None) -> list[float]:
    """By link, its loss with a valve at every place that can have one."""
    graph = problem.graph
    losses = list(map(operator.mul, element_losses(graph)[graph.nodes :], graph.breaks))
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
