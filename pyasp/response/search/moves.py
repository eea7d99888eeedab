"""Small changes to a schedule that keep it feasible."""

import random
from collections.abc import Iterator

from pyasp.response.planning.schedule import DEPOT, Crews, Schedule


def _lists(schedule: Schedule) -> list[list[int]]:
    return [list(route) for route in schedule.routes]


def relocations(crews: Crews, schedule: Schedule) -> Iterator[Schedule]:
    """Every way to move one device, with its pause, to another place in any route."""
    pauses = crews.pauses(schedule)
    for home, route in enumerate(schedule.routes):
        for device in route if len(route) > 1 else ():
            rest = _lists(schedule)
            rest[home].remove(device)
            for team, others in enumerate(rest):
                for position in range(len(others) + 1):
                    joined = [*others[:position], device, *others[position:]]
                    yield crews.timed([*rest[:team], joined, *rest[team + 1 :]], pauses)


def _relocate(routes: list[list[int]], rng: random.Random) -> None:
    if long := [route for route in routes if len(route) > 1]:
        (source,) = rng.choices(long, [len(route) for route in long])
        device = source.pop(rng.randrange(len(source)))
        route = rng.choice(routes)
        route.insert(rng.randint(0, len(route)), device)


def _swap(routes: list[list[int]], rng: random.Random) -> None:
    places = [(route, position) for route in routes for position in range(len(route))]
    (one, here), (other, there) = rng.choice(places), rng.choice(places)
    one[here], other[there] = other[there], one[here]


def _swap_tails(routes: list[list[int]], rng: random.Random) -> None:
    if len(routes) > 1:
        one, other = rng.sample(routes, 2)
        here, there = rng.randint(1, len(one)), rng.randint(1, len(other))
        one[here:], other[there:] = other[there:], one[here:]


def plain_move(crews: Crews, schedule: Schedule, rng: random.Random) -> Schedule:
    """Move a device, swap two, or draw one pause anew. The other pauses stay."""
    routes, pauses = _lists(schedule), crews.pauses(schedule)
    kind = rng.randrange(3 if crews.max_pause else 2)
    if kind == 2:
        pauses[rng.randrange(crews.size)] = rng.randint(0, crews.max_pause)
    else:
        (_relocate, _swap)[kind](routes, rng)
    return crews.timed(routes, pauses)


def timed_move(crews: Crews, schedule: Schedule, rng: random.Random) -> Schedule:
    """Change the routes or shift one device, and let the pauses hold the other devices at their minutes."""
    routes, minutes = _lists(schedule), list(schedule.minutes)
    kind = rng.randrange(4 if crews.max_pause else 3)
    if kind == 3:
        minutes[rng.randrange(crews.size)] += rng.choice((-1, 1)) * rng.randint(1, crews.max_pause)
    else:
        (_relocate, _swap, _swap_tails)[kind](routes, rng)
    return crews.aimed(routes, minutes)


def steps_toward(crews: Crews, schedule: Schedule, guide: Schedule) -> dict[int, Schedule]:
    """For each device that follows another place than in `guide`, the schedule in which it follows that place.

    The device takes the guide's pause, and takes along the devices behind it that already follow the guide,
    so that no step undoes an earlier one. A step never leaves a team idle.
    """
    wanted = {device: place for place, device in guide.legs()}
    pauses, guide_pauses = crews.pauses(schedule), crews.pauses(guide)
    steps = {}
    for place, device in schedule.legs():
        if wanted[device] == place:
            continue
        routes = _lists(schedule)
        source = next(route for route in routes if device in route)
        first = source.index(device)
        last = first + 1
        while last < len(source) and wanted[source[last]] == source[last - 1]:
            last += 1
        chain = source[first:last]
        del source[first:last]
        if not source:
            continue
        if wanted[device] == DEPOT:
            next(route for route in routes if wanted[route[0]] != DEPOT)[:0] = chain
        else:
            route = next(route for route in routes if wanted[device] in route)
            position = route.index(wanted[device]) + 1
            route[position:position] = chain
        steps[device] = crews.timed(routes, [*pauses[:device], guide_pauses[device], *pauses[device + 1 :]])
    return steps
