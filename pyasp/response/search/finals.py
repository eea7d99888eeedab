"""After a search: plain runs choose among its best, and leave out each device that gains nothing."""

import math
from collections import deque
from collections.abc import Iterator

from pyasp.response.planning.planner import Planner
from pyasp.response.planning.schedule import NEVER, Schedule
from pyasp.response.search.moves import without
from pyasp.response.search.state import Search, Trial

_FINALISTS = 6


def finals(search: Search) -> Iterator[Trial]:
    """Each is no worse than the one before, so that a caller who is stopped can take the last."""
    best = [search.best.schedule] if search.best else []
    ranked = list(dict.fromkeys([*best, *sorted(search.schedules, key=search.harm)]))
    trials = search.confirm(ranked[:_FINALISTS])
    # A quick run may have ended before the minute at which EPANET fails.
    while len(trials) < len(ranked) and all(trial.outcome.failure for trial in trials):
        if search.harm(ranked[len(trials)]) == math.inf:
            break
        trials += search.confirm(ranked[len(trials) :][:_FINALISTS])
    if search.crews.choose:
        trials[:0] = search.confirm(search.admit([search.crews.hurried(())]))
    yield (trial := min(trials, key=lambda trial: trial.outcome.rank))
    if search.crews.choose and not trial.outcome.failure:
        yield from _pruning(search, trial)


def _pruning(search: Search, trial: Trial) -> Iterator[Trial]:
    """Ever shorter schedules. It goes round the devices, the last to act first, until each has shown its worth."""
    turns = deque(sorted(trial.schedule.operated, key=lambda device: -trial.schedule.minutes[device]))
    needed: list[int] = []
    while turns:
        device, count = turns.popleft(), len(trial.schedule.operated)
        shorter = _lacking(search, trial.schedule, device)
        tried = search.confirm([shorter])[0] if len(shorter.operated) < count else None
        if tried and tried.outcome.harm <= trial.outcome.harm * (1 + 1e-9):
            yield (trial := tried)
            turns = deque(
                each
                for each in dict.fromkeys([*turns, *needed, *shorter.operated])
                if each in shorter.operated
            )
            needed = []
        else:
            needed.append(device)


def _lacking(search: Search, schedule: Schedule, device: int) -> Schedule:
    """Where its team cannot keep the minutes of its other devices, clingo looks for routes that come nearest."""
    wish = tuple(NEVER if each == device else minute for each, minute in enumerate(schedule.minutes))
    (found,) = search.admit([without(search.crews, schedule, device)])
    if found.minutes == wish:
        return found
    return min(found, *search.plan([(Planner.nearest, wish)]), key=lambda each: math.dist(each.minutes, wish))
