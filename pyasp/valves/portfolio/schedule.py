"""Share one lane's time among methods and budgets, by what each method is gaining.

The next turn goes to the method with the highest (promise + recent gain) / (work so far + work to start). Without
gains, each so gets time in proportion to its promise; a gain buys more, and fades as the method works on. A method
gives its turn to the budget that has had least of it, so none starves.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from pyasp.valves.methods.board import Board, Candidate
from pyasp.valves.methods.steps import Method, Steps
from pyasp.valves.options import ValveOptions
from pyasp.valves.portfolio.seats import Seat
from pyasp.valves.problem.statement import Problem
from pyasp.workers import working_seconds

# The promise that one unit of `Seat.gained` is worth.
_GAIN = 0.3
# The weight of a task that is another lane's. That lane takes the very same steps, so it comes last here.
_AWAY = 0.03
# In units of work: the shortest turn, and what any step counts as at least.
_TURN, _LEAST_STEP = 0.25, 1e-4


class Outlook(NamedTuple):
    """A first guess: how likely a method is to get anywhere (0 for never), and the work before it can."""

    promise: float
    entry: float


@dataclass(frozen=True)
class Contender:
    """A method as the schedule knows it. With `whole_front`, one task of it works on all budgets, in every lane."""

    start: Callable[[Seat, ValveOptions], Method]
    outlook: Callable[[Problem, int], Outlook]
    whole_front: bool = False


@dataclass
class _Task:
    """One method's work on one budget. If it has `ended`, a better placement than `best` lets it try again."""

    budget: int
    outlook: Outlook
    weight: float
    steps: Steps | None = None
    spent: float = 0.0
    ended: bool = False
    best: Candidate | None = None


@dataclass
class _Runner:
    contender: Contender
    seat: Seat
    tasks: list[_Task] = field(default_factory=list)
    method: Method | None = None
    spent: float = 0.0
    gain: float = 0.0

    def index(self, task: _Task) -> float:
        return (task.weight * task.outlook.promise + self.gain) / (self.spent + task.outlook.entry)


class Schedule:
    """For lane number `lane` of `lanes`. Under a work limit it counts work and never time, so it repeats."""

    def __init__(self, board: Board, options: ValveOptions, lane: int = 0, lanes: int = 1) -> None:
        self._board, self._options, self._lane, self._lanes = board, options, lane, lanes
        self._runners: list[_Runner] = []
        self.work_left = options.work_limit or math.inf

    def add(self, contender: Contender) -> None:
        """The first method that applies has a lane to itself, and the others share the rest, budget by budget."""
        board, lanes = self._board, self._lanes
        runner, rank = _Runner(contender, Seat(board, board.budgets)), len(self._runners)
        home = rank and 1 + (rank - 1) % max(1, lanes - 1)
        budgets = board.budgets[-1:] if contender.whole_front else board.budgets[::-1]
        for number, budget in enumerate(budgets):
            if (outlook := contender.outlook(board.problem, budget)).promise > 0:
                own = contender.whole_front or (home + number) % lanes == self._lane
                # Another lane's are taken from the end that it gets to last.
                runner.tasks.insert(len(runner.tasks) * own, _Task(budget, outlook, 1.0 if own else _AWAY))
        if runner.tasks:
            self._runners.append(runner)

    def run(self, first: Contender | None = None) -> None:
        """Until all is solved, the limit is reached, or only methods for the whole front have something left to do."""
        while self._left() > 0 and (unsolved := set(self._board.open_budgets())):
            ready = [(each, task) for each in self._runners if (task := self._next_task(each, unsolved))]
            if all(runner.contender.whole_front for runner, _ in ready):
                return
            self._turn(*max(ready, key=lambda pair: (pair[0].contender is first, pair[0].index(pair[1]))))
            first = None

    def _left(self) -> float:
        """A time limit only ever ends a run that has a work limit."""
        seconds = self._board.seconds_left()
        return self.work_left if self._options.work_limit and seconds > 0 else seconds

    def _next_task(self, runner: _Runner, unsolved: set[int]) -> _Task | None:
        whole_front, left, waiting = runner.contender.whole_front, self._left(), []
        for task in runner.tasks:
            if not whole_front and task.budget not in unsolved:
                task.steps = None  # frees its memory
            elif task.ended and self._board.best(task.budget) is task.best:
                continue
            elif whole_front or runner.method or len(self._runners) == 1 or task.outlook.entry < left:
                waiting.append(task)
        return max(
            waiting,
            key=lambda task: task.weight * task.outlook.promise / (task.spent + task.outlook.entry),
            default=None,
        )

    def _turn(self, runner: _Runner, task: _Task) -> None:
        runner.method = runner.method or runner.contender.start(runner.seat, self._options)
        task.steps, task.ended = task.steps or runner.method.steps(task.budget), False
        spent, runner.seat.gained = 0.0, 0.0
        while task.steps and spent < max(_TURN, task.spent / 4) and self._left() > 0:
            spent += self._step(runner, task)
            if not runner.contender.whole_front and self._board.solved(task.budget):
                break
        fading = (runner.spent / (runner.spent + spent)) ** 2 if runner.spent else 0.0
        runner.gain = runner.gain * fading + _GAIN * max(0.0, runner.seat.gained)
        runner.spent += spent
        task.spent += spent

    def _step(self, runner: _Runner, task: _Task) -> float:
        """Take one, and return what it counts as. Compiling a kernel is not held against a method."""
        assert task.steps
        runner.seat.work_left, started = self.work_left, working_seconds()
        if (work := next(task.steps, None)) is None:
            task.steps, task.ended, task.best = None, True, self._board.best(task.budget)
        work = max(_LEAST_STEP, (work or 0.0) if self._options.work_limit else working_seconds() - started)
        self.work_left -= work
        return work
