"""What a policy's limits cost at least, whatever the objective."""

import math
from collections import Counter

from pyasp.valves.problem.limits import breaches
from pyasp.valves.problem.policy import Limit
from pyasp.valves.problem.scoring import label_sectors
from pyasp.valves.problem.statement import Problem


def least_cost_of_limits(problem: Problem) -> float:
    """No cheaper placement meets the limits. Infinite if none does. Valves to shut are not counted."""
    graph = problem.graph
    limits = [Limit(each.name, each.most, 0, each.inside, each.dry) for each in problem.limits]
    if not (limits := [limit for limit in limits if limit.inside or limit.dry]):
        return problem.least_cost
    if breaches(graph, limits, problem.fixed | problem.free):
        return math.inf
    label = label_sectors(graph, problem.fixed)
    needed = Counter(
        dict.fromkeys((each.sector for each in breaches(graph, limits, problem.fixed, label)), 1)
    )
    for limit in limits:
        needed |= _further_sectors(problem, limit, label)
    return problem.least_cost + _cheapest(problem, needed, label)


def _further_sectors(problem: Problem, limit: Limit, label: list[int]) -> Counter[int]:
    """By district, how many more sectors it takes to hold what its links count. A valve makes one at most."""
    graph, totals = problem.graph, Counter[int]()
    for element, amount in (*limit.inside.items(), *limit.dry.items()):
        if element >= graph.nodes and graph.breaks[element - graph.nodes]:
            totals[label[element]] += amount
    return Counter({district: (total - 1) // limit.most for district, total in totals.items() if total})


def _cheapest(problem: Problem, needed: Counter[int], label: list[int]) -> int:
    cost = 0
    for place in sorted(problem.free, key=problem.price.__getitem__):
        if needed[district := label[problem.graph.link_at(place)]] > 0:
            needed[district] -= 1
            cost += problem.price[place]
    return cost
