"""The bound as a method: quick passes that improve the duals, and ever more thorough ones that prove them."""

import math
from functools import cached_property

from pyasp.valves.methods.board import Board
from pyasp.valves.methods.bounds.prices.ascent import Ascent
from pyasp.valves.methods.bounds.prices.layout import Layout, lay_out, usual_price
from pyasp.valves.methods.steps import Steps
from pyasp.valves.problem.floors import SupplyTree

_QUICK_HOPE, _QUICK_ALLOWANCE = 0.3, 2_000
_FIRST_PASSES, _LATER_PASSES = 14, 6
# The kernel cannot pause within one root, so its allowance has an end.
_FIRST_ALLOWANCE, _GROWTH, _MOST_ALLOWANCE = 30_000, 2.5, 2e7
# The last valve of a budget is worth about this many times the avoidable loss that is left for each valve.
_ELASTICITY = 1.2
# It stops after so many proofs in a row that each closed less than a share of the gap, or of the way to a better bound.
_PATIENCE, _WORTHWHILE, _CATCHING_UP = 3, 0.03, 0.25
# Budgets within this factor share one price, as the bound changes little with it.
_ALIKE = 1.15
# Of the sums, for their rounding.
_MARGIN = 1e-11


class PriceBound:
    """Knows nothing of rules, limits or one valve a pipe, which can only raise a loss."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._unit = usual_price(board.problem)
        # By the largest of the budgets that share it.
        self._runs: dict[int, Steps] = {}

    @cached_property
    def _layout(self) -> Layout:
        return lay_out(SupplyTree(self._board.problem))

    def steps(self, budget: int) -> Steps:
        if self._board.problem.objective != "expected" or self._spare(budget) <= 0:
            return
        leader = self._board.budgets[-1]
        for other in reversed(self._board.budgets):
            if other >= budget and self._spare(other) * _ALIKE < self._spare(leader):
                leader = other
        if leader not in self._runs:
            parts, spare = self._layout.parts, self._spare(leader)
            avoidable = self._value(leader) - float(parts["share"] @ parts["loss"])
            if not 0 < avoidable < math.inf:
                return
            ascent = Ascent(self._layout.memory(), spare, _ELASTICITY * avoidable / spare)
            self._runs[leader] = self._run(ascent, leader)
        while not self._board.solved(budget) and (work := next(self._runs[leader], None)) is not None:
            yield work

    def _run(self, ascent: Ascent, budget: int) -> Steps:
        passes, allowance, reached, stale = _FIRST_PASSES, float(_FIRST_ALLOWANCE), -math.inf, 0
        while stale < _PATIENCE:
            for _ in range(passes):
                yield from ascent.run_pass(_QUICK_HOPE, _QUICK_ALLOWANCE)
            yield from ascent.run_pass(1.0, allowance)
            total, price = float(ascent.state.total), float(ascent.state.price)
            for each in self._board.budgets:
                charge = price * self._spare(each)
                self._board.prove(each, total - charge - _MARGIN * (abs(total) + abs(charge)))
            bound = total - price * self._spare(budget)
            gap, lag = self._value(budget) - bound, self._board.bound(budget) - bound
            wanted = max(_WORTHWHILE * gap, _CATCHING_UP * lag, _MARGIN * abs(total))
            stale = 0 if bound - reached > wanted else stale + 1
            passes, reached = _LATER_PASSES, max(reached, bound)
            allowance = min(allowance * _GROWTH, _MOST_ALLOWANCE)

    def _spare(self, budget: int) -> float:
        return (budget - self._board.problem.least_cost) / self._unit

    def _value(self, budget: int) -> float:
        """Or a guess at it."""
        nearest = self._board.nearest(budget)
        return nearest.value if nearest else 1.25 * self._board.bound(budget)
