"""How many people draw at each node."""

import numpy as np

from pyasp.hydraulics.demands import mean_demands
from pyasp.hydraulics.project import Project
from pyasp.response.planning.roads import Roads
from pyasp.response.scenario.model import Scenario

_DAY = 86400


def people_at(scenario: Scenario, project: Project) -> np.ndarray:
    """Without customers, from the mean demand. Customers at a node without demand draw at the nearest with one."""
    demand = np.array([sum(each for each in demands if each > 0) for demands in mean_demands(project)])
    if scenario.customers is None or not demand.any():
        return demand * _DAY / scenario.litres_per_person_day
    roads, people = Roads(project), np.zeros(len(demand))
    taps = roads.nearest_of(np.flatnonzero(demand))
    for node, count in scenario.customers.counts:
        people[taps[roads.node_index[node]]] += count
    return people
