"""Answer each question with the relaxation, and where that leaves it open, with a search for a cover."""

import math

from pyasp.valves.methods.board import Board
from pyasp.valves.methods.narrowing import Narrowing
from pyasp.valves.methods.steps import Answer, Outcome, Steps
from pyasp.valves.methods.sweep import diagram
from pyasp.valves.methods.sweep.cover import Cover
from pyasp.valves.methods.sweep.kernel.records import EXHAUSTED, FOUND, PAUSED, Listing
from pyasp.valves.methods.sweep.order import narrow_order
from pyasp.valves.methods.sweep.regions import Ask, Regions
from pyasp.valves.methods.sweep.relaxation import Relaxation
from pyasp.valves.problem.pieces import placement, renumbered, shrink

_STEPS_A_WORK = 5e7
_MOST_PIECES, _MOST_STATES = 1_000, 4_000_000
# How many regions a listing may have for each unit of effort, and how many words they may take in all.
_ROWS_A_WORK, _MOST_WORDS = 400_000, 10_000_000
_LEAST_SHARE = 0.01
# The share of its effort that a cover gets before better duals are worth their cost.
_BEFORE_CENTRING = 0.4
# In borders: how far below the budget a relaxation may be for a cover to be tried, for each unit of effort.
_SLACK_A_WORK = 0.6
# Between two looks at the board.
_SITTING_STEPS = 5_000_000
_KEPT = 12


class Sweep(Narrowing):
    """Knows nothing of one-way links, rules or limits, so its bounds hold with them, and its covers may not."""

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self._relaxations: dict[float, Relaxation] = {}
        self._roomy = True
        self._regions = _regions(board, roomy=True) if board.problem.objective == "worst" else None

    def steps(self, budget: int) -> Steps:
        if self._regions:
            yield from super().steps(budget)

    def ask(self, budget: int, most_loss: float, effort: float) -> Answer:
        problem, relaxation = self.board.problem, self._relaxation(most_loss)
        if any(piece.breaks and piece.loss > most_loss for piece in relaxation.regions.pieces):
            self.refute(self.board.budgets[-1], most_loss)
            return Outcome.REFUTED
        spare = budget - problem.least_cost
        # With much slack, covers are many and poor. A tighter question finds a better one sooner.
        yield from self._relax(relaxation, spare, effort, _SLACK_A_WORK * effort)
        if relaxation.least_price > spare:
            return Outcome.REFUTED
        if not relaxation.converged or relaxation.slack(spare) > _SLACK_A_WORK * effort:
            return Outcome.BLOCKED if relaxation.failed else Outcome.UNKNOWN
        if not relaxation.centred:
            outcome, steps = self._cover(relaxation, budget, _BEFORE_CENTRING * effort)
            yield steps / _STEPS_A_WORK
            if outcome is not Outcome.UNKNOWN:
                return outcome
        relaxation.centre()
        yield from self._relax(relaxation, spare, 4 * effort, math.inf)
        outcome, steps = self._cover(relaxation, budget, effort)
        yield steps / _STEPS_A_WORK
        return outcome

    def _cover(self, relaxation: Relaxation, budget: int, effort: float) -> tuple[Outcome, int]:
        """Also returns the steps taken. It does not pause: a listing for every budget would not fit in memory."""
        board, spare = self.board, budget - self.board.problem.least_cost
        listing, whole, listed = _listing(relaxation, spare, effort)
        if not (whole or relaxation.centred):
            return Outcome.UNKNOWN, listed
        cover = Cover(relaxation, listing, spare)
        while (state := cover.search(_SITTING_STEPS)) == PAUSED and cover.steps < effort * _STEPS_A_WORK:
            if board.seconds_left() <= 0 or not self.is_open(budget, relaxation.most_weight):
                break
        outcome = Outcome.UNKNOWN
        if state == FOUND:
            outcome = self._offer(relaxation, cover.found(), budget)
        elif state == EXHAUSTED and whole:
            self.refute(budget, relaxation.most_weight)
            outcome = Outcome.REFUTED
        return outcome, listed + cover.steps

    def _offer(self, relaxation: Relaxation, cover: list[list[int]], budget: int) -> Outcome:
        problem = self.board.problem
        found = self.board.offer(places := placement(problem, relaxation.regions.pieces, cover))
        if found and found.cost <= budget and found.value <= relaxation.most_weight:
            return Outcome.IMPROVED
        crowded = problem.valves_per_pipe == 1 and (
            problem.cost(places) > budget or not problem.allows(places)
        )
        if crowded and self._roomy:
            # The valves have grown so many that it matters which side of a joint has one.
            self._roomy = False
            self._regions = _regions(self.board, roomy=False) or self._regions
            self._relaxations.clear()
        return Outcome.BLOCKED if relaxation.regions is self._regions else Outcome.UNKNOWN

    def _relaxation(self, most_loss: float) -> Relaxation:
        """A new one starts from the nearest of the latest few."""
        known = self._relaxations
        if most_loss not in known:
            assert self._regions
            nearest = min(known, key=lambda other: abs(math.log(other / most_loss)), default=math.nan)
            known[most_loss] = Relaxation(self._regions, most_loss, known.get(nearest))
            if len(known) > _KEPT:
                del known[next(iter(known))]
        return known[most_loss]

    def _relax(self, relaxation: Relaxation, spare: int, effort: float, most_slack: float) -> Steps:
        """Improve the relaxation until it is solved or refutes. It speaks for every budget of a front."""
        problem = self.board.problem
        while True:
            self.refute(problem.least_cost + relaxation.least_price - 1, relaxation.most_weight)
            if relaxation.converged or relaxation.failed or relaxation.least_price > spare:
                return
            if effort <= 0 or relaxation.slack(spare) > most_slack:
                return
            effort -= (work := relaxation.improve() / _STEPS_A_WORK)
            yield work


def _listing(relaxation: Relaxation, spare: int, effort: float) -> tuple[Listing, bool, int]:
    """The regions that a cover can use, or else the best of them; whether they are all; and the steps taken."""
    regions, share, steps = relaxation.regions, 1.0, 0
    rows = int(min(effort * _ROWS_A_WORK, _MOST_WORDS / (regions.words + 3)))
    while True:
        ask = Ask(relaxation.most_weight, share * relaxation.most_excess(spare), spare)
        found = regions.find(relaxation.duals.values, ask, rows + 1, rows)
        steps += found.steps
        if found.whole or share < _LEAST_SHARE or not relaxation.centred:
            return found.listing, found.whole and share == 1, steps
        share /= 2


def _regions(board: Board, roomy: bool) -> Regions | None:
    """None if the network is too large or too wide."""
    # No question will be about a smaller loss.
    pieces = shrink(board.problem, min(map(board.bound, board.budgets)), roomy)
    if len(pieces) > _MOST_PIECES or (order := narrow_order(pieces, diagram.WIDEST)) is None:
        return None
    pieces = renumbered(pieces, order)
    built = diagram.build(pieces, _MOST_STATES)
    return Regions(pieces, built) if built else None
