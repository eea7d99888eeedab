"""The operators of the two genetic algorithms that work on sequences.

A chromosome is a list of columns, one for each device. It is built from a schedule just before it is
used, so teams always carry their standard names: in the order of their lowest device.
"""

import itertools
import random
from collections.abc import Sequence
from typing import NamedTuple

from pyasp.response.planning.schedule import Crews, Schedule
from pyasp.response.search.moves import choice_move


class Column(NamedTuple):
    device: int
    team: int
    pause: int


def ordered_crossover(first: Sequence[Column], second: Sequence[Column], cut: int) -> list[Column]:
    """The first `cut` columns of one parent, then the other devices as the other parent has them."""
    taken = {column.device for column in first[:cut]}
    return [*first[:cut], *(column for column in second if column.device not in taken)]


class TwoChromosome:
    """A row of devices and a row of teams, with a row of pauses at variable speed."""

    def __init__(self, crews: Crews, rng: random.Random) -> None:
        self.crews = crews
        self.rng = rng

    def cross(self, mother: Schedule, father: Schedule) -> list[Schedule]:
        one, other = self._encode(mother), self._encode(father)
        cut = self.rng.randint(1, max(1, len(one)))
        return [
            self._decode(ordered_crossover(one, other, cut), self._sizes(mother)),
            self._decode(ordered_crossover(other, one, cut), self._sizes(father)),
        ]

    def mutate(self, schedule: Schedule) -> Schedule:
        """Swap two columns. With a choice, as often change which devices are operated."""
        if self.crews.choose and (not schedule.routes or self.rng.random() < 0.5):
            return choice_move(self.crews, schedule, self.rng)
        columns = self._encode(schedule)
        here, there = self.rng.randrange(len(columns)), self.rng.randrange(len(columns))
        columns[here], columns[there] = columns[there], columns[here]
        return self._decode(columns, [len(route) for route in schedule.routes])

    def _sizes(self, parent: Schedule) -> list[int]:
        """The single-point asexual crossover of the route lengths: a random rotation."""
        sizes = [len(route) for route in parent.routes] or [0]
        turn = self.rng.randrange(len(sizes))
        return sizes[turn:] + sizes[:turn]

    def _turns(self, schedule: Schedule) -> list[int]:
        """The team of each column. Shuffled, since only the order within a team means anything."""
        turns = [team for team, route in enumerate(schedule.routes) for _ in route]
        self.rng.shuffle(turns)
        return turns

    def _encode(self, schedule: Schedule) -> list[Column]:
        pauses = self.crews.pauses(schedule)
        queues = [iter(route) for route in schedule.routes]
        return [Column(device := next(queues[team]), team, pauses[device]) for team in self._turns(schedule)]

    def _routes(self, columns: Sequence[Column], sizes: Sequence[int]) -> list[list[int]]:
        routes = [
            [column.device for column in columns if column.team == team] for team in range(self.crews.teams)
        ]
        for route in () if self.crews.choose else routes:
            if not route:
                route.append(max(routes, key=len).pop())
        return routes

    def _decode(self, columns: Sequence[Column], sizes: Sequence[int]) -> Schedule:
        """With a choice, two parents may bring more devices than one operates. The last are left out."""
        pauses = {column.device: column.pause for column in columns}
        routes = self._routes(columns[: sum(sizes)], sizes)
        return self.crews.timed(routes, [pauses.get(device, 0) for device in range(self.crews.size)])


class TwoPart(TwoChromosome):
    """The routes one after another, and then their lengths, which alone say whose a device is."""

    def _turns(self, schedule: Schedule) -> list[int]:
        return sorted(super()._turns(schedule))

    def _routes(self, columns: Sequence[Column], sizes: Sequence[int]) -> list[list[int]]:
        devices = (column.device for column in columns)
        return [list(itertools.islice(devices, size)) for size in sizes]
