"""Accepting or refusing one move. Each test raises the drafts' energy, and most moves fail before the last."""

import math

from pyasp.valves.methods.search.kernel.energy import energy, largest_loss, loss_energy
from pyasp.valves.methods.search.kernel.losses import assess
from pyasp.valves.methods.search.kernel.pieces import draw
from pyasp.valves.methods.search.kernel.records import BARRED, GIVER, MOVED, TAKER, Memory, State
from pyasp.valves.methods.search.kernel.sectors import add_site, clear, commit, set_sums

# How fast a valve gets dearer as spending passes the budget.
STIFFNESS = 0.5
# The work of asking for a correction, in moves.
ASKING = 5


def sum_piece(memory: Memory, size: int, old: int, new: int) -> int:
    """Add up the piece in its draft, and return what moving it adds to the spending."""
    sites, moved, added = memory.sites, memory.drafts[MOVED], 0
    clear(moved)
    for index in range(size):
        site = sites[memory.piece[index]]
        add_site(moved, site)
        for number in range(site.first, site.end):
            arc = memory.arcs[number]
            other = sites[arc.head]
            if other.label == new:
                added -= arc.price
            elif other.label == old and other.mark != site.mark:
                added += arc.price
    return added


def draft_move(memory: Memory, old: int, new: int) -> bool:
    """Draft both sectors, with the least that they can lose. False if one is not allowed, or nothing changes."""
    taker, giver, moved = memory.drafts[TAKER], memory.drafts[GIVER], memory.drafts[MOVED]
    set_sums(taker, memory.sectors[new], moved, 1)
    set_sums(giver, memory.sectors[old], moved, -1)
    taker.label, giver.label = new, old
    taker.excess = giver.excess = 0
    taker.loss = taker.cut_off = max(taker.demand, memory.sectors[new].cut_off) if taker.links else 0.0
    giver.loss = giver.cut_off = giver.demand if giver.links else 0.0
    return taker.anchors > 0 and (giver.anchors > 0 if giver.size else taker.size > moved.size)


def allowance(state: State, added: int, breach: int) -> float:
    """By how much the Metropolis rule lets the energy of the sectors rise."""
    dearness = max(1 + STIFFNESS * (state.spent + added / 2 - state.budget) / state.leeway, 0.2)
    valves = added / state.usual * dearness + breach * state.fine
    return -state.worth * (valves + state.heat * math.log(draw(state)))


def drafted_energy(memory: Memory) -> float:
    return energy(memory.state[0], memory.drafts[TAKER]) + energy(memory.state[0], memory.drafts[GIVER])


def fits_assessed(memory: Memory, size: int, allowed: float) -> bool:
    for stage in range(4 if memory.state[0].walking else 2):
        draft = memory.drafts[stage % 2]
        if draft.links:
            assess(memory, draft, size, stage > 1)
            if drafted_energy(memory) > allowed:
                return False
    return True


def fits_corrected(memory: Memory, allowed: float) -> bool:
    state = memory.state[0]
    for side in range(MOVED):
        draft = memory.drafts[side]
        if draft.links and draft.watched:
            before = memory.sectors[draft.label].loss
            room = allowed - drafted_energy(memory) + loss_energy(state, draft.share, draft.loss)
            ceiling = largest_loss(state, draft.share, room)
            draft.loss = memory.correct(draft.label, draft.key, draft.cut_off, ceiling, before, side == TAKER)
            state.work += ASKING
            if draft.loss > ceiling or draft.loss == math.inf:
                return False
    return True


def relabel(memory: Memory, size: int, label: int) -> None:
    for index in range(size):
        memory.sites[memory.piece[index]].label = label


def try_move(memory: Memory, size: int, new: int, breach: int) -> bool:
    """Give `piece` the label `new`, if the Metropolis rule accepts that. It adds `breach` to the rules'."""
    state, old = memory.state[0], memory.sites[memory.piece[0]].label
    added = sum_piece(memory, size, old, new)
    if added > BARRED // 2 or not draft_move(memory, old, new):
        return False
    allowed = energy(state, memory.sectors[old]) + energy(state, memory.sectors[new])
    allowed += allowance(state, added, breach)
    if drafted_energy(memory) > allowed:
        return False
    relabel(memory, size, new)
    if not fits_assessed(memory, size, allowed) or (state.correcting and not fits_corrected(memory, allowed)):
        relabel(memory, size, old)
        return False
    state.spent += added
    commit(memory)
    return True
