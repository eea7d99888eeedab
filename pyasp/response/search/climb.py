"""A climb on guesses, which ends at the schedule that is most worth a simulation."""

import random
from collections.abc import Sequence
from dataclasses import dataclass

from pyasp.hydraulics.quality.course import Course, Effect
from pyasp.response.planning.schedule import Crews, Minutes, Schedule
from pyasp.response.search.lab import Tools
from pyasp.response.search.moves import paced_move, plain_move, timed_move

_ANOTHER_MOVE = 0.2
_DRAWS = 5  # for each guess, as many moves give a schedule that is known


@dataclass(frozen=True)
class Climb:
    start: Schedule
    course: Course  # of a schedule near the start
    effects: Sequence[Effect]
    simulated: frozenset[Minutes]
    guesses: int
    seed: float


def climb(tools: Tools, task: Climb) -> Schedule:
    """The best that is new, even if it looks worse than the start. Of equals the last, to drift along a plateau."""
    guess, planner, rng = tools.guesser(task.course, task.effects), tools.planner, random.Random(task.seed)

    def worth(schedule: Schedule) -> tuple[float, int]:
        return round(guess(schedule.minutes), 6), len(schedule.operated)

    current, level = task.start, worth(task.start)
    best = None if current.minutes in task.simulated else (level, current)
    tried = {current.minutes}
    for _ in range(_DRAWS * task.guesses):
        moved = _moved(planner.crews, current, rng)
        if moved.minutes in tried or moved.minutes in task.simulated:
            continue
        tried.add(moved.minutes)
        value = worth(moved)
        if (best is None or value <= best[0]) and (not planner.edited or planner.allowed(moved)):
            best = value, moved
            if value <= level:
                level, current = best
        if len(tried) > task.guesses:
            break
    return best[1] if best else current


def _moved(crews: Crews, schedule: Schedule, rng: random.Random) -> Schedule:
    moved = rng.choice((plain_move, timed_move, paced_move))(crews, schedule, rng)
    return _moved(crews, moved, rng) if rng.random() < _ANOTHER_MOVE else moved
