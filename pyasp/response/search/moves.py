"""Small changes to a schedule that keep it feasible."""

import random
from collections.abc import Iterator

from pyasp.response.planning.schedule import DEPOT, NEVER, Crews, Schedule

_CHOICE_SHARE = 0.5  # of random moves, with a choice of devices


def _lists(crews: Crews, schedule: Schedule) -> list[list[int]]:
    """A route for each team, idle or not."""
    return [list(route) for route in schedule.routes] + [
        [] for _ in range(crews.teams - len(schedule.routes))
    ]


def without(crews: Crews, schedule: Schedule, device: int) -> Schedule:
    """The others keep their minutes as well as the pauses allow."""
    return crews.aimed(
        [[each for each in route if each != device] for route in schedule.routes], schedule.minutes
    )


def _gaps(crews: Crews, schedule: Schedule) -> list[tuple[int, int]]:
    """Each team and position at which one more device could go."""
    return [(team, at) for team, route in enumerate(_lists(crews, schedule)) for at in range(len(route) + 1)]


def _inserted(crews: Crews, schedule: Schedule, device: int, gap: tuple[int, int]) -> Schedule:
    routes, minutes = _lists(crews, schedule), list(schedule.minutes)
    routes[gap[0]].insert(gap[1], device)
    minutes[device] = 0
    return crews.aimed(routes, minutes)


def _insertions(crews: Crews, schedule: Schedule, device: int) -> Iterator[Schedule]:
    """Every way to operate one more device as soon as its team gets there."""
    return (_inserted(crews, schedule, device, gap) for gap in _gaps(crews, schedule))


def choice_move(crews: Crews, schedule: Schedule, rng: random.Random) -> Schedule:
    """Leave a device out, add one, or both."""
    spare = [device for device, minute in enumerate(schedule.minutes) if minute == NEVER]
    drop, add = rng.choice(((True, False), (False, True), (True, True)))
    add = bool(spare) and (add or not schedule.routes)
    if schedule.routes and (drop or not spare):
        schedule = without(crews, schedule, rng.choice(schedule.operated))
    return (
        _inserted(crews, schedule, rng.choice(spare), rng.choice(_gaps(crews, schedule))) if add else schedule
    )


def _chooses(crews: Crews, schedule: Schedule, rng: random.Random) -> bool:
    return crews.choose and (not schedule.routes or rng.random() < _CHOICE_SHARE)


def relocations(crews: Crews, schedule: Schedule) -> Iterator[Schedule]:
    """Every way to move one device, with its pause, to another place in any route, or in or out of all."""
    for device, minute in enumerate(schedule.minutes if crews.choose else ()):
        yield from (
            _insertions(crews, schedule, device) if minute == NEVER else [without(crews, schedule, device)]
        )
    pauses = crews.pauses(schedule)
    for home, route in enumerate(schedule.routes):
        for device in route if len(route) > 1 else ():
            rest = _lists(crews, schedule)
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
        here, there = (rng.randint(min(1, len(route)), len(route)) for route in (one, other))
        one[here:], other[there:] = other[there:], one[here:]


def plain_move(crews: Crews, schedule: Schedule, rng: random.Random) -> Schedule:
    """Move a device, swap two, or draw one pause anew. The other pauses stay."""
    if _chooses(crews, schedule, rng):
        return choice_move(crews, schedule, rng)
    routes, pauses = _lists(crews, schedule), crews.pauses(schedule)
    kind = rng.randrange(3 if crews.max_pause else 2)
    if kind == 2:
        pauses[rng.choice(schedule.operated)] = rng.randint(0, crews.max_pause)
    else:
        (_relocate, _swap)[kind](routes, rng)
    return crews.timed(routes, pauses)


def timed_move(crews: Crews, schedule: Schedule, rng: random.Random) -> Schedule:
    """Change the routes or shift one device, and let the pauses hold the other devices at their minutes."""
    if _chooses(crews, schedule, rng):
        return choice_move(crews, schedule, rng)
    routes, minutes = _lists(crews, schedule), list(schedule.minutes)
    kind = rng.randrange(4 if crews.max_pause else 3)
    if kind == 3:
        minutes[rng.choice(schedule.operated)] += rng.choice((-1, 1)) * rng.randint(1, crews.max_pause)
    else:
        (_relocate, _swap, _swap_tails)[kind](routes, rng)
    return crews.aimed(routes, minutes)


def paced_move(crews: Crews, schedule: Schedule, rng: random.Random) -> Schedule:
    """A plain move, after which one team makes no pause up to some device, and maybe the longest from there on."""
    moved = plain_move(crews, schedule, rng)
    pauses = crews.pauses(moved)
    for route in rng.sample(moved.routes, min(1, len(moved.routes))):
        turn, slow = rng.randint(0, len(route)), rng.getrandbits(1)
        for position, device in enumerate(route):
            pauses[device] = 0 if position < turn else crews.max_pause if slow else pauses[device]
    return crews.timed(moved.routes, pauses)


def _switched(crews: Crews, schedule: Schedule, device: int, minute: int) -> Schedule:
    if minute == NEVER:
        return without(crews, schedule, device)
    return min(_insertions(crews, schedule, device), key=lambda each: abs(each.minutes[device] - minute))


def steps_toward(crews: Crews, schedule: Schedule, guide: Schedule) -> dict[int, Schedule]:
    """For each device that follows another place than in `guide`, the schedule in which it follows that place.

    The device takes the guide's pause, and takes along the devices behind it that already follow the guide,
    so that no step undoes an earlier one. A step never leaves a team idle. While the two operate different
    devices, a step leaves one out or adds one.
    """
    if differing := sorted(set(schedule.operated) ^ set(guide.operated)):
        return {device: _switched(crews, schedule, device, guide.minutes[device]) for device in differing}
    wanted = {device: place for place, device in guide.legs()}
    pauses, guide_pauses = crews.pauses(schedule), crews.pauses(guide)
    steps = {}
    for place, device in schedule.legs():
        if wanted[device] == place:
            continue
        routes = _lists(crews, schedule)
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
            next(route for route in routes if not route or wanted[route[0]] != DEPOT)[:0] = chain
        else:
            route = next(route for route in routes if wanted[device] in route)
            position = route.index(wanted[device]) + 1
            route[position:position] = chain
        steps[device] = crews.timed(routes, [*pauses[:device], guide_pauses[device], *pauses[device + 1 :]])
    return steps
