"""Which elements a set of parts cuts off from the sources."""

from pyasp.valves.methods.catalogue.kernel.records import Element, Level, Search, Water


def spread(water: Water, search: Search, level: Level, first: int) -> None:
    """Dry all that the trail from `first` on cuts off, and add it to the loss. Stops if that is too much."""
    search.clock += 1
    stamp, added, room = search.clock, 0.0, search.most_loss - level.loss
    while first < search.dried and added <= room:
        element = water.elements[water.trail[first]]
        first += 1
        for out in range(element.first_out, element.end_out):
            start = water.neighbours[out]
            if water.elements[start].dry or _supplied(water.elements[start], level.top, stamp):
                continue
            end = _search_upstream(water, search, start, level.top, stamp)
            for index in range(search.dried, end):
                lost = water.elements[water.trail[index]]
                lost.dry = 1
                added += lost.demand
            search.dried = end
    level.loss += added


def _supplied(element: Element, top: int, stamp: int) -> bool:
    """A wet element no deeper than `top`, the highest dry one, still has its shortest path whole."""
    return element.depth <= top or element.safe == stamp


def _search_upstream(water: Water, search: Search, start: int, top: int, stamp: int) -> int:
    """Look for water, depth first. If there is none, append all that was seen to the trail. Returns its end."""
    elements, path = water.elements, water.path
    search.clock += 1
    visit, end, last = search.clock, search.dried + 1, 0
    elements[start].seen, water.trail[search.dried] = visit, start
    path[0].element, path[0].cursor = start, elements[start].first_in
    while last >= 0:
        hop = path[last]
        if hop.cursor == elements[hop.element].end_in:
            last -= 1
            continue
        number = water.neighbours[hop.cursor]
        other = elements[number]
        hop.cursor += 1
        if other.dry or other.seen == visit:
            continue
        if _supplied(other, top, stamp):
            for index in range(last + 1):
                elements[path[index].element].safe = stamp
            return search.dried
        last += 1
        other.seen, water.trail[end] = visit, number
        path[last].element, path[last].cursor = number, other.first_in
        end += 1
    return end
