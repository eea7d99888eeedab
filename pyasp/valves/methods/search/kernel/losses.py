"""What the shut-off of one sector comes to, from the arcs that leave it."""

from pyasp.valves.methods.search.kernel.limits import add_counts, count_rim, take_excess, valves_to_shut
from pyasp.valves.methods.search.kernel.records import NONE, STEP, Memory, Sector

# Beyond this many independent signs, one might cancel by chance.
MOST_ROWS = 40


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
    """The demand that a sector cuts off outside itself, found by walking upstream from each of its neighbours.

    What goes dry there is added to the tallies.
    """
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
                add_counts(memory, site.first_count, site.end_count)
                for number in range(site.first, site.end):
                    if not arcs[arcs[number].twin].feeds and sites[arcs[number].head].label != label:
                        suspects[count] = number
                        count += 1
        while found != NONE:
            sites[found].visit = fed
            found = sites[found].group
    return demand


def gather_rim(memory: Memory, label: int, size: int) -> int:
    """Fill `rim` with the arcs that leave a sector once the first `size` sites of `piece` have their new label."""
    sites, arcs, rim = memory.sites, memory.arcs, memory.rim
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
    memory.state[0].work += count * STEP
    return count


def assess(memory: Memory, sector: Sector, size: int, walk: bool) -> None:
    """Set the loss and the excess of a sector. Without `walk` that is quicker, and never gives more."""
    limited, count = memory.state[0].limited, gather_rim(memory, sector.label, size)
    if limited:
        count_rim(memory, count, valves_to_shut(memory, count, sector.label))
    loss = -1.0 if walk else two_way_loss(memory, count)
    sector.loss = sector.cut_off = (
        loss if loss >= 0 else sector.demand + dry_demand(memory, count, sector.label)
    )
    if limited:
        sector.excess = take_excess(memory)
