"""Walk the paths of the diagram whose excess is below a threshold. The endings leave no blind alley."""

from pyasp.valves.methods.sweep.kernel.endings import cheapest
from pyasp.valves.methods.sweep.kernel.records import COMPLETE, Diagram, Listing, Paths, Query


def list_regions(diagram: Diagram, paths: Paths, query: Query, listing: Listing, first: int) -> None:
    """Those with this first piece, the best one first."""
    root, last_row, depth = paths.steps[0], query.count + query.quota, 0
    root.fork, root.weight, root.excess, root.price, root.tried = (
        diagram.starts[first],
        0.0,
        -query.bonus,
        0,
        0,
    )
    query.least = min(query.least, root.excess + cheapest(paths, root.fork, query.most_weight))
    if root.fork < COMPLETE:
        return
    while depth >= 0 and query.count < last_row and not query.overflow:
        step = paths.steps[depth]
        if step.fork == COMPLETE:
            _write(diagram, paths, query, listing, depth)
            depth -= 1
        elif step.tried == 2:
            depth -= 1
        elif _branch(diagram, paths, query, depth):
            depth += 1


def _branch(diagram: Diagram, paths: Paths, query: Query, depth: int) -> bool:
    """Set up the step after this one by its next branch, and say whether a region lies that way."""
    step, after = paths.steps[depth], paths.steps[depth + 1]
    fork = diagram.forks[step.fork]
    item, room = paths.items[fork.piece], query.most_weight - step.weight
    step.tried += 1
    query.steps += 2
    if step.tried == 1:
        left = query.half * fork.left_price + cheapest(paths, fork.left, room)
        taken = query.half * fork.taken_price - item.dual + cheapest(paths, fork.taken, room - item.weight)
        step.took = taken < left
        if step.excess + max(left, taken) >= query.threshold:
            step.tried = 2
        if step.excess + min(left, taken) >= query.threshold:
            return False
    else:
        step.took = 1 - step.took
    price = fork.taken_price if step.took else fork.left_price
    after.fork, after.tried = fork.taken if step.took else fork.left, 0
    after.weight = step.weight + item.weight if step.took else step.weight
    after.excess = step.excess + query.half * price - step.took * item.dual
    after.price = step.price + price
    return after.price <= query.most_price


def _write(diagram: Diagram, paths: Paths, query: Query, listing: Listing, depth: int) -> None:
    row = query.count
    if row == len(listing.regions):
        query.overflow = 1
        return
    for word in range(listing.sets.shape[1]):
        listing.sets[row, word] = 0
    for index in range(depth):
        if paths.steps[index].took:
            piece = diagram.forks[paths.steps[index].fork].piece
            listing.sets[row, piece >> 6] |= 1 << (piece & 63)
    region, last = listing.regions[row], paths.steps[depth]
    region.first = diagram.forks[paths.steps[0].fork].piece
    region.weight, region.excess, region.price = last.weight, last.excess, last.price
    query.steps += depth // 4
    query.count += 1
