"""A placement in a moment, with no compiled code."""

import math

from pyasp.valves.methods.search.annealer import Aim, Annealer
from pyasp.valves.methods.search.greedy import merged_placements
from pyasp.valves.methods.search.model import Model
from pyasp.valves.problem.graph import Places
from pyasp.valves.problem.statement import Problem

_MOVES_PER_LINK = 60
_MOST_MOVES = 12_000
_STAGES = 8
_HEAT = 0.2


def quick_placement(
    problem: Problem, budget: int, seed: int = 0, start: Places | None = None
) -> Places | None:
    """A fair placement, or None if the budget allows none. The user's rules are not checked.

    With `start`, the result is no worse in the objective, and the effort goes into `expected`.
    """
    if budget < len(problem.required) or not problem.allows(problem.fixed):
        return None
    annealer = Annealer(Model(problem), seed)
    worst = problem.objective == "worst"
    moves = min(_MOVES_PER_LINK * problem.graph.links, _MOST_MOVES)
    if start is None:
        start = merged_placements(annealer, [budget])[budget]
        if worst:
            start = _improved(annealer, start, Aim(budget, True, 0.0), moves * 0.75)
            moves //= 4
    return _improved(annealer, start, Aim(budget, False, 0.0 if worst else math.inf), moves)


def _improved(annealer: Annealer, places: Places, aim: Aim, moves: float) -> Places:
    annealer.start(places, aim, moves, _HEAT)
    for stage in range(_STAGES):
        annealer.advance(moves / _STAGES, stage / _STAGES)
    return annealer.best()
