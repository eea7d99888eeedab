"""Add up a growing set's amounts under a policy's limits. Each total only rises as the search goes deeper."""

from pyasp.valves.methods.catalogue.kernel.records import (
    INSIDE,
    OUTSIDE,
    UNSEEN,
    Level,
    Part,
    Search,
    Tally,
    Walk,
    Water,
)


def step_is_within(water: Water, walk: Walk, tally: Tally, level: Level, after: Level, at: int) -> bool:
    """Add what the decision of level `at` has brought, and say whether the limits still hold."""
    number = walk.queue[at]
    part = walk.parts[number]
    taken = part.state == INSIDE
    after.breaks = level.breaks or (taken and part.breaks)
    after.valves = level.valves + _valves_to(walk, tally, part, OUTSIDE if taken else INSIDE)
    for limit in range(len(tally.most)):
        total = tally.totals[at, limit] + taken * tally.inside[number, limit]
        for index in range(level.dried, after.dried):
            total += tally.dry[water.trail[index], limit]
        tally.totals[at + 1, limit] = total
    return _holds(tally, after, at + 1, after.valves)


def set_is_within(walk: Walk, tally: Tally, search: Search, level: Level, at: int) -> bool:
    """A finished set also shuts the fixed valves to parts that it never had as neighbours."""
    valves = level.valves
    for place in range(search.queued):
        part = walk.parts[walk.queue[place]]
        if part.state == INSIDE:
            valves += _valves_to(walk, tally, part, UNSEEN)
    return _holds(tally, level, at, valves)


def _valves_to(walk: Walk, tally: Tally, part: Part, state: int) -> int:
    """What is in no part counts as outside."""
    count = 0
    for index in range(part.first_gate, part.end_gate):
        other = tally.gates[index]
        count += (OUTSIDE if other < 0 else walk.parts[other].state) == state
    return count


def _holds(tally: Tally, level: Level, at: int, valves: int) -> bool:
    """A set in which nothing breaks is never shut."""
    over = False
    for limit in range(len(tally.most)):
        over |= tally.totals[at, limit] + valves * tally.valve[limit] > tally.most[limit]
    return not (over and level.breaks)
