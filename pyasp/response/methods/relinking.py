"""Path relinking: walk from good schedules to the best one, and simulate what lies between."""

import math
from collections.abc import Callable, Sequence

from pyasp.response.planning.planner import Planner
from pyasp.response.planning.schedule import Schedule, hamming
from pyasp.response.search.evolution import TimeBreeder, evolve
from pyasp.response.search.moves import steps_toward
from pyasp.response.search.state import Search

Walk = Callable[[Search, Schedule, Schedule], None]


def reference_set(search: Search, guide: Schedule, candidates: Sequence[Schedule]) -> list[Schedule]:
    """The candidates that are far enough from the guide and nearly as good, best first."""
    options = search.options
    return [
        each
        for each in sorted({each.minutes: each for each in candidates}.values(), key=search.harm)
        if hamming(each.minutes, guide.minutes) >= options.min_hamming
        and math.dist(each.minutes, guide.minutes) >= options.min_distance
        and search.harm(each) <= search.harm(guide) * (1 + options.max_excess)
    ]


def walk_sequences(search: Search, current: Schedule, guide: Schedule) -> None:
    """At each step, give one more device its predecessor in the guide: the one that does best."""
    while steps := list(steps_toward(search.crews, current, guide).values()):
        admitted = search.admit(steps)
        search.evaluate(admitted)
        # The walk goes on from the step itself, since a repair under the user's rules may lead backwards.
        current, _ = min(zip(steps, admitted, strict=True), key=lambda pair: search.harm(pair[1]))


def walk_times(search: Search, current: Schedule, guide: Schedule) -> None:
    """At each step, fix one more device at its minute in the guide, and let clingo keep the others near."""
    fixed: tuple[int, ...] = ()
    while differing := [
        device for device, minute in enumerate(current.minutes) if minute != guide.minutes[device]
    ]:
        steps = search.plan(
            [(Planner.relink, current.minutes, guide, (*fixed, device)) for device in differing]
        )
        onward = [pair for pair in zip(differing, steps, strict=True) if pair[1].minutes != guide.minutes]
        if not onward:
            return
        search.evaluate(steps)
        device, current = min(onward, key=lambda pair: search.harm(pair[1]))
        fixed = (*fixed, device)


def relink(search: Search, walk: Walk) -> None:
    """Several runs of the hybrid algorithm, then paths from their last populations to the best of all."""
    options = search.options
    share = max(1, options.budget // (options.ga_runs + 1))
    finalists: list[Schedule] = []
    for run in range(min(options.ga_runs, options.budget)):
        population = search.at_random(options.population) if run else search.first_population()
        finalists += evolve(search, TimeBreeder(search), population, share)
    guide = min(finalists, key=search.harm)
    for reference in reference_set(search, guide, finalists):
        walk(search, reference, guide)
