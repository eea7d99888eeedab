"""After a search: plain runs choose among its best, and leave out each device that gains nothing."""

import math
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
    """Ever shorter schedules."""
    while True:
        devices = trial.schedule.operated
        shorter = {device: _lacking(search, trial.schedule, device) for device in devices}
        search.confirm([each for own in shorter.values() for each in own])  # all at once, on every core
        idle = [device for device in devices if _no_worse(search, shorter[device], trial)]
        if not idle:
            return
        for device in idle:
            if found := _no_worse(search, _lacking(search, trial.schedule, device), trial):
                yield (trial := found)


def _no_worse(search: Search, schedules: list[Schedule], than: Trial) -> Trial | None:
    best = min(search.confirm(schedules), key=lambda each: each.outcome.rank, default=None)
    return best if best and best.outcome.harm <= than.outcome.harm * (1 + 1e-9) else None


def _lacking(search: Search, schedule: Schedule, device: int) -> list[Schedule]:
    """Where its team cannot keep the minutes of its other devices, clingo looks for routes that can."""
    wish = tuple(NEVER if each == device else minute for each, minute in enumerate(schedule.minutes))
    found = search.admit([without(search.crews, schedule, device)])
    if found[0].minutes != wish:
        found += search.plan([(Planner.nearest, wish)])
    return [each for each in found if len(each.operated) < len(schedule.operated)]
