"""Take one option for each district, within a budget."""

import bisect
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# Districts times amounts of money. Beyond this, money is counted in coarser units.
_MOST_CELLS = 20_000_000


class Option(NamedTuple):
    """For so much money a district has this `value`. `level` says how."""

    cost: int
    value: float
    level: int


Menu = Sequence[Option]


def least_sum(menus: Sequence[Menu], money: int, is_bound: bool) -> list[Option] | None:
    """A knapsack. Where costs must be rounded, they go down for a bound and up for a placement."""
    money = min(money, sum(max((option.cost for option in menu), default=0) for menu in menus))
    unit = math.gcd(*(option.cost for menu in menus for option in menu)) or 1
    unit *= 1 + money // unit * len(menus) // _MOST_CELLS

    def cells(option: Option) -> int:
        return option.cost // unit if is_bound else -(-option.cost // unit)

    room = money // unit
    best, taken = np.zeros(room + 1), np.zeros((len(menus), room + 1), np.int16)
    for menu, row in zip(menus, taken, strict=True):
        before, best = best, np.full(room + 1, math.inf)
        for number, option in enumerate(menu):
            if (start := cells(option)) <= room:
                sums = before[: room + 1 - start] + option.value
                row[start:][sums < best[start:]] = number
                np.minimum(best[start:], sums, out=best[start:])
    if best[room] == math.inf:
        return None
    chosen = []
    for menu, row in zip(menus[::-1], taken[::-1], strict=True):
        chosen.append(menu[row[room]])
        room -= cells(chosen[-1])
    return chosen[::-1]


def least_largest(menus: Sequence[Menu], money: int) -> list[Option] | None:
    """The cheapest options that stay within the lowest value that the money allows. Menus go by rising cost."""

    def within(value: float) -> list[Option] | None:
        chosen = [option for menu in menus if (option := next((o for o in menu if o.value <= value), None))]
        return (
            chosen if len(chosen) == len(menus) and sum(option.cost for option in chosen) <= money else None
        )

    values = sorted({option.value for menu in menus for option in menu} - {math.inf})
    first = bisect.bisect_left(values, True, key=lambda value: within(value) is not None)
    return within(values[first]) if first < len(values) else None
