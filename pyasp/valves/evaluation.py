"""Score a valve layer, in the network's own ids."""

from pyasp.network.model import Id, Valve
from pyasp.valves.graph import Graph, Places
from pyasp.valves.result import Evaluation, Sector
from pyasp.valves.scoring import Score, element_losses, idle_places, score, split_losses


def floor_of(graph: Graph) -> tuple[float, tuple[Id, ...]]:
    """The worst loss with valves everywhere, and the links that lose that much."""
    losses = element_losses(graph)[graph.nodes :]
    floor = max(losses)
    links = zip(graph.network.links, losses, strict=True)
    return floor, tuple(link.id for link, loss in links if floor and loss == floor)


def _valves(graph: Graph, places: Places, existing: Places) -> tuple[Valve, ...]:
    return tuple(graph.valve(place, place in existing) for place in sorted(places))


def _ranked_sectors(graph: Graph, scored: Score) -> tuple[Sector, ...]:
    network, label = graph.network, scored.sector_of
    links: dict[int, list[Id]] = {}
    nodes: dict[int, list[Id]] = {}
    sources: dict[int, list[Id]] = {}
    for link, sector in zip(network.links, label[graph.nodes :], strict=True):
        links.setdefault(sector, []).append(link.id)
    for node, sector in zip(network.nodes, label, strict=False):
        nodes.setdefault(sector, []).append(node.id)
        if node.source:
            sources.setdefault(sector, []).append(node.id)
    split = split_losses(graph, scored)
    return tuple(
        Sector(
            links=tuple(links[sector]),
            nodes=tuple(nodes.get(sector, ())),
            demand=split[sector][0],
            loss=scored.loss[sector],
            unintended=split[sector][1],
            sources=tuple(sources.get(sector, ())),
        )
        for sector in sorted(links, key=scored.loss.__getitem__, reverse=True)
    )


def assess(graph: Graph, places: Places, existing: Places = frozenset()) -> Evaluation:
    """Score the valves at `places`, of which those in `existing` are marked so."""
    scored = score(graph, places)
    floor, floor_links = floor_of(graph)
    return Evaluation(
        network=graph.network,
        valves=_valves(graph, places, existing),
        sectors=_ranked_sectors(graph, scored),
        worst=scored.worst,
        expected=scored.expected,
        floor=floor,
        floor_links=floor_links,
        warnings=graph.network.warnings,
        idle_valves=_valves(graph, idle_places(graph, places, scored), existing),
    )
