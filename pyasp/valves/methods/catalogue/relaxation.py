"""The linear relaxation of the cover, solved by pricing sectors in instead of listing them all."""

import math
from collections.abc import Iterable
from typing import Any

import highspy
import numpy as np

from pyasp.valves.methods.catalogue.parts import Parts
from pyasp.valves.methods.catalogue.pricing import STEPS_A_WORK, Column, Pricer, Prices
from pyasp.valves.methods.highs import quiet_highs
from pyasp.valves.methods.steps import Steps

# A sector is priced in if its reduced cost is below minus this. Bounds allow for it once a part.
EPSILON = 1e-6
# The same where the bound is to meet a placement's value, to within the board's tolerance.
_FINE_EPSILON = 1e-10
_QUOTA = 10
_FIRST_STEPS = 1_000
# What a round of the LP costs beside the search, in steps of the search for each part.
_ROUND_STEPS = 1_000


class Relaxation:
    """Minimises the valves' price; or, given a `spare` budget, the expected loss times `loss_price`."""

    def __init__(
        self, parts: Parts, pricer: Pricer, known: Iterable[Column], spare: int = 0, loss_price: float = 0.0
    ) -> None:
        self.parts, self.pricer = parts, pricer
        self._spare, self._loss_price = spare / parts.unit, loss_price
        self.columns: dict[tuple[int, ...], Column] = {}
        self.prices: Prices | None = None
        self.bound = -math.inf
        self.centred = self.sharpened = False
        self._steps_a_root = _FIRST_STEPS

        size = parts.size
        self._highs = highs = quiet_highs(primal=True)
        every, ones = np.arange(size), np.ones(size)
        # Covering a part twice gains nothing if any part of a sector is one too, and its duals are steadier.
        upper = ones if parts.never_alone.any() or parts.tally.valve.any() else math.inf * ones
        highs.addRows(size, ones, upper, 0, every, every, np.zeros(0))
        highs.addRow(-math.inf, self._spare if loss_price else math.inf, 0, every, ones)
        # Leaving a part out is allowed at a high price, so that the LP always has a solution.
        dear = 2.0 * size if loss_price else parts.width.sum() / 2 / parts.unit + 2
        highs.addCols(size, dear * ones, 0 * ones, math.inf * ones, size, every, every, ones)
        self._add(known)

    def cost(self, column: Column) -> float:
        if not self._loss_price:
            return column.price / 2 / self.parts.unit
        return self._loss_price * column.loss * float(self.parts.share[list(column.parts)].sum())

    def solve(self, effort: float, epsilon: float = EPSILON) -> Steps:
        """Price until no sector is missing, which sets `prices` and `bound`."""
        size = self.parts.size
        while self.prices is None and effort > 0:
            work = _ROUND_STEPS * size * (1 + size / 200) / STEPS_A_WORK
            self._highs.run()
            if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return
            duals = np.array(self._highs.getSolution().row_dual)
            valve_price = max(0.0, -duals[size]) if self._loss_price else 1.0
            # The bound rests on these prices and on the search below, not on the LP solver's accuracy.
            prices = Prices(duals[:size], valve_price / 2 / self.parts.unit, self._loss_price)
            while True:
                found = self.pricer.find(prices, -epsilon, self._steps_a_root, _QUOTA)
                effort -= (work := work + found.steps / STEPS_A_WORK)
                yield work
                if found.columns or found.finished or effort <= 0:
                    break
                work, self._steps_a_root = 0.0, 4 * self._steps_a_root
            if not found.columns and found.finished:
                self.prices = prices
                self.bound = float(prices.duals.sum()) - valve_price * self._spare - size * epsilon
            elif not self._add(found.columns):
                return

    def centre(self, effort: float) -> Steps:
        """Move the prices from a corner of the optimal ones to their middle.

        At a corner, thousands of sectors that no good cover uses can tie at a reduced cost of zero. An
        interior-point method leaves only those at zero that some optimum of the LP does use.
        """
        self.centred = True
        yield from self._again({"solver": "ipm", "run_crossover": "off"}, effort, EPSILON)

    def sharpen(self, effort: float) -> Steps:
        """Take nearly all allowance for rounding out of the bound."""
        self.sharpened = True
        options = {"solver": "simplex", "dual_feasibility_tolerance": _FINE_EPSILON}
        yield from self._again(options, effort, _FINE_EPSILON)

    def _again(self, options: dict[str, Any], effort: float, epsilon: float) -> Steps:
        """Solve with other options, and go back to the prices so far if that does not work out."""
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
        before, self.prices = (self.prices, self.bound), None
        try:
            yield from self.solve(effort, epsilon)
        finally:
            if self.prices is None or self.bound < before[1] - 10 * self.parts.size * EPSILON:
                self.prices, self.bound = before

    def _add(self, columns: Iterable[Column]) -> int:
        new = [column for column in columns if column.parts not in self.columns]
        self.columns.update((column.parts, column) for column in new)
        starts: list[int] = []
        rows: list[int] = []
        entries: list[float] = []
        for column in new:
            starts.append(len(rows))
            rows += column.parts
            entries += [1.0] * len(column.parts)
            if self._loss_price:
                rows.append(self.parts.size)
                entries.append(column.price / 2 / self.parts.unit)
        costs, lower = np.array([self.cost(column) for column in new]), np.zeros(len(new))
        if new:
            self._highs.addCols(
                len(new),
                costs,
                lower,
                lower + math.inf,
                len(rows),
                np.array(starts),
                np.array(rows),
                np.array(entries),
            )
        return len(new)
