"""The exact methods of `auto`, taking the budgets in rounds of growing effort."""

import dataclasses
import math
from functools import cached_property
from typing import TYPE_CHECKING

from pyasp.valves.logic.layout import Layout
from pyasp.valves.methods.board import Board
from pyasp.valves.methods.encoded.method import CONFLICTS_PER_WORK, Encoded
from pyasp.valves.options import ValveOptions
from pyasp.valves.portfolio.proposals import searched

if TYPE_CHECKING:
    from pyasp.valves.methods.catalogue.method import Catalogue

# Effort is in the catalogue's steps. It grows fourfold each round, so easy budgets never wait for hard ones.
_FIRST_EFFORT, _MOST_EFFORT = 1e7, 1e13
_EFFORT_PER_WORK = 1e7
_EFFORT_PER_CONFLICT = _EFFORT_PER_WORK / CONFLICTS_PER_WORK
# Unless the network is tiny, `reach` is hopeless with more than a few valves to place.
_REACH_VALVES = 5
_TINY_LINKS = 14


class Prover:
    def __init__(self, board: Board, options: ValveOptions) -> None:
        self._board = board
        self._options = dataclasses.replace(options, threads=1)
        self._searched: set[int] = set()
        self._effort = _FIRST_EFFORT
        self._left = (options.work_limit or math.inf) * _EFFORT_PER_WORK

    @cached_property
    def _catalogue(self) -> "Catalogue":
        from pyasp.valves.methods.catalogue.method import (
            Catalogue,  # numba loads slowly: only once it is needed
        )

        return Catalogue(self._board, self._options)

    @cached_property
    def _reach(self) -> Encoded | None:
        """None if it was edited: its proofs would be about another problem than the catalogue's."""
        options = dataclasses.replace(self._options, encoding="reach", warm_start=False)
        return None if Layout(options).edits else Encoded(self._board, options)

    def is_open(self, budget: int) -> bool:
        """Give a budget its first placement if it has had none, and say whether work is left."""
        board = self._board
        if board.seconds_left() <= 0 or board.solved(budget):
            return False
        if self._options.warm_start and budget not in self._searched:
            self._searched.add(budget)
            if found := searched(board, budget, self._options.seed):
                board.post(found)
        return not board.solved(budget)

    def reach_while_easy(self) -> None:
        """Prove the smallest budgets without waiting for the catalogue's kernel."""
        board, problem = self._board, self._board.problem
        for budget in board.budgets:
            few = budget - len(problem.required) <= _REACH_VALVES
            if not (few or problem.graph.links <= _TINY_LINKS) or self._reach is None:
                return
            if self.is_open(budget) and not self._reach.solve(
                budget, board.seconds_left(), _FIRST_EFFORT / _EFFORT_PER_CONFLICT
            ):
                return

    def prove(self, descending: bool, rounds: float = math.inf) -> None:
        board = self._board
        while rounds > 0 and self._left > 0 and board.seconds_left() > 0 and board.open_budgets():
            for budget in sorted(board.budgets, reverse=descending):
                if self._left > 0 and self.is_open(budget):
                    self._work_on(budget, min(self._effort, self._left))
            self._effort = min(4 * self._effort, _MOST_EFFORT)
            rounds -= 1

    def _work_on(self, budget: int, effort: float) -> None:
        catalogue = self._catalogue
        before = catalogue.spent
        catalogue.work_on(budget, effort)
        self._left -= max(catalogue.spent - before, effort / 100)
        if (
            budget in catalogue.blocked
            and not self._board.solved(budget)
            and self._reach
            and self._reach.fits(budget)
        ):
            self._reach.solve(budget, self._board.seconds_left(), effort / _EFFORT_PER_CONFLICT)
            self._left -= effort

    def break_ties(self) -> None:
        """Spend what `worst` leaves of each budget on `expected`."""
        board = self._board
        if board.problem.objective == "worst" and self._options.warm_start:
            for budget in board.budgets:
                if (best := board.best(budget)) and (
                    found := searched(board, budget, self._options.seed, best)
                ):
                    board.post(found)
