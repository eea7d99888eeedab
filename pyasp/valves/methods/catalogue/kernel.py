"""Branch and bound over the connected sets of parts: the compiled inner loop of pricing and listing.

A set grows from a root, which is its first part. Each neighbour in turn is taken in or left out. A branch
ends when its loss passes the bound (a loss never falls as the set grows) or when no set in it can have a
reduced cost below the threshold.

A link with demand that a border crosses can go to either side. Branching on that would double the search at
every valve, so such links (`spans`) ride on the arcs, and are only decided once the set is finished.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]

_UNSEEN, _QUEUED, _INSIDE, _OUTSIDE = 0, 1, 2, 3
# The columns of a result's `figures`.
COST, HALVES, LOSS = 0, 1, 2


def compiled(function: Callable[..., Any]) -> Any:
    # Nothing here allocates, so reference counts are only a cost, to run and to compile.
    options: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder for the cache can be written
        return numba.njit(**options)(function)


@compiled
def _spread_dryness(
    supply: Any, scratch: Any, first: int, count: int, top: int, room: float
) -> tuple[int, float]:
    """Extend the trail of dry elements by all that `trail[first:count]` cuts off.

    Returns the new count and the added demand, and stops once that exceeds `room`. Each successor searches
    upstream for an element no deeper than `top`, the highest dry one: its shortest path is still whole.
    """
    out_start, out_entry, in_start, in_entry, depth, _, demand = supply
    dry, trail, seen, safe, path, cursor, clock = scratch
    clock[0] += 1
    step, added = clock[0], 0.0
    while first < count and added <= room:
        element = trail[first]
        first += 1
        for out in range(out_start[element], out_start[element + 1]):
            start = out_entry[out]
            if dry[start] or depth[start] <= top or safe[start] == step:
                continue
            clock[0] += 1
            search, visited, level = clock[0], count + 1, 0
            seen[start], trail[count], path[0], cursor[0] = search, start, start, in_start[start]
            while level >= 0:
                if cursor[level] == in_start[path[level] + 1]:
                    level -= 1
                    continue
                other = in_entry[cursor[level]]
                cursor[level] += 1
                if dry[other] or seen[other] == search:
                    continue
                if depth[other] <= top or safe[other] == step:
                    break
                level += 1
                seen[other], trail[visited], path[level], cursor[level] = (
                    search,
                    other,
                    other,
                    in_start[other],
                )
                visited += 1
            for index in range(level + 1):
                safe[path[index]] = step
            if level < 0:
                for index in range(count, visited):
                    dry[trail[index]] = 1
                    added += demand[trail[index]]
                count = visited
    return count, added


@compiled
def _drop_worst(sets: Any, figures: Reals, first: int, count: int, cutoff: float) -> int:
    """Keep, of the rows from `first` on, those with a reduced cost below `cutoff`."""
    kept = first
    for row in range(first, count):
        if figures[row, COST] < cutoff:
            for column in range(sets.shape[1]):
                sets[kept, column] = sets[row, column]
            for column in range(3):
                figures[kept, column] = figures[row, column]
            kept += 1
    return kept


@compiled
def _median_cost(figures: Reals, first: int, count: int, high: float) -> float:
    """By bisection, a reduced cost that at most half of the rows from `first` on are below."""
    low = high
    for row in range(first, count):
        low = min(low, figures[row, COST])
    for _ in range(30):
        middle, below = (low + high) / 2, 0
        for row in range(first, count):
            below += figures[row, COST] < middle
        if 2 * below > count - first:
            high = middle
        else:
            low = middle
    return low


@compiled
def _write_sectors(
    supply: Any, parts: Any, prices: Any, dry: Any, stack: Any, sets: Any, figures: Reals,
    queued: int, loss: float, length: float, most_loss: float,
    first_row: int, count: int, capacity: int, cutoff: float,
) -> tuple[int, float, int]:  # fmt: skip
    """Write out a finished set, once for each good choice of the spans on its border.

    A span there costs one valve whichever side gets it, and cuts nobody else off.
    Returns the new count and cutoff, and the steps taken.
    """
    member_start, member, _, arc_start, head, _, span, _, never_alone, width, _, own_halves = parts
    dual, half_price, loss_price = prices[0], prices[6], prices[7]
    state, queue, _, _, _, border, taken, totals = stack
    cost, halves, size, spans, hope = loss_price * length * loss, 0.0, 0, 0, 0.0
    for index in range(queued):
        part = queue[index]
        if state[part] == _INSIDE:
            size += 1
            cost -= dual[part]
            halves += own_halves[part]
            for arc in range(arc_start[part], arc_start[part + 1]):
                if state[head[arc]] != _INSIDE:
                    halves += width[arc]
                    if span[arc] >= 0:
                        border[spans] = span[arc]
                        spans += 1
                        hope += max(0.0, dual[span[arc]])
                elif span[arc] >= 0:
                    cost -= dual[span[arc]] / 2
    if size == 1 and never_alone[queue[0]]:
        return count, cutoff, 0

    # Level i decides border[i]: taken is 1 for in and then 2 for out. `hope` is what later spans can gain.
    level, steps, taken[0] = 0, 0, 0
    totals[0, 0], totals[0, 1], totals[0, 2] = cost + half_price * halves, loss, hope
    while level >= 0:
        cost, loss, hope = totals[level, 0], totals[level, 1], totals[level, 2]
        if loss > most_loss or taken[level] == 2 or cost - (hope if level < spans else 0.0) >= cutoff:
            level -= 1
        elif level < spans:
            steps += 1
            taken[level] += 1
            part = border[level]
            if taken[level] == 1:
                element = member[member_start[part]]
                cost -= dual[part]
                loss += 0.0 if dry[element] else supply[6][element]
            level += 1
            taken[level] = 0
            totals[level, 0], totals[level, 1], totals[level, 2] = cost, loss, hope - max(0.0, dual[part])
        else:
            for column in range(sets.shape[1]):
                sets[count, column] = 0
            for index in range(queued):
                part = queue[index]
                if state[part] == _INSIDE:
                    _mark(sets, count, part)
                    for arc in range(arc_start[part], arc_start[part + 1]):
                        if span[arc] >= 0 and state[head[arc]] == _INSIDE:
                            _mark(sets, count, span[arc])
            for index in range(spans):
                if taken[index] == 1:
                    _mark(sets, count, border[index])
            figures[count, COST], figures[count, HALVES], figures[count, LOSS] = cost, halves, loss
            count += 1
            if count == capacity:
                cutoff = _median_cost(figures, first_row, count, cutoff)
                kept = _drop_worst(sets, figures, first_row, count, cutoff)
                # If all tie at the least cost, none was moved: keep half of them.
                count = kept if kept > first_row else first_row + (count - first_row) // 2
            level -= 1
    return count, cutoff, steps // 4


@compiled
def _mark(sets: Any, row: int, part: int) -> None:
    sets[row, part >> 3] |= 1 << (part & 7)


@compiled
def search_sectors(
    supply: Any, parts: Any, prices: Any, limits: Any, scratch: Any, stack: Any, sets: Any, figures: Reals
) -> tuple[int, float, int, bool]:
    """Write the sets with a reduced cost below the threshold to `sets` (as bits) and `figures`.

    With a `quota`, each root keeps about that many of its best. Without, the threshold falls whenever the
    output is full. Returns the count, the last threshold, the steps taken, and whether no root was cut short.
    """
    depth, one_way, demand = supply[4], supply[5], supply[6]
    member_start, member, part_of, arc_start, head, reverse, _, district, _, _, share, _ = parts
    dual, enter, join, leave, pending, constant, _, loss_price = prices
    most_loss, threshold, quota, most_steps, only_closed = limits
    dry, trail = scratch[0], scratch[1]
    state, queue, phase, marks, sums, _, _, _ = stack
    count, steps, complete, cutoff = 0, 0, True, threshold

    for root in range(len(dual)):
        first_row = count if quota else 0
        capacity = first_row + quota if quota else len(sets)
        cutoff = threshold if quota else cutoff
        last_step = steps + most_steps
        # Level i decides queue[i]. Its row of `marks` and `sums` holds the state before that decision.
        level, queue[0], phase[0] = 0, root, 0
        marks[0, 0], marks[0, 1], marks[0, 2], marks[0, 3] = 1, 0, len(dry), 0
        sums[0, 0], sums[0, 1], sums[0, 2] = constant, 0.0, 0.0
        queued, dried = 1, 0
        while level >= 0:
            while queued > marks[level, 0]:
                queued -= 1
                state[queue[queued]] = _UNSEEN
            while dried > marks[level, 1]:
                dried -= 1
                dry[trail[dried]] = 0
            # `leaks` counts dry one-way links outside the set. Only past those can dry and wet be adjacent.
            top, leaks = marks[level, 2], marks[level, 3]
            bound, loss, length = sums[level, 0], sums[level, 1], sums[level, 2]

            if level == queued:
                count, cutoff, tried = _write_sectors(
                    supply, parts, prices, dry, stack, sets, figures, queued, loss, length, most_loss,
                    first_row, count, capacity, cutoff,
                )  # fmt: skip
                steps += tried
                level -= 1
                continue

            part = queue[level]
            phase[level] += 1
            if steps > last_step and phase[level] < 3:
                complete, phase[level] = False, 3
            if phase[level] == 1:
                steps += 1
                state[part] = _INSIDE
                bound += enter[part]
                length += share[part]
                for arc in range(arc_start[part], arc_start[part + 1]):
                    other = head[arc]
                    if state[other] == _INSIDE:
                        bound += join[arc] - pending[reverse[arc]]
                    elif state[other] == _OUTSIDE:
                        bound += leave[arc]
                    else:
                        bound += pending[arc]
                        if state[other] == _UNSEEN:
                            state[other], queue[queued] = _QUEUED, other
                            queued += 1
                for index in range(member_start[part], member_start[part + 1]):
                    element = member[index]
                    if dry[element]:
                        leaks -= one_way[element]
                    else:
                        dry[element], trail[dried] = 1, element
                        dried += 1
                        loss += demand[element]
                        top = min(top, depth[element])
                if loss > most_loss or bound + loss_price * length * loss >= cutoff:
                    continue
                own = dried
                dried, added = _spread_dryness(supply, scratch, marks[level, 1], dried, top, most_loss - loss)
                loss += added
                stranded = False
                for index in range(own, dried):
                    leaks += one_way[trail[index]]
                    other = part_of[trail[index]]
                    stranded |= other >= 0 and state[other] == _OUTSIDE and district[other] == district[root]
                # A dry part that is left out could join the set at no loss, and save a valve.
                if loss > most_loss or (only_closed and stranded and not leaks):
                    continue
            elif phase[level] == 2 and level > 0:
                state[part] = _OUTSIDE
                if only_closed and not leaks and dry[member[member_start[part]]]:
                    continue
                for arc in range(arc_start[part], arc_start[part + 1]):
                    if state[head[arc]] == _INSIDE:
                        bound += leave[reverse[arc]] - pending[reverse[arc]]
            else:
                state[part] = _QUEUED
                level -= 1
                continue
            if bound + loss_price * length * loss < cutoff:
                level += 1
                phase[level] = 0
                marks[level, 0], marks[level, 1], marks[level, 2], marks[level, 3] = queued, dried, top, leaks
                sums[level, 0], sums[level, 1], sums[level, 2] = bound, loss, length
        state[root] = _OUTSIDE
    return count, cutoff, steps, complete
