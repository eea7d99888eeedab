"""Accepting or refusing moves, and keeping the best placement."""

import math

from pyasp.valves.methods.search.kernel.gates import switch_gates
from pyasp.valves.methods.search.kernel.losses import sector_loss
from pyasp.valves.methods.search.kernel.pieces import choose_piece, draw
from pyasp.valves.methods.search.kernel.records import BARRED, SLACK, Memory, State
from pyasp.valves.methods.search.kernel.sectors import add_sums, commit, load

# How often a piece makes a new sector.
NEW_CHANCE = 0.2
# Levelling aims so far below the best worst loss.
UNDERCUT = 0.02
# How fast a valve gets dearer as the count passes the budget.
STIFFNESS = 0.5


def energy(state: State, share: float, loss: float) -> float:
    """What a sector adds to the quantity that annealing lowers."""
    if not state.levelling:
        return share * loss if loss <= state.cap else math.inf
    if loss <= state.cap:
        return 0.0
    excess = loss / state.cap - 1
    return excess + 2 * excess * excess


def keep_if_best(memory: Memory) -> None:
    state, sectors = memory.state[0], memory.sectors
    if state.valves > state.budget or state.breach > state.best_breach:
        return
    more_lawful = state.breach < state.best_breach
    if state.levelling:
        if state.over and not more_lawful:
            return
        state.best, state.over = 0.0, 0
        for label in range(len(memory.sites)):
            state.best = max(state.best, sectors[label].loss)
        state.cap = max(state.best * (1 - UNDERCUT), state.floor + SLACK)
        for label in range(len(memory.sites)):
            state.over += sectors[label].loss > state.best - SLACK
    elif more_lawful or state.expected < state.best * (1 - 1e-11):
        state.best = state.expected
    else:
        return
    for index in range(state.changes):
        site = memory.sites[memory.changed[index]]
        site.best_label, site.changed = site.label, False
    state.changes, state.best_breach = 0, state.breach


def try_move(memory: Memory, size: int, new: int, breach: int) -> bool:
    """Give `piece` the label `new`, if the Metropolis rule accepts that. It adds `breach` to the rules'."""
    state, sites, arcs = memory.state[0], memory.sites, memory.arcs
    sectors, piece = memory.sectors, memory.piece
    old = sites[piece[0]].label
    giver, taker, moved = sectors[old], sectors[new], sectors[len(sites)]
    moved.demand, moved.share, moved.links, moved.anchors = 0.0, 0.0, 0, 0
    added = 0
    for index in range(size):
        site = sites[piece[index]]
        add_sums(moved, site, 1)
        for number in range(site.first, site.end):
            arc = arcs[number]
            other = sites[arc.head]
            if other.label == new:
                added -= arc.valves
            elif other.label == old and other.mark != site.mark:
                added += arc.valves
    if size == giver.size:
        if taker.size == 0:
            return False
    elif giver.anchors == moved.anchors:
        return False
    if taker.anchors + moved.anchors == 0 or added > BARRED // 2:
        return False

    # A valve is dearer the further the count is above the budget.
    surplus = state.valves + added / 2 - state.budget
    price = state.price * max(1 + STIFFNESS * surplus / math.sqrt(state.budget + 1), 0.2)
    allowed = energy(state, giver.share, giver.loss) + energy(state, taker.share, taker.loss)
    allowed -= added * price + state.price * (breach * state.fine + state.heat * math.log(draw(state)))
    giver_share, taker_share = giver.share - moved.share, taker.share + moved.share
    giver_breaks, taker_breaks = giver.links > moved.links, taker.links + moved.links > 0
    giver_demand, taker_demand = giver.demand - moved.demand, taker.demand + moved.demand
    giver_loss = giver_demand if giver_breaks else 0.0
    taker_loss = max(taker_demand, taker.loss) if taker_breaks else 0.0
    if energy(state, giver_share, giver_loss) + energy(state, taker_share, taker_loss) > allowed:
        return False

    for index in range(size):
        sites[piece[index]].label = new
    # Each stage raises one of the two estimates, and most moves fail before the last.
    for stage in range(4 if state.directed else 2):
        taking = stage % 2 == 0
        if taker_breaks if taking else giver_breaks:
            loss = sector_loss(
                memory, new if taking else old, size, taker_demand if taking else giver_demand, stage > 1
            )
            giver_loss, taker_loss = (giver_loss, loss) if taking else (loss, taker_loss)
            if energy(state, giver_share, giver_loss) + energy(state, taker_share, taker_loss) > allowed:
                for index in range(size):
                    sites[piece[index]].label = old
                return False

    state.valves += added
    state.expected += giver_share * giver_loss - giver.share * giver.loss
    state.expected += taker_share * taker_loss - taker.share * taker.loss
    limit = state.best - SLACK
    state.over += (
        int(giver_loss > limit) + int(taker_loss > limit) - int(giver.loss > limit) - int(taker.loss > limit)
    )
    giver.loss, taker.loss = giver_loss, taker_loss
    add_sums(giver, moved, -1)
    add_sums(taker, moved, 1)
    commit(memory, size, old, new)
    return True


def anneal(memory: Memory, moves: float, fresh: bool) -> None:
    """Do so much work at the present heat. With `fresh`, first take in labels that were set from outside."""
    state, sites, arcs = memory.state[0], memory.sites, memory.arcs
    if fresh:
        load(memory)
    keep_if_best(memory)
    end, ruled = state.work + moves, len(memory.gates) > 1
    while state.work < end and (state.best > state.floor + SLACK or state.best_breach):
        state.work += 1
        alone = state.cuts == 0 or draw(state) < NEW_CHANCE
        if not alone:
            arc = arcs[memory.cut[int(draw(state) * state.cuts)]]
            start, label = arc.tail, sites[arc.head].label
        elif state.spares:
            start, label = int(draw(state) * len(sites)), memory.spare[state.spares - 1]
        else:
            continue
        size = choose_piece(memory, start, alone)
        old, breach = sites[memory.piece[0]].label, state.breach
        if ruled:
            switch_gates(memory, size, old, label, 1)
            state.fine = min(max(state.fine * (1 + state.drift * (2 if breach else -1)), 1.0), 1e9)
        if not try_move(memory, size, label, state.breach - breach) and ruled:
            switch_gates(memory, size, old, label, -1)
        keep_if_best(memory)
        # The price of a valve drifts until the count meets the budget.
        surplus = min(max((state.valves - state.budget) / math.sqrt(state.budget + 1), -1.0), 1.0)
        state.price = min(max(state.price * (1 + state.drift * surplus), state.least_price), 1.0)
