"""Turn a finished set into sectors, by deciding the spans on its border."""

from pyasp.valves.methods.catalogue.kernel.records import (
    INSIDE,
    LEFT_OUT,
    TAKEN,
    UNTRIED,
    Level,
    Output,
    Search,
    Table,
    Walk,
)
from pyasp.valves.methods.catalogue.kernel.rows import thin, write_set


def write_sectors(
    elements: Table, walk: Walk, choices: Table, output: Output, search: Search, level: Level
) -> None:
    """Write out a finished set, once for each good choice of the spans on its border.

    A span there costs the same whichever side gets it, and cuts nobody else off.
    """
    size, spans, price = _survey(walk, choices, search, level)
    if size == 1 and walk.parts[walk.queue[0]].never_alone:
        return
    at, steps = 0, 0
    while at >= 0:
        choice = choices[at]
        least = choice.cost - (choice.hope if at < spans else 0.0)
        if choice.loss > search.most_loss or choice.branch == LEFT_OUT or least >= search.cutoff:
            at -= 1
        elif at < spans:
            steps += 1
            _decide(elements, walk, choices, at)
            at += 1
        else:
            write_set(walk, choices, spans, output, search)
            row = output.figures[search.count]
            row.cost, row.price, row.loss = choice.cost, price, choice.loss
            search.count += 1
            if search.count == search.capacity:
                thin(output, search)
            at -= 1
    search.steps += steps // 4


def _survey(walk: Walk, choices: Table, search: Search, level: Level) -> tuple[int, int, float]:
    """List the spans on the border and price the set without them. Returns its parts, spans and price."""
    cost, price, size, spans, hope = search.loss_price * level.length * level.loss, 0.0, 0, 0, 0.0
    for place in range(search.queued):
        part = walk.parts[walk.queue[place]]
        if part.state != INSIDE:
            continue
        size += 1
        cost -= part.dual
        price += part.own_price
        for index in range(part.first_arc, part.end_arc):
            arc = walk.arcs[index]
            if walk.parts[arc.head].state != INSIDE:
                price += arc.width
                if arc.span >= 0:
                    choices[spans].span = arc.span
                    spans += 1
                    hope += max(0.0, walk.parts[arc.span].dual)
            elif arc.span >= 0:
                cost -= walk.parts[arc.span].dual / 2
    first = choices[0]
    first.branch, first.cost, first.loss, first.hope = (
        UNTRIED,
        cost + search.half_price * price,
        level.loss,
        hope,
    )
    return size, spans, price


def _decide(elements: Table, walk: Walk, choices: Table, at: int) -> None:
    """Take the next branch of a choice, and set up the choice after it."""
    choice, after = choices[at], choices[at + 1]
    span = walk.parts[choice.span]
    choice.branch += 1
    after.branch, after.cost, after.loss = UNTRIED, choice.cost, choice.loss
    after.hope = choice.hope - max(0.0, span.dual)
    if choice.branch == TAKEN:
        link = elements[walk.members[span.first_member]]
        after.cost -= span.dual
        after.loss += 0.0 if link.dry else link.demand
