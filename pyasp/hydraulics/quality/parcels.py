"""Kernel: the water in a pipe or a tank, as a queue of parcels."""

from pyasp.hydraulics.quality.records import (
    FIRST_IN_FIRST_OUT,
    LAST_IN_FIRST_OUT,
    NONE,
    TWO_ZONES,
    Spread,
    Table,
)


def new_parcel(spread: Spread, litres: float, quality: float) -> int:
    stock = spread.stock[0]
    index = stock.free
    if index == NONE:
        index = stock.used
        stock.used += 1
    else:
        stock.free = spread.parcels[index].next
    parcel = spread.parcels[index]
    parcel.litres, parcel.quality, parcel.next = litres, quality, NONE
    return index


def drop_first(spread: Spread, queue: Table) -> None:
    index = queue.first
    queue.first = spread.parcels[index].next
    if queue.first == NONE:
        queue.last = NONE
    spread.parcels[index].next = spread.stock[0].free
    spread.stock[0].free = index


def merged(spread: Spread, index: int, litres: float, quality: float) -> bool:
    """Add water to a parcel, if their concentrations differ by less than the tolerance."""
    if index == NONE or abs(spread.parcels[index].quality - quality) >= spread.stock[0].tolerance:
        return False
    parcel = spread.parcels[index]
    parcel.quality = (parcel.quality * parcel.litres + quality * litres) / (parcel.litres + litres)
    parcel.litres += litres
    return True


def push(spread: Spread, queue: Table, litres: float, quality: float) -> None:
    if litres > 0 and not merged(spread, queue.last, litres, quality):
        index = new_parcel(spread, litres, quality)
        if queue.last == NONE:
            queue.first = index
        else:
            spread.parcels[queue.last].next = index
        queue.last = index


def pull(spread: Spread, queue: Table, litres: float) -> tuple[float, float]:
    """The litres that there were to take, and their milligrams."""
    left, mg = litres, 0.0
    while left > 0 and queue.first != NONE:
        parcel = spread.parcels[queue.first]
        taken = min(parcel.litres, left)
        mg += taken * parcel.quality
        left -= taken
        parcel.litres -= taken
        if parcel.litres <= 0:
            drop_first(spread, queue)
    return litres - left, mg


def reverse(spread: Spread, queue: Table) -> None:
    index, before = queue.first, NONE
    queue.first, queue.last = queue.last, queue.first
    while index != NONE:
        parcel = spread.parcels[index]
        after, parcel.next = parcel.next, before
        index, before = after, index


def mix_tank(
    spread: Spread, queue: Table, tank: Table, water: Table, inflow: float, mg: float, net: float
) -> None:
    """Take in `inflow` litres with `mg`, and grow by `net`. Sets the concentration of what leaves."""
    if tank.mixing == TWO_ZONES:
        mix_two_zones(tank, water, inflow, mg, net)
        return
    if tank.mixing == FIRST_IN_FIRST_OUT:
        push(spread, queue, inflow, mg / inflow)
        litres, leaving = pull(spread, queue, inflow - min(net, tank.most - water.litres))
        if litres > 0:
            water.quality = leaving / litres
        elif queue.first != NONE:
            water.quality = spread.parcels[queue.first].quality
    elif tank.mixing == LAST_IN_FIRST_OUT:
        if net > 0:
            water.quality = mg / inflow
            if not merged(spread, queue.first, net, water.quality):
                index = new_parcel(spread, net, water.quality)
                spread.parcels[index].next, queue.first = queue.first, index
        elif net < 0:
            water.quality = (pull(spread, queue, -net)[1] + mg) / (inflow - net)
    elif water.litres + inflow > 0:
        water.quality = (water.quality * water.litres + mg) / (water.litres + inflow)
    water.litres = min(max(0.0, water.litres + net), tank.most)


def mix_two_zones(tank: Table, water: Table, inflow: float, mg: float, net: float) -> None:
    """The mixing zone overflows into the still one, and is topped up from it."""
    back = min(water.still_litres, max(0.0, -net))
    if inflow + back > 0:
        held = water.quality * water.litres + mg + water.still_quality * back
        water.quality = held / (water.litres + inflow + back)
    over = max(0.0, water.litres + net - tank.zone)
    if over > 0:
        held = water.still_quality * water.still_litres + water.quality * over
        water.still_quality = held / (water.still_litres + over)
    water.still_litres = min(water.still_litres + over - back, tank.most - tank.zone)
    water.litres = max(0.0, water.litres + net + back - over)
