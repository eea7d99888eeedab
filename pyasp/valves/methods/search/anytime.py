"""The search as a method: rounds of annealing that grow longer, with clingo's recuts between them."""

import math
import random
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

from pyasp.valves.methods.board import TOLERANCE, Board, Candidate
from pyasp.valves.methods.search.annealer import Aim, Annealer
from pyasp.valves.methods.search.circuit import Circuit
from pyasp.valves.methods.search.effort import Effort
from pyasp.valves.methods.search.greedy import merged_placements
from pyasp.valves.methods.search.ground_rules import rule_circuit
from pyasp.valves.methods.search.model import Model
from pyasp.valves.methods.search.recut import Recutter
from pyasp.valves.methods.search.splice import splice
from pyasp.valves.options import ValveOptions
from pyasp.valves.problem.floors import least_losses
from pyasp.valves.problem.graph import Places
from pyasp.valves.problem.statement import Problem

# The length of a round, in moves for each site: the first, the longest, and all that a tie-break gets.
_FIRST_ROUND, _LONGEST_ROUND, _TIE_BREAK = 25, 30_000, 4_000
_GROWTH = 3
# Several rounds, spliced, beat one long one.
_LEAST_ROUNDS = 7
# A budget is left alone after so many of the longest rounds without a gain.
_PATIENCE = 8
_HEATS = (0.15, 0.35)
_STAGES, _LONGEST_STAGE = 32, 200_000
_FIRST_PLACEMENTS = 32
_REPAIRS = 8
# Few valves on a large network: a placement with so many times more still has so many sites for each.
_FINER, _SPARSE = 15, 6
# What clingo's jobs count as, in moves: a recut, and for each link a recut or a repair.
_RECUT, _RECUT_PER_LINK, _REPAIR_PER_LINK = 100_000, 5, 300
_MODEL_PER_LINK = 10
_RECUT_SHARE = 0.01
# Plain Python makes about so many moves a second. It gets this many before the compiled kernel is loaded.
_PLAIN_SPEED, _PLAIN_MOVES = 5e4, 15_000
# With less time than this, compiling may take it all, so only the first lane waits for that.
_COMPILE_SECONDS = 20


@dataclass
class _Job:
    """The search for one budget. `start` is a placement for as long as the board has none."""

    budget: int
    start: Places
    finer: Places | None
    length: float = _FIRST_ROUND
    stale: int = 0
    tie_break: float = 0.0


def _compiled_annealer() -> type[Annealer]:
    from pyasp.valves.methods.search.compiled import compiled_annealer

    return compiled_annealer()


def _circuit(board: Board) -> Circuit | None:
    if not board.problem.rules or board.rules.about_losses or board.rules.foreign:
        return None
    return rule_circuit(board.problem)


def _narrowed(problem: Problem, broken: Places, repaired: Places) -> Problem:
    """A problem that `repaired` fits, and in which annealing cannot undo the repair."""
    added = repaired - broken
    required = (problem.required & repaired) | added
    # If a valve was added, another may have gone only to pay for it.
    closed = frozenset() if added else broken - repaired
    if problem.valves_per_pipe == 1:
        closed |= {place ^ 1 for place in required}
    return replace(problem, required=required, forbidden=(problem.forbidden | closed) - repaired)


class Search:
    def __init__(self, board: Board, options: ValveOptions, lane: int) -> None:
        self._board, self._problem, self._lane = board, board.problem, lane
        self._chance = random.Random(f"{options.seed} {lane}")
        self._effort = Effort(board, options.work_limit)
        self._repeatable = options.work_limit is not None
        self._model = Model(board.problem, _circuit(board))
        self._sites = len(self._model.sites)
        self._annealer = Annealer(self._model, self._chance.random())
        self._floor = max(least_losses(board.problem)) if board.problem.objective == "worst" else 0.0
        self._compiling: Future[type[Annealer]] | None = None
        self._recut_credit = 0.0

    def run(self, lanes: int) -> None:
        board, fewest = self._board, len(self._problem.required)
        budgets = [each for each in board.budgets if each >= fewest and board.bound(each) < math.inf]
        jobs = self._first_placements(budgets)
        own = jobs[self._lane :: lanes] if len(jobs) >= 2 * lanes else jobs
        self._effort.retime(_PLAIN_SPEED)
        self._sweep(own, _PLAIN_MOVES, quick=True)
        allowance = 0.0
        while self._effort.left() >= 1 and (waiting := self._waiting(own) or self._waiting(jobs)):
            self._choose_kernel(waiting)
            allowance = max(allowance, self._effort.left() / (_LEAST_ROUNDS if len(waiting) < 3 else 2))
            self._sweep(waiting, min(allowance, self._effort.left()))

    def _first_placements(self, budgets: list[int]) -> list[_Job]:
        """Each is a pass over the network, so of a long range only a spread gets one of its own."""
        step = 1 if self._sites * len(budgets) < 200_000 else math.ceil(len(budgets) / _FIRST_PLACEMENTS)
        spread = budgets[::step]
        finer = {each: self._finer_budget(each) for each in spread}
        finer = {each: more for each, more in finer.items() if more - each < self._sites / _SPARSE}
        first = merged_placements(self._annealer, {*spread, *finer.values()})
        for budget in spread:
            self._board.offer(first[budget])
        below = (spread[index // step] for index in range(len(budgets)))
        return [
            _Job(budget, first[near], first[finer[near]] if near in finer else None)
            for budget, near in zip(budgets, below, strict=True)
        ]

    def _waiting(self, jobs: list[_Job]) -> list[_Job]:
        return [job for job in jobs if job.stale < _PATIENCE and self._moves_wanted(job) >= 1]

    def _moves_wanted(self, job: _Job) -> float:
        if job.budget == len(self._problem.required) and self._board.best(job.budget):
            return 0.0
        if not self._settled(job.budget):
            return math.inf
        fair = self._sites * min(_TIE_BREAK, 10 * self._sites)
        return fair - job.tie_break if self._problem.objective == "worst" else 0.0

    def _settled(self, budget: int) -> bool:
        """Whether the objective can get no better."""
        best = self._board.best(budget)
        return self._board.solved(budget) or (
            best is not None and best.value <= self._floor * (1 + TOLERANCE)
        )

    def _choose_kernel(self, jobs: list[_Job]) -> None:
        """Change to the compiled kernel, unless plain Python would be done before it is loaded."""
        if type(self._annealer) is not Annealer:
            return
        if self._compiling is None:
            wanted = sum(map(self._moves_wanted, jobs))
            if min(wanted, self._effort.left() if self._repeatable else math.inf) <= _PLAIN_SPEED:
                return
            pool = ThreadPoolExecutor(1)
            self._compiling = pool.submit(_compiled_annealer)
            pool.shutdown(wait=False)
            patient = self._repeatable or self._lane == 0 or self._effort.seconds() > _COMPILE_SECONDS
            wait([self._compiling], None if patient else 1.5)
        if self._compiling.done():
            self._annealer = self._compiling.result()(self._model, self._chance.random())
            self._effort.retime(40 * _PLAIN_SPEED)

    def _sweep(self, jobs: list[_Job], moves: float, quick: bool = False) -> None:
        """Share moves among budgets. If they are too few for all, those that have had least come first."""
        fewest = self._sites * (0.25 if quick else _FIRST_ROUND)
        self._chance.shuffle(jobs := jobs[:])
        jobs = sorted(jobs, key=lambda job: job.length)[: max(1, int(min(moves / fewest, len(jobs))))]
        for index, job in enumerate(sorted(jobs, key=lambda job: job.budget)):
            share = min(moves / len(jobs), self._effort.left() / (len(jobs) - index))
            if (allowed := min(job.length * self._sites, share, self._moves_wanted(job))) <= 0:
                continue
            before = self._board.best(job.budget)
            self._round(job, allowed)
            if not quick:
                self._recut(job.budget, allowed)
            after = self._board.best(job.budget)
            job.stale = job.stale + (job.length == _LONGEST_ROUND) if after is before else 0
            # Until a placement obeys the user's rules, many short tries are the better bet.
            job.length = min(job.length * (_GROWTH if after else 1.1), _LONGEST_ROUND)

    def _round(self, job: _Job, moves: float) -> None:
        """Anneal from the best placement. Where the user's rules object, repair and anneal around the repair."""
        board, annealer = self._board, self._annealer
        best = board.best(job.budget)
        places, hot = best.places if best else job.start, self._chance.uniform(*_HEATS)
        if job.finer and moves >= _FIRST_ROUND / 2 * self._sites:
            moves /= 2
            rough = self._coarsely(job, job.finer, places, moves)
            places, hot = rough, hot if rough == places else hot / 2
        places = self._annealed(annealer, job, places, moves, hot)
        job.start = places
        for _ in range(_REPAIRS):
            if self._offer(places, job.budget):
                return
            self._effort.spend(_REPAIR_PER_LINK * self._problem.graph.links)
            repaired = board.rules.nearest(places, job.budget, board.seconds_left())
            if repaired is None or not self._offer(repaired, job.budget) or not self._effort.seconds():
                return
            model = Model(_narrowed(annealer.model.problem, places, repaired), self._model.circuit)
            annealer = type(annealer)(model, self._chance.random())
            places = self._annealed(annealer, job, repaired, moves / 4, _HEATS[0] / 2)
        self._offer(places, job.budget)

    def _coarsely(self, job: _Job, finer: Places, places: Places, moves: float) -> Places:
        """Anneal with valves only where a much finer placement has them, so that whole districts move at once."""
        aim = Aim(self._finer_budget(job.budget), False, math.inf)
        job.finer = self._cooled(self._annealer, finer, aim, moves / 2, _HEATS[1])
        closed = frozenset(range(2 * self._problem.graph.links)) - job.finer - places
        model = Model(replace(self._problem, forbidden=closed), self._model.circuit)
        self._effort.spend(_MODEL_PER_LINK * self._problem.graph.links)
        return self._annealed(
            type(self._annealer)(model, self._chance.random()), job, places, moves / 2, _HEATS[1]
        )

    def _finer_budget(self, budget: int) -> int:
        return budget + _FINER * (budget - len(self._problem.required) + 5)

    def _offer(self, places: Places, budget: int) -> Candidate | None:
        """Offer a placement, and its splice with the best, which another lane may have found meanwhile."""
        best = self._board.best(budget)
        candidate = self._board.offer(places)
        if best and best.places != places:
            self._board.offer(splice(self._problem, best.places, places, budget))
        return candidate

    def _annealed(self, annealer: Annealer, job: _Job, places: Places, moves: float, hot: float) -> Places:
        if self._problem.objective == "expected":
            return self._cooled(annealer, places, Aim(job.budget, False, math.inf), moves, hot)
        spent = self._effort.spent
        if self._settled(job.budget):
            job.tie_break += moves
        else:
            aim = Aim(job.budget, True, max(self._floor, self._board.bound(job.budget)))
            places = self._cooled(annealer, places, aim, moves * 0.85, hot)
            hot /= 2
        rest = max(1.0, moves - (self._effort.spent - spent))
        return self._cooled(annealer, places, Aim(job.budget, False, 0.0), rest, hot)

    def _cooled(self, annealer: Annealer, places: Places, aim: Aim, moves: float, hot: float) -> Places:
        """The best that one run of the kernel makes of a placement. It cools faster if time runs short."""
        annealer.start(places, aim, moves, hot)
        self._effort.spend(self._sites / 8)
        done, stage = 0.0, min(moves / _STAGES, _LONGEST_STAGE)
        while done < (moves := min(moves, done + self._effort.left())):
            made = annealer.advance(min(stage, moves - done), done / moves)
            if not made:
                break
            self._effort.spend(made)
            done += made
        problem, best = annealer.model.problem, annealer.best()
        mixed = splice(problem, splice(problem, best, places, aim.budget), annealer.last(), aim.budget)
        return best if problem.rules and not self._board.rules.obeyed(mixed) else mixed

    def _recut(self, budget: int, annealed: float) -> None:
        """Recuts get a small share of the effort, and those that gain something are free."""
        board, cost = self._board, _RECUT + _RECUT_PER_LINK * self._problem.graph.links
        self._recut_credit += _RECUT_SHARE * annealed
        while self._recut_credit >= cost and self._effort.left() >= cost and (best := board.best(budget)):
            levelling = self._problem.objective == "worst" and not self._settled(budget)
            recutter = Recutter(self._model, best.places, budget)
            found = recutter.recut(recutter.region(self._chance, levelling), levelling, board.seconds_left())
            self._effort.spend(cost)
            if found is None or board.offer(found) is not board.best(budget):
                self._recut_credit -= cost
