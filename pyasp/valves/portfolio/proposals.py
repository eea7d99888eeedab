"""Placements from a short local search: a start for the exact methods, and a last resort."""

from pyasp.valves.methods.board import Board, Candidate
from pyasp.valves.methods.search import quick_placement
from pyasp.valves.options import ValveOptions

_MOMENT_LINKS = 2_000


def searched(board: Board, budget: int, seed: int, start: Candidate | None = None) -> Candidate | None:
    """A placement from a short local search, repaired to obey the user's rules. It is not posted."""
    problem = board.problem
    places = quick_placement(problem, budget, seed, start.places if start else None)
    if places is not None and problem.rules:
        if board.rules.foreign:
            return board.judge(places, only=budget)  # a hint, which the encoding has yet to accept
        places = board.rules.nearest(places, budget, board.seconds_left() / 10)
    return None if places is None else board.judge(places)


def fall_back(board: Board, options: ValveOptions) -> None:
    """Where the method had no placement in time, use local search's, or else the fewest valves."""
    untried = [budget for budget in board.budgets if board.fallbacks and budget not in board.tried]
    missing = [budget for budget in board.open_budgets() if board.best(budget) is None or budget in untried]
    if not missing:
        return
    problem, spare = board.problem, list(board.fallbacks)
    if not spare and not problem.rules:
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
