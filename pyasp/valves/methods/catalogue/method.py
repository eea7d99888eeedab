"""Drive the catalogue: which bound to try next for which budget, and with how much effort."""

import bisect
import enum
import math
from collections.abc import Callable
from typing import TypeVar

from pyasp.valves.logic.layout import encoding_file
from pyasp.valves.logic.program import clingo_options
from pyasp.valves.logic.reductions import mirrored_places
from pyasp.valves.methods.board import TOLERANCE, Board
from pyasp.valves.methods.catalogue.cover import Cover
from pyasp.valves.methods.catalogue.flows import Flows
from pyasp.valves.methods.catalogue.parts import Parts
from pyasp.valves.methods.catalogue.pricing import Column, Pricer
from pyasp.valves.methods.catalogue.relaxation import EPSILON, Relaxation
from pyasp.valves.options import ValveOptions
from pyasp.valves.problem.scaling import scale
from pyasp.valves.problem.scoring import element_losses, score

# Effort is counted in steps of the pricing search, about 0.1 microseconds each.
_STEPS_A_CONFLICT = 2_000
_STEPS_A_COLUMN = 2_000
_FEWEST_COLUMNS, _MOST_COLUMNS = 400, 100_000
_POOL_A_PART = 12
# Bisection stops at this distance, relative to the value, from a bound that could not be decided.
_NEAR = 0.005
_FIRST_STRIDE = 0.02
_KEPT = 40
# Beyond this the LP does not converge within minutes.
_MOST_PARTS = 1_500

Pool = dict[tuple[int, ...], Column]
Key = TypeVar("Key")
Value = TypeVar("Value")


class Outcome(enum.Enum):
    REFUTED = enum.auto()
    IMPROVED = enum.auto()
    UNKNOWN = enum.auto()


class Catalogue:
    """Knows nothing of a user's rules beyond the places that they settle, so its bounds hold with them.

    Budgets where a cover broke a rule collect in `blocked`: another method has to finish those.
    """

    def __init__(self, board: Board, options: ValveOptions) -> None:
        self._board, self._problem = board, board.problem
        self._files, self._options = [encoding_file("catalogue")], clingo_options(options)
        graph = self._problem.graph
        self._flows = Flows(graph)
        self._demand = scale(graph.demand)
        losses = element_losses(graph)
        self._fixed = score(graph, self._problem.fixed)
        self._by_loss = sorted(range(graph.nodes), key=lambda node: losses[node])
        self._node_losses = [losses[node] for node in self._by_loss]
        self._parts: dict[tuple[int, int], tuple[Parts, Pool]] = {}
        self._relaxations: dict[float, Relaxation] = {}
        self.blocked: set[int] = set()
        self.spent = 0.0

    def work_on(self, budget: int, effort: float) -> None:
        """Close the gap of a budget as far as questions of this effort each can."""
        board = self._board
        board.offer(self._problem.fixed)
        if self._problem.objective == "expected":
            while not board.solved(budget) and self._beat_expected(budget, effort) is Outcome.IMPROVED:
                pass
            return
        undecided, stride = math.inf, 0.0
        while not board.solved(budget) and board.seconds_left() > 0:
            best, low = board.best(budget), board.bound(budget)
            top = best.value * (1 - TOLERANCE / 2) if best else 2 * sum(self._problem.graph.demand) + 1
            if undecided <= top:
                if undecided - low <= undecided * _NEAR:
                    return
                most_loss = (low + undecided) / 2
            else:
                # A good placement leaves one refutation to do. While it keeps improving, take longer strides.
                most_loss = max(top * (1 - stride), (low + top) / 2) if top - low > top * _NEAR else top
            outcome = self._beat_worst(budget, most_loss, effort)
            stride = max(_FIRST_STRIDE, 2 * stride) if outcome is Outcome.IMPROVED else 0.0
            if outcome is Outcome.UNKNOWN:
                undecided = most_loss

    def _beat_worst(self, budget: int, most_loss: float, effort: float) -> Outcome:
        """Is there a placement that loses no more than this?"""
        board = self._board
        parts, pool = self._parts_for(most_loss)
        bound = self._demand.raised(most_loss)
        if not parts.possible or parts.certain_cost > budget:
            board.prove(parts.certain_cost - 1 if parts.possible else board.budgets[-1], bound)
            return Outcome.REFUTED
        if parts.size > _MOST_PARTS:
            return Outcome.UNKNOWN
        if not (relaxation := self._relaxations.get(most_loss)):
            known = [column for column in pool.values() if column.loss <= most_loss][
                -_POOL_A_PART * parts.size :
            ]
            relaxation = Relaxation(parts, Pricer(self._flows, parts, most_loss), known)
            _keep(self._relaxations, most_loss, relaxation)
        if not self._solved(relaxation, pool, effort):
            return Outcome.UNKNOWN
        # One relaxation speaks for every budget of a front.
        board.prove(parts.certain_cost + math.ceil(relaxation.bound) - 1, bound)
        spare = budget - parts.certain_cost
        outcome = self._cover(budget, relaxation, spare, effort, lambda _: True)
        if outcome is Outcome.REFUTED:
            board.prove(budget, bound)
        return outcome

    def _beat_expected(self, budget: int, effort: float) -> Outcome:
        """Is there a placement with a smaller expected loss than the best so far?"""
        board, best = self._board, self._board.best(budget)
        parts, pool = self._parts_for(math.inf)
        if best is None:
            self.blocked.add(budget)
            return Outcome.UNKNOWN
        if parts.size > _MOST_PARTS:
            return Outcome.UNKNOWN
        if not (relaxation := self._relaxations.get(budget)):
            pricer, known = (
                Pricer(self._flows, parts, math.inf),
                list(pool.values())[-_POOL_A_PART * parts.size :],
            )
            # At this price a part costs about 1, which keeps the tolerances of the LP meaningful.
            relaxation = Relaxation(
                parts, pricer, known, budget - parts.certain_cost, parts.size / best.value
            )
            _keep(self._relaxations, budget, relaxation)
        if not self._solved(relaxation, pool, effort):
            return Outcome.UNKNOWN
        assert relaxation.prices
        price = relaxation.prices.loss
        board.prove(budget, min(best.value, relaxation.bound / price))
        to_beat = best.value * price * (1 - TOLERANCE / 2)
        outcome = self._cover(
            budget,
            relaxation,
            to_beat,
            effort,
            lambda cover: sum(map(relaxation.cost, cover)) < to_beat,
        )
        if outcome is Outcome.REFUTED:
            board.prove(budget, best.value)
        return outcome

    def _cover(
        self,
        budget: int,
        relaxation: Relaxation,
        most_cost: float,
        effort: float,
        good: Callable[[list[Column]], bool],
    ) -> Outcome:
        """A cover's reduced costs sum to at most the gap between its cost and the relaxation's bound.

        Try the cheapest sectors first, then better prices, then more sectors.
        """
        board, parts = self._board, relaxation.parts
        found: list[list[Column]] = []

        def wanted(cover: list[Column]) -> bool:
            if good(cover):
                found.append(cover)
            return bool(found)

        most = _FEWEST_COLUMNS
        while board.seconds_left() > 0:
            if most_cost < relaxation.bound:
                return Outcome.REFUTED
            assert relaxation.prices
            gap = most_cost - relaxation.bound + 2 * parts.size * EPSILON
            listing = relaxation.pricer.find(relaxation.prices, gap, int(4 * effort / parts.size), most=most)
            cover = Cover(self._files, self._options, listing, parts.size, budget - parts.certain_cost, gap)
            none_left = cover.search(wanted, effort / _STEPS_A_CONFLICT, board.seconds_left())
            board.count(budget, **cover.effort)
            self.spent += listing.steps + _STEPS_A_COLUMN * len(listing.columns)
            self.spent += _STEPS_A_CONFLICT * cover.effort["conflicts"]
            if found:
                if board.offer(parts.placement(column.parts for column in found[0])):
                    return Outcome.IMPROVED
                self.blocked.add(budget)
                break
            if listing.threshold == gap and listing.finished and none_left:
                return Outcome.REFUTED
            if not relaxation.centred:
                self.spent += relaxation.centre(effort, board.seconds_left())
                continue
            most *= 4
            if (
                listing.threshold == gap
                or not none_left
                or most > min(_MOST_COLUMNS, 2 * effort / _STEPS_A_COLUMN)
            ):
                break
        return Outcome.UNKNOWN

    def _solved(self, relaxation: Relaxation, pool: Pool, effort: float) -> bool:
        self.spent += relaxation.solve(effort, self._board.seconds_left())
        pool.update(relaxation.columns)
        return relaxation.prices is not None

    def _parts_for(self, most_loss: float) -> tuple[Parts, Pool]:
        """The parts under a bound on the loss, and the sectors seen on them so far."""
        problem, fixed = self._problem, self._fixed
        light = bisect.bisect_right(self._node_losses, most_loss)
        # Among existing valves, only the sectors that lose too much need cutting: a city shrinks to a few streets.
        calm = {sector for sector, loss in enumerate(fixed.loss) if loss <= most_loss < fixed.worst}
        if (key := (light, len(calm))) not in self._parts:
            settled = {element for element, sector in enumerate(fixed.sector_of) if sector in calm}
            joined = mirrored_places(problem) if problem.objective == "expected" else {}
            _keep(self._parts, key, (Parts(problem, self._flows, self._by_loss[light:], settled, joined), {}))
        return self._parts[key]


def _keep(cache: dict[Key, Value], key: Key, value: Value) -> None:
    """Keep the latest few, so that a second try with more effort goes on where the first stopped."""
    cache[key] = value
    if len(cache) > _KEPT:
        del cache[next(iter(cache))]
