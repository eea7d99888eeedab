"""What the sector in hand cuts off that none of its parts would alone. Among existing valves that is common."""

from pyasp.valves.methods.bounds.prices.kernel.records import INSIDE, Memory, State

# An island with more junctions counts as having water.
_LARGEST = 128


def island_loss(memory: Memory, state: State, number: int) -> float:
    """Of an open chain and what lies beyond, if they are dry and not counted yet. Sets the joint's `wet`."""
    joint = memory.joints[number]
    far = memory.joints[joint.last].head
    loss = _flood(memory, state, far) if memory.parts[far].seen != state.clock else 0.0
    joint.wet = memory.parts[far].wet
    return 0.0 if joint.wet else loss + _chain_loss(memory, number)


def _flood(memory: Memory, state: State, start: int) -> float:
    """Look for water from a junction, and mark all that was passed. Returns their loss if there is none."""
    parts, joints, found = memory.parts, memory.joints, memory.flooded
    found[0], parts[start].seen, parts[start].wet = start, state.clock, 0
    index, end, loss, wet = 0, 1, 0.0, False
    while index < end and not wet:
        part = parts[found[index]]
        index += 1
        loss += part.loss
        for position in range(part.first_exit, part.end_exit):
            number = memory.exits[position]
            last = joints[joints[number].last]
            other = parts[last.head]
            if other.state == INSIDE:
                continue
            if other.seen != state.clock:
                other.seen, other.wet, found[end] = state.clock, 0, last.head
                end += 1
            wet |= other.wet != 0
            if number < last.twin:
                loss += _chain_loss(memory, number)
        wet |= part.is_inlet != 0 or end > _LARGEST
    for index in range(end):
        parts[found[index]].wet = wet
    state.steps += end // 4
    return loss


def _chain_loss(memory: Memory, number: int) -> float:
    loss = 0.0
    for step in range(number, memory.joints[number].last):
        loss += memory.parts[memory.joints[step].head].loss
    return loss
