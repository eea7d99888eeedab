"""A pass: the families from the tips of the network to its sources, and then the linear program."""

from pyasp.valves.methods.bounds.prices.kernel.curves import height, spot_of
from pyasp.valves.methods.bounds.prices.kernel.hanging import hang_mesh, hang_part
from pyasp.valves.methods.bounds.prices.kernel.program import solve
from pyasp.valves.methods.bounds.prices.kernel.records import FREE, Family, Memory, State
from pyasp.valves.methods.bounds.prices.kernel.sectors import least_cost, vary


def advance(memory: Memory) -> None:
    """Go on with the pass until it pauses or ends."""
    state = memory.state[0]
    while state.family < len(memory.families):
        family = memory.families[state.family]
        for number in range(max(state.part, family.first), family.end):
            if state.steps > state.pause:
                return
            _set_dual(memory, state, number)
            state.part = number + 1
        if family.parent >= 0 and family.end > family.first + 1:
            hang_mesh(memory, state, family)
        elif family.parent >= 0:
            hang_part(memory, state, family)
        state.family += 1
    for number in range(len(memory.families) - 1, -1, -1):
        _follow_parent(memory, state, memory.families[number])
    if state.hope < 1:
        _vary_columns(memory, state)
    solve(memory, state)


def _set_dual(memory: Memory, state: State, number: int) -> None:
    """What the linear program wants, or as much less as the sectors with this root need."""
    part = memory.parts[number]
    part.own = height(memory.curves, number, spot_of(memory.points, part.loss))
    part.dual = part.own + memory.surplus[number]
    if part.first_exit < part.end_exit:
        part.dual += least_cost(memory, state, number)
    state.total += part.dual


def _follow_parent(memory: Memory, state: State, family: Family) -> None:
    """A part on a branch stays in its parent's usual sector, unless a valve is cheaper."""
    if family.parent >= 0 and family.end == family.first + 1:
        part = memory.parts[family.first]
        part.usual = memory.parts[family.parent].usual
        along = height(memory.curves, family.first, spot_of(memory.points, part.usual))
        if along - part.own > state.price * part.hinge:
            part.usual = part.loss
            state.spent += part.hinge


def _vary_columns(memory: Memory, state: State) -> None:
    for number in range(len(memory.parts)):
        part = memory.parts[number]
        part.state, part.dual = FREE, part.own + memory.surplus[number]
    for number in range(state.columns):
        if memory.columns[number].weight > 0 and memory.columns[number].parent < 0:
            vary(memory, state, memory.columns[number])
