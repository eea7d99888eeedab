"""Choosing the piece of a sector that a move takes."""

from pyasp.valves.methods.search.kernel.records import NONE, STEP, Memory, State

# How often a piece is a whole sector, or changes roles with the smallest part that it cuts off.
MERGE_CHANCE, SWAP_CHANCE, SWAP_CHANCE_ALONE = 0.04, 0.15, 0.4
# The larger this is, the more pieces are large.
PIECE_TAIL = 0.8
SINGLE = 2 ** (-1 / PIECE_TAIL)  # a draw above this gives one site


def draw(state: State) -> float:
    """A random number above 0 and below 1, by multiply-with-carry, which never overflows."""
    state.random = (state.random & 0xFFFFFFFF) * 698769069 + (state.random >> 32)
    return ((state.random & 0xFFFFFFFF) + 0.5) * 2.0**-32


def grow_piece(memory: Memory, start: int, most: int, kept: int) -> int:
    """Fill `piece` with up to `most` sites of a sector around `start`, avoiding those marked `kept`."""
    state, sites, arcs, piece = memory.state[0], memory.sites, memory.arcs, memory.piece
    state.stamp += 1
    stamp, label = state.stamp, sites[start].label
    piece[0], sites[start].visit = start, stamp
    size, seen = 0, 1
    while size < seen:
        if seen - size > 1 and most < len(sites):
            pick = size + int(draw(state) * (seen - size))
            piece[size], piece[pick] = piece[pick], piece[size]
        site = sites[piece[size]]
        site.mark = stamp
        size += 1
        if size == most:
            break
        for number in range(site.first, site.end):
            arc = arcs[number]
            other = sites[arc.head]
            if arc.joins and other.label == label and other.visit != stamp and other.mark != kept:
                other.visit, piece[seen] = stamp, arc.head
                seen += 1
    state.work += size * STEP
    return size


def find_group(memory: Memory, group: int) -> int:
    while memory.parent[group] != group:
        group = memory.parent[group]
    return group


def add_scraps(memory: Memory, size: int, first_only: bool) -> int:
    """Add to `piece` all but one of the parts into which it breaks its sector, and return its new size.

    The parts are explored side by side, so the largest is never walked to its end. With `first_only`, only
    the smallest is added.
    """
    state, sites, arcs = memory.state[0], memory.sites, memory.arcs
    piece, queue, parent, pending = memory.piece, memory.queue, memory.parent, memory.pending
    taken, label = sites[piece[0]].mark, sites[piece[0]].label
    state.stamp += 1
    stamp, seen = state.stamp, 0
    for index in range(size):
        site = sites[piece[index]]
        for number in range(site.first, site.end):
            arc = arcs[number]
            other = sites[arc.head]
            if arc.joins and other.label == label and other.mark != taken and other.visit != stamp:
                other.visit, other.group, queue[seen] = stamp, seen, arc.head
                parent[seen], pending[seen] = seen, 1
                seen += 1
    growing, done, finished = seen, 0, False
    while growing > 1 and not (finished and first_only):
        site = sites[queue[done]]
        done += 1
        group = find_group(memory, site.group)
        for number in range(site.first, site.end):
            arc = arcs[number]
            other = sites[arc.head]
            if not arc.joins or other.label != label or other.mark == taken:
                continue
            if other.visit != stamp:
                other.visit, other.group, queue[seen] = stamp, group, arc.head
                pending[group] += 1
                seen += 1
            elif other.group != group:
                met = find_group(memory, other.group)
                if met != group:
                    parent[met] = group
                    pending[group] += pending[met]
                    growing -= 1
        pending[group] -= 1
        if pending[group] == 0 and growing > 1:
            growing -= 1
            finished = True
    state.work += done * STEP
    if finished:
        for index in range(done):
            site = sites[queue[index]]
            if pending[find_group(memory, site.group)] == 0:
                site.mark, piece[size] = taken, queue[index]
                size += 1
    return size


def choose_piece(memory: Memory, start: int, alone: bool) -> int:
    """Fill `piece` with a connected part of a sector whose rest is connected too, and return its size.

    The piece holds `start`, unless it is to stand `alone` as a new sector.
    """
    state, sites, piece = memory.state[0], memory.sites, memory.piece
    whole = not alone and draw(state) < MERGE_CHANCE
    chance = draw(state)
    most = len(sites) if whole else 1 if chance > SINGLE else int(chance**-PIECE_TAIL)
    core = grow_piece(memory, start, most, NONE)
    if whole:
        return core
    swap = draw(state) < (SWAP_CHANCE_ALONE if alone else SWAP_CHANCE)
    size = add_scraps(memory, core, swap)
    if not swap or size == core:
        return size
    # The smallest part is parted from all the rest.
    state.stamp += 1
    for index in range(size - core):
        piece[index] = piece[core + index]
        sites[piece[index]].mark = state.stamp
    return size - core if alone else grow_piece(memory, start, len(sites), state.stamp)
