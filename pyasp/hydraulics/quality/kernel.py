"""Kernel: carry a contaminant along given flows, by the rules of EPANET's own transport.

It visits only the nodes that the contaminant has reached, which is most of what it saves.
"""

import numpy as np

from pyasp.hydraulics.quality.exposure import QUALITY_STEP
from pyasp.hydraulics.quality.parcels import drop_first, mix_tank, pull, push, reverse
from pyasp.hydraulics.quality.records import NONE, RESERVOIR, TANK, Pipework, Spread, Steps, Table

STAGNANT_L_S = 0.005 * 3.785411784 / 60  # EPANET's 0.005 gallons a minute
_TRACE = 1e-3  # of the tolerance; under it, water is clean


def arrange(pipework: Pipework, steps: Steps, waiting: np.ndarray) -> None:
    """Fill in what follows from each step's flows. `waiting` is scratch space, one for each node."""
    for step in range(len(steps.seconds)):
        changed = step == 0
        for link in range(len(pipework.links)):
            flow = steps.flows[step, link]
            steps.directions[step + 1, link] = (flow >= STAGNANT_L_S) - (flow <= -STAGNANT_L_S)
            changed |= steps.directions[step + 1, link] != steps.directions[step, link]
        steps.layouts[step] = step if changed else steps.layouts[step - 1]
        if changed:
            split_sides(pipework, steps, step, waiting)
            sort_nodes(pipework, steps, step, waiting)


def split_sides(pipework: Pipework, steps: Steps, step: int, waiting: np.ndarray) -> None:
    directions = steps.directions[step + 1]
    for node in range(len(waiting)):
        place = pipework.nodes[node]
        split, back, waiting[node] = np.int64(place.first), np.int64(place.end), 0
        for slot in range(place.first, place.end):
            link = pipework.incident[slot]
            if downstream(pipework.links[link], directions[link]) == node:
                steps.sides[step, split] = link
                split += 1
                waiting[node] += directions[link] != 0
            else:
                back -= 1
                steps.sides[step, back] = link
        steps.splits[step, node] = split


def downstream(link: Table, direction: int) -> int:
    return link.start if direction < 0 else link.end


def sort_nodes(pipework: Pipework, steps: Steps, step: int, waiting: np.ndarray) -> None:
    """`waiting` counts each node's inflows. Where water goes round, the order matters, so it is EPANET's own."""
    order, directions = steps.orders[step], steps.directions[step + 1]
    top = len(order)  # the end of `order` holds a stack of the nodes that are ready
    for node in range(len(waiting)):
        if not waiting[node]:
            top -= 1
            order[top] = node
    for at in range(len(order)):
        if top == len(order):
            order[at] = way_into_loop(pipework, order, at, waiting)
            waiting[order[at]] = 0
        else:
            order[at] = order[top]
            top += 1
        steps.ranks[step, order[at]] = at
        for slot in range(steps.splits[step, order[at]], pipework.nodes[order[at]].end):
            link = steps.sides[step, slot]
            node = downstream(pipework.links[link], directions[link])
            if directions[link] and waiting[node]:
                waiting[node] -= 1
                if not waiting[node]:
                    top -= 1
                    order[top] = node


def way_into_loop(pipework: Pipework, order: np.ndarray, placed: int, waiting: np.ndarray) -> int:
    """Water goes round in a circle. Break it next to a node that has its place."""
    for at in range(placed - 1, -1, -1):
        place = pipework.nodes[order[at]]
        for slot in range(np.int64(place.end) - 1, np.int64(place.first) - 1, -1):
            link = pipework.links[pipework.incident[slot]]
            for node in (link.start, link.end):
                if waiting[node]:
                    return int(np.int64(node))
    first = 0
    while not waiting[first]:
        first += 1
    return first


def carry(
    pipework: Pipework,
    steps: Steps,
    spread: Spread,
    source: int,
    doses: np.ndarray,
    seen: np.ndarray,
    first: int,
) -> int:
    """Go through the steps from `first` on. Returns the step for which more parcels are needed, or their number.

    `doses` are the source's mg a minute in each step, or at a tank the mg/L that it adds.
    `seen` gets the concentration at each node after each step.
    """
    for step in range(first, len(steps.seconds)):
        layout = steps.layouts[step]
        parts = -(-steps.seconds[step] // QUALITY_STEP)
        if spread.stock[0].used + 2 * parts * len(spread.queues) > len(spread.parcels):
            return step
        for link in range(len(pipework.links)):
            if steps.directions[step, link] * steps.directions[step + 1, link] < 0:
                reverse(spread, spread.queues[link])
        swell(pipework, steps, spread, step)
        for part in range(parts):
            seconds = min(QUALITY_STEP, steps.seconds[step] - part * QUALITY_STEP)
            for node in steps.orders[layout]:
                water = spread.water[node]
                if water.dirty or water.quality or node == source:
                    visit(pipework, steps, spread, step, node, seconds, doses[step] * (node == source))
        for node in range(len(spread.water)):
            seen[step, node] = spread.water[node].quality
    return len(steps.seconds)


def swell(pipework: Pipework, steps: Steps, spread: Spread, step: int) -> None:
    """Where water goes round, EPANET may drain a link before it fills it. A short one then holds a step's flow."""
    ranks, seconds = steps.ranks[steps.layouts[step]], min(QUALITY_STEP, steps.seconds[step])
    for link in range(len(pipework.links)):
        pipe, queue, flow = pipework.links[link], spread.queues[link], steps.flows[step, link]
        if abs(flow) * seconds > queue.clean_litres and (ranks[pipe.end] < ranks[pipe.start]) == (flow > 0):
            queue.clean_litres = abs(flow) * seconds


def visit(
    pipework: Pipework, steps: Steps, spread: Spread, step: int, node: int, seconds: int, dose: float
) -> None:
    """Mix what arrives at a node, and send it on."""
    place, water, flows = pipework.nodes[node], spread.water[node], steps.flows[step]
    layout = steps.layouts[step]
    inflow = mg = outflow = 0.0
    for slot in range(place.first, steps.splits[layout, node]):
        link = steps.sides[layout, slot]
        litres = abs(flows[link]) * seconds
        inflow += litres
        if spread.queues[link].first != NONE:
            mg += drain(spread, pipework.links[link], spread.queues[link], litres)
    for slot in range(steps.splits[layout, node], place.end):
        outflow += abs(flows[steps.sides[layout, slot]]) * seconds
    if place.kind == TANK:
        mix_tank(spread, spread.queues[len(flows) + node], place, water, inflow, mg, inflow - outflow)
        leaving = water.quality + dose
    else:
        # What the links leave unbalanced at a junction is its demand, or the clean water of its well.
        if place.kind != RESERVOIR:
            inflow = outflow = max(inflow, outflow)
        if inflow > 0 or place.kind == RESERVOIR:
            water.quality = mg / inflow if mg > _TRACE * spread.stock[0].tolerance * inflow else 0.0
        added = dose * seconds / 60 / outflow if dose and outflow > STAGNANT_L_S * seconds else 0.0
        water.quality += added
        leaving = added if place.kind == RESERVOIR else water.quality
    send(pipework, steps, spread, step, node, seconds, leaving)


def send(
    pipework: Pipework, steps: Steps, spread: Spread, step: int, node: int, seconds: int, quality: float
) -> None:
    layout = steps.layouts[step]
    for slot in range(steps.splits[layout, node], pipework.nodes[node].end):
        link = steps.sides[layout, slot]
        queue, litres = spread.queues[link], abs(steps.flows[step, link]) * seconds
        if queue.first == NONE and litres > 0 and quality >= _TRACE * spread.stock[0].tolerance:
            pipe, ranks = pipework.links[link], steps.ranks[layout]
            drained = min(ranks[pipe.start], ranks[pipe.end]) < ranks[node]  # its far end has had its turn
            soil(spread, pipe, queue, queue.clean_litres - litres * drained)
        elif queue.first == NONE:
            continue
        push(spread, queue, litres, quality)


def drain(spread: Spread, link: Table, queue: Table, litres: float) -> float:
    _, mg = pull(spread, queue, litres)
    alone = queue.first == queue.last != NONE
    if alone and spread.parcels[queue.first].quality < _TRACE * spread.stock[0].tolerance:
        drop_first(spread, queue)
    if queue.first == NONE:
        spread.water[link.start].dirty -= 1
        spread.water[link.end].dirty -= 1
    return mg


def soil(spread: Spread, link: Table, queue: Table, clean_litres: float) -> None:
    """Contaminant is about to enter a clean link."""
    spread.water[link.start].dirty += 1
    spread.water[link.end].dirty += 1
    push(spread, queue, clean_litres, 0.0)


def remains(spread: Spread, reachable: np.ndarray) -> tuple[float, float]:
    """The highest concentration, and the milligrams, in the links and nodes whose water can still be drawn."""
    peak = mg = 0.0
    links = len(spread.queues) - len(spread.water)
    for at in range(len(spread.queues)):
        index = spread.queues[at].first if reachable[at] else NONE
        while index != NONE:
            parcel = spread.parcels[index]
            peak, mg, index = max(peak, parcel.quality), mg + parcel.quality * parcel.litres, parcel.next
        if at >= links and reachable[at]:
            water = spread.water[at - links]
            peak = max(peak, water.quality, water.still_quality)
            mg += water.quality * water.litres + water.still_quality * water.still_litres
    return peak, mg
