"""Contamination response: speed of the simulator, of a whole run and of clingo, and the volumes that `auto` reaches.

    python benchmarks/response.py FOLDER [--part timed|volumes]

FOLDER holds `scenarios/ky4.toml` and `targets.json`. Only the timed part needs a quiet machine.
"""

import argparse
import json
import math
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from pyasp.pool import Job
from pyasp.response.options import ResponseOptions
from pyasp.response.planning.planner import Planner
from pyasp.response.planning.roads import crews_of
from pyasp.response.planning.schedule import Crews, Minutes, Schedule
from pyasp.response.scenario.model import Scenario
from pyasp.response.scenario.toml import read_scenario
from pyasp.response.search.evolution import binary_crossover
from pyasp.response.search.lab import ParallelLab, Tools, simulate
from pyasp.response.simulation.simulator import Simulator
from pyasp.response.solve import respond

OTHER_SCENARIOS = sorted((Path(__file__).parent / "scenarios").glob("*.toml"))
SEEDS = range(5)
CROSSOVERS = 15

Row = tuple[str, str, str, bool | None]  # what, figure, target, met


def timed(call: Callable[[], Any], clock: Callable[[], float] = time.perf_counter) -> tuple[Any, float]:
    started = clock()
    return call(), clock() - started


def simulation_and_run(scenario: Scenario, no_response_l: float) -> Iterator[Row]:
    from wntr_reference import reference

    crews, rng = crews_of(scenario), random.Random(0)
    quick, plain, theirs, errors = [], [], [], []
    with ParallelLab(Tools(scenario, ResponseOptions(jobs=1))) as lab, Simulator(scenario) as simulator:
        list(lab.run([Job(simulate, crews.hurried().minutes)]))
        for schedule in (crews.at_random(rng) for _ in range(9)):
            actions = list(zip(scenario.devices, schedule.minutes, strict=True))
            quick.append(timed(partial(list, lab.run([Job(simulate, schedule.minutes)])))[1])
            outcome, seconds = timed(partial(simulator.run, actions))
            plain.append(seconds)
            other = reference(scenario, actions)
            theirs.append(other.seconds)
            errors.append(abs(outcome.volume / other.volume_l - 1))
        idle = simulator.run([]).volume
    ours, wntr = statistics.median(quick), statistics.median(theirs)
    yield (
        "no response",
        f"{idle:,.0f} L",
        f"{no_response_l:,.0f} L within 1%",
        abs(idle / no_response_l - 1) <= 0.01,
    )
    yield (
        "difference from wntr's volume",
        f"median {statistics.median(errors):.2%}, most {max(errors):.2%}",
        "",
        None,
    )
    yield "one simulation, wntr", f"{1000 * wntr:.0f} ms", "", None
    yield (
        "one simulation, search",
        f"{1000 * ours:.0f} ms, {wntr / ours:.1f} times faster",
        "4 times",
        wntr >= 4 * ours,
    )
    yield "one simulation, report", f"{1000 * statistics.median(plain):.0f} ms", "", None
    (result, peak), seconds = timed(partial(whole_run, [str(scenario.path), "--jobs", "2"]))
    yield (
        "whole run, 2 jobs",
        f"{seconds:.1f} s ({result['volume_l']:,.0f} L)",
        f"{125 * wntr:.1f} s",
        seconds <= 125 * wntr,
    )
    yield "its memory, all processes", f"{peak / 1e6:.0f} MB", "1000 MB", peak < 1e9


def whole_run(arguments: Sequence[str]) -> tuple[dict[str, Any], int]:
    command = [sys.executable, "-m", "pyasp", "respond", *arguments, "--json"]
    peak = 0
    with psutil.Popen(command, stdout=subprocess.PIPE) as process:
        while process.poll() is None:
            try:
                peak = max(
                    peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)])
                )
            except psutil.Error:
                continue
            time.sleep(0.2)
        return json.loads(process.stdout.read()), peak


def miss(schedule: Schedule, *targets: Minutes) -> int:
    return sum(
        min(abs(minute - each[device]) for each in targets) for device, minute in enumerate(schedule.minutes)
    )


def least_miss(crews: Crews, most: int, targets: Minutes) -> int:
    """The least miss of any schedule, if that is under `most`: by dynamic programming over sets, not by clingo."""
    ends = {(0, -1): {0: 0}}  # (devices done, last device): {its minute: least miss}
    one_team: dict[int, int] = {}
    while ends:
        longer: dict[tuple[int, int], dict[int, int]] = {}
        for (done, place), misses in ends.items():
            for device in (each for each in range(crews.size) if not done >> each & 1):
                for minute, so_far in misses.items():
                    ready = minute + crews.travel[place][device]
                    for now in range(ready, ready + crews.max_pause + 1):
                        if (total := so_far + abs(now - targets[device])) < most:
                            best = longer.setdefault((done | 1 << device, device), {})
                            best[now] = min(total, best.get(now, most))
        for (done, _), misses in longer.items():
            one_team[done] = min(one_team.get(done, most), *misses.values())
        ends = longer
    shared = one_team
    for _ in range(crews.teams - 2):
        merged: dict[int, int] = {}
        for done, so_far in shared.items():
            for more, extra in one_team.items():
                if not done & more and so_far + extra < merged.get(done | more, most):
                    merged[done | more] = so_far + extra
        shared = merged
    everything = 2**crews.size - 1
    return min([most, *(so_far + one_team.get(everything ^ done, most) for done, so_far in shared.items())])


def solver_times(crews: Crews) -> Iterator[Row]:
    for speed, pause in (("constant", 0), ("variable", crews.max_pause)):
        planner, rng = Planner(replace(crews, max_pause=pause)), random.Random(0)
        samples: dict[str, list[tuple[float, int]]] = {"repair": [], "crossover": []}
        for _ in range(CROSSOVERS):
            mother, father = planner.crews.at_random(rng), planner.crews.at_random(rng)
            wish = binary_crossover(mother.minutes, father.minutes, rng)
            child, seconds = timed(partial(planner.nearest, wish))
            found = miss(child, wish)
            samples["repair"].append((seconds, found - least_miss(planner.crews, found, wish)))
            child, seconds = timed(partial(planner.crossover, mother, father, 10))
            # A child that is no clone can do no better than 0, so its own miss bounds its excess.
            samples["crossover"].append((seconds, miss(child, mother.minutes, father.minutes)))
        for name, rows in samples.items():
            seconds, excess = statistics.median(row[0] for row in rows), max(row[1] for row in rows)
            figure = f"{1000 * seconds:.0f} ms, at most {excess} min over the optimum"
            yield f"{name}, {speed} speed", figure, "50 ms, 10 min", seconds <= 0.05 and excess <= 10


def large_crews() -> Iterator[Row]:
    rng = random.Random(0)
    places = [(10 * rng.random(), 10 * rng.random()) for _ in range(41)]
    travel = tuple(tuple(math.ceil(math.dist(here, there)) + 4 for there in places[:-1]) for here in places)
    for speed, pause in (("constant", 0), ("variable", 5)):
        crews = Crews(tuple(map(str, range(40))), travel, 8, pause)
        planner, mother, father = Planner(crews), crews.at_random(rng), crews.at_random(rng)
        _, repair = timed(partial(planner.nearest, binary_crossover(mother.minutes, father.minutes, rng)))
        child, crossover = timed(partial(planner.crossover, mother, father, 10))
        figure = f"repair {repair:.2f} s, crossover {crossover:.2f} s"
        yield (
            f"40 devices, 8 teams, {speed}",
            figure,
            "about 1 s",
            bool(child) and max(repair, crossover) <= 1.2,
        )


def median_volume(scenario: Scenario | Path, method: str) -> tuple[float, str]:
    volumes = [respond(scenario, ResponseOptions(method=method, seed=seed)).volume_l for seed in SEEDS]
    median = statistics.median(volumes)
    return median, f"median {median:,.0f} L of {' '.join(f'{volume:.0f}' for volume in volumes)}"


def volumes(scenario: Scenario) -> Iterator[Row]:
    median, figure = median_volume(scenario, "auto")
    yield f"{scenario.name}, auto", figure, "5,200 L", median <= 5200
    for path in OTHER_SCENARIOS:
        climbed, figure = median_volume(path, "hill-climbing")
        yield f"{path.stem}, hill climbing", figure, "", None
        median, figure = median_volume(path, "auto")
        yield f"{path.stem}, auto", figure, "hill climbing", round(median) <= round(climbed)


def print_rows(rows: Iterable[Row]) -> bool:
    """Returns whether a target was missed."""
    print("| measure | figure | target | met |\n|---|---|---|---|")
    missed = False
    for what, figure, target, met in rows:
        print(
            f"| {what} | {figure} | {target} | {'' if met is None else 'yes' if met else 'NO'} |", flush=True
        )
        missed |= met is not None and not met
    return missed


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--part", choices=("timed", "volumes"))
    arguments = parser.parse_args()
    scenario = read_scenario(arguments.folder / "scenarios" / "ky4.toml")
    targets = json.loads((arguments.folder / "targets.json").read_text("utf-8"))["ky4_response_litres"]
    parts = []
    if arguments.part != "volumes":
        parts += [
            simulation_and_run(scenario, targets["no_response"]),
            solver_times(crews_of(scenario)),
            large_crews(),
        ]
    if arguments.part != "timed":
        parts.append(volumes(scenario))
    sys.exit(print_rows(row for part in parts for row in part))


if __name__ == "__main__":
    main()
