"""Grow the sets of a root, one decision at a time."""

from pyasp.valves.methods.catalogue.kernel.dryness import spread
from pyasp.valves.methods.catalogue.kernel.limits import set_is_within, step_is_within
from pyasp.valves.methods.catalogue.kernel.records import (
    DONE,
    INSIDE,
    LEFT_OUT,
    OUTSIDE,
    QUEUED,
    TAKEN,
    UNSEEN,
    UNTRIED,
    Level,
    Part,
    Search,
    Table,
    Tally,
    Walk,
    Water,
)


def plant(walk: Walk, search: Search, first: Level, root: int, deepest: int) -> None:
    """Start from the empty set, with only the root to decide."""
    walk.queue[0], search.queued, search.dried = root, 1, 0
    first.branch, first.queued, first.dried, first.top, first.leaks = UNTRIED, 1, 0, deepest, 0
    first.bound, first.loss, first.length = search.constant, 0.0, 0.0


def next_set(water: Water, walk: Walk, tally: Tally, levels: Table, search: Search, at: int) -> int:
    """Go on from level `at` until no neighbour is undecided. Returns that level, or -1 if no set is left."""
    while at >= 0:
        level, after = levels[at], levels[at + 1]
        _rewind(water, walk, search, level)
        if at == level.queued:
            if not len(tally.most) or set_is_within(walk, tally, search, level, at):
                break
            at -= 1
            continue
        part = walk.parts[walk.queue[at]]
        level.branch += 1
        if search.steps > search.last_step and level.branch < DONE:
            search.cut_short, level.branch = 1, DONE
        _inherit(after, level)
        if level.branch == TAKEN:
            search.steps += 1
            _take_in(walk, search, after, part)
            viable = _shut(water, walk, search, after, part)
        elif level.branch == LEFT_OUT and at > 0:
            viable = _leave_out(water.elements, walk, search, after, part)
        else:
            part.state = QUEUED
            at -= 1
            continue
        if viable and _promising(search, after):
            after.queued, after.dried = search.queued, search.dried
            if not len(tally.most) or step_is_within(water, walk, tally, level, after, at):
                at += 1
    return at


def _rewind(water: Water, walk: Walk, search: Search, level: Level) -> None:
    """Undo all that was queued or dried since this level was reached."""
    for index in range(level.queued, search.queued):
        walk.parts[walk.queue[index]].state = UNSEEN
    for index in range(level.dried, search.dried):
        water.elements[water.trail[index]].dry = 0
    search.queued, search.dried = level.queued, level.dried


def _inherit(after: Level, level: Level) -> None:
    after.branch, after.top, after.leaks = UNTRIED, level.top, level.leaks
    after.bound, after.loss, after.length = level.bound, level.loss, level.length


def _promising(search: Search, level: Level) -> bool:
    return level.bound + search.loss_price * level.length * level.loss < search.cutoff


def _take_in(walk: Walk, search: Search, level: Level, part: Part) -> None:
    """Add a part to the set and its terms to the bound, and queue its new neighbours."""
    part.state = INSIDE
    bound = level.bound + part.enter
    for index in range(part.first_arc, part.end_arc):
        arc = walk.arcs[index]
        other = walk.parts[arc.head]
        if other.state == INSIDE:
            bound += arc.join - walk.arcs[arc.reverse].pending
        elif other.state == OUTSIDE:
            bound += arc.leave
        else:
            bound += arc.pending
            if other.state == UNSEEN:
                other.state, walk.queue[search.queued] = QUEUED, arc.head
                search.queued += 1
    level.bound = bound
    level.length += part.share


def _shut(water: Water, walk: Walk, search: Search, level: Level, part: Part) -> bool:
    """Dry a new part of the set, and all that it cuts off. False if that ends the branch."""
    first = search.dried
    for index in range(part.first_member, part.end_member):
        element = water.elements[walk.members[index]]
        if element.dry:
            level.leaks -= element.one_way
        else:
            element.dry, water.trail[search.dried] = 1, walk.members[index]
            search.dried += 1
            level.loss += element.demand
            if element.depth < level.top:
                level.top = element.depth
    if level.loss > search.most_loss or not _promising(search, level):
        return False
    own, stranded = search.dried, False
    spread(water, search, level, first)
    for index in range(own, search.dried):
        element = water.elements[water.trail[index]]
        level.leaks += element.one_way
        if element.part >= 0:
            other = walk.parts[element.part]
            stranded |= other.state == OUTSIDE and other.district == part.district
    return level.loss <= search.most_loss and not (stranded and _must_hold_dry(search, level))


def _leave_out(elements: Table, walk: Walk, search: Search, level: Level, part: Part) -> bool:
    """Put a part beyond the border, and its valves in the bound. False if that ends the branch."""
    part.state = OUTSIDE
    if _must_hold_dry(search, level) and elements[walk.members[part.first_member]].dry:
        return False
    for index in range(part.first_arc, part.end_arc):
        arc = walk.arcs[index]
        if walk.parts[arc.head].state == INSIDE:
            back = walk.arcs[arc.reverse]
            level.bound += back.leave - back.pending
    return True


def _must_hold_dry(search: Search, level: Level) -> bool:
    """A dry part that is left out could join the set at no loss, and save a valve."""
    return search.only_closed != 0 and level.leaks == 0
