"""Find a schedule for a scenario, or score one."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from pyasp.errors import InputError, NoResultError
from pyasp.response import baselines, genetic, relinking
from pyasp.response.auto import auto
from pyasp.response.chromosomes import TwoChromosome, TwoPart
from pyasp.response.lab import Job, ParallelLab, Tools, operate, simulate
from pyasp.response.model import start_clock
from pyasp.response.options import ResponseOptions
from pyasp.response.planner import Planner
from pyasp.response.result import Response, ResponseProgress, Visit
from pyasp.response.roads import crews_of
from pyasp.response.scenario import Scenario
from pyasp.response.scenario_file import ScenarioSource, read_scenario
from pyasp.response.schedule import Crews, Schedule
from pyasp.response.schedule_file import ScheduleSource, read_given
from pyasp.response.search import Search, Trial
from pyasp.response.simulator import Outcome

METHODS: dict[str, Callable[[Search], object]] = {
    "auto": auto,
    "hybrid": genetic.hybrid,
    "two-chromosome": partial(genetic.on_sequences, kind=TwoChromosome),
    "two-part": partial(genetic.on_sequences, kind=TwoPart),
    "relink-sequences": partial(relinking.relink, walk=relinking.walk_sequences),
    "relink-times": partial(relinking.relink, walk=relinking.walk_times),
    "makespan": partial(baselines.fastest, objective="makespan"),
    "latency": partial(baselines.fastest, objective="latency"),
    "random": baselines.blind_random,
    "local-search": baselines.local_search,
    "hill-climbing": baselines.hill_climbing,
}
_DEFAULTS = ResponseOptions()


@dataclass(frozen=True)
class _Yardsticks:
    """What every result is shown beside. These two runs are no part of a search, nor of its budget."""

    no_response: Outcome
    fastest: Trial


class _Case:
    def __init__(self, source: ScenarioSource, options: ResponseOptions) -> None:
        self._started = time.monotonic()
        self.scenario = read_scenario(source)
        self.options = options
        crews = crews_of(self.scenario)
        self.crews = replace(crews, max_pause=0) if options.speed == "constant" else crews
        self.tools = Tools(self.scenario, options, self.crews)
        self.warnings = [
            *self.scenario.network.warnings,
            *Planner(self.crews, options.encodings, options.rules).check(),
        ]
        self._clock = start_clock(self.scenario)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def yardsticks(self, search: Search) -> _Yardsticks:
        (fastest,) = search.plan([(Planner.fastest, "makespan")])
        idle, hurried = search.lab.run([Job(operate, []), Job(simulate, fastest.minutes)])
        if idle.failure:
            raise InputError(f"{self.scenario.where}: even with no response, {idle.failure}")
        return _Yardsticks(idle, Trial(fastest, hurried))

    def response(self, method: str, trial: Trial, yardsticks: _Yardsticks, simulations: int) -> Response:
        scenario, idle = self.scenario, yardsticks.no_response
        teams = _visits(scenario, self.crews, trial.schedule)
        if not idle.volume:
            self.warnings.append("even with no response, no consumer draws water above the threshold")
        elif trial.outcome.volume > idle.volume:
            self.warnings.append("this schedule is worse than no response; other devices may do better")
        if scenario.alarm_min + max(trial.schedule.minutes) >= scenario.horizon_min:
            self.warnings.append("some devices are operated after the horizon, where they count for nothing")
        return Response(
            scenario=scenario,
            method=method,
            seed=self.options.seed,
            teams=teams,
            outcome=trial.outcome,
            no_response=idle,
            fastest=yardsticks.fastest.outcome,
            start_clock_min=self._clock,
            seconds=self.seconds,
            simulations=simulations,
            warnings=tuple(self.warnings),
        )


def _visits(scenario: Scenario, crews: Crews, schedule: Schedule) -> tuple[tuple[Visit, ...], ...]:
    pauses = crews.pauses(schedule)
    visits = {
        device: Visit(
            scenario.devices[device], schedule.minutes[device], crews.travel[place][device], pauses[device]
        )
        for place, device in schedule.legs()
    }
    return tuple(tuple(visits[device] for device in route) for route in schedule.routes)


def respond(
    scenario: ScenarioSource,
    options: ResponseOptions = _DEFAULTS,
    progress: Callable[[ResponseProgress], None] | None = None,
) -> Response:
    """The schedule with the least contaminated volume that the method finds within its budget.

    `scenario` is a path, a shipped name or a `Scenario`. Ctrl-C and the time limit give the best so far.
    """
    case = _Case(scenario, options)

    def report() -> None:
        if progress:
            volume = search.best.outcome.volume if search.best else None
            progress(ResponseProgress(len(search.volumes), options.budget, volume, case.seconds))

    yardsticks = stopped = None
    try:
        with ParallelLab(case.tools) as lab:
            search = Search(case.crews, options, lab, report)
            report()
            yardsticks = case.yardsticks(search)
            if options.time_limit is not None:
                lab.deadline = time.monotonic() + options.time_limit - case.seconds
            with search.share(options.budget):
                METHODS[options.method](search)
    except (KeyboardInterrupt, TimeoutError) as stop:
        stopped = "time limit" if isinstance(stop, TimeoutError) else "interrupted"
    if yardsticks is None:
        raise NoResultError("interrupted before the first schedule was simulated")
    best = search.best
    if stopped and (best is None or yardsticks.fastest.outcome.rank < best.outcome.rank):
        best = yardsticks.fastest
    if search.failures:
        cause = Counter(search.failures).most_common(1)[0][0]
        case.warnings.append(
            f"{len(search.failures)} of {len(search.volumes)} simulations failed, such as: {cause}"
        )
    if best is None or best.outcome.failure:
        raise NoResultError(
            f"no schedule could be simulated: {[*search.failures, yardsticks.fastest.outcome.failure][0]}"
        )
    response = case.response(options.method, best, yardsticks, len(search.volumes))
    return replace(
        response,
        failed_simulations=len(search.failures),
        convergence=tuple(search.convergence),
        stopped=stopped,
    )


def score_schedule(
    scenario: ScenarioSource, schedule: ScheduleSource, options: ResponseOptions = _DEFAULTS
) -> Response:
    """Simulate a given schedule: a result's JSON, as a file or a mapping, or a CSV with team, device and minute."""
    case = _Case(scenario, options)
    given = read_given(schedule, case.crews)
    liberties = list(case.crews.unusual(given))
    case.warnings += [f"no search would give this schedule: {each}" for each in liberties]
    with ParallelLab(case.tools) as lab:
        search = Search(case.crews, options, lab)
        if search.restricted and not liberties and search.plan([(Planner.allowed, given)]) != [True]:
            case.warnings.append("this schedule breaks the extra rules")
        yardsticks = case.yardsticks(search)
        actions = [(case.scenario.devices[device], given.minutes[device]) for _, device in given.legs()]
        (outcome,) = lab.run([Job(operate, actions)])
    if outcome.failure:
        raise NoResultError(f"this schedule cannot be scored: {outcome.failure}")
    return case.response("given", Trial(given, outcome), yardsticks, 1)
