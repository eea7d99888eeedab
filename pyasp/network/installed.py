"""A network with today's valves in it: those of a layer, those of the model, and those assumed at its sources.

A closed valve cuts its link from its node. The link then ends at a hidden node of its own, so that no method or
encoding needs to know of closed valves.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from pyasp.errors import InputError
from pyasp.network.formats.text import listed
from pyasp.network.model import Id, Link, Network, Node, Reading, Valve, amended
from pyasp.network.tables.layers import LayerSource, read_layer
from pyasp.network.unsupplied import keep_supplied, with_dead_ends_undone


def with_valves(network: Network, layer: LayerSource, *, extending: bool = False) -> Network:
    """The network with all its valves in `layer`, cut at the closed ones.

    When `extending` it with new valves, all of these are existing ones, and a new one may replace a stuck one.
    """
    base = network.uncut or network
    read = read_layer(layer, base)
    given = defaultdict(list)
    for valve in read.valves:
        given[valve.link].append(replace(valve, existing=True) if extending else valve)
    links = (*base.links, *base.omitted_links)
    opened = set(base.options.open)
    valves = [
        each for link in links for each in _on_link(link, given.get(link.id, []), str(link.id) in opened)
    ]
    closed, stuck = [v for v in valves if v.closed], [v for v in valves if v.stuck]
    network = _cut(amended(base, warnings=(*base.warnings, *read.warnings)), closed)
    if extending and (jammed := {valve.link for valve in stuck}):
        freed = (replace(link, isolates=False) if link.id in jammed else link for link in network.links)
        network = amended(network, links=tuple(freed))
    valves = [valve for valve in valves if valve.closed or str(valve.link) in network.link_index]
    if network.source_valves == "assumed":
        valves += _assumed(network, valves)
    network = amended(network, layer=tuple(valves), readings=(*base.readings, *_readings(base, valves)))
    object.__setattr__(network, "uncut", base)
    return network


def _readings(network: Network, valves: list[Valve]) -> Iterator[Reading]:
    named = {link.id for link in network.omitted_links if link.closed and link.isolates}
    for valve in valves:
        if valve.stuck:
            yield Reading("valve", valve.name, "stuck open", "it is not operable")
        elif valve.closed and valve.link not in named:
            yield Reading(
                "valve", valve.name, "closed", f"link {valve.link} passes nothing at node {valve.node}"
            )


def _on_link(link: Link, valves: list[Valve], opened: bool) -> list[Valve]:
    """A link's valves, with the status that the model and the user give them."""
    if link.isolates:
        own = valves[0] if valves else Valve(link.id, link.start)
        valves = [replace(own, existing=True, id=own.id or str(link.id))]
    if opened:
        return [replace(valve, closed=False) for valve in valves]
    if link.closed and not any(valve.closed for valve in valves):
        # A pipe is shut by its valves.
        return [replace(valve, closed=True) for valve in valves]
    return valves


def _cut(network: Network, closed: list[Valve]) -> Network:
    shut_at: dict[Id, list[Id]] = defaultdict(list)
    for valve in closed:
        shut_at[valve.link].append(valve.node)
    if not shut_at:
        return network
    network = with_dead_ends_undone(network)
    whole = {link.id: link for link in (*network.links, *network.omitted_links)}
    nodes = {str(node.id): node for node in network.nodes}
    links = [link for link in network.links if link.id not in shut_at]
    omitted = {link.id: link for link in network.omitted_links}
    for name, ends in shut_at.items():
        link = whole[name]
        feed = link.end if link.start in ends else link.start
        if link.isolates or feed in ends or str(feed) not in nodes:
            omitted[name] = replace(link, closed=True)
            continue
        omitted.pop(name, None)
        stop = _hidden_node(network, link, ends[0], nodes)
        nodes[str(stop.id)] = stop
        start, end = (feed, stop.id) if feed == link.start else (stop.id, feed)
        links.append(replace(link, start=start, end=end, closed=False))
    order = {name: number for number, name in enumerate(whole)}
    links.sort(key=lambda link: order[link.id])
    warnings = network.warnings
    if under_pressure := [link.id for link in links if whole[link.id].closed]:
        names = listed("pipe", under_pressure)
        warnings += (f"taken as shut at its valve, and under pressure from its other end: {names}",)
    cut = keep_supplied(
        replace(
            network,
            nodes=tuple(nodes.values()),
            links=tuple(links),
            omitted_links=tuple(omitted.values()),
            warnings=warnings,
        )
    )
    if all(link.isolates for link in cut.links):
        raise InputError(f"{network.where}: with the closed valves, no link takes water from a source")
    return amended(
        cut,
        omitted_nodes=tuple(node for node in cut.omitted_nodes if not node.hidden),
        omitted_links=tuple(omitted.get(link.id, whole[link.id]) for link in cut.omitted_links),
    )


def _hidden_node(network: Network, link: Link, node: Id, taken: dict[str, Node]) -> Node:
    name = f"{link.id}:{node}"
    while name in taken:
        name += "'"
    real = taken.get(str(node)) or next(each for each in network.omitted_nodes if each.id == node)
    return Node(name, position=real.position, hidden=True)


def _assumed(network: Network, valves: list[Valve]) -> Iterator[Valve]:
    feeds = {node.id for node in network.nodes if node.drains}
    taken = {(valve.link, valve.node) for valve in valves}
    for link in network.links:
        for end in (link.start, link.end):
            if end in feeds and not link.isolates and (link.id, end) not in taken:
                yield Valve(link.id, end, existing=True, assumed=True)
