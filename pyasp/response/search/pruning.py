"""With a choice of devices: leave out each one that gains nothing, judged by plain runs."""

from collections.abc import Iterator

from pyasp.response.planning.planner import Planner
from pyasp.response.planning.schedule import NEVER, Schedule
from pyasp.response.search.moves import without
from pyasp.response.search.state import Search, Trial


def pruning(search: Search, trial: Trial) -> Iterator[Trial]:
    """Ever shorter schedules, each no worse than the one before."""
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
