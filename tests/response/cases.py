"""A small town with a contamination, and crews small enough for brute force."""

import itertools
import math
from types import SimpleNamespace

import numpy as np

from pyasp.hydraulics.inp import Inp
from pyasp.hydraulics.quality.course import Area, Course, Passage
from pyasp.response.planning.planner import Planner
from pyasp.response.planning.schedule import Crews
from pyasp.response.scenario.model import Device, Event, Scenario
from pyasp.response.search.lab import simulate, survey
from pyasp.response.simulation.outcome import Outcome

#  R - a - b - c - g      The tank T hangs on f. The pipe ef has a check valve.
#      |   |   |
#      d - e - f - T
TOWN = """[JUNCTIONS]
a 10 2 day
b 12 3 day
c 14 4 day
d 11 5 day
e 13 2
f 15 3 day
g 32 2
[RESERVOIRS]
R 50
[TANKS]
T 42 4 0 8 12 0
[PIPES]
Ra R a 500 250 120 0 Open
ab a b 900 200 120 0 Open
bc b c 700 150 120 0 Open
ad a d 800 200 120 0 Open
be b e 600 100 120 0 Open
cf c f 500 150 120 0 Open
de d e 1100 150 120 0 Open
ef e f 400 150 120 0 CV
cg c g 300 100 120 0 Open
fT f T 600 100 120 0 Open
[PATTERNS]
day 0.8 1.3 1.1 0.9
[TIMES]
Duration 24:00
Pattern Timestep 1:00
Start ClockTime 11 PM
[OPTIONS]
Units LPS
Accuracy 0.00001
[COORDINATES]
R -1 1
a 0 1
b 1 1
c 2 1
g 3 1
d 0 0
e 1 0
f 2 0
T 3 0
[END]
"""

SCENARIO = """format = "asphydro-scenario/1"
network = "town.inp"
horizon_min = 240
step_min = 5
threshold_mg_l = 0.3
required_pressure_m = 15
alarm_min = 42
teams = 2
max_pause_min = 2
speed_kmh = 20
operate_min = 3
depot = "d"

[[event]]
node = "a"
start_min = 20
duration_min = 20
mass_g_min = 30

[[device]]
id = "H1"
hydrant = "b"
flow_l_s = 15

[[device]]
id = "H2"
hydrant = "e"
flow_l_s = 10

[[device]]
id = "V1"
close = "bc"

[[device]]
id = "V2"
close = "be"
"""


def write_town(folder, inp=TOWN, scenario=SCENARIO):
    (folder / "town.inp").write_text(inp, "utf-8")
    (folder / "town.toml").write_text(scenario, "utf-8")
    return folder / "town.toml"


def random_crews(rng, size, teams, max_pause, shortest=1):
    travel = tuple(tuple(rng.randint(shortest, 9) for _ in range(size)) for _ in range(size + 1))
    return Crews(tuple(f"d{device}" for device in range(size)), travel, teams, max_pause)


def every_timing(crews):
    """The minutes of all feasible schedules, from the definition."""
    found = set()
    for order in itertools.permutations(range(crews.size)):
        for cuts in itertools.combinations(range(1, crews.size), crews.teams - 1):
            for pauses in itertools.product(range(crews.max_pause + 1), repeat=crews.size):
                minutes = [0] * crews.size
                for position, device in enumerate(order):
                    before = None if position in (0, *cuts) else order[position - 1]
                    leaves, trips = (
                        (0, crews.travel[-1]) if before is None else (minutes[before], crews.travel[before])
                    )
                    minutes[device] = leaves + trips[device] + pauses[device]
                found.add(tuple(minutes))
    return found


class FormulaLab:
    """Runs jobs in this process, with a formula in place of EPANET. An infinite volume is a failed run.

    Its guesses are the formula's too, but foresee no failure.
    """

    COURSE = Course((), Passage(*np.ones((4, 1, 1))), 0.0, Area(*np.ones((2, 1), bool)), ())

    def __init__(self, crews, options, formula):
        self.tools = SimpleNamespace(
            planner=Planner(crews, options.encodings, options.rules),
            guesser=lambda *_: lambda minutes: formula(minutes) if formula(minutes) < math.inf else 0,
        )
        self.formula = formula
        self.simulated = []

    def run(self, jobs):
        for job in jobs:
            if job.function in (simulate, survey):
                self.simulated.append(job.arguments[0])
                volume = self.formula(job.arguments[0])
                outcome = (
                    Outcome(volume, 0.0, harm=volume) if volume < math.inf else Outcome(failure="no balance")
                )
                yield (
                    outcome
                    if job.function is simulate
                    else (outcome, None if outcome.failure else self.COURSE)
                )
            else:
                yield job(self.tools)


def random_scenario(rng, size=9):
    """A looped model with a well, a tank, emitters, a leak and a Pattern Start, and a schedule for it."""
    names = [f"j{number}" for number in range(size)]
    pairs = [(rng.choice(names[:at]), names[at]) for at in range(1, size)]
    pairs += [rng.sample(names, 2) for _ in range(2)] + [("W", rng.choice(names)), (rng.choice(names), "T")]
    pipes = [
        f"p{at} {a} {b} {rng.randint(40, 300)} {rng.choice((100, 150))} 120"
        for at, (a, b) in enumerate(pairs)
    ]
    sections = {
        "JUNCTIONS": [
            *(f"{name} {rng.randint(0, 25)} {rng.uniform(5, 25) / size} day" for name in names),
            "W 0 -4",
        ],
        "RESERVOIRS": ["R 55"],
        "TANKS": [f"T {rng.randint(40, 52)} 4 0 9 14 0"],
        "PIPES": [*pipes, "feed R j0 300 200 120 0 CV"],
        "EMITTERS": [f"{name} 0.2" for name in rng.sample(names, 2)],
        "LEAKAGE": ["p1 5 0"],
        "PATTERNS": ["day 0.6 1.4 1 0.8 1.2"],
        "TIMES": ["Pattern Timestep 0:30", f"Pattern Start {rng.choice(('0:00', '1:00', '0:50', '2:12'))}"],
        "OPTIONS": ["Units LPS", "Accuracy 0.00001"],
    }
    text = "".join(f"[{name}]\n" + "".join(f"{line}\n" for line in lines) for name, lines in sections.items())
    links = [f"p{size + 1}", *rng.sample(["feed", *(f"p{at}" for at in range(size))], 2)]
    devices = (*(Device(link, close=link) for link in links), Device("H", rng.choice(names), 6))
    event = Event(
        rng.choice(("T", "W", "j0", rng.choice(names))), rng.randint(5, 30), rng.randint(20, 50), 40
    )
    scenario = Scenario(
        network=Inp("random", text), horizon_min=200, alarm_min=35, teams=1, events=(event,), devices=devices
    )
    return scenario, [(device, rng.randint(0, 70)) for device in devices]
