"""Close the gap of `worst` by asking, for one loss after another, whether a placement can stay within it."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

from pyasp.valves.methods.board import TOLERANCE, Board
from pyasp.valves.methods.steps import Answer, Outcome, Steps, with_growing_effort
from pyasp.valves.problem.scaling import Scale, scale

# Bisection stops at this distance, relative to the value, from a loss that could not be decided.
_NEAR = 0.005
_FIRST_STRIDE, _STRIDE_GROWTH = 0.02, 4


class Narrowing(ABC):
    """The base of a method that can answer such questions."""

    def __init__(self, board: Board) -> None:
        self.board = board
        # More than any placement loses.
        self.beyond_any = 2 * sum(board.problem.graph.demand) + 1

    @abstractmethod
    def ask(self, budget: int, most_loss: float, effort: float) -> Answer:
        """Is there a placement that loses no more than this? Posts it, or the bound."""

    @cached_property
    def _demand(self) -> Scale:
        return scale(self.board.problem.graph.demand)

    def refute(self, budget: int, most_loss: float) -> None:
        """Post that every placement within the budget loses more than this."""
        self.board.prove(budget, math.inf if most_loss >= self.beyond_any else self._demand.raised(most_loss))

    def is_open(self, budget: int, most_loss: float) -> bool:
        """Whether the board has no answer to this question yet."""
        best = self.board.best(budget)
        return self.board.bound(budget) < most_loss < (best.value if best else math.inf)

    def steps(self, budget: int) -> Steps:
        yield from with_growing_effort(lambda effort: self._narrow(budget, effort))

    def _narrow(self, budget: int, effort: float) -> Answer:
        """As far as questions of this effort each can. Returns the outcome of the lowest that stayed open."""
        board, undecided, stride, reason = self.board, math.inf, 0.0, Outcome.UNKNOWN
        while True:
            # Read first: another lane may close the gap at any moment.
            best, low = board.best(budget), board.bound(budget)
            if board.solved(budget):
                return Outcome.REFUTED
            top = best.value * (1 - TOLERANCE / 2) if best else self.beyond_any
            if undecided <= top:
                if undecided - low <= undecided * _NEAR:
                    return reason
                most_loss = (low + undecided) / 2
            else:
                # A good placement leaves one refutation to do. While it keeps improving, take longer strides.
                most_loss = max(top * (1 - stride), (low + top) / 2) if top - low > top * _NEAR else top
            outcome = yield from self._while_open(budget, most_loss, effort)
            if outcome is Outcome.IMPROVED:
                stride = max(_FIRST_STRIDE, min(1.0, _STRIDE_GROWTH * stride))
            else:
                stride = stride / _STRIDE_GROWTH if stride > _FIRST_STRIDE else 0.0
            if outcome in (Outcome.UNKNOWN, Outcome.BLOCKED):
                undecided, reason = most_loss, outcome

    def _while_open(self, budget: int, most_loss: float, effort: float) -> Answer:
        """Ask, and give the question up as soon as the board has an answer from elsewhere."""
        answer = self.ask(budget, most_loss, effort)
        while True:
            try:
                yield next(answer)
            except StopIteration as end:
                return end.value
            if not self.is_open(budget, most_loss):
                return Outcome.REFUTED if self.board.bound(budget) >= most_loss else Outcome.IMPROVED
