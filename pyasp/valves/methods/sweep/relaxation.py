"""The linear relaxation of the cover by regions, under one bound on their weight."""

import math
from dataclasses import dataclass

import highspy
import numpy as np

from pyasp.valves.methods.highs import quiet_highs
from pyasp.valves.methods.sweep.kernel.records import Listing, Reals
from pyasp.valves.methods.sweep.regions import Ask, Regions
from pyasp.valves.problem.partition import components

_EPSILON = 1e-6
_QUOTA = 3
# The LP's duals jump about. Pricing at a mix with the best so far takes far fewer rounds.
_STEADINESS = 0.8
# In borders: so near its optimum, the bound is as good as it gets.
_CLOSE = 0.02
# What the bound may lose for duals from the middle.
_CENTRING_LOSS = 1e-4
# A row's fine starts at a multiple of the guess at its dual, and grows while more than `_UNMET` of it is unmet.
_FIRST_FINE, _FINE_GROWTH, _UNMET = 1.5, 1.3, 1e-5
_COLUMNS_A_ROW = 8
# What the simplex and the interior-point method count as, in steps of the kernel.
_STEPS_A_PIVOT_AND_ROW, _STEPS_AN_ENTRY = 15.0, 100


@dataclass(frozen=True)
class Duals:
    """One for each piece, then one for being a region. No region has a negative excess under them."""

    values: Reals
    bound: float


class Relaxation:
    """Covers each piece that is not `heavy` at least once, with no fewer regions than their weight needs."""

    def __init__(self, regions: Regions, most_weight: float, earlier: "Relaxation | None") -> None:
        self.regions, self.most_weight = regions, most_weight
        pieces = regions.pieces
        self.heavy = heavy = np.array([piece.loss > most_weight for piece in pieces], dtype=bool)
        self.ring_price = sum(sum(piece.borders.values()) for piece in pieces if piece.loss > most_weight)
        self.weight = float(regions.weights[~heavy].sum())
        self._fewest = math.ceil(self.weight / most_weight - 1e-6)
        priced = [
            (number, other, price)
            for number, piece in enumerate(pieces)
            for other, price in piece.borders.items()
            if price and not heavy[number] and not heavy[other]
        ]
        self._districts = len(set(components(len(pieces), (each[:2] for each in priced)))) - int(heavy.sum())
        self._cheapest = min((price for *_, price in priced), default=math.inf) / regions.unit
        self.duals = Duals(np.zeros(len(pieces) + 1), 0.0)
        # The LP's optimum with the regions so far, which more regions can only lower.
        self._value = math.inf
        self.converged = self.failed = self.centred = False
        self._guess: Reals | None = np.append(2 * regions.weights / most_weight, 0.0)
        if earlier:
            self._guess = earlier.duals.values.clip(0) * earlier.most_weight / most_weight
        # A row may be left unmet for a fine, which caps its dual. Wild duals would make pricing slow and useless.
        self._fines = _FIRST_FINE * (self._guess + np.append(regions.weights / most_weight, 0.1) + 0.01)
        self._highs = self._program()
        self._columns = regions.empty
        if earlier:
            fit = earlier._columns.regions["weight"] <= most_weight
            self._add(Listing(*(each[fit] for each in earlier._columns)))

    def _program(self) -> highspy.Highs:
        highs = quiet_highs(primal=True)
        needs = np.append(~self.heavy, self._fewest).astype(float)
        every, ones = np.arange(len(needs)), np.ones(len(needs))
        highs.addRows(len(needs), needs, math.inf * ones, 0, every, every, np.zeros(0))
        highs.addCols(len(needs), self._fines, 0 * ones, math.inf * ones, len(needs), every, every, ones)
        return highs

    @property
    def least_price(self) -> int:
        """Of the valves in any cover."""
        return math.ceil((self.duals.bound - _EPSILON) * self.regions.unit + self.ring_price / 2)

    def most_excess(self, price: int) -> float:
        """What the excesses of a cover at this price add up to at most."""
        borders, values = (price - self.ring_price / 2) / self.regions.unit, self.duals.values
        count = self._fewest if values[-1] >= 0 else self._districts + borders / self._cheapest
        return float(borders - values[:-1].sum() - values[-1] * count) + _EPSILON

    def slack(self, price: int) -> float:
        """In borders, how much cheaper than this price the relaxation is known to get."""
        return (price - self.ring_price / 2) / self.regions.unit - self._value

    def improve(self) -> float:
        """One round: solve with the regions so far, and add some that are missing. Returns the steps taken."""
        if (guess := self._guess) is not None:
            self._guess = None
            return self._price(guess, None)[0]
        highs = self._highs
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self.converged = True
            return 0.0
        steps = _STEPS_A_PIVOT_AND_ROW * (highs.getInfo().simplex_iteration_count + 50) * highs.getNumRow()
        value, duals = highs.getObjectiveValue(), np.maximum(0.0, highs.getSolution().row_dual)
        unmet = np.flatnonzero(np.array(highs.getSolution().col_value[: len(duals)]) > _UNMET)
        self._value = math.inf if len(unmet) else value
        if self.centred:
            steps = _STEPS_AN_ENTRY * highs.getNumNz()
        else:
            self._drop_idle()
        for share in (0.0,) if self.centred else (_STEADINESS, _STEADINESS / 2, 0.0):
            spent, added = self._price(share * self.duals.values + (1 - share) * duals, duals)
            steps += spent
            if added:
                break
        self._fines[unmet] *= _FINE_GROWTH if added else 2 * _FINE_GROWTH
        highs.changeColsCost(len(unmet), unmet, self._fines[unmet])
        self.converged = not len(unmet) and (
            not added or (not self.centred and value - self.duals.bound < _CLOSE)
        )
        return steps

    def centre(self) -> None:
        """From now on, take duals from the middle of the optimal ones: at a corner, far more regions tie."""
        self.centred, self.converged = True, self.centred and self.converged
        self._highs.setOptionValue("solver", "ipm")
        self._highs.setOptionValue("run_crossover", "off")

    def _price(self, values: Reals, current: Reals | None) -> tuple[float, int]:
        """Price at `values`, and add the regions that would lower the LP at its `current` duals."""
        regions, values = self.regions, values * np.append(~self.heavy, True)
        found = regions.find(values, Ask(self.most_weight, _EPSILON), _QUOTA, _QUOTA * len(values))
        if not found.whole:
            self.failed = True
            return found.steps, 0
        # Lowering a region's own dual by the least excess makes any duals valid.
        bonus, total = values[-1] + found.least, values[:-1].sum()
        bound = total + bonus * self._fewest
        if bonus < 0:  # a cover has at most one region for each district and each border
            bound = (total + bonus * self._districts) / (1 - bonus / self._cheapest)
        if bound > self.duals.bound - self.centred * _CENTRING_LOSS:
            self.duals = Duals(np.append(values[:-1], bonus), float(bound))
        listing = found.listing
        if current is not None:
            useful = self._costs(listing) - self._rows(listing) @ current < -_EPSILON
            listing = Listing(*(each[useful] for each in listing))
        self._add(listing)
        return found.steps, len(listing.regions)

    def _costs(self, listing: Listing) -> Reals:
        return listing.regions["price"] / 2 / self.regions.unit

    def _rows(self, listing: Listing) -> Reals:
        return np.column_stack([self.regions.members(listing.sets), np.ones(len(listing.sets))])

    def _add(self, listing: Listing) -> None:
        if count := len(listing.regions):
            column, row = np.nonzero(self._rows(listing))
            starts, zeros = np.searchsorted(column, np.arange(count)), np.zeros(count)
            costs = self._costs(listing)
            self._highs.addCols(
                count, costs, zeros, zeros + math.inf, len(row), starts, row, np.ones(len(row))
            )
            self._columns = Listing(*map(np.concatenate, zip(self._columns, listing, strict=True)))

    def _drop_idle(self) -> None:
        """Keep the LP small: when it has too many columns, the dearer half goes."""
        rows = self._highs.getNumRow()
        if len(self._columns.regions) > _COLUMNS_A_ROW * rows:
            reduced = np.array(self._highs.getSolution().col_dual[rows:])
            idle = reduced > max(_EPSILON, float(np.median(reduced)))
            self._highs.deleteCols(int(idle.sum()), rows + np.flatnonzero(idle))
            self._columns = Listing(*(each[~idle] for each in self._columns))
