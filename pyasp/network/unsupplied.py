"""What becomes of the parts of a network that no source reaches."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from pyasp.network.formats.text import listed
from pyasp.network.model import Link, Network, Node


def keep_supplied(network: Network, *, hydraulic: bool) -> Network:
    """Return a network in which a source reaches every part.

    A hydraulic model just loses the other parts. Any other network must keep its `worst` and `expected`
    for every placement, so a dry link's length stays in the mean, and a dry part that touches the supplied
    network stays as a dead end: it can break, and it joins the sectors around it.
    """
    fed = _reach(network, directed=True)
    if len(fed) == len(network.nodes):
        return network
    kept = fed if hydraulic else _reach(network, directed=False)
    nodes, lost_nodes, dead_nodes = [], [], []
    for node in network.nodes:
        if str(node.id) in fed:
            nodes.append(node)
        elif str(node.id) in kept:
            nodes.append(replace(node, demand=0.0))
            dead_nodes.append(node)
        else:
            lost_nodes.append(node)
    links, lost_links, dead_links = [], [], []
    for link in network.links:
        if str(link.start) in fed:
            links.append(link)
        elif str(link.start) in kept:
            links.append(_dead_end(link, touches=str(link.end) in fed))
            dead_links.append(link)
        else:
            lost_links.append(link)
    warnings = list(network.warnings)
    if lost_nodes:
        warnings.append(f"left out, as no source reaches them: {_described(lost_nodes, lost_links)}")
    if dead_nodes:
        warnings.append(
            "kept as a dead end without demand, as one-way links keep all water from them: "
            + _described(dead_nodes, dead_links)
        )
    return replace(
        network,
        nodes=tuple(nodes),
        links=tuple(links),
        omitted_nodes=(*network.omitted_nodes, *lost_nodes),
        omitted_links=(*network.omitted_links, *lost_links),
        dry_length=network.dry_length + (0 if hydraulic else math.fsum(link.length for link in lost_links)),
        warnings=tuple(warnings),
    )


def _reach(network: Network, *, directed: bool) -> set[str]:
    onward = defaultdict(list)
    for link in network.links:
        start, end = str(link.start), str(link.end)
        onward[start].append(end)
        if not (directed and link.one_way):
            onward[end].append(start)
    todo = [str(node.id) for node in network.nodes if node.source]
    seen = set(todo)
    while todo:
        for other in onward[todo.pop()]:
            if other not in seen:
                seen.add(other)
                todo.append(other)
    return seen


def _dead_end(link: Link, *, touches: bool) -> Link:
    """Let water into the dry part and never out of it, so that it supplies nobody, as before."""
    if touches:
        return replace(link, start=link.end, end=link.start, bends=link.bends[::-1], demand=0.0)
    return replace(link, one_way=False, demand=0.0)


def _described(nodes: list[Node], links: list[Link]) -> str:
    parts: Iterable[Node | Link] = (*nodes, *links)
    demand = math.fsum(part.demand for part in parts)
    return (
        listed("node", [node.id for node in nodes])
        + (f" and {listed('link', [link.id for link in links])}" if links else "")
        + (f", with a demand of {demand:g}" if demand else "")
    )
