"""Simulated annealing on the sector labels of sites.

A move takes a connected piece out of one sector, into a neighbour or a new one. A loss depends on its sector
alone, so only those two are scored again. The code is in the subset of Python that numba compiles, and
runs as it is when there is no time for that.
"""

import math

from pyasp.valves.search.records import BARRED, NONE, Gate, Memory, Sector, State

# Beyond this many independent signs, one might cancel by chance.
MOST_ROWS = 40
# Losses this close, as fractions of all demand, differ only by rounding.
SLACK = 1e-13
# The work of looking at one site or arc, in moves.
STEP = 1 / 32

# How often a piece makes a new sector, is a whole sector, or changes roles with the smallest part that it cuts off.
NEW_CHANCE, MERGE_CHANCE, SWAP_CHANCE, SWAP_CHANCE_ALONE = 0.2, 0.04, 0.15, 0.4
# The larger this is, the more pieces are large.
PIECE_TAIL = 0.8
# Levelling aims so far below the best worst loss.
UNDERCUT = 0.02
# How fast a valve gets dearer as the count passes the budget.
STIFFNESS = 0.5


def draw(state: State) -> float:
    """A random number above 0 and below 1, by multiply-with-carry, which never overflows."""
    state.random = (state.random & 0xFFFFFFFF) * 698769069 + (state.random >> 32)
    return ((state.random & 0xFFFFFFFF) + 0.5) * 2.0**-32


def two_way_loss(memory: Memory, count: int) -> float:
    """The loss of the sector that the first `count` arcs of `rim` leave, were all links two-way.

    The arcs into one piece of the remaining network are a least set whose signs cancel. Only the piece with
    the sources sends flow in, and that flow is the loss. Negative if there are too many arcs to tell.
    """
    arcs, rows, rim = memory.arcs, memory.rows, memory.rim
    rank, loss = 0, 0.0
    for index in range(count):
        arc = arcs[rim[index]]
        sign, flow, used = arc.sign, arc.flow, 0
        if sign:
            for number in range(rank):
                row = rows[number]
                if sign ^ row.sign < sign:
                    sign ^= row.sign
                    used ^= row.rows
        if sign:
            if rank == MOST_ROWS:
                return -1.0
            row = rows[rank]
            row.sign, row.rows, row.flow = sign, used | 1 << rank, flow
            rank += 1
        else:
            number = 0
            while used:
                flow += rows[number].flow * (used & 1)
                used >>= 1
                number += 1
            loss = max(loss, -flow)
    return loss


def dry_demand(memory: Memory, count: int, label: int) -> float:
    """The demand that a sector cuts off outside itself, found by walking upstream from each of its neighbours."""
    state, sites, arcs = memory.state[0], memory.sites, memory.arcs
    suspects, queue = memory.rim, memory.queue
    # A site no deeper than all of the sector has a way to a source that avoids it.
    depth = len(sites)
    for index in range(count):
        depth = min(depth, sites[arcs[suspects[index]].tail].depth)
    state.stamp += 2
    fed, dry, demand = state.stamp - 1, state.stamp, 0.0
    while count:
        count -= 1
        start = arcs[suspects[count]].head
        if sites[start].visit == fed or sites[start].visit == dry or sites[start].depth <= depth:
            continue
        state.stamp += 1
        sites[start].visit, sites[start].group, queue[0] = state.stamp, NONE, start
        done, size, found = 0, 1, NONE
        while done < size and found == NONE:
            here = queue[done]
            done += 1
            for number in range(sites[here].first, sites[here].end):
                arc = arcs[number]
                site = sites[arc.head]
                if site.label == label or site.visit == dry or site.visit == state.stamp:
                    continue
                if arcs[arc.twin].feeds:
                    if site.visit == fed or site.depth <= depth:
                        found = here
                        break
                    site.visit, site.group, queue[size] = state.stamp, here, arc.head
                    size += 1
        state.work += size * STEP
        if found == NONE:
            for index in range(size):
                site = sites[queue[index]]
                site.visit = dry
                demand += site.demand
                for number in range(site.first, site.end):
                    if not arcs[arcs[number].twin].feeds and sites[arcs[number].head].label != label:
                        suspects[count] = number
                        count += 1
        while found != NONE:
            sites[found].visit = fed
            found = sites[found].group
    return demand


def sector_loss(memory: Memory, label: int, size: int, demand: float, exact: bool) -> float:
    """The loss of a sector once the first `size` sites of `piece` have their new label.

    Without `exact` it takes all links as two-way, which is quicker and never gives more.
    """
    state, sites, arcs, rim = memory.state[0], memory.sites, memory.arcs, memory.rim
    count, number = 0, memory.sectors[label].rim
    while number != NONE:
        arc = arcs[number]
        if sites[arc.tail].label == label and sites[arc.head].label != label:
            rim[count] = number
            count += 1
        number = arc.next
    for index in range(size):
        site = sites[memory.piece[index]]
        for number in range(site.first, site.end):
            if (site.label == label) != (sites[arcs[number].head].label == label):
                rim[count] = number if site.label == label else arcs[number].twin
                count += 1
    state.work += count * STEP
    loss = -1.0 if exact and state.directed else two_way_loss(memory, count)
    return loss if loss >= 0 else demand + dry_demand(memory, count, label)


def energy(state: State, share: float, loss: float) -> float:
    """What a sector adds to the quantity that annealing lowers."""
    if not state.levelling:
        return share * loss if loss <= state.cap else math.inf
    if loss <= state.cap:
        return 0.0
    excess = loss / state.cap - 1
    return excess + 2 * excess * excess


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
            if arc.valves and other.label == label and other.visit != stamp and other.mark != kept:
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
            if arc.valves and other.label == label and other.mark != taken and other.visit != stamp:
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
            if not arc.valves or other.label != label or other.mark == taken:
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
    core = grow_piece(memory, start, len(sites) if whole else int(draw(state) ** -PIECE_TAIL), NONE)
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
