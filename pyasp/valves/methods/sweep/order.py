"""An order of the pieces in which few at a time have a neighbour that is yet to come."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyasp.valves.problem.pieces import SOURCE, Piece

_BEAM = 60
# About how much one more piece on the front multiplies the states of the diagram.
_GROWTH = 2.5


class _Sweep(NamedTuple):
    """`done` and `front` have a bit for each piece. `order` is a linked list, from the last piece back."""

    width: int
    cost: float
    done: int
    front: int
    order: tuple


def bits(mask: int) -> Iterator[int]:
    while mask:
        yield (lowest := mask & -mask).bit_length() - 1
        mask ^= lowest


def narrow_order(pieces: Sequence[Piece], widest: int) -> list[int] | None:
    """By beam search. None if it finds no order whose front stays within `widest`."""
    near = [sum(1 << other for other in piece.borders if other != SOURCE) for piece in pieces]
    beam = [_Sweep(0, 0.0, 0, 0, ())]
    for _ in pieces:
        following: dict[int, _Sweep] = {}
        for sweep in sorted((each for old in beam for each in _steps(old, near)), key=lambda each: each[:2]):
            following.setdefault(sweep.done, sweep)
        beam = [sweep for sweep in following.values() if sweep.width <= widest][:_BEAM]
        if not beam:
            return None
    order, rest = [], beam[0].order
    while rest:
        piece, rest = rest
        order.append(piece)
    return order[::-1]


def _steps(sweep: _Sweep, near: list[int]) -> list[_Sweep]:
    """Each way to take one more piece. A step that does not widen the front is never a mistake."""
    reach, steps = 0, []
    for piece in bits(sweep.front):
        reach |= near[piece]
    for piece in bits((reach or (1 << len(near)) - 1) & ~sweep.done):
        done, front = sweep.done | 1 << piece, sweep.front | 1 << piece
        for other in bits(front & (near[piece] | 1 << piece)):
            if not near[other] & ~done:
                front ^= 1 << other
        width = front.bit_count()
        steps.append(_Sweep(width, sweep.cost + _GROWTH**width, done, front, (piece, sweep.order)))
        if width <= sweep.width:
            return steps[-1:]
    return steps
