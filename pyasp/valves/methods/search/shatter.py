"""A way out for sectors that are over a limit.

Meeting a limit can take several valves at once, none of which helps alone, so annealing does not find them.
From the other side it does: it removes the valves that are not needed.
"""

import random

import numpy as np

from pyasp.valves.methods.search.annealer import Annealer
from pyasp.valves.methods.search.model.arrays import sums
from pyasp.valves.problem.graph import Places


def shattered(annealer: Annealer, places: Places, budget: int, chance: random.Random) -> Places:
    """With a valve wherever one can go in the sectors over a limit. It may be far over the budget."""
    model, joints = annealer.model, annealer.model.joints
    survey = annealer.survey(places)
    before = model.between(survey.labels)
    over = survey.excess[survey.labels[joints.tail]] > 0
    added = over & ~before & (joints.price <= budget - model.problem.least_cost)
    # With one valve a pipe, each link must stay with one of its ends.
    labels = model.sectors(before | added)
    alone = set(np.flatnonzero(sums(labels, model.sites["anchors"], len(labels)) == 0).tolist())
    for joint in chance.sample(np.flatnonzero(added).tolist(), int(added.sum())):
        if ends := alone & {labels[joints.tail[joint]], labels[joints.head[joint]]}:
            alone -= ends
            added[joint] = False
    return model.places(before | added)
