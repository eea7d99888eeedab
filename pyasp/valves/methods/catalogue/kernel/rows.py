"""Fill the rows of the output, and keep the best when it is full."""

from pyasp.valves.methods.catalogue.kernel.records import INSIDE, TAKEN, Output, Search, Table, Walk


def open_rows(search: Search, rows: int) -> None:
    """With a quota, each root has rows and a cutoff of its own. Without, all roots share them."""
    if search.quota:
        search.first_row, search.capacity = search.count, search.count + search.quota
        search.cutoff = search.threshold
    else:
        search.capacity = rows


def write_set(walk: Walk, choices: Table, spans: int, output: Output, search: Search) -> None:
    """Set the bits of the next row: the parts inside, the spans between them, and the spans taken."""
    row = search.count
    for column in range(output.sets.shape[1]):
        output.sets[row, column] = 0
    for place in range(search.queued):
        part = walk.parts[walk.queue[place]]
        if part.state == INSIDE:
            _mark(output, row, walk.queue[place])
            for index in range(part.first_arc, part.end_arc):
                arc = walk.arcs[index]
                if arc.span >= 0 and walk.parts[arc.head].state == INSIDE:
                    _mark(output, row, arc.span)
    for index in range(spans):
        if choices[index].branch == TAKEN:
            _mark(output, row, choices[index].span)


def _mark(output: Output, row: int, part: int) -> None:
    output.sets[row, part >> 3] |= 1 << (part & 7)


def thin(output: Output, search: Search) -> None:
    """Lower the cutoff so that at most half of the open rows are below it, and drop the others."""
    first, count = search.first_row, search.count
    search.cutoff = _median_cost(output.figures, first, count, search.cutoff)
    kept = first
    for row in range(first, count):
        if output.figures[row].cost < search.cutoff:
            for column in range(output.sets.shape[1]):
                output.sets[kept, column] = output.sets[row, column]
            output.figures[kept] = output.figures[row]
            kept += 1
    # If all tie at the least cost, none was moved: keep half of them.
    search.count = kept if kept > first else first + (count - first) // 2


def _median_cost(figures: Table, first: int, count: int, high: float) -> float:
    """By bisection, a reduced cost that at most half of the rows from `first` on are below."""
    low = high
    for row in range(first, count):
        low = min(low, figures[row].cost)
    for _ in range(30):
        middle, below = (low + high) / 2, 0
        for row in range(first, count):
            below += figures[row].cost < middle
        if 2 * below > count - first:
            high = middle
        else:
            low = middle
    return low
