"""What a schedule leaves of a contamination, and the one figure that a search makes small."""

import itertools
import math
import statistics
from dataclasses import dataclass

import numpy as np

from pyasp.hydraulics.quality.exposure import Run
from pyasp.response.scenario.model import Scenario


@dataclass(frozen=True)
class Exposure:
    """Of one event: contaminated litres, grams drawn, and people who drew contaminated water."""

    volume: float
    mass: float
    people: float


@dataclass(frozen=True)
class Outcome:
    """Each measure is the mean or the worst over the events, as the scenario says.

    `drunk` is the contaminated volume of each step. `harm` is the objective, with the weighted unserved litres.
    """

    volume: float = math.inf
    unserved: float = math.inf
    drunk: tuple[float, ...] = ()
    failure: str = ""
    mass: float = math.inf
    people: float = math.inf
    harm: float = math.inf
    events: tuple[Exposure, ...] = ()

    @property
    def rank(self) -> tuple[float, float, float]:
        return self.harm, self.volume, self.unserved


def judge(run: Run, scenario: Scenario, people: np.ndarray) -> Outcome:
    """`people` are those of each node."""
    events = [
        Exposure(math.fsum(each.drunk), each.mg / 1000, float(people[each.exposed].sum()))
        for each in run.tallies
    ]
    if not math.isfinite(run.unserved + sum(each.volume + each.mass for each in events)):
        return Outcome(failure="EPANET gave flows that are not numbers")
    worst = scenario.over_events == "worst"
    measures = {
        name: (max if worst else statistics.fmean)([getattr(each, name) for each in events])
        for name in ("volume", "mass", "people")
    }
    curves = [each.drunk for each in run.tallies]
    curves = [max(curves, key=sum)] if worst else curves
    return Outcome(
        volume=measures["volume"],
        unserved=run.unserved,
        drunk=tuple(sum(step) / len(curves) for step in itertools.zip_longest(*curves, fillvalue=0.0)),
        mass=measures["mass"],
        people=measures["people"],
        harm=measures[scenario.objective] + scenario.unserved_weight * run.unserved,
        events=tuple(events),
    )
