"""The predicates of `encodings/response/`, and the way from crews to facts and from atoms to a schedule."""

from collections.abc import Iterable, Iterator

import clingo
from clorm import ConstantField, Predicate, StringField, combine_fields, field, refine_field, unify

from pyasp.errors import InputError
from pyasp.response.planning.schedule import DEPOT, NEVER, Crews, Schedule


class _DepotField(refine_field(ConstantField, ["depot"])):  # type: ignore[misc]
    """The depot is None in Python, so that a device may be called "depot"."""

    @staticmethod
    def pytocl(value: None) -> str:
        if value is not None:
            raise TypeError(f"{value!r} is not the depot")
        return "depot"

    @staticmethod
    def cltopy(_: str) -> None:
        return None


_PlaceField = combine_fields([StringField, _DepotField])


class Device(Predicate):
    device: str


class Hydrant(Predicate):
    device: str


class Valve(Predicate):
    device: str


class Pump(Predicate):
    device: str


class Opens(Predicate):
    device: str


class Candidate(Predicate):
    device: str


class Wanted(Predicate):
    device: str


class Required(Predicate):
    device: str


class MostTeams(Predicate, name="most_teams"):
    teams: int


class Teams(Predicate):
    teams: int


class MaxPause(Predicate, name="max_pause"):
    minutes: int


class Travel(Predicate):
    start: str | None = field(_PlaceField)
    end: str
    minutes: int


class Window(Predicate):
    device: str
    first: int
    last: int


class Target(Predicate):
    device: str
    minute: int


class Parent(Predicate):
    parent: int
    device: str
    minute: int


class Fixed(Predicate):
    device: str
    minute: int


class Next(Predicate):
    start: str | None = field(_PlaceField)
    end: str


class Minute(Predicate):
    device: str
    minute: int


# A user's predicate of such a name is kept apart.
GIVEN = {
    (each.meta.name, each.meta.arity)
    for each in (Target, Parent, Fixed, Pump, Opens, Candidate, Wanted, Required, MostTeams)
}
_KINDS = {"hydrant": Hydrant, "valve": Valve, "pump": Pump, "opens": Opens}


def _place(crews: Crews, place: int) -> str | None:
    return None if place == DEPOT else crews.devices[place]


def crew_facts(crews: Crews) -> Iterator[Predicate]:
    yield MostTeams(crews.teams) if crews.choose else Teams(crews.teams)
    yield MaxPause(crews.max_pause)
    for name in crews.devices:
        yield Candidate(name)
        if not crews.choose:
            yield Device(name)
    for name, kind in zip(crews.devices, crews.kinds, strict=False):
        yield _KINDS[kind](name)


def travel_atom(crews: Crews, place: int, device: int) -> clingo.Symbol:
    return Travel(_place(crews, place), crews.devices[device], crews.travel[place][device]).raw


def leg_atoms(crews: Crews, legs: Iterable[tuple[int, int]]) -> list[clingo.Symbol]:
    return [Next(_place(crews, place), crews.devices[device]).raw for place, device in legs]


def schedule_atoms(crews: Crews, schedule: Schedule) -> list[clingo.Symbol]:
    minutes = [Minute(crews.devices[device], schedule.minutes[device]).raw for device in schedule.operated]
    return [*leg_atoms(crews, schedule.legs()), *minutes]


def read_schedule(crews: Crews, symbols: Iterable[clingo.Symbol]) -> Schedule:
    """The schedule in an answer set, checked here, so that an edited encoding cannot cheat the clock."""
    atoms = unify([Next, Minute], symbols, ordered=True)
    index = {name: device for device, name in enumerate(crews.devices)}
    legs = [(atom.start, atom.end) for atom in atoms if isinstance(atom, Next) and atom.end in index]
    timed = [(atom.device, atom.minute) for atom in atoms if isinstance(atom, Minute)]
    fault = "each device needs exactly one minute/2, and one next/2 that leads to it"
    reached = sorted(end for _, end in legs)
    if sorted(name for name, _ in timed) == reached == sorted(set(reached) if crews.choose else index):
        after = dict(legs)
        routes = [[end] for start, end in legs if start is None]
        for route in routes:
            while route[-1] in after:
                route.append(after[route[-1]])
        minutes = dict(timed)
        schedule = Schedule.of(
            [[index[name] for name in route] for route in routes],
            (minutes.get(name, NEVER) for name in crews.devices),
        )
        if sum(map(len, routes)) == len(reached) and not (fault := crews.fault(schedule) or ""):
            return schedule
    raise InputError(f"the encoding gave a schedule that the teams cannot keep: {fault}")
