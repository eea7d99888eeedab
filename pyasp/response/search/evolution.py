"""What the genetic algorithms share: roulette selection, elitist generations, and mutation of clones."""

import math
import random
from collections.abc import Sequence
from typing import Protocol

from pyasp.response.planning.planner import Planner
from pyasp.response.planning.schedule import Minutes, Schedule
from pyasp.response.search.chromosomes import TwoChromosome
from pyasp.response.search.state import Search

_ELITE = 1
_ATTEMPTS = 3  # rounds of breeding before random schedules fill a generation

Couple = Sequence[Schedule]


class Breeder(Protocol):
    def breed(self, couples: Sequence[Couple]) -> list[Schedule]:
        """Up to one child for each couple."""

    def mutate(self, schedules: Sequence[Schedule]) -> list[Schedule]: ...

    def adapt(self, improved: bool) -> None:
        """Called after each generation."""


class MutationRate:
    """2%, one point more for every three generations without improvement, and 2% again after one."""

    def __init__(self) -> None:
        self._stalled = 0

    def adapt(self, improved: bool) -> None:
        self._stalled = 0 if improved else self._stalled + 1

    @property
    def rate(self) -> float:
        return 0.02 + 0.01 * (self._stalled // 3)


class SequenceBreeder(MutationRate):
    def __init__(self, search: Search, kind: type[TwoChromosome]) -> None:
        super().__init__()
        self._search = search
        self._operators = kind(search.crews, search.rng)

    def breed(self, couples: Sequence[Couple]) -> list[Schedule]:
        children = [child for couple in couples[::2] for child in self._operators.cross(*couple)]
        draw = self._search.rng.random
        children = [self._operators.mutate(child) if draw() < self.rate else child for child in children]
        return self._search.admit(children[: len(couples)])

    def mutate(self, schedules: Sequence[Schedule]) -> list[Schedule]:
        return self._search.admit([self._operators.mutate(each) for each in schedules])


def binary_crossover(mother: Minutes, father: Minutes, rng: random.Random) -> Minutes:
    return tuple(pair[rng.getrandbits(1)] for pair in zip(mother, father, strict=True))


class TimeBreeder:
    """The hybrid algorithm: the chromosome is the minutes themselves, and clingo keeps them feasible."""

    def __init__(self, search: Search) -> None:
        self._search = search

    def breed(self, couples: Sequence[Couple]) -> list[Schedule]:
        options, rng = self._search.options, self._search.rng
        calls = [
            (Planner.crossover, mother, father, options.gap)
            if rng.random() < options.solver_share
            else (Planner.nearest, binary_crossover(mother.minutes, father.minutes, rng))
            for mother, father in couples
        ]
        return [child for child in self._search.plan(calls) if child]

    def mutate(self, schedules: Sequence[Schedule]) -> list[Schedule]:
        """Swap the minutes of two devices, and repair."""
        calls = []
        for schedule in schedules:
            minutes = list(schedule.minutes)
            rng = self._search.rng
            here, there = rng.choice(schedule.operated or [0]), rng.randrange(len(minutes))
            minutes[here], minutes[there] = minutes[there], minutes[here]
            calls.append((Planner.nearest, tuple(minutes)))
        return self._search.plan(calls)

    def adapt(self, improved: bool) -> None:
        """Only clones are mutated here, so there is no rate to adapt."""


def roulette(harms: Sequence[float]) -> list[float]:
    """Each one's slice of the wheel: how far it is below the worst. A failed run gets none, unless all failed."""
    finite = [harm for harm in harms if harm < math.inf]
    if not finite:
        return [1.0] * len(harms)
    worst = max(finite)
    least_slice = (worst - min(finite)) / len(harms) or 1.0
    return [worst - harm + least_slice if harm < math.inf else 0.0 for harm in harms]


def evolve(search: Search, breeder: Breeder, population: list[Schedule], simulations: int) -> list[Schedule]:
    """Breed for so many simulations. Returns the last population, best first."""
    size = search.options.population
    children: list[Schedule] = []
    with search.share(simulations):
        search.evaluate(population)
        while True:
            population.sort(key=search.harm)
            children = _generation(search, breeder, population, size - _ELITE)
            search.evaluate(children)
            breeder.adapt(min(map(search.harm, children)) < search.harm(population[0]))
            population, children = population[:_ELITE] + children, []
    return sorted(population + children, key=search.harm)[:size]


def _generation(search: Search, breeder: Breeder, population: list[Schedule], count: int) -> list[Schedule]:
    slices = roulette([search.harm(each) for each in population])
    present = {each.minutes for each in population}
    children: list[Schedule] = []

    def sift(candidates: list[Schedule]) -> list[Schedule]:
        """Keep those that are new, and return the clones."""
        clones: list[Schedule] = []
        for candidate in candidates:
            (clones if candidate.minutes in present else children).append(candidate)
            present.add(candidate.minutes)
        return clones

    for _ in range(_ATTEMPTS):
        couples = [search.rng.choices(population, slices, k=2) for _ in range(count - len(children))]
        sift(breeder.mutate(sift(breeder.breed(couples))))
    return children + search.at_random(count - len(children))
