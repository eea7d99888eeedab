"""The method behind `--encoding NAME`: run one `.lp` encoding on every budget."""

import math
import time

from pyasp.valves.logic.program import Program
from pyasp.valves.logic.reductions import sector_limit
from pyasp.valves.methods.board import TOLERANCE, Board, Candidate, Fallback, Propose
from pyasp.valves.methods.encoded.sector_count import SectorCounter
from pyasp.valves.methods.encoded.tightening import Tightening
from pyasp.valves.options import ValveOptions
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
        self._program = Program(board.problem, options)
        self._counter = SectorCounter(self._program, board)
        self._hints: dict[int, Candidate] = {}
        # Rules about an encoding's own predicates: nothing but that encoding can judge a placement.
        self._opaque = bool(board.problem.rules and board.rules.foreign)

    def find_hints(self) -> None:
        """A placement from local search for each budget."""
        board = self._board
        for budget in board.budgets:
            if hint := self._proposal(budget):
                self._hints[budget] = hint
                if not self._opaque:
                    board.post(Fallback(hint))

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
        search = Tightening(program, board, budget, sectors)
        # Grounding may have used up this budget's share. Checking a placement is quick, and the gain is sure.
        search.allow(min(board.seconds_left(), max(seconds, 1.0)), conflicts)
        hint = self._hints.get(budget)
        for start in filter(None, (hint, board.best(budget))):
            if start.beats(search.best):
                search.accepts(start.places)
        search.allow(seconds - (time.monotonic() - started), conflicts)
        optimum = search.optimise()
        if optimum is None:
            return False
        if hint and not self._opaque and hint.value < optimum * (1 - TOLERANCE):
            board.note(
                f"{program.encoding.name} rules out a valid placement that is better than any it allows, so its "
                "result is not called optimal; give restrictions with --with",
                doubt=True,
            )
        elif not any(note.doubt for note in board.notes):
            board.prove(budget, optimum)
        if search.best and program.problem.objective == "worst":
            self._break_tie(budget, sectors, search.best)
        return True

    def _break_tie(self, budget: int, sectors: int, best: Candidate) -> None:
        """The bound now forbids even the optimum, so a fresh program has to accept the better layout."""
        better = self._proposal(budget, best)
        if better and better.beats(best):
            scratch = Board(self._board.problem, [budget])
            if Tightening(self._program, scratch, budget, sectors).accepts(better.places):
                self._board.post(better)
