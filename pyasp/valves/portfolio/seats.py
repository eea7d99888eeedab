"""What a method sees of the board while it shares a lane with others."""

import dataclasses
import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from pyasp.valves.methods.board import Board, Bound, Candidate, Entry, Note
from pyasp.valves.methods.steps import Steps
from pyasp.valves.options import ValveOptions

if TYPE_CHECKING:
    from pyasp.valves.logic.rules import Rules

# A gap this small is nearly as good as a smaller one.
_SMALL_GAP = 0.003
_GROWTH = 3


class Seat(Board):
    """Passes everything on to the whole board, and adds up in `gained` what its own entries achieved there."""

    def __init__(self, whole: Board, budgets: Iterable[int], seconds: float = math.inf) -> None:
        super().__init__(whole.problem, budgets, min(seconds, whole.seconds_left()))
        self._whole, self.notes = whole, whole.notes
        self.gained, self.work_left = 0.0, math.inf

    def nearest(self, budget: int) -> Candidate | None:
        return self._whole.nearest(budget)

    def bound(self, budget: int) -> float:
        return self._whole.bound(budget)

    def solved(self, budget: int) -> bool:
        return self._whole.solved(budget)

    @cached_property
    def rules(self) -> "Rules":
        return self._whole.rules

    def post(self, entry: Entry) -> None:
        if isinstance(entry, Candidate | Bound):
            before = self._distance()
            self._whole.post(entry)
            self.gained += before - self._distance()
        elif not isinstance(entry, Note) or entry.doubt:  # that one method of many gives up is no news
            self._whole.post(entry)

    def _distance(self) -> float:
        """From proving every budget. Each halving of a gap counts alike, and the proof counts on top."""
        return sum(1 + math.log1p(self._gap(budget) / _SMALL_GAP) for budget in self.open_budgets())

    def _gap(self, budget: int) -> float:
        """Another lane may have closed it since the budget was seen open."""
        best, bound = self.best(budget), self.bound(budget)
        if best is None:
            return 1.0
        return 1 - bound / best.value if bound < best.value else 0.0


@dataclasses.dataclass(frozen=True)
class Restarted:
    """Steps for a method that cannot pause: each runs it afresh on one budget, with more effort than the last.

    `entry` gives the work that it needs to start on a budget.
    """

    run: Callable[[Board, ValveOptions], None]
    seat: Seat
    options: ValveOptions
    entry: Callable[[int], float]

    def steps(self, budget: int) -> Steps:
        effort, options = self.entry(budget), self.options
        while True:
            effort *= _GROWTH
            if options.work_limit:
                effort = min(effort, self.seat.work_left)
                self.run(Seat(self.seat, [budget]), dataclasses.replace(options, work_limit=effort))
            else:
                self.run(seat := Seat(self.seat, [budget], effort), options)
                if seat.seconds_left() > 0.75 * effort:
                    return
            yield effort
