"""Choosing where a move starts.

On a large network moves stay in one spot for a while, which the processor's cache rewards, and many spots are in
a *sore* sector: one over the cap or over a limit, which chance alone would seldom visit.
"""

from pyasp.valves.methods.search.kernel.pieces import draw
from pyasp.valves.methods.search.kernel.records import NONE, Memory

SORE_CHANCE = 0.5


def list_sores(memory: Memory) -> None:
    state = memory.state[0]
    state.sores = 0
    if state.stay > 0 and (state.levelling or state.excess > 0):
        for label in range(state.labels):
            if memory.sectors[label].loss > state.cap or memory.sectors[label].excess:
                memory.sore[state.sores] = label
                state.sores += 1


def sore_arc(memory: Memory) -> int:
    """Now and then, an arc that leaves a sector which was sore when they were listed."""
    state = memory.state[0]
    if state.sores and draw(state) < SORE_CHANCE:
        return memory.sectors[memory.sore[int(draw(state) * state.sores)]].rim
    return NONE


def choose_arc(memory: Memory) -> int:
    """An arc with a new valve: any, or one step on from the last, across its valve or along its sector's rim."""
    state, number = memory.state[0], NONE
    if state.stay > 0 and draw(state) < state.stay:
        arc = memory.arcs[state.last_arc]
        label = memory.sites[arc.tail].label
        if label != memory.sites[arc.head].label:
            number = arc.twin if draw(state) < 0.5 else arc.next
        if number == NONE:
            number = memory.sectors[label].rim
    else:
        number = sore_arc(memory)
    if number == NONE or not memory.arcs[number].joins:
        number = memory.cut[int(draw(state) * state.cuts)]
    state.last_arc = number
    return number


def choose_site(memory: Memory) -> int:
    """Any site, or a neighbour of the last."""
    state = memory.state[0]
    if state.stay > 0 and draw(state) < state.stay:
        site = memory.sites[state.last_site]
        if site.end > site.first:
            state.last_site = memory.arcs[site.first + int(draw(state) * (site.end - site.first))].head
    else:
        number = sore_arc(memory)
        state.last_site = int(draw(state) * len(memory.sites)) if number == NONE else memory.arcs[number].tail
    return state.last_site
