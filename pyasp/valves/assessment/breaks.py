"""What a break means: the valves to shut, who goes dry, and what would bring water back."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from pyasp.errors import InputError, suggestion
from pyasp.network.model import Id, Link, Network
from pyasp.valves.assessment.consumers import Residents, by_element, with_pipes
from pyasp.valves.assessment.restoring import OPEN, Refill, Reserve
from pyasp.valves.assessment.sectors import with_shortfall
from pyasp.valves.assessment.shutoffs import ShutOffs, Simulator
from pyasp.valves.problem.graph import Graph
from pyasp.valves.problem.scoring import dry_elements
from pyasp.valves.result import Evaluation, Isolation, Restoration, Sector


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


def isolation(
    layer: ShutOffs, result: Evaluation, broken: Sequence[Link], simulator: Simulator | None
) -> Isolation:
    """All the shut-offs at once. A valve between two of them stays open, and a pipe without water needs none."""
    graph, reserve, residents = layer.graph, Reserve(layer.graph), Residents(layer.graph)
    pipes = {reserve.vertex("link", link.id) for link in broken}
    hit = {layer.label[pipe] for pipe in pipes if pipe < graph.elements}
    inside = {element for sector in hit for element in layer.members[sector]}
    dry = dry_elements(graph, inside) if inside else set()
    sides = {valve: set(graph.sides(place)) for place, valve in layer.valves.items()}
    shut = tuple(valve for valve, both in sides.items() if len(both & inside) == 1)
    empty = dry | reserve.dead
    empty -= _tank_fed(reserve, empty - inside)
    needed = tuple(valve for valve in shut if sides[valve] - empty)
    restore = _restorations(reserve, Refill(reserve, inside | pipes, dry - inside), residents)

    sector, low = _joined(graph, inside, dry - inside, len(shut)), set[int]()
    if len(hit) == 1:
        alone = result.sectors[layer.ranked.index(*hit)]
        sector = replace(sector, over_limits=alone.over_limits)
    if simulator:
        (shortfall,) = simulator.shortfalls([sorted(inside)])
        sector, low = with_shortfall(sector, shortfall), with_pipes(graph, by_element(graph, shortfall.low))
        # Of those who draw water, EPANET knows better who is dry.
        dry = (
            inside
            | {each for each in dry if not graph.demand[each]}
            | by_element(graph, shortfall.dry).keys()
        )
    nodes, links = graph.named(sorted(dry - inside))
    return Isolation(
        link=broken[0].id,
        links=tuple(link.id for link in broken),
        shut=shut,
        needed=needed,
        sector=sector,
        unintended_links=links,
        unintended_nodes=nodes,
        restore=tuple(sorted(restore, key=lambda each: -each.demand)),
        customers=residents.of(dry),
        low_pressure_customers=residents.of(low - dry),
        usual=simulator.model.usual if simulator else {},
    )


def _tank_fed(reserve: Reserve, behind: set[int]) -> set[int]:
    """A tank that is not counted on for supply keeps these full all the same, and would empty into the break."""
    todo = list(behind & reserve.graph.drains)
    reached = set(todo)
    while todo:
        further = behind & {way.end for way in reserve.onward(todo.pop()) if way.gate == OPEN} - reached
        reached |= further
        todo += further
    return reached


def _joined(graph: Graph, inside: set[int], behind: set[int], valves: int) -> Sector:
    nodes, links = graph.named(sorted(inside))
    own, unintended = ([graph.demand[element] for element in part] for part in (inside, behind))
    sources, _ = graph.named(sorted(inside & graph.drains))
    loss = math.fsum(own + unintended)
    return Sector(links, nodes, math.fsum(own), loss, math.fsum(unintended), sources, valves_to_shut=valves)


def _restorations(reserve: Reserve, refill: Refill, residents: Residents) -> Iterator[Restoration]:
    for gates, supplied in refill.openings():
        amount, customers = (
            math.fsum(reserve.graph.demand[element] for element in supplied),
            residents.of(supplied),
        )
        if amount or customers:
            nodes, links = reserve.graph.named(sorted(supplied))
            opened = tuple(reserve.gates[gate] for gate in gates)
            yield Restoration(open=opened, demand=amount, nodes=nodes, links=links, customers=customers)
