"""Where the contaminant goes in one simulation."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from pyasp.hydraulics.quality.plain import Sample
from pyasp.response.simulation.outcome import Outcome
from pyasp.response.simulation.simulator import Actions, Simulator


def _sums() -> dict[str, float]:
    return defaultdict(float)


@dataclass
class Plume:
    """By id, over all events. `passing` and `carried` only rank places, from the alarm on."""

    outcome: Outcome = field(default_factory=Outcome)
    peak_mg_l: float = 0.0
    arrival: dict[str, int] = field(default_factory=dict)  # node: the first minute above the threshold
    passing: dict[str, float] = field(default_factory=_sums)  # node: concentration over time
    carried: dict[str, float] = field(default_factory=_sums)  # link: mass


def trace(simulator: Simulator, actions: Actions) -> Plume:
    plume, scenario, project = Plume(), simulator.scenario, simulator.project

    def watch(sample: Sample) -> None:
        quality = sample.quality
        plume.peak_mg_l = max(plume.peak_mg_l, float(quality.max()))
        late = sample.minute > scenario.alarm_min + scenario.operate_min
        for node in np.flatnonzero(quality > scenario.threshold_mg_l):
            name = project.node_ids[node]
            plume.arrival[name] = min(sample.minute, plume.arrival.get(name, sample.minute))
            if late:
                plume.passing[name] += float(quality[node])
        if late:
            inside = project.link_qualities()
            mass = inside * np.abs(project.flows())
            for link in np.flatnonzero(inside > scenario.threshold_mg_l):
                plume.carried[project.link_ids[link]] += float(mass[link])

    plume.outcome = simulator.run(actions, watch)
    return plume
