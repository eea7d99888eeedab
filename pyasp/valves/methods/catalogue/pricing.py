"""Find the sectors whose reduced cost is low, given the relaxation's prices."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from pyasp.valves.methods.catalogue.compiled import search_sectors
from pyasp.valves.methods.catalogue.flows import Flows
from pyasp.valves.methods.catalogue.kernel.records import Choice, Figures, Level, Output, Search
from pyasp.valves.methods.catalogue.parts import Parts
from pyasp.valves.methods.highs import quiet_highs
from pyasp.valves.methods.tables import table

Reals = NDArray[np.float64]

# Steps of the pricing search in a unit of work.
STEPS_A_WORK = 1e7


@dataclass(frozen=True)
class Column:
    """A sector: its parts, the price of the valves around it, and its loss."""

    parts: tuple[int, ...]
    price: int
    loss: float


@dataclass(frozen=True)
class Prices:
    """A sector's reduced cost is `half * its price + loss * its share of the length * its loss - its duals`."""

    duals: Reals
    half: float
    loss: float


@dataclass(frozen=True)
class Listing:
    """Sectors with their reduced costs. If `finished`, they are all that cost less than `threshold`."""

    columns: list[Column]
    costs: list[float]
    threshold: float
    finished: bool
    steps: int


class _Estimate(NamedTuple):
    """A lower bound on the reduced cost of a growing set, as a constant plus a term for each decision.

    `enter` is by part taken in. The others are by arc out of the set: its far end is in, out, or undecided.
    """

    enter: Reals
    join: Reals
    leave: Reals
    pending: Reals
    constant: float


def _listing(output: Output, search: np.void) -> Listing:
    count = int(search["count"])
    row, part = np.nonzero(np.unpackbits(output.sets[:count], axis=1, bitorder="little"))
    starts, members = np.searchsorted(row, np.arange(count + 1)).tolist(), part.tolist()
    costs, prices, losses = (output.figures[name][:count].tolist() for name in ("cost", "price", "loss"))
    columns = [
        Column(tuple(members[starts[index] : starts[index + 1]]), round(prices[index]), losses[index])
        for index in range(count)
    ]
    return Listing(columns, costs, float(search["cutoff"]), not search["cut_short"], int(search["steps"]))


class Pricer:
    """For one graph of parts and one bound on the loss; that is infinite for the objective `expected`."""

    def __init__(self, flows: Flows, parts: Parts, most_loss: float) -> None:
        self._flows, self._parts, self._most_loss = flows, parts, most_loss
        self._flow_lp = self._flow_program() if most_loss < math.inf else None
        self._estimate: tuple[Prices, _Estimate] | None = None

    def find(self, prices: Prices, threshold: float, steps: int, quota: int = 0, most: int = 0) -> Listing:
        """Up to `quota` sectors for each first part, or the `most` best of all, in `steps` for each first part."""
        parts = self._parts
        if self._estimate is None or self._estimate[0] is not prices:
            self._estimate = prices, (self._by_flow(prices) if self._flow_lp else self._by_subsets(prices))
        estimate, walk = self._estimate[1], parts.skeleton.walk()
        walk.parts["dual"], walk.parts["enter"] = prices.duals, estimate.enter
        walk.arcs["join"], walk.arcs["leave"] = estimate.join, estimate.leave
        walk.arcs["pending"] = estimate.pending
        searches = table(
            Search,
            1,
            constant=estimate.constant,
            half_price=prices.half,
            loss_price=prices.loss,
            most_loss=self._most_loss,
            threshold=threshold,
            quota=quota,
            steps_a_root=steps,
            only_closed=parts.merges,
        )
        rows, depth = quota * parts.size or most, parts.size + 2
        output = Output(np.empty((rows, (parts.size + 7) // 8), np.uint8), table(Figures, rows))
        water = self._flows.water(parts.skeleton.part_of)
        tally = parts.tally
        if quota and not self._flow_lp:
            # `_by_subsets` needs every part of a sector in the LP, though it may have more valves than the whole.
            tally = tally._replace(valve=0 * tally.valve)
        search_sectors(water, walk, tally, table(Level, depth), table(Choice, depth), output, searches)
        return _listing(output, searches[0])

    def _flow_program(self) -> highspy.Highs:
        """Columns: a price for demand, a flow on each edge, and each part's shortfall. One row a part."""
        parts, highs = self._parts, quiet_highs()
        self._edges = np.flatnonzero(parts.tail < parts.head)
        self._filled = (
            np.minimum(parts.demand / self._most_loss, 2.0) if self._most_loss else np.zeros(parts.size)
        )
        every = np.arange(parts.size, dtype=np.int32)
        highs.addRows(
            parts.size, np.zeros(parts.size), np.full(parts.size, math.inf), 0, every, every, np.zeros(0)
        )
        highs.addCol(1.0, 0.0, math.inf, parts.size, every, self._filled)
        count, room = len(self._edges), parts.width[self._edges] / 2 / parts.unit
        ends = np.column_stack([parts.tail[self._edges], parts.head[self._edges]]).ravel()
        highs.addCols(
            count,
            np.zeros(count),
            -room,
            room,
            2 * count,
            2 * np.arange(count),
            ends,
            np.tile([1.0, -1.0], count),
        )
        ones = np.ones(parts.size)
        highs.addCols(parts.size, ones, 0 * ones, math.inf * ones, parts.size, every, every, ones)
        return highs

    def _by_flow(self, prices: Prices) -> _Estimate:
        """Rewrite the reduced cost as a constant plus terms that are never negative, so that it only grows.

        A sector's demand is within the bound, so pricing what it leaves unused costs nothing. Flows then move
        each part's dual to where demand pays for it. Any flow gives a valid estimate; the LP picks a good one.
        """
        parts, highs = self._parts, self._flow_lp
        assert highs
        for part, dual in enumerate(prices.duals.tolist()):
            highs.changeRowBounds(part, dual, math.inf)
        highs.run()
        solution = np.array(highs.getSolution().col_value)
        rate, flow = max(0.0, solution[0]), np.zeros(len(parts.tail))
        flow[self._edges] = solution[1 : 1 + len(self._edges)]
        cut = prices.half * parts.width
        flow = np.clip(flow - flow[parts.reverse], -cut, cut)
        enter = rate * self._filled - prices.duals + np.bincount(parts.tail, flow, parts.size)
        constant = float(np.minimum(enter, 0).sum() - rate)
        enter, leave = np.maximum(enter, 0), cut - flow
        walk = parts.skeleton
        join = np.where(walk.span < 0, 0.0, enter[walk.span])
        leave = np.minimum(leave[walk.first], join + leave[walk.last])
        entry = enter / np.maximum(1, np.bincount(walk.tail, minlength=parts.size))
        return _Estimate(enter, join, leave, np.minimum(leave, join + entry[walk.head]), constant)

    def _by_subsets(self, prices: Prices) -> _Estimate:
        """Whatever a set can still gain is a sector too, and by induction on size has no negative reduced cost.

        So growing saves at most the valves between the two. Only a link that may not be a sector by itself
        escapes the induction, and it is allowed for by its own cost.
        """
        parts = self._parts
        cut = prices.half * parts.width
        alone = np.bincount(parts.tail, cut, parts.size) - prices.duals
        pending = (np.minimum(alone, 0) * parts.never_alone)[parts.head] - cut
        return _Estimate(-prices.duals, 0 * cut, cut, pending, 0.0)
