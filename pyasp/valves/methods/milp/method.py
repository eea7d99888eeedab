"""The `milp` method: the partition-and-flow model on HiGHS.

Rounded demands and HiGHS's tolerances can only make a placement look better than it is. So the model's
bound is valid, but may stop short of its solution's true value. That solution is then cut off and the
model solved again, until nothing better is left.
"""

import math
import time
from collections.abc import Callable

from pyasp.errors import InputError
from pyasp.valves.logic.reductions import sector_limit
from pyasp.valves.methods.board import TOLERANCE, Board, Candidate, Propose
from pyasp.valves.methods.milp.linear import Outcome, Settings, Values
from pyasp.valves.methods.milp.model import FlowModel, SectorModel
from pyasp.valves.options import ValveOptions
from pyasp.valves.problem.graph import Graph, Places
from pyasp.valves.problem.scoring import dry_elements, score
from pyasp.workers import fits_in_memory

NODES_PER_WORK = 100
# What HiGHS takes for each pair of a sector and an element, early in its search.
_BYTES_PER_PAIR = 50_000
# The share of a budget's effort that Max(#S) may take.
_COUNTING = 0.25
# In units of demand: what is taken off a bound from HiGHS, far more than its tolerances can add.
_MARGIN = 0.01
_REPORT_SECONDS = 0.2


def run(board: Board, options: ValveOptions, propose: Propose | None = None) -> None:
    """Budgets are taken in rising order, each with all the time left, as HiGHS cannot resume a search."""
    problem = board.problem
    if problem.limits:
        raise InputError(
            f"milp cannot keep a policy's limits, such as {problem.limits[0].name}; use another --encoding"
        )
    for budget in board.budgets:
        if propose and (found := propose(board, budget, options.seed, None)):
            board.post(found)
    known: tuple[int, int] | None = None
    for budget in board.budgets:
        if board.solved(budget) or board.seconds_left() <= 0:
            continue
        sectors = max(sector_limit(problem, budget) - problem.graph.breaks.count(False), 1)
        if not fits_in_memory(sectors * problem.graph.elements * _BYTES_PER_PAIR):
            board.note("milp would not fit in memory at this size and was not run; use --encoding auto")
            return
        attempt = Attempt(board, options, budget)
        if options.sector_count == "max" and (most := attempt.most_sectors(sectors, known)) is not None:
            sectors, known = most, (budget, most)
        if sectors:
            attempt.place(sectors)
        else:
            board.prove(budget, math.inf)


class Attempt:
    """The work on one budget."""

    def __init__(self, board: Board, options: ValveOptions, budget: int) -> None:
        self._board, self._options, self._budget = board, options, budget
        self._nodes_left = (options.work_limit or math.inf) * NODES_PER_WORK / len(board.budgets)

    def most_sectors(self, limit: int, known: tuple[int, int] | None = None) -> int | None:
        """Max(#S): the most sectors with a link that the budget can make. None if stopped early.

        `known` is a smaller budget and its answer. A valve adds one sector at most, so for the next budget
        the question is only yes or no.
        """
        board, budget, least = self._board, self._budget, 0
        if known:
            least, limit = known[1], min(limit, known[1] + budget - known[0])
            if least >= limit:
                return limit
        yes_or_no = least == limit - 1
        start = time.monotonic()
        model = SectorModel(board.problem, budget, limit, self._options)
        used = model.count_sectors(limit if yes_or_no else least, maximise=not yes_or_no)

        def found(values: Values) -> None:
            board.offer(model.placement(values))

        outcome = self._minimise(model, _COUNTING, found)
        board.count(budget, sector_count_seconds=time.monotonic() - start)
        if outcome.status == "stopped":
            return None
        return least if outcome.status == "infeasible" else round(sum(outcome.values[each] for each in used))

    def place(self, sectors: int) -> None:
        board, budget, start = self._board, self._budget, time.monotonic()
        model = FlowModel(board.problem, budget, sectors, self._options)
        size = {"rules": model.program.rows, "atoms": model.program.columns}
        board.count(budget, grounding_seconds=time.monotonic() - start, **size)
        seen: dict[Places, Candidate | None] = {}

        def found(values: Values) -> None:
            places = model.placement(values)
            if places not in seen:
                candidate = board.offer(places)
                # HiGHS's tolerance may let a sum of large prices pass the budget.
                seen[places] = candidate if board.problem.cost(places) <= budget else None

        while not board.solved(budget) and self._nodes_left > 0:
            if best := board.best(budget):
                _demand_better(model, best)
            for places, candidate in seen.items():
                if candidate is None:
                    _forbid(model, places)
                else:
                    _cut_off(model, places, self._to_beat())
            seen.clear()
            report = self._reporter(model)
            outcome = self._minimise(model, 1, found, report)
            report(outcome.bound, outcome.nodes)
            if outcome.status == "infeasible":
                board.prove(budget, self._to_beat())
            if outcome.status != "optimal":
                return

    def _to_beat(self) -> float:
        best = self._board.best(self._budget)
        return best.value if best else math.inf

    def _reporter(self, model: FlowModel) -> Callable[[float, int], None]:
        """A function that posts HiGHS's bound, and the effort since its last call."""
        board, last_time, last_nodes = self._board, time.monotonic(), 0

        def report(bound: float, nodes: int) -> None:
            nonlocal last_time, last_nodes
            now, nodes = time.monotonic(), max(nodes, last_nodes)
            board.count(self._budget, solving_seconds=now - last_time, conflicts=nodes - last_nodes)
            last_time, last_nodes = now, nodes
            if 0 < bound < math.inf:
                units = math.ceil(bound - _MARGIN) if model.problem.objective == "worst" else bound - _MARGIN
                # The model holds only placements that beat the best, so its bound counts up to that one.
                board.prove(self._budget, min(units * model.units.size, self._to_beat()))

        return report

    def _minimise(
        self,
        model: SectorModel,
        share: float,
        found: Callable[[Values], None],
        report: Callable[[float, int], None] = lambda bound, nodes: None,
    ) -> Outcome:
        """Run HiGHS with a share of the effort. Report as it goes: the process may be killed at the limit."""
        due = time.monotonic() + _REPORT_SECONDS

        def should_stop(bound: float, nodes: int) -> bool:
            nonlocal due
            if time.monotonic() >= due:
                due = time.monotonic() + _REPORT_SECONDS
                report(bound, nodes)
            return nodes >= self._nodes_left * share or self._board.solved(self._budget)

        options = self._options
        settings = Settings(self._board.seconds_left() * share, options.threads or 1, options.seed)
        outcome = model.program.minimise(settings, found, should_stop)
        self._nodes_left -= min(max(outcome.nodes, 1), self._nodes_left * share)
        return outcome


def _demand_better(model: FlowModel, best: Candidate) -> None:
    units = best.value / model.units.size
    most = math.floor(units * (1 - TOLERANCE)) if model.problem.objective == "worst" else units + _MARGIN
    model.program.upper[model.objective] = min(most, model.units.total)
    _cut_off(model, best.places, best.value)


def _forbid(model: SectorModel, places: Places) -> None:
    """Rule out exactly this placement."""
    terms = ((column, -1 if place in places else 1) for place, column in enumerate(model.valve))
    model.program.row(terms, least=1 - len(places))


def _cut_off(model: SectorModel, places: Places, to_beat: float) -> None:
    """Rule out a placement that does not beat `to_beat`, and others that fail for the same reason."""
    graph, enough = model.graph, to_beat * (1 - TOLERANCE)
    if model.problem.objective == "expected":
        # Add valves for as long as they do not help enough. No subset of the outcome does better.
        for place in range(2 * graph.links):
            if place not in places and score(graph, places | {place}).expected >= enough:
                places |= {place}
        model.program.row(((column, 1) for p, column in enumerate(model.valve) if p not in places), least=1)
        return
    scored = score(graph, places)
    for sector, loss in enumerate(scored.loss):
        if loss >= enough:
            members = {element for element, each in enumerate(scored.sector_of) if each == sector}
            core = _core(graph, members, enough)
            for inside in model.inside:
                model.program.row(((inside[element], 1) for element in core), most=len(core) - 1)


def _core(graph: Graph, members: set[int], loss: float) -> set[int]:
    """A least part of a sector whose outage still loses `loss`."""
    for element in sorted(members, key=graph.demand.__getitem__):
        rest = members - {element}
        if math.fsum(graph.demand[each] for each in dry_elements(graph, rest)) >= loss:
            members = rest
    return members
