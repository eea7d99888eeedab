"""Place valves: the functions behind `asphydro valves`."""

import dataclasses
import math
import time
from collections.abc import Callable, Iterable

from pyasp.asp.encodings import shipped_encodings
from pyasp.errors import InfeasibleError, InputError, NoResultError
from pyasp.network import NetworkSource, read_network
from pyasp.network.model import Network
from pyasp.valves.board import TOLERANCE, Board
from pyasp.valves.bounds import quick_bounds
from pyasp.valves.evaluation import assess
from pyasp.valves.exchange import Lane, run_lanes
from pyasp.valves.options import ValveOptions
from pyasp.valves.posing import METHODS, check_options, feasible_budgets, front_budgets, pose
from pyasp.valves.problem import Problem
from pyasp.valves.result import Front, Placement, Progress
from pyasp.valves.scaling import scale
from pyasp.workers import usable_cores

DEFAULT_SECONDS = 60.0
_DEFAULTS = ValveOptions()
# By links: a proof ends the run; a proof is worth a core; the catalogue's bound is worth some time.
_SMALL, _PROVABLE, _BOUNDABLE = 60, 200, 500
_LINKS_A_VALVE = 6
_MOMENT_LINKS = 2_000
# What scoring and printing a result take for each link, kept back from the time limit.
_CLOSING_SECONDS = 2e-5


def place_valves(
    network: NetworkSource,
    valves: int | None = None,
    options: ValveOptions = _DEFAULTS,
    progress: Callable[[Progress], None] | None = None,
) -> Placement:
    """The best placement of at most `valves` new valves; by default, of the budget in the network's file.

    At the time limit, or on Ctrl-C, it is the best found so far.
    """
    started = time.monotonic()
    read = read_network(network)
    if valves is None and (valves := read.valves) is None:
        raise InputError(
            f"{read.path or read.name}: the network has no budget; give `valves`, or use valve_front"
        )
    return _front(read, [valves], options, progress, started).placements[0]


def valve_front(
    network: NetworkSource,
    valves: Iterable[int] | None = None,
    options: ValveOptions = _DEFAULTS,
    progress: Callable[[Progress], None] | None = None,
) -> Front:
    """A placement for each budget: by default every budget on a small network, and a spread on a large one."""
    started = time.monotonic()
    return _front(read_network(network), valves, options, progress, started)


def _front(
    network: Network,
    asked: Iterable[int] | None,
    options: ValveOptions,
    progress: Callable[[Progress], None] | None,
    started: float,
) -> Front:
    check_options(options)
    if options.encoding not in METHODS or options.clingo_options:
        from pyasp.valves.program import check_solver_options

        check_solver_options(options)
    limit = options.time_limit or (math.inf if options.work_limit else DEFAULT_SECONDS)
    problem, warnings = pose(network, options, limit - (time.monotonic() - started))
    budgets, dropped = feasible_budgets(problem, front_budgets(problem) if asked is None else asked)
    closing = min(limit / 4, _CLOSING_SECONDS * problem.graph.links * len(budgets))
    board = Board(problem, budgets, limit - closing - (time.monotonic() - started))

    def tick() -> None:
        if progress:
            waiting = board.open_budgets()
            budget = (waiting or budgets)[0]
            best = board.best(budget)
            elapsed, solved = time.monotonic() - started, len(budgets) - len(waiting)
            progress(
                Progress(
                    elapsed,
                    limit,
                    len(budgets),
                    solved,
                    budget,
                    best.value if best else None,
                    board.bound(budget),
                )
            )

    try:
        demands = scale(problem.graph.demand) if problem.objective == "worst" else None
        for budget, bound in quick_bounds(problem, budgets).items():
            board.prove(budget, demands.raised(bound) if demands else bound)
        run_lanes(board, _lanes(problem, budgets, options), options, tick)
    except KeyboardInterrupt:
        board.note("interrupted: this is the best result so far")
    _fall_back(board, options)
    return _results(board, options, [*warnings, *dropped], time.monotonic() - started)


def _lanes(problem: Problem, budgets: list[int], options: ValveOptions) -> list[Lane]:
    if options.encoding == "milp":
        return [Lane("milp")]
    if options.encoding == "catalogue":
        return [Lane("auto", "prove")]
    if options.encoding != "auto":
        return [Lane("encoded")]
    # A work limit must give the same result on any machine.
    count = options.threads or (2 if options.work_limit else min(usable_cores(), 4))
    links = problem.graph.links
    if links <= _SMALL:
        if count == 1:
            return [Lane("auto", "alone")]
        return [Lane("auto", "prove", decisive=True), Lane("auto", "assist", decisive=True)]
    if links <= _PROVABLE and count > 1:
        return [
            Lane("auto", "prove"),
            *(Lane("search", "run", (lane, count - 1)) for lane in range(count - 1)),
        ]
    lanes = [Lane("search", "run", (lane, count)) for lane in range(count)]
    if _is_boundable(problem, budgets):
        lanes[-1] = Lane("auto", "bound_then_search", (count - 1, count))
    return lanes


def _is_boundable(problem: Problem, budgets: list[int]) -> bool:
    """Whether the catalogue's LP may converge: it slows with the size of the network and of its sectors."""
    links = problem.graph.links
    if problem.objective == "expected":
        return links <= _PROVABLE
    small_sectors = links <= _LINKS_A_VALVE * budgets[-1]
    return bool(problem.existing) or links <= _BOUNDABLE or (small_sectors and links <= 3 * _BOUNDABLE)


def _fall_back(board: Board, options: ValveOptions) -> None:
    """Where the method had no placement in time, use local search's, or else the fewest valves.

    Not for a user's own encoding: it may hold restrictions that nothing else knows of.
    """
    untried = [
        budget
        for budget in board.budgets
        if board.fallbacks and "solving_seconds" not in board.counts[budget]
    ]
    missing = [budget for budget in board.open_budgets() if board.best(budget) is None or budget in untried]
    if (
        not missing
        or not options.warm_start
        or options.encoding not in (*METHODS, *shipped_encodings("valves"))
    ):
        return
    problem, spare = board.problem, list(board.fallbacks)
    if not spare and not problem.rules:
        from pyasp.valves.search import quick_placement

        # The time is up, so only a search that takes a moment is still allowed.
        quick = problem.graph.links <= _MOMENT_LINKS
        places = quick_placement(problem, missing[0], options.seed) if quick else None
        spare += filter(None, [board.judge(places or problem.fixed)])
    for candidate in spare:
        if any(candidate.cost <= budget and candidate.beats(board.best(budget)) for budget in missing):
            board.record(candidate)
            source = "has only the valves that every placement needs"
            if board.fallbacks or candidate.places != problem.fixed:
                source = "is from a short local search"
            which = "; the one shown" if len(board.budgets) == 1 else " for some budgets; the one shown there"
            board.note(f"{options.encoding} gave no placement{which} {source}")


def _results(board: Board, options: ValveOptions, warnings: list[str], seconds: float) -> Front:
    problem, graph = board.problem, board.problem.graph
    name = graph.network.path or graph.network.name
    warnings = warnings + [note.text for note in board.notes]
    found = {budget: best for budget in board.budgets if (best := board.best(budget))}
    if missing := [budget for budget in board.budgets if budget not in found]:
        proved = all(board.bound(budget) == math.inf for budget in missing)
        which = f"a budget of {missing[0]}" if len(missing) == 1 else f"budgets {missing[0]} to {missing[-1]}"
        cause = (
            f"no placement obeys the rules with {which}"
            if proved
            else f"no placement was found in time for {which}"
        )
        if not found:
            raise (InfeasibleError if proved else NoResultError)(
                "; ".join([f"{name}: {cause}", *(note.text for note in board.notes)])
            )
        warnings.append(cause)

    before = assess(graph, problem.existing, problem.existing) if problem.existing else None
    doubt = any(note.doubt for note in board.notes)
    assessed = {best.places: assess(graph, best.places, problem.existing) for best in set(found.values())}
    placements = []
    for budget, best in found.items():
        scored = assessed[best.places]
        bound, own = board.bound(budget), list(warnings)
        if bound > best.value * (1 + TOLERANCE):
            own.append("a proof contradicts a valid placement and is set aside; has an encoding been edited?")
            bound = quick_bounds(problem, [budget])[budget]
        elif doubt:
            bound = min(bound, quick_bounds(problem, [budget])[budget])
        optimal = bound >= best.value * (1 - TOLERANCE)
        placements.append(
            Placement(
                **vars(dataclasses.replace(scored, warnings=(*scored.warnings, *own))),
                status="optimal" if optimal and not doubt else "feasible",
                objective=problem.objective,
                budget=budget,
                lower_bound=best.value if optimal else bound,
                seconds=seconds,
                encoding=str(options.encoding),
                before=before,
                statistics=board.counts[budget],
            )
        )
    return Front(tuple(placements))
