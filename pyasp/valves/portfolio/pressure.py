"""The lanes of a run with pressure.

An encoding takes EPANET's findings itself. Every other method solves the connectivity problem on what is usually
delivered, which gives bounds and placements. If pressure adds nothing to those placements, that is the whole run.
Otherwise `auto` soon turns to the methods that EPANET corrects.
"""

import contextlib
import dataclasses
import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from pyasp.asp.source import read_sources
from pyasp.valves.logic.layout import Layout
from pyasp.valves.methods import search
from pyasp.valves.methods.board import Board, Bound, Candidate, Entry, Fallback
from pyasp.valves.methods.bounds import quick_bounds
from pyasp.valves.options import ValveOptions
from pyasp.valves.portfolio.lanes import Lane
from pyasp.valves.portfolio.proposals import searched
from pyasp.valves.pressure.relaxation import is_faithful, on_usual_demand
from pyasp.valves.problem.scoring import label_sectors

if TYPE_CHECKING:
    from pyasp.valves.logic.rules import Rules

Work = Callable[[Board, ValveOptions], None]

# Pressure matters if it adds this share to a placement's loss. Connectivity then gets so much of the time.
_MATTERS, _FIRST_SHARE = 0.01, 0.12
# The share of that time which may go into simulating its placements.
_SCORING = 0.05
# The shares of the time between which simulating the results once is taken to be.
_LEAST_KEPT, _MOST_KEPT = 0.01, 0.15
_LISTEN_SECONDS = 0.1
# Up to so many links, clingo tries for a proof.
_PROVABLE = 40
# What rules may read that is different in the connectivity problem.
_ABOUT_DEMAND = {("demand", 2), ("demand_unit", 1), ("lost", 2), ("dry", 2)}


def around(lanes: Sequence[Lane], options: ValveOptions) -> list[Lane]:
    """For a problem with pressure, the lanes of a method that knows only connectivity."""
    if options.encoding != "auto":
        return [dataclasses.replace(lane, work=partial(by_connectivity, lane.work)) for lane in lanes]
    return [
        dataclasses.replace(lane, work=partial(corrected, lane.work, number, len(lanes)))
        for number, lane in enumerate(lanes)
    ]


@contextlib.contextmanager
def time_to_simulate(board: Board, tick: Callable[[], None]) -> Iterator[None]:
    """Simulate today's sectors once for all lanes, and keep back the time that the result's simulations take."""
    problem = board.problem
    if problem.pressure and problem.existing:
        problem.pressure.by_sector(label_sectors(problem.graph, problem.existing), lambda *_: tick())
    # Each new sector, and what each new valve saves.
    with board.limited(board.seconds_left() - _scoring_seconds(board, times=2)):
        yield


def _scoring_seconds(board: Board, times: int) -> float:
    """What it takes to simulate the new sectors of every budget so many times, up to a share of the time left."""
    problem = board.problem
    if problem.pressure is None:
        return 0.0
    sectors = sum(1 + len(problem.required) + problem.most_added(budget) for budget in board.budgets)
    left = board.seconds_left()
    if not 0 < left < math.inf:
        return 0.0
    return times * min(max(sectors * problem.pressure.seconds_each, _LEAST_KEPT * left), _MOST_KEPT * left)


def by_connectivity(work: Work, board: Board, options: ValveOptions) -> None:
    _Shadow(board, options, share=1.0).run(work)
    if board.open_budgets():
        board.note(
            f"{options.encoding} places valves by connectivity, and EPANET only scores them; "
            "--encoding auto places them for the loss with pressure"
        )


def corrected(work: Work, lane: int, lanes: int, board: Board, options: ValveOptions) -> None:
    """A lane of `auto`."""
    shadow = _Shadow(board, options, _FIRST_SHARE)
    shadow.run(work)
    if lane == 0 and board.problem.graph.links <= _PROVABLE and board.open_budgets():
        with board.limited(board.seconds_left() / (2 if lanes == 1 else 1)):
            _prove(board, options)
    if board.seconds_left() > 0 and (shadow.matters or board.open_budgets()):
        search.run(board, options, lane, lanes)


def _prove(board: Board, options: ValveOptions) -> None:
    from pyasp.valves.methods.encoded.method import run

    options = dataclasses.replace(options, encoding="reach", threads=1)
    if not Layout(options).edits:
        run(board, options, searched if options.warm_start else None)


def _read_demand(rules: Sequence[Path]) -> bool:
    from pyasp.asp.outline import outline  # imports clingo

    return bool(outline(read_sources(rules)).predicates & _ABOUT_DEMAND)


class _Shadow(Board):
    """The board of the connectivity problem. Its bounds pass to the real board, and its placements are scored there.

    While there are budgets to whose best placement pressure `matters`, it has only a `share` of the time.
    Under a work limit, nothing here depends on the clock.
    """

    def __init__(self, real: Board, options: ValveOptions, share: float) -> None:
        problem, seconds = real.problem, real.seconds_left() - _scoring_seconds(real, times=1)
        assert problem.pressure
        super().__init__(on_usual_demand(problem), real.budgets, seconds)
        self._real, self._options, self._repeatable = real, options, options.work_limit is not None
        self._bounds_hold = is_faithful(problem.pressure) and not _read_demand(problem.rules)
        self._started = self._listened = time.monotonic()
        self._early_end = math.inf if self._repeatable else self._started + share * seconds
        self.matters: set[int] = set()
        self._scoring = 0.0
        self._passed: set[frozenset[int]] = set()
        for budget, bound in quick_bounds(self.problem, self.budgets).items():
            self.prove(budget, bound)

    def run(self, work: Work) -> None:
        work(self, self._options)
        self._hand_over()

    @cached_property
    def rules(self) -> "Rules":
        return self._real.rules

    def seconds_left(self) -> float:
        early = self._early_end - time.monotonic() if self.matters else math.inf
        return min(super().seconds_left(), early)

    def post(self, entry: Entry) -> None:
        changed = self.record(entry)
        if isinstance(entry, Candidate):
            self._hand_over_in_time()
        elif isinstance(entry, Fallback):
            if candidate := self._real.judge(entry.candidate.places):
                self._real.post(Fallback(candidate))
        elif changed and (self._bounds_hold or not isinstance(entry, Bound)):
            self._real.post(entry)

    def refresh(self) -> None:
        if self._repeatable or time.monotonic() < self._listened + _LISTEN_SECONDS:
            return
        self._listened = time.monotonic()
        for theirs in filter(None, map(self._real.nearest, self.budgets)):
            if theirs.places not in self._passed and (candidate := self.weigh(theirs.places)):
                self._passed.add(theirs.places)
                self.record(candidate)
                self._compare(candidate, theirs)
        self._hand_over_in_time()

    def _hand_over_in_time(self) -> None:
        if self._repeatable or self._scoring <= _SCORING * (time.monotonic() - self._started):
            self._hand_over()

    def _hand_over(self) -> None:
        """Have the real board score the best placements that it has not seen."""
        started = time.monotonic()
        for candidate in filter(None, self._best.values()):
            if candidate.places not in self._passed:
                self._passed.add(candidate.places)
                if scored := self._real.weigh(candidate.places, candidate.only):
                    self._real.post(scored)
                    self._compare(candidate, scored)
        self._scoring += time.monotonic() - started

    def _compare(self, plain: Candidate, scored: Candidate) -> None:
        pairs = (plain.value, scored.value), (plain.expected, scored.expected)
        served = {budget for budget, best in self._best.items() if best is plain}
        alike = all(math.isclose(*pair, rel_tol=_MATTERS) for pair in pairs)
        self.matters = self.matters - served if alike else self.matters | served
