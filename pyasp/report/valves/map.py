"""What every map of a valve layer shows: the sector of each node and link, and its colour."""

from collections.abc import Iterable

from pyasp.network.model import Id, Point, Valve
from pyasp.report.layout import Layout, Line, line_until, point_along
from pyasp.valves.assessment.consumers import by_element
from pyasp.valves.problem.graph import Graph
from pyasp.valves.result import Evaluation, Isolation, Sector

# No red and no black: those mark breaks and valves.
PALETTE = (
    "#2f7ed8",
    "#f28e2b",
    "#2ca05a",
    "#9467bd",
    "#17b0c4",
    "#e377c2",
    "#b5a811",
    "#96603f",
    "#31479e",
    "#86c440",
)
INKS = {
    "valve": "#17212b",
    "sector": "#d7191c",
    "unintended": "#f5a000",
    "low_pressure": "#8a3ffc",
    "restore": "#13913c",
    "quiet": "#c3ccd5",
    "source": "#0b63b6",
}
NO_SECTOR = -1


def _elements(graph: Graph, nodes: Iterable[Id], links: Iterable[Id]) -> list[int]:
    node_index, link_index = graph.network.node_index, graph.network.link_index
    return [node_index[str(node)] for node in nodes] + [graph.nodes + link_index[str(link)] for link in links]


def consumer_states(graph: Graph, sector: Sector) -> dict[int, str]:
    """For each consumer who loses water in a simulated shut-off: `sector`, `unintended` or `low_pressure`."""
    if not sector.shortfall:
        return {}
    inside = set(_elements(graph, sector.nodes, sector.links))
    dry = {
        each: "sector" if each in inside else "unintended" for each in by_element(graph, sector.shortfall.dry)
    }
    return dry | dict.fromkeys(by_element(graph, sector.shortfall.low), "low_pressure")


def dryness(graph: Graph, isolation: Isolation) -> dict[int, str]:
    """For each element that loses water in a break: `sector`, `unintended` or `low_pressure`."""
    inside = _elements(graph, isolation.sector.nodes, isolation.sector.links)
    behind = _elements(graph, isolation.unintended_nodes, isolation.unintended_links)
    states = dict.fromkeys(inside, "sector") | dict.fromkeys(behind, "unintended")
    return consumer_states(graph, isolation.sector) | states


def sector_ranks(graph: Graph, result: Evaluation) -> list[int]:
    """By element, the position of its sector in `result.sectors`; `NO_SECTOR` for a node valved all round."""
    ranks = [NO_SECTOR] * graph.elements
    for rank, sector in enumerate(result.sectors):
        for element in _elements(graph, sector.nodes, sector.links):
            ranks[element] = rank
    return ranks


def sector_colours(graph: Graph, result: Evaluation) -> list[int]:
    """By sector, a position in `PALETTE`. Sectors that meet at a node differ, as far as the colours go."""
    ranks = sector_ranks(graph, result)
    at_node: list[set[int]] = [set() for _ in range(graph.nodes)]
    ends: list[list[int]] = [[] for _ in result.sectors]
    for place, node in enumerate(graph.node_at):
        if graph.breaks[place // 2]:
            ends[ranks[graph.link_at(place)]].append(node)
        elif ranks[node] != NO_SECTOR:  # the sectors on the two sides of a valve link meet at its start
            ends[ranks[node]].append(graph.node_at[place & ~1])
    colours = []
    for rank, nodes in enumerate(ends):
        taken = {colour for node in nodes for colour in at_node[node]}
        wishes = [(rank + turn) % len(PALETTE) for turn in range(len(PALETTE))]
        colours.append(next((colour for colour in wishes if colour not in taken), wishes[0]))
        for node in nodes:
            at_node[node].add(colours[-1])
    return colours


def valve_stub(layout: Layout, place: int, share: float = 0.2) -> Line:
    """The line from a node to its valve, which is drawn a fifth of the way along the link."""
    line = layout.lines[place // 2]
    return line_until(line[::-1] if place % 2 else line, share)


def valve_point(graph: Graph, layout: Layout, valve: Valve) -> Point | None:
    """A link that is a valve has it in the middle. A closed valve on a link that cannot be drawn has no point."""
    number = graph.network.link_index.get(str(valve.link))
    if number is None:
        link = next(each for each in graph.network.omitted_links if each.id == valve.link)
        line = layout.omitted_lines.get(str(link.id))
        return (
            point_along(line, 0.5 if link.isolates else 0.2 if valve.node == link.start else 0.8)
            if line
            else None
        )
    if not graph.breaks[number]:
        return point_along(layout.lines[number], 0.5)
    (place,) = graph.closed_places & {2 * number, 2 * number + 1} if valve.closed else graph.places([valve])
    return valve_stub(layout, place)[-1]


def valve_points(graph: Graph, layout: Layout, valves: Iterable[Valve]) -> list[Point]:
    return [point for valve in valves if (point := valve_point(graph, layout, valve))]


def broken_numbers(graph: Graph, isolation: Isolation) -> list[int]:
    """The broken links that are in the network."""
    index = graph.network.link_index
    return [index[str(link)] for link in isolation.links if str(link) in index]
