"""Add a family to its parent's curve.

The parent's sector loses all the family's demand anyway, so which parts it takes along is a minimum cut.
"""

from pyasp.valves.methods.bounds.prices.kernel.curves import Spot, height, spot_of
from pyasp.valves.methods.bounds.prices.kernel.program import add_member, close_column, open_column
from pyasp.valves.methods.bounds.prices.kernel.records import FREE, INSIDE, POINTS, Family, Memory, State


def hang_part(memory: Memory, state: State, family: Family) -> None:
    part, curves = memory.parts[family.first], memory.curves
    for point in range(POINTS):
        along = curves[family.first * POINTS + point] - part.dual
        curves[family.parent * POINTS + point] += min(along, state.price * part.hinge)


def hang_mesh(memory: Memory, state: State, family: Family) -> None:
    """One more cut, at the parent's usual loss, goes to the linear program."""
    parent = memory.parts[family.parent]
    for number in range(family.first, family.end):
        part = memory.parts[number]
        for position in range(part.first_exit, part.end_exit):
            memory.joints[memory.exits[position]].flow = 0.0
    for point in range(spot_of(memory.points, parent.loss)[0], POINTS + 1):
        spot = spot_of(memory.points, memory.points[point] if point < POINTS else parent.usual)
        cost = _cheapest_cut(memory, state, family, spot)
        if point < POINTS:
            memory.curves[family.parent * POINTS + point] += cost
    _record(memory, state, family)


def _cheapest_cut(memory: Memory, state: State, family: Family, spot: Spot) -> float:
    """Marks the parts that go with the parent. Starts from the flows of the cut before."""
    cost = 0.0
    for number in range(family.first, family.end):
        part = memory.parts[number]
        part.state, part.excess = FREE, height(memory.curves, number, spot) - part.dual
        for position in range(part.first_exit, part.end_exit):
            part.excess += memory.joints[memory.exits[position]].flow
        cost += min(part.excess, state.price * part.hinge)
        part.excess -= state.price * part.hinge
    for number in range(family.first, family.end):
        part = memory.parts[number]
        while part.excess < 0 and part.state == FREE:
            cost += _augment(memory, state, number)
    return cost


def _augment(memory: Memory, state: State, start: int) -> float:
    """Send flow to the nearest part with an excess, and return the amount. Without one, mark all in reach."""
    parts, joints, queue = memory.parts, memory.joints, memory.queue
    state.clock += 1
    queue[0], parts[start].stamp = start, state.clock
    index, end = 0, 1
    while index < end:
        part = parts[queue[index]]
        if part.excess > 0:
            return _send(memory, start, queue[index])
        index += 1
        for position in range(part.first_exit, part.end_exit):
            joint = joints[memory.exits[position]]
            other = parts[joint.head]
            if joint.flow < joint.half and other.stamp != state.clock and other.state == FREE:
                other.stamp, other.entry, queue[end] = state.clock, memory.exits[position], joint.head
                end += 1
    for index in range(end):
        parts[queue[index]].state = INSIDE
    return 0.0


def _send(memory: Memory, start: int, goal: int) -> float:
    parts, joints = memory.parts, memory.joints
    amount, here = min(-parts[start].excess, parts[goal].excess), goal
    while here != start:
        joint = joints[parts[here].entry]
        amount, here = min(amount, joint.half - joint.flow), joints[joint.twin].head
    here = goal
    while here != start:
        joint = joints[parts[here].entry]
        joint.flow = joint.half if amount >= joint.half - joint.flow else joint.flow + amount
        joints[joint.twin].flow, here = -joint.flow, joints[joint.twin].head
    parts[start].excess += amount
    parts[goal].excess -= amount
    return amount


def _record(memory: Memory, state: State, family: Family) -> None:
    column = open_column(memory, state, 0.0, family.parent)
    add_member(memory, column, family.end)
    for number in range(family.first, family.end):
        part = memory.parts[number]
        if part.state == FREE:
            column.spent += part.hinge
            continue
        add_member(memory, column, number)
        for position in range(part.first_exit, part.end_exit):
            joint = memory.joints[memory.exits[position]]
            if memory.parts[joint.head].state == FREE:
                column.spent += joint.cost / 2
    close_column(memory, state, column)
