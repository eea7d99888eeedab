"""Keeping the sectors' sums and lists up to date."""

from pyasp.valves.methods.search.kernel.gates import load_gates
from pyasp.valves.methods.search.kernel.losses import sector_loss
from pyasp.valves.methods.search.kernel.records import NONE, SLACK, STEP, Memory, Sector


def add_sums(sector: Sector, part: Sector, times: int) -> None:
    sector.demand += times * part.demand
    sector.share += times * part.share
    sector.links += times * part.links
    sector.anchors += times * part.anchors


def list_arc(memory: Memory, number: int, label: int) -> None:
    """Record that an arc leaves the sector with this label."""
    state, arc, sector = memory.state[0], memory.arcs[number], memory.sectors[label]
    arc.next, arc.previous = sector.rim, NONE
    if sector.rim != NONE:
        memory.arcs[sector.rim].previous = number
    sector.rim = number
    if arc.valves:
        arc.slot, memory.cut[state.cuts] = state.cuts, number
        state.cuts += 1


def unlist_arc(memory: Memory, number: int, label: int) -> None:
    state, arcs = memory.state[0], memory.arcs
    arc = arcs[number]
    if arc.previous == NONE:
        memory.sectors[label].rim = arc.next
    else:
        arcs[arc.previous].next = arc.next
    if arc.next != NONE:
        arcs[arc.next].previous = arc.previous
    if arc.valves:
        state.cuts -= 1
        last = memory.cut[state.cuts]
        memory.cut[arc.slot], arcs[last].slot = last, arc.slot


def commit(memory: Memory, size: int, old: int, new: int) -> None:
    """Bring the lists up to date with a piece that has its new label."""
    state, sites, arcs, sectors = memory.state[0], memory.sites, memory.arcs, memory.sectors
    for index in range(size):
        site = sites[memory.piece[index]]
        if not site.changed:
            site.changed, memory.changed[state.changes] = True, memory.piece[index]
            state.changes += 1
        for number in range(site.first, site.end):
            other = sites[arcs[number].head]
            if other.mark == site.mark:
                continue
            if other.label == old:
                list_arc(memory, arcs[number].twin, old)
            else:
                unlist_arc(memory, number, old)
            if other.label == new:
                unlist_arc(memory, arcs[number].twin, new)
            else:
                list_arc(memory, number, new)
    if sectors[new].size == 0:
        state.spares -= 1
    sectors[old].size -= size
    sectors[new].size += size
    if sectors[old].size == 0:
        memory.spare[state.spares] = old
        state.spares += 1
    state.work += size * STEP


def load(memory: Memory) -> None:
    """Work out the sectors and the totals from the labels of the sites, and take those as the best so far."""
    state, sites, arcs, sectors = memory.state[0], memory.sites, memory.arcs, memory.sectors
    state.cuts, state.spares, state.changes, state.valves, state.expected = 0, 0, 0, 0, 0.0
    for label in range(len(sites)):
        sector = sectors[label]
        sector.demand, sector.share, sector.links, sector.anchors = 0.0, 0.0, 0, 0
        sector.size, sector.loss, sector.rim = 0, 0.0, NONE
    for index in range(len(sites)):
        site = sites[index]
        site.best_label, site.changed = site.label, False
        add_sums(sectors[site.label], site, 1)
        sectors[site.label].size += 1
        for number in range(site.first, site.end):
            if sites[arcs[number].head].label != site.label:
                list_arc(memory, number, site.label)
                state.valves += arcs[number].valves
    state.valves //= 2
    load_gates(memory)
    state.best = 0.0
    for label in range(len(sites)):
        sector = sectors[label]
        if sector.size == 0:
            memory.spare[state.spares] = label
            state.spares += 1
        elif sector.links:
            sector.loss = sector_loss(memory, label, 0, sector.demand, True)
            state.expected += sector.share * sector.loss
            state.best = max(state.best, sector.loss)
    state.over = 0
    if not state.levelling:
        state.cap = max(state.cap, state.best + SLACK)
        state.best = state.expected
