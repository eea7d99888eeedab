"""Teams, their travel times, and the schedules that they can keep."""

import itertools
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

DEPOT = -1  # devices count from 0, so the depot is the last row of a travel matrix
NEVER = 10**7  # the minute of a device that is left out, later than any other
_USUAL_STOPS = 5  # of a team that chooses its devices

Minutes = tuple[int, ...]  # when each device is operated, counted from the alarm
Routes = Sequence[Sequence[int]]


def hamming(one: Minutes, other: Minutes) -> int:
    return sum(own != theirs for own, theirs in zip(one, other, strict=True))


def operated(minutes: Sequence[int]) -> list[int]:
    return [device for device, minute in enumerate(minutes) if minute != NEVER]


@dataclass(frozen=True)
class Schedule:
    """Teams are named by their lowest device, so that equal schedules compare equal."""

    routes: tuple[tuple[int, ...], ...]
    minutes: Minutes

    @classmethod
    def of(cls, routes: Routes, minutes: Iterable[int]) -> "Schedule":
        return cls(tuple(sorted((tuple(route) for route in routes if route), key=min)), tuple(minutes))

    @property
    def operated(self) -> list[int]:
        return operated(self.minutes)

    def legs(self) -> Iterator[tuple[int, int]]:
        """Each device, after the place that its team comes from."""
        for route in self.routes:
            yield from zip((DEPOT, *route), route, strict=False)


@dataclass(frozen=True)
class Crews:
    """The routing side of a scenario. `travel[a][b]` includes the time to operate `b`."""

    devices: tuple[str, ...]
    travel: tuple[tuple[int, ...], ...]
    teams: int
    max_pause: int
    kinds: tuple[str, ...] = ()  # of each device: hydrant, valve, pump or opens
    choose: bool = False  # devices may be left out, and teams stay idle

    @property
    def size(self) -> int:
        return len(self.devices)

    @property
    def usual_size(self) -> int:
        """About how many devices a schedule operates at most."""
        return min(self.size, _USUAL_STOPS * self.teams) if self.choose else self.size

    @cached_property
    def latest(self) -> int:
        """No schedule operates a device after this minute."""
        longest = sorted(max(row[device] for row in self.travel) for device in range(self.size))
        return sum(trip + self.max_pause for trip in longest[0 if self.choose else self.teams - 1 :])

    def timed(self, routes: Routes, pauses: Sequence[int]) -> Schedule:
        """The schedule of these routes, with a pause before each device."""
        minutes = [NEVER] * self.size
        for route in routes:
            place, clock = DEPOT, 0
            for device in route:
                clock += self.travel[place][device] + pauses[device]
                place, minutes[device] = device, clock
        return Schedule.of(routes, minutes)

    def aimed(self, routes: Routes, targets: Sequence[int]) -> Schedule:
        """The schedule of these routes in which each team pauses to meet its next target as best it can."""
        minutes = [NEVER] * self.size
        for route in routes:
            place, clock = DEPOT, 0
            for device in route:
                clock = self._toward(clock + self.travel[place][device], targets[device])
                place, minutes[device] = device, clock
        return Schedule.of(routes, minutes)

    def pauses(self, schedule: Schedule) -> list[int]:
        pauses = [0] * self.size
        for place, device in schedule.legs():
            leaves = 0 if place == DEPOT else schedule.minutes[place]
            pauses[device] = schedule.minutes[device] - leaves - self.travel[place][device]
        return pauses

    def fault(self, schedule: Schedule) -> str | None:
        """Why the teams cannot keep this schedule, or None if they can."""
        return next(itertools.chain(self.impossible(schedule), self.unusual(schedule)), None)

    def impossible(self, schedule: Schedule) -> Iterator[str]:
        if len(schedule.routes) > self.teams:
            yield f"it needs {len(schedule.routes)} teams, and the scenario has {self.teams}"
        pauses = self.pauses(schedule)
        for _, device in schedule.legs():
            name, minute = self.devices[device], schedule.minutes[device]
            if pauses[device] < 0:
                yield f"device {name!r} is set for minute {minute}; it cannot be done before {minute - pauses[device]}"

    def unusual(self, schedule: Schedule) -> Iterator[str]:
        """What the teams could do, but the scenario does not allow."""
        if len(schedule.routes) < self.teams and not self.choose:
            yield f"it uses {len(schedule.routes)} of the {self.teams} teams"
        visited = {device for _, device in schedule.legs()}
        left = (
            [] if self.choose else [name for device, name in enumerate(self.devices) if device not in visited]
        )
        if len(left) > 3:
            yield f"{len(left)} devices are not operated, which needs --choose-devices"
        else:
            yield from (f"device {name!r} is not operated" for name in left)
        for name, pause in zip(self.devices, self.pauses(schedule), strict=True):
            if pause > self.max_pause:
                yield f"device {name!r} follows a pause of {pause} min; the longest allowed is {self.max_pause}"

    def at_random(self, rng: random.Random) -> Schedule:
        """Devices in random order, each with a random team and pause. No team is idle without need."""
        count = rng.randint(1, self.usual_size) if self.choose else self.size
        teams = [
            *range(min(self.teams, count)),
            *(rng.randrange(self.teams) for _ in range(count - self.teams)),
        ]
        rng.shuffle(teams)
        routes: list[list[int]] = [[] for _ in range(self.teams)]
        for device, team in zip(rng.sample(range(self.size), count), teams, strict=True):
            routes[team].append(device)
        return self.timed(routes, [rng.randint(0, self.max_pause) for _ in range(self.size)])

    def greedy(self, targets: Sequence[int]) -> Schedule:
        """Take the devices in the order of their targets, and give each to the team that misses it least."""
        routes: list[list[int]] = [[] for _ in range(self.teams)]
        ends = [(DEPOT, 0)] * self.teams
        for done, device in enumerate(sorted(operated(targets), key=targets.__getitem__)):
            idle = [team for team, route in enumerate(routes) if not route]
            offers = []
            for team in idle if len(idle) == self.size - done and not self.choose else range(self.teams):
                place, clock = ends[team]
                minute = self._toward(clock + self.travel[place][device], targets[device])
                offers.append((abs(minute - targets[device]), clock, team, minute))
            _, _, team, minute = min(offers)
            routes[team].append(device)
            ends[team] = (device, minute)
        return self.aimed(routes, targets)

    def hurried(self, devices: Iterable[int] | None = None) -> Schedule:
        """Of these devices, or of all, always operate next the one that some team can reach soonest."""
        routes: list[list[int]] = [[] for _ in range(self.teams)]
        ends = [(DEPOT, 0)] * self.teams
        left = set(range(self.size) if devices is None else devices)
        while left:
            teams = [team for team, route in enumerate(routes) if not route] or range(self.teams)
            minute, team, device = min(
                (ends[team][1] + self.travel[ends[team][0]][device], team, device)
                for team in teams
                for device in left
            )
            routes[team].append(device)
            ends[team] = (device, minute)
            left.remove(device)
        return self.timed(routes, [0] * self.size)

    def _toward(self, earliest: int, target: int) -> int:
        return min(max(target, earliest), earliest + self.max_pause)
