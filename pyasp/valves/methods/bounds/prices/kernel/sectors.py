"""Branch and bound over sectors: first which junctions they hold, then where their valves are on the chains."""

from pyasp.valves.methods.bounds.prices.kernel.curves import spot_of
from pyasp.valves.methods.bounds.prices.kernel.estimate import estimate, gross, is_inner
from pyasp.valves.methods.bounds.prices.kernel.program import add_member, close_column, open_column
from pyasp.valves.methods.bounds.prices.kernel.records import (
    FREE,
    INSIDE,
    OUTSIDE,
    Choice,
    Column,
    Memory,
    State,
)

# `vary` drops about so many junctions, from a sector with at least so many.
_DROPPED, _FEWEST_JUNCTIONS = 1.5, 3
# Lehmer's generator.
_MULTIPLIER, _MODULUS = 48_271, 2**31 - 1
# A new column must gain this share of the price.
_LEAST_GAIN = 1e-4


def least_cost(memory: Memory, state: State, root: int) -> float:
    """The least reduced cost of a sector whose last part is the root, or 0 if that is less."""
    state.root, state.size = root, 0
    _take_in(memory, state, root)
    return _search(memory, state)


def vary(memory: Memory, state: State, column: Column) -> None:
    """Search from most of a column's junctions. This finds the large sectors that a quick search misses."""
    state.root, state.size = len(memory.parts), 0
    junctions = 0
    for index in range(column.first, column.end):
        junctions += memory.parts[memory.members[index]].is_junction
    if junctions < _FEWEST_JUNCTIONS:
        return
    for index in range(column.first, column.end):
        state.chance = state.chance * _MULTIPLIER % _MODULUS
        kept = state.chance / _MODULUS * (junctions + _DROPPED) > _DROPPED
        if kept and memory.parts[memory.members[index]].is_junction:
            _take_in(memory, state, memory.members[index])
    _search(memory, state)


def _search(memory: Memory, state: State) -> float:
    """With full hope the result is never too high: a long search cuts branches short, but counts their bounds."""
    start, depth, best, proved = state.steps, 0, 0.0, 0.0
    while True:
        bound = estimate(memory, state)
        if state.stopped < best - _LEAST_GAIN * state.price:
            best = _record(memory, state, best)
        used = (state.steps - start) / state.allowance
        if state.joint >= 0 and bound < best - state.price * used * used:
            _accept(memory, state, memory.choices[depth])
            depth += 1
            continue
        proved = min(proved, bound)
        while depth > 0 and memory.choices[depth - 1].refused:
            depth -= 1
            _forget(memory, memory.choices[depth])
        if depth == 0:
            break
        _refuse(memory, state, memory.choices[depth - 1])
    for index in range(state.size):
        memory.parts[memory.queue[index]].state = FREE
    return proved if state.hope == 1 else best


def _take_in(memory: Memory, state: State, number: int) -> None:
    part = memory.parts[number]
    part.state, memory.queue[state.size] = INSIDE, number
    state.size += 1
    for position in range(part.first_exit, part.end_exit):
        first = memory.exits[position]
        joint = memory.joints[first]
        joint.wet = 1
        joint.low, joint.high = first, first if joint.head > state.root else joint.reach


def _accept(memory: Memory, state: State, choice: Choice) -> None:
    joint = memory.joints[state.joint]
    choice.joint, choice.position, choice.refused = state.joint, state.position, 0
    choice.low, choice.high = joint.low, joint.high
    if choice.position > joint.last:
        _take_in(memory, state, memory.joints[joint.last].head)
    else:
        joint.low = choice.position


def _refuse(memory: Memory, state: State, choice: Choice) -> None:
    joint, choice.refused = memory.joints[choice.joint], 1
    if choice.position > joint.last:
        memory.parts[memory.joints[joint.last].head].state = OUTSIDE
        state.size -= 1
    else:
        joint.low, joint.high = choice.low, choice.position - 1


def _forget(memory: Memory, choice: Choice) -> None:
    joint = memory.joints[choice.joint]
    joint.high = choice.high
    if choice.position > joint.last:
        memory.parts[memory.joints[joint.last].head].state = FREE


def _record(memory: Memory, state: State, best: float) -> float:
    """Add the sector of the picks to the linear program if it costs less than `best`. Returns the lesser."""
    column = open_column(memory, state, state.loss, -1)
    for index in range(state.size):
        part = memory.parts[memory.queue[index]]
        add_member(memory, column, memory.queue[index])
        for position in range(part.first_exit, part.end_exit):
            first = memory.exits[position]
            joint = memory.joints[first]
            for step in range(first, min(joint.pick, joint.last)):
                add_member(memory, column, memory.joints[step].head)
            if joint.wet and not is_inner(memory, joint):
                for step in range(joint.low, joint.pick):
                    column.loss += memory.parts[memory.joints[step].head].loss
            if first <= joint.pick <= joint.last:
                column.spent += memory.joints[joint.pick].cost / 2
    spot, cost = spot_of(memory.points, column.loss), state.price * column.spent
    for index in range(column.first, column.end):
        cost += gross(memory, memory.members[index], spot)
    if cost < best:
        close_column(memory, state, column)
    return min(cost, best)
