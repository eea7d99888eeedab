"""Cover the pieces with listed regions: always the first piece that is left, and never the same rest twice."""

import math

from pyasp.valves.methods.sweep.kernel.records import EXHAUSTED, FOUND, PAUSED, Covering, Quest, Sets, Table

_MIXER = 0x2545F4914F6CDD1D
_STEPS_A_LEVEL = 20


def has(sets: Sets, row: int, piece: int) -> int:
    return (sets[row, piece >> 6] >> (piece & 63)) & 1


def mark_room(covering: Covering, moves: Table, most_weight: float) -> None:
    for row in range(len(covering.regions)):
        spare = most_weight - covering.regions[row].weight
        for move in moves:
            if move.weight > spare:
                break
            if has(covering.sets, row, move.inside) and not has(covering.sets, row, move.beyond):
                covering.room[row, move.beyond >> 6] |= 1 << (move.beyond & 63)


def search(covering: Covering, quest: Quest) -> int:
    """Go on from `quest.depth`. In a cover, each level's region is the one before its cursor."""
    while quest.depth >= 0:
        if quest.steps > quest.last_step:
            return PAUSED
        row = _next_region(covering, quest)
        if row < 0:
            quest.depth -= 1
        elif _take(covering, quest, row):
            quest.depth += 1
            if not open_level(covering, quest):
                return FOUND
    return EXHAUSTED


def open_level(covering: Covering, quest: Quest) -> bool:
    """Line up the regions of the first piece that is left. False if none is left."""
    depth, piece = quest.depth, 0
    if depth:
        piece = covering.regions[covering.choices[depth - 1].cursor - 1].first
    while piece < len(covering.buckets) - 1:
        if not has(covering.covered, depth, piece):
            choice = covering.choices[depth]
            choice.cursor, choice.end = covering.buckets[piece], covering.buckets[piece + 1]
            return True
        piece += 1
    return False


def _next_region(covering: Covering, quest: Quest) -> int:
    """One that overlaps nothing, and has no room for a piece that is left: taking that too is never worse."""
    depth = quest.depth
    choice = covering.choices[depth]
    spare, row, found = quest.most_excess - choice.excess, choice.cursor, -1
    while found < 0 and row < choice.end and covering.regions[row].excess <= spare:
        clash = 0
        for word in range(covering.sets.shape[1]):
            covered = covering.covered[depth, word]
            clash |= (covering.sets[row, word] & covered) | (covering.room[row, word] & ~covered)
        if not clash:
            found = row
        row += 1
    quest.steps += (row - choice.cursor) // 4 + _STEPS_A_LEVEL // 4
    choice.cursor = row
    return found


def _take(covering: Covering, quest: Quest, row: int) -> bool:
    """Set up the next level, and say whether it is worth a visit."""
    depth, region = quest.depth, covering.regions[row]
    choice, after = covering.choices[depth], covering.choices[depth + 1]
    after.weight, after.price = choice.weight + region.weight, choice.price + region.price
    after.excess = choice.excess + region.excess
    if after.price > quest.most_price or after.excess + _surplus(quest, after.weight) > quest.most_excess:
        return False
    for word in range(covering.sets.shape[1]):
        covering.covered[depth + 1, word] = covering.covered[depth, word] | covering.sets[row, word]
    return _is_new(covering, depth + 1, after.price)


def _surplus(quest: Quest, weight: float) -> float:
    """Each region beyond the fewest that could hold the weight costs its dual."""
    needed = quest.depth + 1 + math.ceil((quest.weight - weight) / quest.most_weight - 1e-6)
    return quest.bonus * max(0, needed - math.ceil(quest.weight / quest.most_weight - 1e-6))


def _is_new(covering: Covering, depth: int, price: int) -> bool:
    """Whether these pieces were not covered as cheaply before. A full table forgets, which only costs time."""
    key = 0
    for word in range(covering.sets.shape[1]):
        key = (key ^ covering.covered[depth, word]) * _MIXER
        key ^= key >> 29
    slot, same = ((key * _MIXER) >> 32) & (len(covering.paid) - 1), True
    for word in range(covering.sets.shape[1]):
        same &= covering.seen[slot, word] == covering.covered[depth, word]
        covering.seen[slot, word] = covering.covered[depth, word]
    if same and covering.paid[slot] <= price:
        return False
    covering.paid[slot] = price
    return True
