"""What a break means: the valves to shut, and who goes dry."""

import math
from collections.abc import Iterable, Sequence

from pyasp.errors import InputError, suggestion
from pyasp.network.model import Id, Link, Network
from pyasp.valves.problem.graph import Graph, Places
from pyasp.valves.problem.scoring import dry_elements, label_sectors
from pyasp.valves.result import Evaluation, Isolation, Sector


def broken_links(network: Network, names: Iterable[Id]) -> list[Link]:
    return [_broken_link(network, name) for name in dict.fromkeys(map(str, names))]


def _broken_link(network: Network, name: str) -> Link:
    number = network.link_index.get(name)
    omitted = (link for link in network.omitted_links if str(link.id) == name)
    link = next(omitted, None) if number is None else network.links[number]
    if link is None:
        raise InputError(f"{network.name}: no link {name!r}{suggestion(name, network.link_index)}")
    if link.isolates:
        raise InputError(
            f"{network.name}: link {name!r} is an isolation valve, which never breaks; see --stuck"
        )
    if number is not None or any(valve.link == link.id for valve in network.layer):
        return link
    if link.closed and link.is_pipe:
        raise InputError(
            f"{network.name}: link {name!r} is left out: it is closed, and nothing says at which end; "
            f"add its valve to the layer, or give --open {name}"
        )
    raise InputError(f"{network.name}: link {name!r} is left out: it is closed, or has no supply")


def isolation(graph: Graph, places: Places, result: Evaluation, broken: Sequence[Link]) -> Isolation:
    """All the shut-offs at once. A valve between two of them stays open, and a pipe without water needs none."""
    network, label = graph.network, label_sectors(graph, places)
    wet = [link.id for link in broken if str(link.id) in network.link_index]
    hit = {label[graph.nodes + network.link_index[str(link)]] for link in wet}
    inside = {element for element, sector in enumerate(label) if sector in hit}
    behind = sorted(dry_elements(graph, inside) - inside) if inside else []
    sides = ((valve, graph.sides(min(own))) for valve in result.valves if (own := graph.places([valve])))
    nodes, links = graph.named(behind)
    sectors = [sector for sector in result.sectors if not set(wet).isdisjoint(sector.links)]
    return Isolation(
        link=broken[0].id,
        links=tuple(link.id for link in broken),
        shut=tuple(valve for valve, (one, other) in sides if (one in inside) != (other in inside)),
        sector=sectors[0] if len(sectors) == 1 else _joined(graph, sorted(inside), behind),
        unintended_links=links,
        unintended_nodes=nodes,
    )


def _joined(graph: Graph, inside: list[int], behind: list[int]) -> Sector:
    nodes, links = graph.named(inside)
    own, unintended = ([graph.demand[element] for element in part] for part in (inside, behind))
    sources, _ = graph.named(element for element in inside if element in graph.drains)
    return Sector(links, nodes, math.fsum(own), math.fsum(own + unintended), math.fsum(unintended), sources)
