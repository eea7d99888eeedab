"""A decision diagram whose paths are the regions. It takes the pieces in order, each one in or out.

What is still possible depends only on the front: which of its pieces are in, and which are already connected, on
either side of the border. So paths with a like front share a fork, and billions of regions fit in a small table.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyasp.valves.methods.sweep.kernel.records import COMPLETE, DEAD, Diagram, Fork, Indices
from pyasp.valves.methods.tables import table
from pyasp.valves.problem.pieces import SOURCE, Piece

# A state has a label for the sources and for each piece of the front: the first column that it is connected to,
# plus `_INSIDE` if it is in the region. Twelve labels of five bits and a phase fit one integer.
WIDEST = 12
_INSIDE = 16
_FRESH = 15
# The phase of a region. It is alone while it has only a piece that may not stay so.
_GROWING, _ALONE, _ENDED = 0, 1, 2

States = NDArray[np.int8]


class _Decided(NamedTuple):
    """For each state after one more piece: its labels and phase, whether it is valid, and the border's price."""

    states: States
    phase: Indices
    valid: NDArray[np.bool_]
    price: Indices


class _Branch(NamedTuple):
    """For each state of a level: the state that follows, or DEAD; and the price of the border on the way."""

    following: Indices
    price: Indices


def build(pieces: Sequence[Piece], most_states: int) -> Diagram | None:
    """None if the network is too wide for so many states."""
    last = [max(number, *piece.borders) for number, piece in enumerate(pieces)]
    front, states, phase = [SOURCE], np.zeros((1, 1), np.int8), np.full(1, _GROWING)
    levels, empty = [], [0]
    for number, piece in enumerate(pieces):
        if (most_states := most_states - len(states)) < 0:
            return None
        prices = {front.index(other): price for other, price in piece.borders.items() if other < number}
        front.append(number)
        stays = np.array([other == SOURCE or last[other] > number for other in front])
        front = [other for other, kept in zip(front, stays, strict=True) if kept]
        grown = np.where(phase == _ENDED, _ENDED, _GROWING)
        grown[empty[-1]] = _ALONE if piece.never_alone else _GROWING
        both = _decided(states, phase, prices, stays, False), _decided(states, grown, prices, stays, True)
        fields: Iterator[Any] = zip(*both, strict=True)
        after, phase, valid, price = _Decided(*map(np.concatenate, fields))
        keys = after[valid, 1:] @ (4 << 5 * np.arange(len(front) - 1, dtype=np.int64)) + phase[valid]
        _, first, index = np.unique(keys, return_index=True, return_inverse=True)
        following = np.full(len(valid), DEAD)
        following[valid] = index
        levels.append(
            [_Branch(*half) for half in zip(np.split(following, 2), np.split(price, 2), strict=True)]
        )
        empty.append(following[empty[-1]])
        states, phase = after[valid][first], phase[valid][first]
    return _reduced(levels, empty, np.where(phase == _ENDED, COMPLETE, DEAD))


def _decided(
    states: States, phase: Indices, prices: dict[int, int], stays: NDArray[np.bool_], inside: bool
) -> _Decided:
    fresh = _FRESH + _INSIDE * inside
    labels = np.column_stack([states, np.full(len(states), fresh, np.int8)])
    price = np.zeros(len(states), np.int64)
    for column, amount in prices.items():
        alike = (states[:, column] >= _INSIDE) == inside
        labels[(labels == labels[:, [column]]) & alike[:, None]] = fresh
        price += amount * ~alike
    kept, valid = labels[:, stays], ~((phase == _ENDED) & inside)
    for column in np.flatnonzero(~stays).tolist():
        label = labels[:, [column]]
        closed = ~(kept == label).any(axis=1)
        # A connected set may leave the front only if it is the whole region. One outside would be dry.
        whole = ((labels >= _INSIDE) == (labels == label)).all(axis=1) & (phase != _ALONE)
        valid &= whole | ~closed
        phase = np.where(closed, _ENDED, phase)
    first = (kept[:, :, None] == kept[:, None, :]).argmax(axis=2).astype(np.int8)
    return _Decided(first + (kept & _INSIDE), phase, valid, price)


def _reduced(levels: list[list[_Branch]], empty: list[int], fork_of: Indices) -> Diagram:
    """From the last level back: drop the states that lead nowhere, and unite those with the same future."""
    rows, count, starts = [np.array([[0, DEAD, DEAD, 0, 0]])], 1, []
    for number, (out, into) in reversed(list(enumerate(levels))):
        targets = np.append(fork_of, DEAD)
        left, taken = targets[out.following], targets[into.following]
        left[empty[number]] = DEAD  # each piece starts the regions that it is the first of
        forks = np.column_stack(
            [
                np.full(len(left), number),
                left,
                taken,
                out.price * (left != DEAD),
                into.price * (taken != DEAD),
            ]
        )
        real = (taken != DEAD) | (forks[:, 3] > 0)
        distinct, index = _distinct(forks[real])
        fork_of = left.copy()
        fork_of[real] = count + index
        rows.append(distinct)
        count += len(distinct)
        starts.append(fork_of[empty[number]])
    columns = dict(zip(Fork.__annotations__, np.concatenate(rows).T, strict=True))
    return Diagram(table(Fork, count, **columns), np.array(starts[::-1], dtype=np.int64))


def _distinct(rows: Indices) -> tuple[Indices, Indices]:
    """As `np.unique` by rows with its inverse, but several times as fast."""
    order = np.lexsort(rows.T)
    new = np.ones(len(rows), bool)
    new[1:] = (rows[order[1:]] != rows[order[:-1]]).any(axis=1)
    index = np.empty(len(rows), np.int64)
    index[order] = np.cumsum(new) - 1
    return rows[order[new]], index
