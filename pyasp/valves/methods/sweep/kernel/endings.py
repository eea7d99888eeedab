"""For each fork of the diagram, the cheapest way to finish a region within any weight."""

import math

from pyasp.valves.methods.sweep.kernel.records import COMPLETE, DEAD, Diagram, Paths, Query, Reach


def look_back(diagram: Diagram, paths: Paths, query: Query) -> None:
    """Bound what a region has gathered on its way to each fork."""
    for reach in paths.reach:
        reach.weight = reach.low = reach.high = math.inf
    for start in diagram.starts:
        if start != DEAD:
            reach = paths.reach[start]
            reach.weight, reach.low, reach.high = 0.0, -query.bonus, -query.bonus
    for number in range(len(diagram.forks) - 1, COMPLETE, -1):
        fork, reach = diagram.forks[number], paths.reach[number]
        if reach.weight <= query.most_weight:
            item = paths.items[fork.piece]
            if fork.left != DEAD:
                _pass_on(reach, paths.reach[fork.left], query, 0.0, query.half * fork.left_price)
            if fork.taken != DEAD:
                excess = query.half * fork.taken_price - item.dual
                _pass_on(reach, paths.reach[fork.taken], query, item.weight, excess)


def _pass_on(reach: Reach, after: Reach, query: Query, weight: float, excess: float) -> None:
    if reach.weight + weight <= query.most_weight:
        after.weight = min(after.weight, reach.weight + weight)
        after.low = min(after.low, reach.low + excess + query.low_rate * weight)
        after.high = min(after.high, reach.high + excess + query.high_rate * weight)


def look_ahead(diagram: Diagram, paths: Paths, query: Query) -> None:
    """Give each fork its endings, less those that no way to it could bring below the threshold."""
    paths.endings[0].weight, paths.endings[0].excess = 0.0, 0.0
    paths.reach[COMPLETE].first, paths.reach[COMPLETE].end = 0, 1
    used = 1
    for number in range(COMPLETE + 1, len(diagram.forks)):
        reach = paths.reach[number]
        reach.first = used
        if reach.weight <= query.most_weight and not query.overflow:
            used = _merge(diagram, paths, query, number, used)
        reach.end = used
    query.steps += len(diagram.forks) + used


def _merge(diagram: Diagram, paths: Paths, query: Query, number: int, used: int) -> int:
    """Write the endings of both branches, by weight, from row `used` on. Returns the next free row."""
    fork, reach, endings = diagram.forks[number], paths.reach[number], paths.endings
    item = paths.items[fork.piece]
    left, left_end = _span(paths, fork.left)
    taken, taken_end = _span(paths, fork.taken)
    if used + left_end - left + taken_end - taken > len(endings):
        query.overflow = 1
        return used
    best = math.inf
    while left < left_end or taken < taken_end:
        if taken == taken_end or (
            left < left_end and endings[left].weight < endings[taken].weight + item.weight
        ):
            weight, excess = endings[left].weight, endings[left].excess + query.half * fork.left_price
            left += 1
        else:
            weight = endings[taken].weight + item.weight
            excess = endings[taken].excess + query.half * fork.taken_price - item.dual
            taken += 1
        room = query.most_weight - weight
        if room < reach.weight:
            break
        if excess < best:
            best = excess
            before = max(reach.low - query.low_rate * room, reach.high - query.high_rate * room)
            if before + excess < query.threshold:
                if used > reach.first and endings[used - 1].weight == weight:
                    used -= 1
                endings[used].weight, endings[used].excess = weight, excess
                used += 1
    return used


def _span(paths: Paths, fork: int) -> tuple[int, int]:
    if fork == DEAD:
        return 0, 0
    return paths.reach[fork].first, paths.reach[fork].end


def cheapest(paths: Paths, fork: int, room: float) -> float:
    """The least excess that is still to come at a fork, within this weight."""
    first, high = _span(paths, fork)
    low = first
    while low < high:
        middle = (low + high) >> 1
        if paths.endings[middle].weight <= room:
            low = middle + 1
        else:
            high = middle
    return paths.endings[low - 1].excess if low > first else math.inf
