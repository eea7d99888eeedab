"""What a search may still spend, in moves, whether the limit is on work or on time."""

import contextlib
import math
import time
from collections.abc import Iterator

from pyasp.valves.methods.board import Board

MOVES_PER_WORK = 1e6
# Kept back for the last offer: seconds, and a multiple of what the one before took.
_RESERVE, _CAUTION = 0.1, 1.5
# The speed is that of about so many seconds back.
_MEMORY = 8.0


class Effort:
    def __init__(self, board: Board, work_limit: float | None) -> None:
        self._board = board
        self._work = (work_limit or math.inf) * MOVES_PER_WORK
        self._closing = 0.0
        self.repeatable = work_limit is not None
        self.spent = self._told = 0.0
        self.retime(1e6)

    def retime(self, speed: float) -> None:
        """Start measuring the speed anew, from a guess in moves a second."""
        self._now = time.monotonic()
        self._recent_moves, self._recent_seconds = 0.1 * speed, 0.1

    def spend(self, moves: float) -> None:
        self.spent += moves
        before, self._now = self._now, time.monotonic()
        fading = math.exp((before - self._now) / _MEMORY)
        self._recent_moves = self._recent_moves * fading + moves
        self._recent_seconds = self._recent_seconds * fading + self._now - before

    def new_work(self) -> float:
        """The units of work since this was last asked."""
        told, self._told = self._told, self.spent
        return (self.spent - told) / MOVES_PER_WORK

    @contextlib.contextmanager
    def closing(self, times: float) -> Iterator[None]:
        """Time some work of which closing a round takes so many times as long."""
        started = time.monotonic()
        yield
        self._closing = times * (time.monotonic() - started)

    def seconds(self) -> float:
        return max(0.0, self._board.seconds_left() - _RESERVE - _CAUTION * self._closing)

    def left(self) -> float:
        return max(
            0.0, min(self._work - self.spent, self.seconds() * self._recent_moves / self._recent_seconds)
        )
