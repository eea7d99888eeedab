"""The `milp` method: the partition-and-flow model on HiGHS.

Rounded demands and HiGHS's tolerances can only make a placement look better than it is. So the model's
bound is valid, but may stop short of its solution's true value. That solution is then cut off and the
model solved again, until nothing better is left.
"""

import math
import time
from collections.abc import Callable

from pyasp.errors import InputError
from pyasp.valves.board import TOLERANCE, Board, Candidate
from pyasp.valves.graph import Graph, Places
from pyasp.valves.milp_model import FlowModel, Partition
from pyasp.valves.milp_program import Outcome, Settings, Values
from pyasp.valves.options import ValveOptions
from pyasp.valves.reductions import sector_limit
from pyasp.valves.scoring import dry_elements, score
from pyasp.valves.search import quick_placement

# Sectors times elements. HiGHS needs about 25 kB for each.
MOST_MEMBERSHIPS = 60_000
# In units of demand: what is taken off a bound from HiGHS, far more than its tolerances can add.
_MARGIN = 0.01
_REPORT_SECONDS = 0.2


def run(board: Board, options: ValveOptions) -> None:
    problem = board.problem
    known: tuple[int, int] | None = None
    for budget in board.budgets:
        if options.warm_start and (places := quick_placement(problem, budget, options.seed)):
            board.offer(places)
        if board.solved(budget) or board.seconds_left() <= 0:
            continue
        sectors = max(sector_limit(problem, budget), 1)
        if sectors * problem.graph.elements > MOST_MEMBERSHIPS:
            raise InputError(
                f"{problem.graph.network.name}: the milp model of {problem.graph.links} links and {budget} "
                "valves would not fit in memory; use --encoding auto"
            )
        if options.sector_count == "max":
            most = most_sectors(board, options, budget, sectors, known)
            if most is None:
                continue
            if most == 0:
                board.prove(budget, math.inf)
                continue
            sectors, known = most, (budget, most)
        _place(board, options, budget, sectors)


def most_sectors(
    board: Board, options: ValveOptions, budget: int, limit: int, known: tuple[int, int] | None = None
) -> int | None:
    """Max(#S): the most sectors with a link that a budget can make. None if stopped early.

    `known` is a smaller budget and its answer. A valve adds one sector at most, so for the next budget
    the question is only yes or no.
    """
    least = 0
    if known:
        least, limit = known[1], min(limit, known[1] + budget - known[0])
        if least >= limit:
            return limit
    yes_or_no = least == limit - 1
    start = time.monotonic()
    model = Partition(board.problem, budget, limit, options)
    used = model.count_sectors(limit if yes_or_no else least, maximise=not yes_or_no)
    outcome = model.program.minimise(
        _settings(board, options),
        lambda values: board.offer(model.placement(values)),
        lambda bound, nodes: board.solved(budget),
    )
    board.count(budget, sector_count_seconds=time.monotonic() - start)
    if outcome.status == "stopped":
        return None
    return least if outcome.status == "infeasible" else round(sum(outcome.values[each] for each in used))


def _place(board: Board, options: ValveOptions, budget: int, sectors: int) -> None:
    start = time.monotonic()
    model = FlowModel(board.problem, budget, sectors, options)
    program, worst = model.program, board.problem.objective == "worst"
    board.count(budget, grounding_seconds=time.monotonic() - start, rules=program.rows, atoms=program.columns)
    seen: dict[Places, Candidate | None] = {}

    def found(values: Values) -> None:
        places = model.placement(values)
        if places not in seen:
            seen[places] = board.offer(places)

    def prove(bound: float) -> None:
        """The model holds only placements that beat the best, so its bound counts up to that one."""
        if bound > 0 and math.isfinite(bound):
            units = math.ceil(bound - _MARGIN) if worst else bound - _MARGIN
            board.prove(budget, min(units * model.units.size, _best_value(board, budget)))

    while not board.solved(budget):
        if best := board.best(budget):
            _demand_better(model, best)
        for places, candidate in seen.items():
            if candidate is None:
                _forbid(model, places)
            else:
                _cut_off(model, places, _best_value(board, budget))
        seen.clear()
        outcome = _minimise(board, options, budget, model, found, prove)
        if outcome.status == "infeasible":
            board.prove(budget, _best_value(board, budget))
        if outcome.status != "optimal":
            return


def _settings(board: Board, options: ValveOptions) -> Settings:
    return Settings(board.seconds_left(), options.threads or 1, options.seed)


def _best_value(board: Board, budget: int) -> float:
    best = board.best(budget)
    return best.value if best else math.inf


def _minimise(
    board: Board,
    options: ValveOptions,
    budget: int,
    model: Partition,
    found: Callable[[Values], object],
    prove: Callable[[float], None],
) -> Outcome:
    """Run HiGHS, and post its bound and effort as it goes, since the process may be killed at the limit."""
    last_time, last_nodes = time.monotonic(), 0

    def report(bound: float, nodes: int) -> None:
        nonlocal last_time, last_nodes
        now, nodes = time.monotonic(), max(nodes, last_nodes)
        board.count(budget, solving_seconds=now - last_time, conflicts=nodes - last_nodes)
        last_time, last_nodes = now, nodes
        prove(bound)

    def should_stop(bound: float, nodes: int) -> bool:
        if time.monotonic() - last_time >= _REPORT_SECONDS:
            report(bound, nodes)
        return board.solved(budget)

    outcome = model.program.minimise(_settings(board, options), found, should_stop)
    report(-math.inf if outcome.status == "infeasible" else outcome.bound, outcome.nodes)
    return outcome


def _demand_better(model: FlowModel, best: Candidate) -> None:
    units = best.value / model.units.size
    most = math.floor(units * (1 - TOLERANCE)) if model.problem.objective == "worst" else units + _MARGIN
    model.program.upper[model.objective] = min(most, model.units.total)
    _cut_off(model, best.places, best.value)


def _forbid(model: Partition, places: Places) -> None:
    """Rule out exactly this placement."""
    terms = ((column, -1 if place in places else 1) for place, column in enumerate(model.valve))
    model.program.row(terms, least=1 - len(places))


def _cut_off(model: Partition, places: Places, to_beat: float) -> None:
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
