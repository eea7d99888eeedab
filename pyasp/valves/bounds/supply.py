"""Which elements depend on which: the ground that every bound stands on."""

from pyasp.valves.dominators import dominator_tree
from pyasp.valves.problem import Problem
from pyasp.valves.scoring import element_losses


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
