"""What a search may still spend, in moves, whether the limit is on work or on time."""

import math
import time

from pyasp.valves.methods.board import Board

MOVES_PER_WORK = 1e6
# Kept back for the last offer: seconds, and seconds for each link.
_RESERVE, _RESERVE_PER_LINK = 0.1, 6e-5


class Effort:
    def __init__(self, board: Board, work_limit: float | None) -> None:
        self._board = board
        self._work = (work_limit or math.inf) * MOVES_PER_WORK
        self._reserve = _RESERVE + _RESERVE_PER_LINK * board.problem.graph.links
        self.spent = 0.0
        self.retime(1e6)

    def retime(self, speed: float) -> None:
        """Start measuring the speed anew, from a guess in moves a second."""
        self._since = time.monotonic() - 0.1
        self._spent_before = self.spent - 0.1 * speed

    def spend(self, moves: float) -> None:
        self.spent += moves

    def seconds(self) -> float:
        return max(0.0, self._board.seconds_left() - self._reserve)

    def left(self) -> float:
        speed = (self.spent - self._spent_before) / (time.monotonic() - self._since)
        return max(0.0, min(self._work - self.spent, self.seconds() * speed))
