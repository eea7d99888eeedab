"""What all methods share: the budget, the cache of simulations, the user's rules and the best schedule so far."""

import contextlib
import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pyasp.hydraulics.quality.course import Course
from pyasp.pool import Job
from pyasp.response.options import ResponseOptions
from pyasp.response.planning.planner import Planner
from pyasp.response.planning.schedule import Crews, Minutes, Schedule
from pyasp.response.search.lab import Lab, confirm, plan, simulate, survey
from pyasp.response.simulation.outcome import Outcome

# After so many schedules in a row that were all simulated before, the space counts as searched.
_PATIENCE = 2000


class SearchOver(Exception):
    """The budget is spent, or nothing new is left to try."""


@dataclass(frozen=True)
class Trial:
    schedule: Schedule
    outcome: Outcome


class Search:
    def __init__(
        self,
        crews: Crews,
        options: ResponseOptions,
        lab: Lab,
        on_simulation: Callable[[], None] = lambda: None,
    ) -> None:
        self.crews = crews
        self.options = options
        self.lab = lab
        self.rng = random.Random(f"search {options.seed}")
        self.harms: dict[Minutes, float] = {}  # infinite for a failed run, so that it never wins
        self.schedules: list[Schedule] = []  # in the order of their simulations
        self.best: Trial | None = None
        self.convergence: list[tuple[int, float]] = []
        self.failures: list[str] = []
        self.restricted = (
            bool(options.rules or options.encodings) or crews.choose
        )  # clingo passes every schedule
        self.confirmed: dict[Minutes, Outcome] = {}
        self._on_simulation = on_simulation
        self._limit = options.budget
        self._repeats = 0
        self._plans: dict[tuple[Any, ...], Any] = {}

    def harm(self, schedule: Schedule) -> float:
        return self.harms.get(schedule.minutes, math.inf)

    def evaluate(
        self, schedules: Sequence[Schedule], note: Callable[[Schedule, Course], None] | None = None
    ) -> None:
        """Simulate those that are new, as far as the budget goes. They must obey the rules.

        `note` is given the course of each run that did not fail.
        """
        new = {each.minutes: each for each in schedules if each.minutes not in self.harms}
        batch = list(new.values())[: self._limit - len(self.harms)]
        results = self.lab.run([Job(survey if note else simulate, each.minutes) for each in batch])
        for schedule, result in zip(batch, results, strict=True):
            outcome, course = result if note else (result, None)
            self._record(schedule, outcome)
            if note and course:
                note(schedule, course)
        self._repeats = 0 if batch else self._repeats + max(1, len(schedules))
        if len(self.harms) >= self._limit or self._repeats >= _PATIENCE:
            raise SearchOver

    def confirm(self, schedules: Sequence[Schedule]) -> list[Trial]:
        """Plain runs, for the report. They cost no budget."""
        new = list(dict.fromkeys(each.minutes for each in schedules if each.minutes not in self.confirmed))
        self.confirmed.update(zip(new, self.lab.run([Job(confirm, each) for each in new]), strict=True))
        return [Trial(each, self.confirmed[each.minutes]) for each in schedules]

    @contextlib.contextmanager
    def share(self, simulations: int) -> Iterator[None]:
        """Run a block until it has used so many simulations, or has nothing new to try."""
        outer = self._limit
        self._limit, self._repeats = min(outer, len(self.harms) + simulations), 0
        try:
            with contextlib.suppress(SearchOver):
                yield
        finally:
            self._limit, self._repeats = outer, 0

    def plan(self, calls: Sequence[tuple[Any, ...]]) -> list[Any]:
        """The answers to calls of the planner, each a method and its arguments, worked out in parallel."""
        new = [call for call in dict.fromkeys(calls) if call not in self._plans]
        self._plans.update(zip(new, self.lab.run([Job(plan, *call) for call in new]), strict=True))
        return [self._plans[call] for call in calls]

    def admit(self, schedules: Sequence[Schedule]) -> list[Schedule]:
        """Replace each schedule that breaks the user's rules by a near one that does not."""
        return (
            self.plan([(Planner.admit, each) for each in schedules]) if self.restricted else list(schedules)
        )

    def at_random(self, count: int) -> list[Schedule]:
        return self.admit([self.crews.at_random(self.rng) for _ in range(count)])

    def first_population(self) -> list[Schedule]:
        """The same for every method with this seed and speed, so that their runs can be compared in pairs."""
        rng = random.Random(f"first population {self.options.seed}")
        return self.admit([self.crews.at_random(rng) for _ in range(self.options.population)])

    def _record(self, schedule: Schedule, outcome: Outcome) -> None:
        if outcome.failure:
            self.failures.append(outcome.failure)
        elif self.best is None or outcome.rank < self.best.outcome.rank:
            self.best = Trial(schedule, outcome)
            self.convergence.append((len(self.harms) + 1, outcome.harm))
        self.harms[schedule.minutes] = round(outcome.harm, 6)  # or rounding errors would break ties
        self.schedules.append(schedule)
        self._on_simulation()
