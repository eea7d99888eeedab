"""Keeping the sectors' sums and lists up to date."""

import math

from pyasp.valves.methods.search.kernel.gates import load_gates
from pyasp.valves.methods.search.kernel.losses import assess
from pyasp.valves.methods.search.kernel.records import (
    GIVER,
    MOVED,
    NONE,
    SLACK,
    STEP,
    TAKER,
    Memory,
    Sector,
    Site,
)


def clear(sector: Sector) -> None:
    sector.demand = sector.share = sector.cut_off = sector.loss = 0.0
    sector.links = sector.anchors = sector.key = sector.watched = sector.size = sector.excess = 0


def add_site(sector: Sector, site: Site) -> None:
    sector.demand += site.demand
    sector.share += site.share
    sector.links += site.links
    sector.anchors += site.anchors
    sector.key ^= site.key
    sector.watched += site.watched
    sector.size += 1


def set_sums(target: Sector, sector: Sector, part: Sector, times: int) -> None:
    """Give `target` the sums of a sector with a part added, or taken away."""
    target.demand = sector.demand + times * part.demand
    target.share = sector.share + times * part.share
    target.links = sector.links + times * part.links
    target.anchors = sector.anchors + times * part.anchors
    target.key = sector.key ^ part.key
    target.watched = sector.watched + times * part.watched
    target.size = sector.size + times * part.size


def list_arc(memory: Memory, number: int, label: int) -> None:
    """Record that an arc leaves the sector with this label."""
    state, arc, sector = memory.state[0], memory.arcs[number], memory.sectors[label]
    arc.next, arc.previous = sector.rim, NONE
    if sector.rim != NONE:
        memory.arcs[sector.rim].previous = number
    sector.rim = number
    if arc.joins:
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
    if arc.joins:
        state.cuts -= 1
        last = memory.cut[state.cuts]
        memory.cut[arc.slot], arcs[last].slot = last, arc.slot


def relist(memory: Memory, size: int, old: int, new: int) -> None:
    """Bring the lists up to date with a piece that has its new label."""
    state, sites, arcs = memory.state[0], memory.sites, memory.arcs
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
    state.work += size * STEP


def commit(memory: Memory) -> None:
    """Make the drafts of a move true."""
    state, drafts = memory.state[0], memory.drafts
    for side in range(MOVED):
        draft = drafts[side]
        sector, limit = memory.sectors[draft.label], state.best - SLACK
        state.expected += draft.share * draft.loss - sector.share * sector.loss
        state.excess += draft.excess - sector.excess
        state.over += int(draft.loss > limit) - int(sector.loss > limit)
        if sector.size == 0:
            state.spares -= 1
            state.labels = max(state.labels, draft.label + 1)
        if draft.size == 0:
            memory.spare[state.spares] = draft.label
            state.spares += 1
        set_sums(sector, sector, drafts[MOVED], 1 if side == TAKER else -1)
        sector.cut_off, sector.loss, sector.excess = draft.cut_off, draft.loss, draft.excess
    relist(memory, drafts[MOVED].size, drafts[GIVER].label, drafts[TAKER].label)


def load_sums(memory: Memory) -> None:
    state, sites, arcs, sectors = memory.state[0], memory.sites, memory.arcs, memory.sectors
    state.cuts = state.spares = state.changes = state.spent = state.labels = 0
    for label in range(len(sites)):
        clear(sectors[label])
        sectors[label].label, sectors[label].rim = label, NONE
    for index in range(len(sites)):
        site = sites[index]
        site.best_label, site.changed = site.label, False
        state.labels = max(state.labels, site.label + 1)
        add_site(sectors[site.label], site)
        for number in range(site.first, site.end):
            if sites[arcs[number].head].label != site.label:
                list_arc(memory, number, site.label)
                state.spent += arcs[number].price
    state.spent //= 2


def load(memory: Memory) -> None:
    """Work out the sectors and the totals from the labels of the sites, and take those as the best so far."""
    state = memory.state[0]
    load_sums(memory)
    load_gates(memory)
    state.best = state.expected = 0.0
    state.over = state.excess = 0
    for label in range(len(memory.sites) - 1, -1, -1):
        sector = memory.sectors[label]
        if sector.size == 0:
            memory.spare[state.spares] = label
            state.spares += 1
        elif sector.links:
            assess(memory, sector, 0, state.walking)
            if state.correcting:
                sector.loss = memory.correct(label, sector.key, sector.cut_off, math.inf, 0.0, False)
            state.expected += sector.share * sector.loss
            state.excess += sector.excess
            state.best = max(state.best, sector.loss)
    state.best_excess = state.excess
    if not state.levelling:
        state.cap = max(state.cap, state.best + SLACK)
        state.best = state.expected
