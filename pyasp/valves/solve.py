"""Place valves: the functions behind `asphydro valves`."""

import dataclasses
import math
import time
from collections.abc import Callable, Iterable

from pyasp.errors import InfeasibleError, InputError, NoResultError
from pyasp.network import NetworkSource, read_network
from pyasp.network.model import Network
from pyasp.valves.evaluation import assess
from pyasp.valves.methods.board import TOLERANCE, Board
from pyasp.valves.methods.bounds import quick_bounds
from pyasp.valves.options import ValveOptions
from pyasp.valves.portfolio.methods import fill_board
from pyasp.valves.posing.budgets import feasible_budgets, front_budgets
from pyasp.valves.posing.checks import check_encoding, check_options
from pyasp.valves.posing.pose import pose
from pyasp.valves.result import Front, Placement, Progress

DEFAULT_SECONDS = 60.0
_DEFAULTS = ValveOptions()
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
    check_encoding(options.encoding)
    if options.clingo_options:
        from pyasp.valves.logic.program import check_clingo_options

        check_clingo_options(options)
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

    fill_board(board, options, tick)
    return _results(board, options, [*warnings, *dropped], time.monotonic() - started)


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

    today = any(not valve.assumed for valve in graph.network.layer)
    before = assess(graph, problem.existing, problem.existing) if today else None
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
