"""Placements from a short local search: a start for the exact methods, and a last resort.

A solver's module is imported inside its function, so that only the worker that runs it pays for it.
"""

import math
from collections.abc import Sequence

from pyasp.valves.methods.board import Board, Candidate
from pyasp.valves.methods.search import quick_placement
from pyasp.valves.options import ValveOptions

# Budgets times links: beyond this, only a spread of the budgets gets a first placement of its own.
_FIRST_PLACEMENTS = 1_000


def searched(board: Board, budget: int, seed: int, start: Candidate | None = None) -> Candidate | None:
    """A placement from a short local search, repaired to obey the user's rules. It is not posted."""
    problem = board.problem
    places = quick_placement(problem, budget, seed, start.places if start else None)
    if places is not None and problem.rules:
        if board.rules.foreign:
            return board.weigh(places, only=budget)  # a hint, which the encoding has yet to accept
        places = board.rules.nearest(places, budget, board.seconds_left() / 10)
    return None if places is None else board.weigh(places)


def run_encoding(board: Board, options: ValveOptions) -> None:
    from pyasp.valves.methods.encoded.method import run

    run(board, options, searched if options.warm_start else None)


def run_milp(board: Board, options: ValveOptions) -> None:
    from pyasp.valves.methods.milp.method import run

    run(board, options, searched if options.warm_start else None)


def post_first_placements(board: Board, options: ValveOptions, budgets: Sequence[int]) -> None:
    """Something for the exact methods to beat, and for the user to have if the time is short."""
    links = board.problem.graph.links
    if options.warm_start and budgets:
        for budget in budgets[::-1][:: math.ceil(len(budgets) * links / _FIRST_PLACEMENTS)]:
            if board.seconds_left() > 0 and not board.solved(budget):
                _post(board, searched(board, budget, options.seed))


def post_sure_placement(board: Board, options: ValveOptions) -> None:
    """On a city a short limit may end the workers before their first placement, so the parent makes one."""
    if options.warm_start and not (board.problem.rules or board.problem.pressure):
        _post(board, searched(board, board.budgets[0], options.seed))


def break_ties(board: Board, options: ValveOptions) -> None:
    """Spend what `worst` leaves of each budget on `expected`."""
    if board.problem.objective == "worst" and options.warm_start:
        for budget in board.budgets:
            if board.seconds_left() > 0 and (best := board.best(budget)):
                _post(board, searched(board, budget, options.seed, best))


def _post(board: Board, candidate: Candidate | None) -> None:
    if candidate:
        board.post(candidate)


def fall_back(board: Board, options: ValveOptions) -> None:
    """Where the method had no placement in time, use local search's, or else the fewest valves."""
    untried = [budget for budget in board.budgets if board.fallbacks and budget not in board.tried]
    untried = [budget for budget in untried if not board.solved(budget)]
    # Where the limits are proved out of reach, the user is still shown the nearest placement.
    wanted = board.budgets if board.problem.limits else board.open_budgets()
    missing = [budget for budget in wanted if board.nearest(budget) is None or budget in untried]
    if not missing:
        return
    problem, spare = board.problem, list(board.fallbacks)
    if not spare and not problem.rules:
        places = quick_placement(problem, missing[0], options.seed)
        spare += filter(None, [board.weigh(places or problem.fixed)])
    for candidate in spare:
        if any(candidate.cost <= budget and candidate.beats(board.nearest(budget)) for budget in missing):
            board.record(candidate)
            source = "has only the valves that every placement needs"
            if board.fallbacks or candidate.places != problem.fixed:
                source = "is from a short local search"
            which = "; the one shown" if len(board.budgets) == 1 else " for some budgets; the one shown there"
            board.note(f"{options.encoding} gave no placement{which} {source}")
