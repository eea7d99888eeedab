"""A lower bound on the reduced cost of every sector that a node of the search can still become.

It rests on induction: what lies beyond the junctions in hand is made of sectors with an earlier root, and
those have no negative reduced cost. So they save at most the valves in between, and they add to the loss.
"""

import math

from pyasp.valves.methods.bounds.prices.kernel.curves import Spot, height, spot_of
from pyasp.valves.methods.bounds.prices.kernel.islands import island_loss
from pyasp.valves.methods.bounds.prices.kernel.records import FREE, INSIDE, Joint, Memory, State


def estimate(memory: Memory, state: State) -> float:
    """Also names the next choice in `state`. If there is none, the picks make a sector of just this cost."""
    more = _weigh(memory, state)
    spot = spot_of(memory.points, state.loss)
    most = _settled_cost(memory, state, spot_of(memory.points, state.loss + more))
    bound = _settled_cost(memory, state, spot)
    slope = max(0.0, most - bound) / more if more > 0 else 0.0
    state.joint, doubt, gain, savings = -1, 0.0, 0.0, 0.0
    state.clock += 1
    for index in range(state.size):
        part = memory.parts[memory.queue[index]]
        for position in range(part.first_exit, part.end_exit):
            number = memory.exits[position]
            joint = memory.joints[number]
            if is_inner(memory, joint):
                continue
            stopping, added = _best_stop(memory, joint, spot, slope)
            saving = stopping - _going_on(memory, state, joint, slope)
            if saving > gain:
                gain, state.joint, state.position = saving, number, joint.last + 1
            elif gain == 0 and added > doubt:
                doubt, state.joint, state.position = added, number, (joint.low + joint.pick + 1) // 2
            bound += stopping
            savings += max(saving, 0.0)
    state.steps += state.size
    state.stopped = bound
    return bound - state.hope * savings


def is_inner(memory: Memory, joint: Joint) -> bool:
    """Whether both ends of the chain are in the sector. Then all of it goes dry, whatever its valves."""
    return memory.parts[memory.joints[joint.last].head].state == INSIDE


def _is_pending(memory: Memory, state: State, joint: Joint) -> bool:
    far = memory.joints[joint.last].head
    return joint.high > joint.last and far < state.root and memory.parts[far].state == FREE


def _weigh(memory: Memory, state: State) -> float:
    """Set the loss that is certain, and return all that the open chains and their far ends could add."""
    parts, joints = memory.parts, memory.joints
    loss, more = 0.0, 0.0
    state.clock += 1
    for index in range(state.size):
        part = parts[memory.queue[index]]
        loss += part.loss
        for position in range(part.first_exit, part.end_exit):
            number = memory.exits[position]
            joint = joints[number]
            low, high = joint.low, min(joint.high, joint.last)
            if is_inner(memory, joint):
                low = high = joint.last if number < joints[joint.last].twin else number
            else:
                if part.has_islands:
                    loss += island_loss(memory, state, number)
                if not joint.wet:
                    continue
                if _is_pending(memory, state, joint):
                    more += _far_loss(memory, state, joint)
            for step in range(number, low):
                loss += parts[joints[step].head].loss
            for step in range(low, high):
                more += parts[joints[step].head].loss
    state.loss = loss
    return more


def _far_loss(memory: Memory, state: State, joint: Joint) -> float:
    """The loss of the junction at the end of a chain, unless another chain has claimed it."""
    far = memory.parts[memory.joints[joint.last].head]
    claimed, far.stamp = far.stamp == state.clock, state.clock
    return 0.0 if claimed else far.loss


def gross(memory: Memory, part: int, spot: Spot) -> float:
    return height(memory.curves, part, spot) - memory.parts[part].dual


def _settled_cost(memory: Memory, state: State, spot: Spot) -> float:
    """Of the parts that are certain, and of the inner chains."""
    joints, cost = memory.joints, 0.0
    for index in range(state.size):
        part = memory.parts[memory.queue[index]]
        cost += gross(memory, memory.queue[index], spot)
        for position in range(part.first_exit, part.end_exit):
            number = memory.exits[position]
            joint = joints[number]
            if not is_inner(memory, joint):
                for step in range(number, joint.low):
                    cost += gross(memory, joints[step].head, spot)
            elif number < joints[joint.last].twin:
                cost += _inner_cost(memory, number, spot)
    return cost


def _inner_cost(memory: Memory, number: int, spot: Spot) -> float:
    """A sector holds all of an inner chain, or leaves out one stretch between two valves."""
    joints, joint = memory.joints, memory.joints[number]
    back = joints[joints[joint.last].twin]
    joint.pick, back.pick = joint.last + 1, -1
    whole, saved, opening, opened = 0.0, 0.0, math.inf, number
    for step in range(number, joint.last):
        if whole + joints[step].half < opening:
            opening, opened = whole + joints[step].half, step
        whole += gross(memory, joints[step].head, spot)
        saving = whole - opening - joints[step + 1].half
        if saving > saved:
            saved, joint.pick, back.pick = saving, opened, joints[step + 1].twin
    return whole - saved


def _best_stop(memory: Memory, joint: Joint, spot: Spot, slope: float) -> tuple[float, float]:
    """Pick the valve on an open chain. Returns the least that the chain costs, and the loss that it then adds."""
    joints = memory.joints
    best, best_added, joint.pick = joints[joint.low].half, 0.0, joint.low
    taken, added = 0.0, 0.0
    for step in range(joint.low, min(joint.high, joint.last)):
        head, half = joints[step].head, joints[step + 1].half
        taken += gross(memory, head, spot)
        added += memory.parts[head].loss * joint.wet
        slope += memory.parts[head].share
        cost = taken + added * slope
        if cost + half < best:
            best, best_added, joint.pick = cost + half, added, step + 1
        elif cost - half >= best:
            break
    return best, best_added


def _going_on(memory: Memory, state: State, joint: Joint, slope: float) -> float:
    """The least that an open chain costs if the sector goes through it and on."""
    if not _is_pending(memory, state, joint):
        return math.inf
    share, added = 0.0, _far_loss(memory, state, joint)
    for step in range(joint.low, joint.last):
        part = memory.parts[memory.joints[step].head]
        share += part.share
        added += part.loss
    # With islands, what lies beyond may by itself cut off the junctions in hand.
    certain = 0.0 if memory.parts[memory.queue[0]].has_islands else state.loss
    return share * certain + added * joint.wet * slope - memory.joints[joint.low].half
