"""Counting one shut-off against the policy's limits."""

import math

from pyasp.valves.methods.search.kernel.records import EXCESS_PARTS, NONE, STEP, Memory


def add_amount(memory: Memory, number: int, amount: int) -> None:
    state, tally = memory.state[0], memory.tallies[number]
    tally.total += amount
    if not tally.listed:
        tally.listed, tally.next, state.tallied = True, state.tallied, number


def add_counts(memory: Memory, first: int, end: int) -> None:
    for index in range(first, end):
        add_amount(memory, memory.counts[index].tally, memory.counts[index].amount)
        memory.state[0].work += STEP / 4


def valves_to_shut(memory: Memory, count: int, label: int) -> int:
    valves = 0
    for index in range(count):
        valves += memory.sites[memory.arcs[memory.rim[index]].beyond].label != label
    return valves


def count_rim(memory: Memory, count: int, valves: int) -> None:
    """Tally the valves of the sector that the first `count` arcs of `rim` leave, and all that is inside it."""
    for number in range(memory.state[0].valve_tallies):
        add_amount(memory, number, valves * memory.tallies[number].valve)
    for index in range(count):
        arc = memory.arcs[memory.rim[index]]
        add_counts(memory, arc.first_count, arc.end_count)


def take_excess(memory: Memory) -> int:
    """How far the tallies are over their limits. They start again from 0."""
    state, excess = memory.state[0], 0
    while state.tallied != NONE:
        tally = memory.tallies[state.tallied]
        if tally.total > tally.most:
            excess += math.ceil((tally.total - tally.most) * EXCESS_PARTS / max(1, tally.most))
        tally.total, tally.listed, state.tallied = 0, False, tally.next
    return excess
