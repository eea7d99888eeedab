"""Score a valve layer, in the network's own ids."""

import operator
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from pyasp.errors import InputError, suggestion
from pyasp.network import NetworkSource, read_network
from pyasp.network.installed import with_valves
from pyasp.network.model import Id, Valve
from pyasp.network.tables.layers import LayerSource
from pyasp.valves.breaks import broken_links, isolation
from pyasp.valves.problem.graph import Graph, Places
from pyasp.valves.problem.scoring import Score, element_losses, idle_places, score, split_losses
from pyasp.valves.result import Evaluation, Sector


def floor_of(graph: Graph) -> tuple[float, tuple[Id, ...]]:
    """The worst loss with valves everywhere, and the links that lose that much."""
    losses = list(map(operator.mul, element_losses(graph)[graph.nodes :], graph.breaks))
    floor = max(losses)
    links = zip(graph.network.links, losses, strict=True)
    return floor, tuple(link.id for link, loss in links if floor and loss == floor)


def _valves(graph: Graph, places: Places, existing: Places) -> tuple[Valve, ...]:
    """As the layer describes them. A link that is a valve counts once."""
    return tuple(
        graph.installed.get(place) or graph.valve(place, place in existing)
        for place in sorted(places)
        if not (place % 2 and place in graph.built_in)
    )


def _ranked_sectors(graph: Graph, scored: Score) -> tuple[Sector, ...]:
    label, split = scored.sector_of, split_losses(graph, scored)
    members = defaultdict(list)
    for element, sector in enumerate(label):
        members[sector].append(element)
    breaking = dict.fromkeys(
        sector for sector, breaks in zip(label[graph.nodes :], graph.breaks, strict=True) if breaks
    )
    sectors = []
    for sector in sorted(breaking, key=scored.loss.__getitem__, reverse=True):
        (nodes, links), (own, unintended) = graph.named(members[sector]), split[sector]
        sources, _ = graph.named(filter(graph.drains.__contains__, members[sector]))
        sectors.append(Sector(links, nodes, own, scored.loss[sector], unintended, sources))
    return tuple(sectors)


def _idle(graph: Graph, places: Places, scored: Score) -> Places:
    label = scored.sector_of
    links = (
        place for place in places & graph.built_in if len({label[each] for each in graph.sides(place)}) == 1
    )
    return idle_places(graph, places, scored).union(links)


def assess(graph: Graph, places: Places, existing: Places = frozenset()) -> Evaluation:
    """Score the valves at `places`, of which those in `existing` are marked so, with the network's closed ones."""
    scored, layer = score(graph, places), graph.network.layer
    floor, floor_links = floor_of(graph)
    return Evaluation(
        network=graph.network,
        valves=(*_valves(graph, places, existing), *(valve for valve in layer if valve.closed)),
        sectors=_ranked_sectors(graph, scored),
        worst=scored.worst,
        expected=scored.expected,
        floor=floor,
        floor_links=floor_links,
        warnings=graph.network.warnings,
        idle_valves=_valves(graph, _idle(graph, places, scored), existing),
        stuck_valves=tuple(valve for valve in layer if valve.stuck and not graph.places([valve]) & places),
    )


def _stuck_places(graph: Graph, stuck: Iterable[Valve | Id]) -> tuple[Places, list[str]]:
    """Each of `stuck` is a valve, an asset id, the text `LINK:NODE`, or a link, which stands for the valves on it."""
    found: list[Valve] = []
    layer, warnings = graph.network.layer, []
    for each in stuck:
        text = f"{each.link}:{each.node}" if isinstance(each, Valve) else str(each)
        by_id = [] if isinstance(each, Valve) else [valve for valve in layer if valve.id == text]
        by_place = [valve for valve in layer if text in (f"{valve.link}:{valve.node}", str(valve.link))]
        if by_id and by_place and by_id != by_place:
            warnings.append(
                f"stuck valve {text!r} is taken as an id; for a valve on that link, give LINK:NODE"
            )
        if not (meant := by_id or by_place):
            names = (valve.name for valve in layer)
            hint = suggestion(text, names) or "; name one by its id, as LINK:NODE, or by its link"
            raise InputError(f"stuck valve {text!r}: the layer has no such valve{hint}")
        if all(valve.closed for valve in meant):
            raise InputError(f"stuck valve {text!r}: it is closed already; --open {meant[0].link} opens it")
        found += meant
    return graph.places(valve for valve in found if valve.operable), warnings


def _several(given: Any) -> Iterable[Any]:
    """One may be given bare."""
    if given is None:
        return ()
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def evaluate(
    network: NetworkSource,
    layer: LayerSource = (),
    *,
    broken: Id | Iterable[Id] | None = None,
    stuck: Iterable[Valve | Id] = (),
) -> Evaluation:
    """Score the network's own valves and a layer: a file, a pandas frame as wntr makes it, or `Valve`s.

    With one or more links `broken`, the result's `isolation` says what that means. The valves in `stuck` will
    not close; each is a `Valve`, an asset id, the text `LINK:NODE`, or a link for all the valves on it.
    """
    graph = Graph(with_valves(read_network(network), layer))
    jammed, warnings = _stuck_places(graph, _several(stuck))
    places, links = frozenset(graph.installed) - jammed, broken_links(graph.network, _several(broken))
    result = assess(graph, places)
    return replace(
        result,
        warnings=(*result.warnings, *warnings),
        stuck_valves=(*_valves(graph, jammed, frozenset()), *result.stuck_valves),
        isolation=isolation(graph, places, result, links) if links else None,
    )
