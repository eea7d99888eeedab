"""What a model's junctions draw."""

from collections.abc import Iterator

from epanet_plus import EpanetConstants as EN

from pyasp.hydraulics.project import Project


def mean_demands(project: Project) -> Iterator[list[float]]:
    """For each node, the L/s of each category of demand, as a mean over its whole pattern."""
    api = project.api
    means = [api.getaveragepatternvalue(index) for index in range(api.getcount(EN.EN_PATCOUNT) + 1)]
    # A demand without a pattern follows the default one.
    means[0] = means[int(api.getoption(EN.EN_DEMANDPATTERN))]
    scale = project.demand_multiplier * project.litres_per_second
    for name, index in project.node_index.items():
        categories = api.getnumdemands(index) if project.node_kind(name) == "junction" else 0
        yield [
            api.getbasedemand(index, category) * means[api.getdemandpattern(index, category)] * scale
            for category in range(1, categories + 1)
        ]
