"""What a model's junctions draw."""

import math
from collections.abc import Iterator

from epanet_plus import EpanetConstants as EN

from pyasp.hydraulics.levels import multipliers
from pyasp.hydraulics.project import Project

_DAY = 86400


def run_seconds(project: Project) -> int:
    """The length of the model's own run. One steady state stands for its first day."""
    return project.times.duration or _DAY


def mean_demands(project: Project, *, over_run: bool = False) -> Iterator[list[float]]:
    """For each node, the L/s of each category of demand, as a mean over its whole pattern or over the run."""
    api = project.api
    patterns = range(api.getcount(EN.EN_PATCOUNT) + 1)
    means = [_run_mean(project, each) if over_run else api.getaveragepatternvalue(each) for each in patterns]
    # A demand without a pattern follows the default one.
    means[0] = means[int(api.getoption(EN.EN_DEMANDPATTERN))]
    scale = project.demand_multiplier * project.litres_per_second
    for name, index in project.node_index.items():
        categories = api.getnumdemands(index) if project.node_kind(name) == "junction" else 0
        yield [
            api.getbasedemand(index, category) * means[api.getdemandpattern(index, category)] * scale
            for category in range(1, categories + 1)
        ]


def _run_mean(project: Project, pattern: int) -> float:
    factors, times, seconds = multipliers(project, pattern), project.times, run_seconds(project)

    def integral(until: int) -> float:
        periods, rest = divmod(until, times.pattern_step)
        rounds, period = divmod(periods, len(factors))
        whole = rounds * math.fsum(factors) + math.fsum(factors[:period])
        return whole * times.pattern_step + factors[period] * rest

    return (integral(times.pattern_start + seconds) - integral(times.pattern_start)) / seconds
