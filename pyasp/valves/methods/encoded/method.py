"""The method behind `--encoding NAME`: run one `.lp` encoding on every budget."""

import dataclasses
import math
import time

from pyasp.valves.logic.program import Program
from pyasp.valves.logic.reductions import sector_limit
from pyasp.valves.methods.board import TOLERANCE, Board, Bound, Candidate, Fallback, Propose
from pyasp.valves.methods.encoded.pressure import Correcting
from pyasp.valves.methods.encoded.pressure_program import PressureProgram
from pyasp.valves.methods.encoded.sector_count import SectorCounter
from pyasp.valves.methods.encoded.tightening import Tightening
from pyasp.valves.options import ValveOptions
from pyasp.valves.problem.graph import Places
from pyasp.valves.problem.scoring import idle_places, score
from pyasp.workers import fits_in_memory

CONFLICTS_PER_WORK = 10_000
# The share of a budget's effort that Max(#S) may take.
_COUNTING = 0.25


def run(board: Board, options: ValveOptions, propose: Propose | None = None) -> None:
    method = Encoded(board, options, propose)
    method.find_hints()
    budgets = [budget for budget in board.budgets if method.fits(budget)]
    if len(budgets) < len(board.budgets):
        board.note(
            f"{options.encoding} would not fit in memory at this size and was not run; use --encoding auto"
        )
    conflicts = (options.work_limit or math.inf) * CONFLICTS_PER_WORK / len(board.budgets)
    # Each round shares out the time that the easy budgets of the round before did not need.
    while budgets and board.seconds_left() > 0:
        budgets = [
            budget
            for done, budget in enumerate(budgets)
            if not method.solve(budget, board.seconds_left() / (len(budgets) - done), conflicts)
        ]
        if options.work_limit:
            break


class Encoded:
    def __init__(self, board: Board, options: ValveOptions, propose: Propose | None = None) -> None:
        self._board, self._options, self._propose = board, options, propose
        self._program = (PressureProgram if board.problem.pressure else Program)(board.problem, options)
        self._counter = SectorCounter(self._program, board)
        self._hints: dict[int, Candidate] = {}
        self._opaque = self._program.opaque
        for text in self._program.notes():
            board.note(text)

    def find_hints(self) -> None:
        """A placement from local search for each budget."""
        board = self._board
        for budget in board.budgets:
            if (hint := self._proposal(budget)) and hint.excess:
                self._post_nearest(budget, hint)
            elif hint:
                self._hints[budget] = hint
                if not self._opaque:
                    board.post(Fallback(hint))

    def _post_nearest(self, budget: int, hint: Candidate) -> None:
        """An opaque encoding has to accept it, the limits aside."""
        if self._opaque:
            relaxed = dataclasses.replace(self._board.problem, limits=(), pressure=None)
            program, sectors = Program(relaxed, self._options), sector_limit(relaxed, budget)
            if not Tightening(program, Board(relaxed, [budget]), budget, sectors).accepts(hint.places):
                return
        self._board.offer(hint.places, budget if self._opaque else None)

    def _proposal(self, budget: int, start: Candidate | None = None) -> Candidate | None:
        return self._propose(self._board, budget, self._options.seed, start) if self._propose else None

    def fits(self, budget: int) -> bool:
        """A user's own file may be of any size, so it gets its chance."""
        program = self._program
        needed = program.estimated_bytes(sector_limit(program.problem, budget))
        return not program.shipped or fits_in_memory(needed)

    def solve(self, budget: int, seconds: float, conflicts: float) -> bool:
        """Work on a budget, and say whether the encoding has finished with it."""
        board, program = self._board, self._program
        if board.solved(budget) and budget not in self._hints:
            return True
        started = time.monotonic()
        sectors = sector_limit(program.problem, budget)
        if program.names_sectors:
            sectors = self._counter.most(budget, seconds * _COUNTING, conflicts * _COUNTING)
        search = self._search(board, budget, sectors)
        # Grounding may have used up this budget's share. Checking a placement is quick, and the gain is sure.
        search.allow(min(board.seconds_left(), max(seconds, 1.0)), conflicts)
        hint = self._hints.get(budget)
        earlier = (board.best(each) for each in board.budgets if each <= budget)
        known = (
            min(filter(None, earlier), key=lambda each: each.value, default=None) if self._opaque else None
        )
        for start in filter(None, (hint, board.best(budget), known)):
            if start.beats(search.best):
                search.accepts(start.places)
        search.allow(seconds - (time.monotonic() - started), conflicts)
        optimum = search.optimise()
        if optimum is None:
            return False
        # No hint was checked against rules that only this encoding understands.
        unchecked = board.problem.rules and board.rules.foreign
        if hint and not unchecked and hint.value < optimum * (1 - TOLERANCE):
            board.note(
                f"{program.encoding.name} rules out a valid placement that is better than any it allows, so its "
                "result is not called optimal; give restrictions with --with",
                doubt=True,
            )
        elif not any(note.doubt for note in board.notes):
            board.post(Bound(budget, optimum, alone=self._opaque))
        if search.best and program.problem.objective == "worst":
            self._break_tie(budget, sectors, search.best)
        if self._opaque:
            self._drop_idle(budget, sectors)
        return True

    def _break_tie(self, budget: int, sectors: int, best: Candidate) -> None:
        """The bound now forbids even the optimum, so a fresh program has to accept the better layout."""
        better = self._proposal(budget, best)
        if better and better.beats(best):
            self._adopt(self._fresh(budget, sectors), better.places)

    def _drop_idle(self, budget: int, sectors: int) -> None:
        """Only the encoding knows whether it can do without a valve that parts nothing."""
        problem, best = self._board.problem, self._board.best(budget)
        if best is None:
            return
        places = best.places
        if idle := idle_places(problem.graph, places, score(problem.graph, places)) - problem.fixed:
            fresh = self._fresh(budget, sectors)
            for place in sorted(idle):
                if self._adopt(fresh, places - {place}):
                    places -= {place}

    def _fresh(self, budget: int, sectors: int) -> Tightening:
        return self._search(Board(self._board.problem, [budget]), budget, sectors)

    def _search(self, board: Board, budget: int, sectors: int) -> Tightening:
        if isinstance(self._program, PressureProgram):
            return Correcting(self._program, board, budget, sectors)
        return Tightening(self._program, board, budget, sectors)

    def _adopt(self, fresh: Tightening, places: Places) -> bool:
        """Post a placement if the encoding accepts it."""
        accepted = bool(fresh.accepts(places))
        if accepted and fresh.best:
            self._board.post(fresh.best)
        return accepted
