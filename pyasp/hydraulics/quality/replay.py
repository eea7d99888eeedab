"""A guess at a run with other operations than one that was simulated, for which no hydraulics are solved.

Where an operation comes earlier or later, what it was seen to change is added to the simulated flows or taken
from them. The contaminant is carried over the result, in the area that it has been seen to reach. Tanks and
controls go on as they did, so a guess is good for choosing what to simulate, and for nothing else.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pyasp.hydraulics.quality.carrier import Carrier, copy_of, spread_within
from pyasp.hydraulics.quality.course import Course, Effect
from pyasp.hydraulics.quality.exposure import Run, Tally
from pyasp.hydraulics.quality.records import Spread
from pyasp.hydraulics.quality.stepping import Operation, Operations, Sampling, Shut

_MORE_SAMPLES = 24  # after a run that ended early, on its last flows
_TRICKLE = 0.05  # of a consumer's most; what effects leave of a demand that is cut off


class Outset(NamedTuple):
    """An injection at the start of a course."""

    source: int
    spread: Spread
    tally: Tally


class Replay:
    """`course` and `effects` are cut down to the course's reach, and so are the tallies of a guess."""

    def __init__(
        self,
        link_index: Mapping[str, int],
        carrier: Carrier,
        sampling: Sampling,
        outsets: Sequence[Outset],
        course: Course,
        effects: Sequence[Effect],
    ) -> None:
        links, nodes = course.reach
        self._carrier, self._sampling, self._course = carrier.within(links, nodes), sampling, course
        self._link_index, self._columns = link_index, np.where(links, links.cumsum() - 1, -1)
        self._outsets = [
            Outset(int(nodes[:source].sum()), spread_within(spread, links, nodes), tally.within(nodes))
            for source, spread, tally in outsets
        ]
        starts, _, _, drawn = course.passage
        self._end = min(sampling.horizon, starts[0] + (len(drawn) + _MORE_SAMPLES) * sampling.step)
        self._samples = np.arange(starts[0], self._end, sampling.step)
        self._starts = np.union1d(starts, self._samples)
        self._flows = course.passage.flows.astype(float)
        self._drawn = drawn.take(np.arange(len(self._samples)), axis=0, mode="clip").astype(float)
        self._most = self._drawn.max(axis=0)
        self._changes = _Changes(effects, self._flows.shape[1] + len(self._most) + 1)

    def run(self, operations: Operations) -> Run:
        course, sampling, links = self._course, self._sampling, self._flows.shape[1]
        operations = [each for each in operations if each[0] < self._end]
        starts = np.union1d(self._starts, [second for second, _ in operations]).astype(np.int64)
        rows = np.searchsorted(course.passage.starts, starts, "right") - 1
        flows, drawn, unserved = self._flows[rows], self._drawn.copy(), course.unserved
        for span, change in self._changes.spans(course.operations, operations, self._end):
            steps, samples = slice(*starts.searchsorted(span)), slice(*self._samples.searchsorted(span))
            flows[steps] += change[:links]
            litres = np.minimum(drawn[samples] + change[links:-1], self._most)
            drawn[samples] = litres * ((litres > _TRICKLE * self._most) | (change[links:-1] >= 0))
            unserved -= change[-1] * len(litres)
        for second, operation in operations:
            if (
                isinstance(operation, Shut)
                and (link := self._columns[self._link_index[operation.link] - 1]) >= 0
            ):
                flows[starts.searchsorted(second) :, link] = 0
        pieced = self._carrier.steps(np.diff(starts, append=self._end), flows, None)
        sampled, tallies = starts.searchsorted(self._samples), []
        for (source, spread, tally), doses in zip(self._outsets, course.passage.doses, strict=True):
            seen = self._carrier.carry(pieced, copy_of(spread), source, doses[rows])[1]
            tallies.append(tally.plus(drawn, seen[sampled], sampling.threshold_mg_l))
        return Run(tuple(tallies), max(0.0, unserved))


class _Changes:
    """A change is a row of an effect's flows, drawn and served. A set of operations is a bit for each."""

    def __init__(self, effects: Sequence[Effect], width: int) -> None:
        self._bits: dict[Operation, int] = defaultdict(lambda: 1 << len(self._bits))
        self._seen: dict[int, list[tuple[int, Effect]]] = defaultdict(list)
        for each in effects:
            earlier = sum(self._bits[other] for other in each.earlier)
            self._seen[self._bits[each.operation]].append((earlier, each))
        self._none = np.zeros(width)
        self._nearest: dict[tuple[int, int], np.ndarray] = {}

    def spans(
        self, simulated: Operations, wanted: Operations, end: int
    ) -> list[tuple[tuple[int, int], np.ndarray]]:
        """From and to which second other operations are in force, and the change that this makes."""
        turns = sorted(
            (second, side, self._bits[operation])
            for side, operations in enumerate((simulated, wanted))
            for second, operation in operations
        )
        done, spans = [0, 0], []
        for (second, side, bit), (until, _, _) in zip(turns, [*turns[1:], (end, 0, 0)], strict=False):
            done[side] |= bit
            if second < until and done[0] != done[1]:
                spans.append(((second, until), self._between(*done)))
        return spans

    def _between(self, done: int, wanted: int) -> np.ndarray:
        change = self._none
        for bit in _each(done & ~wanted):
            done ^= bit
            change = change - self._effect(bit, done)
        for bit in _each(wanted & ~done):
            change = change + self._effect(bit, done)
            done ^= bit
        return change

    def _effect(self, bit: int, earlier: int) -> np.ndarray:
        """As it was seen after the most similar operations."""
        if bit not in self._seen:
            return self._none
        if (bit, earlier) not in self._nearest:
            _, effect = min(self._seen[bit], key=lambda seen: (seen[0] ^ earlier).bit_count())
            self._nearest[bit, earlier] = np.hstack([effect.flows, effect.drawn, effect.served], dtype=float)
        return self._nearest[bit, earlier]


def _each(bits: int) -> list[int]:
    each = []
    while bits:
        each.append(bits & -bits)
        bits ^= each[-1]
    return each
