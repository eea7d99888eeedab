"""What to know of a network before placing valves."""

import math
from dataclasses import dataclass

from pyasp.network import NetworkSource, read_network
from pyasp.network.model import Id
from pyasp.valves.evaluation import floor_of
from pyasp.valves.problem.graph import Graph
from pyasp.valves.problem.scoring import label_sectors
from pyasp.valves.result import Json


@dataclass(frozen=True, kw_only=True)
class NetworkInfo:
    """`nodes` and `links` count as in the file. The other figures leave out what is omitted."""

    name: str
    unit: str
    nodes: int
    links: int
    sources: tuple[Id, ...]
    one_way_links: int
    loops: int
    length: float
    demand: float
    floor: float
    floor_links: tuple[Id, ...]
    min_valves: int
    budget: int | None
    valves_per_pipe: int
    nodes_without_coordinates: int
    omitted_nodes: tuple[Id, ...]
    omitted_links: tuple[Id, ...]
    warnings: tuple[str, ...]

    def to_json(self) -> Json:
        fields = {key: list(each) if isinstance(each, tuple) else each for key, each in vars(self).items()}
        return {"format": "asphydro-info/1"} | fields


def _obstacles(graph: Graph) -> list[str]:
    """Why the file's own settings allow no placement."""
    network, needed = graph.network, graph.source_places
    found = []
    if network.valves is not None and network.valves < len(needed):
        found.append(
            f"the file's budget is {network.valves}, but the sources alone need {len(needed)} valves"
        )
    if network.valves_per_pipe == 1:
        found += [
            f"link {graph.valve(place).link} joins two sources and needs two valves, but the file allows one"
            for place in sorted(needed)
            if place % 2 and place - 1 in needed
        ]
    return found


def network_info(network: NetworkSource) -> NetworkInfo:
    """The sizes, demand and floor of a network, the fewest valves that it needs, and its data problems."""
    graph = Graph(read_network(network))
    read = graph.network
    floor, floor_links = floor_of(graph)
    parts = max(label_sectors(graph, frozenset())) + 1
    return NetworkInfo(
        name=read.name,
        unit=read.unit,
        nodes=graph.nodes + len(read.omitted_nodes),
        links=graph.links + len(read.omitted_links),
        sources=tuple(read.nodes[source].id for source in graph.sources),
        one_way_links=sum(graph.one_way),
        loops=graph.links - graph.nodes + parts,
        length=math.fsum(link.length for link in read.links),
        demand=math.fsum(graph.demand),
        floor=floor,
        floor_links=floor_links,
        min_valves=len(graph.source_places),
        budget=read.valves,
        valves_per_pipe=read.valves_per_pipe,
        nodes_without_coordinates=sum(node.position is None for node in read.nodes),
        omitted_nodes=tuple(node.id for node in read.omitted_nodes),
        omitted_links=tuple(link.id for link in read.omitted_links),
        warnings=(*read.warnings, *_obstacles(graph)),
    )
