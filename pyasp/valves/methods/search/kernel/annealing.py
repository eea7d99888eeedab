"""The loop of moves: where each starts, what steers them, and the best placement so far."""

from pyasp.valves.methods.search.kernel.gates import switch_gates
from pyasp.valves.methods.search.kernel.moves import try_move
from pyasp.valves.methods.search.kernel.pieces import choose_piece, draw
from pyasp.valves.methods.search.kernel.records import SLACK, STEP, Memory, State
from pyasp.valves.methods.search.kernel.sectors import load
from pyasp.valves.methods.search.kernel.starts import choose_arc, choose_site, list_sores

# How often a piece makes a new sector.
NEW_CHANCE = 0.2
# Levelling aims so far below the best worst loss.
UNDERCUT = 0.02


def lower_cap(memory: Memory) -> None:
    """Take the present worst loss as the best, and aim below it."""
    state, sectors = memory.state[0], memory.sectors
    state.best, state.over = 0.0, 0
    for label in range(state.labels):
        state.best = max(state.best, sectors[label].loss)
    state.cap = max(state.best * (1 - UNDERCUT), state.floor + SLACK)
    for label in range(state.labels):
        state.over += sectors[label].loss > state.best - SLACK
    state.work += state.labels * STEP / 4
    list_sores(memory)


def keep_if_best(memory: Memory) -> None:
    """The rules come first, then the limits, then the objective."""
    state = memory.state[0]
    lapse = state.breach - state.best_breach or state.excess - state.best_excess
    if state.spent > state.budget or lapse > 0:
        return
    if lapse == 0 and (state.over > 0 if state.levelling else state.expected >= state.best * (1 - 1e-11)):
        return
    if state.levelling:
        lower_cap(memory)
    else:
        state.best = state.expected
    for index in range(state.changes):
        site = memory.sites[memory.changed[index]]
        site.best_label, site.changed = site.label, False
    state.changes, state.best_breach, state.best_excess = 0, state.breach, state.excess


def steer(state: State, ruled: bool) -> None:
    """The worth of a valve drifts until spending meets the budget, and the fine until none is due."""
    surplus = min(max((state.spent - state.budget) / state.leeway, -1.0), 1.0)
    state.worth = min(max(state.worth * (1 + state.drift * surplus), state.least_worth), 1.0)
    if ruled:
        state.fine = min(max(state.fine * (1 + state.drift * (2 if state.breach else -1)), 1.0), 1e9)


def make_move(memory: Memory, ruled: bool) -> bool:
    """Try to move a piece across one of the valves, or into a new sector."""
    state, sites = memory.state[0], memory.sites
    alone = state.cuts == 0 or draw(state) < NEW_CHANCE
    if not alone:
        arc = memory.arcs[choose_arc(memory)]
        start, label = arc.tail, sites[arc.head].label
    elif state.spares:
        start, label = choose_site(memory), memory.spare[state.spares - 1]
    else:
        return False
    size = choose_piece(memory, start, alone)
    old, breach = sites[memory.piece[0]].label, state.breach
    if ruled:
        switch_gates(memory, size, old, label, 1)
    accepted = try_move(memory, size, label, state.breach - breach)
    if ruled and not accepted:
        switch_gates(memory, size, old, label, -1)
    return accepted


def is_done(state: State) -> bool:
    lawful = state.best_breach == 0 and state.best_excess == 0 and state.spent <= state.budget
    return lawful and state.best <= state.floor + SLACK


def anneal(memory: Memory, moves: float, fresh: bool) -> None:
    """Do so much work at the present heat. With `fresh`, first take in labels that were set from outside."""
    state = memory.state[0]
    if fresh:
        load(memory)
        if state.levelling:
            lower_cap(memory)
    end, ruled, changed = state.work + moves, len(memory.gates) > 1, True
    list_sores(memory)
    while True:
        if changed:
            keep_if_best(memory)
        if state.work >= end or is_done(state):
            return
        state.work += 1
        changed = make_move(memory, ruled)
        steer(state, ruled)
