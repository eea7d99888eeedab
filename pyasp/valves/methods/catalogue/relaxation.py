"""The linear relaxation of the cover, solved by pricing sectors in instead of listing them all."""

import math
import time
from collections.abc import Iterable

import highspy
import numpy as np

from pyasp.valves.methods.catalogue.parts import Parts
from pyasp.valves.methods.catalogue.pricing import Column, Pricer, Prices, quiet_highs

# A sector is priced in if its reduced cost is below minus this. Bounds allow for it once a part.
EPSILON = 1e-6
_QUOTA = 10
_FIRST_STEPS = 1_000
# What a round of the LP costs beside the search, in steps of the search for each part.
_ROUND_STEPS = 1_000


class Relaxation:
    """Minimises the valves; or, given `spare` valves and a `loss_price`, the expected loss times that price."""

    def __init__(
        self, parts: Parts, pricer: Pricer, known: Iterable[Column], spare: int = 0, loss_price: float = 0.0
    ) -> None:
        self.parts, self.pricer = parts, pricer
        self._spare, self._loss_price = spare, loss_price
        self.columns: dict[tuple[int, ...], Column] = {}
        self.prices: Prices | None = None
        self.bound = -math.inf
        self.centred = False
        self._steps_a_root = _FIRST_STEPS

        size = parts.size
        self._highs = highs = quiet_highs()
        highs.setOptionValue("simplex_strategy", 4)  # primal: new columns leave the basis feasible
        every, ones = np.arange(size), np.ones(size)
        # Covering a part twice gains nothing unless some link may not stand alone, and its duals are steadier.
        upper = ones if parts.never_alone.any() else math.inf * ones
        highs.addRows(size, ones, upper, 0, every, every, np.zeros(0))
        highs.addRow(-math.inf, spare if loss_price else math.inf, 0, every, ones)
        # Leaving a part out is allowed at a high price, so that the LP always has a solution.
        dear = 2.0 * size if loss_price else parts.width.sum() / 2 + 2
        highs.addCols(size, dear * ones, 0 * ones, math.inf * ones, size, every, every, ones)
        self._add(known)

    def cost(self, column: Column) -> float:
        if not self._loss_price:
            return column.halves / 2
        return self._loss_price * column.loss * float(self.parts.share[list(column.parts)].sum())

    def solve(self, effort: float, seconds: float) -> float:
        """Price until no sector is missing, which sets `prices` and `bound`. Returns the effort spent."""
        size, spent, end = self.parts.size, 0.0, time.monotonic() + seconds
        while self.prices is None and spent < effort and time.monotonic() < end:
            spent += _ROUND_STEPS * size * (1 + size / 200)
            self._highs.run()
            if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                break
            duals = np.array(self._highs.getSolution().row_dual)
            valve_price = max(0.0, -duals[size]) if self._loss_price else 1.0
            # The bound rests on these prices and on the search below, not on the LP solver's accuracy.
            prices = Prices(duals[:size], valve_price / 2, self._loss_price)
            while True:
                found = self.pricer.find(prices, -EPSILON, self._steps_a_root, _QUOTA)
                spent += found.steps
                if found.columns or found.finished or spent >= effort:
                    break
                self._steps_a_root *= 4
            if not found.columns and found.finished:
                self.prices = prices
                self.bound = float(prices.duals.sum()) - valve_price * self._spare - size * EPSILON
            elif not self._add(found.columns):
                break
        return spent

    def centre(self, effort: float, seconds: float) -> float:
        """Move the prices from a corner of the optimal ones to their middle. Returns the effort spent.

        At a corner, thousands of sectors that no good cover uses can tie at a reduced cost of zero. An
        interior-point method leaves only those at zero that some optimum of the LP does use.
        """
        self.centred, corner = True, (self.prices, self.bound)
        self._highs.setOptionValue("solver", "ipm")
        self._highs.setOptionValue("run_crossover", "off")
        self.prices = None
        spent = self.solve(effort, seconds)
        if self.prices is None or self.bound < corner[1] - 10 * self.parts.size * EPSILON:
            self.prices, self.bound = corner
        return spent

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
                entries.append(column.halves / 2)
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
