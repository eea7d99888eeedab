"""The default method: a few lines of descent, whose children climb on guesses before they are simulated.

A line that has stopped improving mixes with another, by crossover with clingo's repair or by a relinking step,
or takes some random moves. As the budget runs out, so do the worse lines.
"""

import itertools
import math
from dataclasses import dataclass

from pyasp.pool import Job
from pyasp.response.planning.planner import Planner
from pyasp.response.planning.schedule import NEVER, Schedule
from pyasp.response.search.climb import Climb, climb
from pyasp.response.search.evolution import binary_crossover
from pyasp.response.search.logbook import Logbook
from pyasp.response.search.moves import plain_move, steps_toward
from pyasp.response.search.state import Search

# None of these may depend on the number of workers, or the result would too.
_SIMULATIONS_A_LINE, _MOST_LINES = 18, 8
_ONE_LINE_FROM = 0.8  # of the budget
_GUESSES, _FEWEST_GUESSES, _MOST_GUESSES = 4500, 8, 40  # in a search with one event; and for each child
_PATIENCE = 6  # children without a gain
_SHAKES = 3
_DRAWS = 80


@dataclass
class _Line:
    head: Schedule
    barren: int = 0  # children since it last improved or mixed


def auto(search: Search) -> None:
    logbook, budget = Logbook(search.harm), search.options.budget
    count = min(max(2, budget // _SIMULATIONS_A_LINE), _MOST_LINES)
    lines: list[_Line] = []
    children = _starts(search)
    while not lines:
        search.evaluate(children, logbook.note)
        heads = sorted((each for each in search.schedules if each in logbook), key=search.harm)
        lines, children = [_Line(head) for head in heads[:count]], search.at_random(count)
    while True:
        lines.sort(key=lambda line: search.harm(line.head))
        logbook.keep(line.head for line in lines)
        living = max(1, math.ceil(count * (1 - len(search.harms) / budget / _ONE_LINE_FROM)))
        parents = list(itertools.islice(itertools.cycle(lines[:living]), max(living, 2, count // 2)))
        children = _children(search, logbook, parents, lines)
        search.evaluate(children, logbook.note)
        for line, child in zip(parents, children, strict=True):
            line.barren = 0 if search.harm(child) < search.harm(line.head) else line.barren + 1
            if child in logbook and search.harm(child) <= search.harm(line.head):
                line.head = child


def _starts(search: Search) -> list[Schedule]:
    """The fast schedules, the devices in the scenario's order, which in a draft is by gain, and some at random.

    With a choice, further candidates get a turn too, to show their effects.
    """
    crews, budget = search.crews, search.options.budget
    counts = range(crews.usual_size, 0, -crews.teams) if crews.choose else [crews.size]
    in_order = [crews.greedy([at if at < count else NEVER for at in range(crews.size)]) for count in counts]
    firsts = range(crews.usual_size, crews.size, crews.usual_size)[: budget // 8]
    turns = [crews.hurried(range(crews.size)[first:][: crews.usual_size]) for first in firsts]
    fast = search.plan([(Planner.fastest, "makespan"), (Planner.fastest, "latency")])
    return [*fast, *search.admit(in_order + turns), *search.first_population()[: max(6, budget // 25)]]


def _children(search: Search, logbook: Logbook, parents: list[_Line], lines: list[_Line]) -> list[Schedule]:
    """One for each parent, and one at least that is new."""
    jobs, simulated = [], frozenset(search.harms)
    for line in parents:
        course, effects = logbook.around(line.head)
        events = len(course.passage.doses)
        guesses = 2 * min(_GUESSES // search.options.budget, _MOST_GUESSES) // (1 + events)
        start = line.head
        if line.barren >= _PATIENCE:
            start, line.barren = _mixed(search, start, search.rng.choice(lines).head), _PATIENCE // 2
        task = Climb(start, course, effects, simulated, max(guesses, _FEWEST_GUESSES), search.rng.random())
        jobs.append(Job(climb, task))
    children = search.admit(list(search.lab.run(jobs)))
    while all(child.minutes in simulated for child in children):
        # The neighbourhood is used up. Many draws at once soon show whether the whole space is.
        drawn = search.at_random(len(parents) if search.restricted else _DRAWS)
        search.evaluate([each for each in drawn if each.minutes in simulated])
        children = sorted(drawn, key=lambda each: each.minutes in simulated)[: len(parents)]
    return children


def _mixed(search: Search, schedule: Schedule, mate: Schedule) -> Schedule:
    rng, kind = search.rng, search.rng.randrange(3)
    if kind == 0 and mate != schedule:
        return search.plan([(Planner.near, binary_crossover(schedule.minutes, mate.minutes, rng))])[0]
    if kind == 1 and (steps := steps_toward(search.crews, schedule, mate)):
        return rng.choice(list(steps.values()))
    for _ in range(_SHAKES):
        schedule = plain_move(search.crews, schedule, rng)
    return schedule
