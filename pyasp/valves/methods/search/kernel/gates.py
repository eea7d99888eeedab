"""Keeping the circuit of the user's rules up to date."""

from pyasp.valves.methods.search.kernel.records import STEP, Gate, Memory


def breach_at(gate: Gate) -> int:
    """How far a gate is from what the rules ask of it."""
    above = gate.total - gate.bound
    return max(above + 1, 0) * gate.must_be_off + max(-above, 0) * gate.must_be_on


def feed_gate(memory: Memory, number: int, change: int) -> None:
    """Change the total of a gate that no wire feeds, or by 0 of any gate, and pass on what follows."""
    state, gates, wires = memory.state[0], memory.gates, memory.wires
    state.breach -= breach_at(gates[number])
    gates[number].total += change
    state.breach += breach_at(gates[number])
    gates[number].next = 0
    while number:
        gate = gates[number]
        number, gate.waiting = gate.next, False
        if gate.on == (gate.total >= gate.bound):
            continue
        gate.on = not gate.on
        state.work += (gate.end - gate.first) * STEP
        for index in range(gate.first, gate.end):
            fed = gates[wires[index].gate]
            state.breach -= breach_at(fed)
            fed.total += wires[index].weight if gate.on else -wires[index].weight
            state.breach += breach_at(fed)
            if not fed.waiting:
                fed.waiting, fed.next, number = True, number, wires[index].gate


def switch_gates(memory: Memory, size: int, old: int, new: int, way: int) -> None:
    """Tell the rules which valves a move sets and removes; with a `way` of -1, take that back."""
    sites, arcs = memory.sites, memory.arcs
    for index in range(size):
        site = sites[memory.piece[index]]
        for number in range(site.first, site.end):
            arc = arcs[number]
            other = sites[arc.head]
            if arc.gate and other.mark != site.mark and (other.label == old or other.label == new):
                feed_gate(memory, arc.gate, way if other.label == old else -way)


def load_gates(memory: Memory) -> None:
    state, gates = memory.state[0], memory.gates
    state.breach = 0
    for number in range(len(gates)):
        gates[number].total, gates[number].on = 0, False
        state.breach += breach_at(gates[number])
    for number in range(len(gates)):
        feed_gate(memory, number, 0)
    for index in range(state.cuts):
        arc = memory.arcs[memory.cut[index]]
        if arc.gate and arc.tail < arc.head:
            feed_gate(memory, arc.gate, 1)
    state.best_breach = state.breach
