"""Score a valve layer, in the network's own ids."""

from collections.abc import Iterable
from dataclasses import replace

from pyasp.errors import InputError, suggestion
from pyasp.network import NetworkSource, read_network
from pyasp.network.formats.layers import LayerSource, read_layer
from pyasp.network.model import Id, Network, Valve
from pyasp.valves.problem.graph import Graph, Places
from pyasp.valves.problem.scoring import (
    Score,
    dry_elements,
    element_losses,
    idle_places,
    label_sectors,
    score,
    split_losses,
)
from pyasp.valves.result import Evaluation, Isolation, Sector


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


def _link_number(network: Network, link: Id) -> int:
    number = network.link_index.get(str(link))
    if number is not None:
        return number
    if any(str(each.id) == str(link) for each in network.omitted_links):
        raise InputError(f"{network.name}: link {str(link)!r} is left out: it is closed, or has no supply")
    raise InputError(f"{network.name}: no link {str(link)!r}{suggestion(str(link), network.link_index)}")


def _stuck_places(graph: Graph, places: Places, stuck: Iterable[Valve | Id]) -> Places:
    """Each of `stuck` is a valve, the text `LINK:NODE`, or a link, which stands for the valves on it."""
    found: set[int] = set()
    names: dict[int, str] = {}
    for each in stuck:
        names = names or {place: "{0.link}:{0.node}".format(graph.valve(place)) for place in places}
        if isinstance(each, Valve):
            text, meant = f"{each.link}:{each.node}", places & graph.places([each])
        else:
            text, link = str(each), graph.network.link_index.get(str(each))
            meant = frozenset(place for place in places if names[place] == text or place // 2 == link)
        if not meant:
            hint = suggestion(text, names.values()) or "; name one as LINK:NODE, or by its link"
            raise InputError(f"stuck valve {text!r}: the layer has no such valve{hint}")
        found |= meant
    return frozenset(found)


def _isolation(graph: Graph, places: Places, result: Evaluation, link: int) -> Isolation:
    network, label = graph.network, label_sectors(graph, places)
    inside = {element for element, sector in enumerate(label) if sector == label[graph.nodes + link]}
    behind = sorted(dry_elements(graph, inside) - inside)
    shut = (
        valve
        for place, valve in zip(sorted(places), result.valves, strict=True)
        if (graph.node_at[place] in inside) != (graph.link_at(place) in inside)
    )
    broken = network.links[link].id
    return Isolation(
        link=broken,
        shut=tuple(shut),
        sector=next(sector for sector in result.sectors if broken in sector.links),
        unintended_links=tuple(
            network.links[each - graph.nodes].id for each in behind if each >= graph.nodes
        ),
        unintended_nodes=tuple(network.nodes[each].id for each in behind if each < graph.nodes),
    )


def evaluate(
    network: NetworkSource, layer: LayerSource, *, broken: Id | None = None, stuck: Iterable[Valve | Id] = ()
) -> Evaluation:
    """Score a valve layer: a CSV or result file, a pandas frame as wntr makes it, or `Valve`s.

    With `broken`, the result's `isolation` says what a break in that link means. The valves in `stuck` will
    not close; each is a `Valve`, the text `LINK:NODE`, or a link for all the valves on it.
    """
    graph = Graph(read_network(network))
    read = read_layer(layer, graph.network)
    places, existing = graph.places(read.valves), graph.places(v for v in read.valves if v.existing)
    jammed = _stuck_places(graph, places, [stuck] if isinstance(stuck, str | Valve) else stuck)
    link = None if broken is None else _link_number(graph.network, broken)
    result = assess(graph, places - jammed, existing)
    return replace(
        result,
        warnings=(*result.warnings, *read.warnings),
        stuck_valves=_valves(graph, jammed, existing),
        isolation=None if link is None else _isolation(graph, places - jammed, result, link),
    )
