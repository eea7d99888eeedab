"""Try every placement. For a valve or two in one district nothing else is as sure."""

import itertools
import math

from pyasp.valves.methods.board import Board
from pyasp.valves.methods.steps import Steps

_MOST_TRIALS, _TRIALS_A_STEP = 200_000, 100
_WORK_A_LINK = 3e-6


class Trials:
    def __init__(self, board: Board) -> None:
        self._board = board

    def count(self, budget: int) -> int:
        problem = self._board.problem
        return sum(math.comb(len(problem.free), size) for size in range(problem.most_added(budget) + 1))

    def steps(self, budget: int) -> Steps:
        board, problem = self._board, self._board.problem
        if self.count(budget) > _MOST_TRIALS:
            return
        sizes, free, fixed = range(problem.most_added(budget) + 1), sorted(problem.free), problem.fixed
        trials = (fixed.union(new) for size in sizes for new in itertools.combinations(free, size))
        for number, places in enumerate((each for each in trials if problem.cost(each) <= budget), 1):
            board.offer(places)
            if number % _TRIALS_A_STEP == 0:
                yield _TRIALS_A_STEP * _WORK_A_LINK * problem.graph.links
        best = board.best(budget)
        board.prove(budget, best.value if best else math.inf)
