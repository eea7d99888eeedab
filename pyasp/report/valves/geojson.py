"""Links, nodes and valves as GeoJSON features, in the network's own coordinates."""

from collections.abc import Iterator

from pyasp.report.layout import Layout, lay_out
from pyasp.report.valves.map import NO_SECTOR, dryness, sector_ranks, valve_point
from pyasp.valves.problem.graph import Graph
from pyasp.valves.result import Evaluation, Front, Json


def _feature(shape: str, coordinates: object, **properties: object) -> Json:
    return {
        "type": "Feature",
        "geometry": {"type": shape, "coordinates": coordinates},
        "properties": properties,
    }


def _sector_properties(graph: Graph, result: Evaluation) -> list[Json]:
    """By element."""
    of_sector: list[Json] = [
        {"sector": rank, "loss": each.loss, "unintended": each.unintended, "isolable": not each.sources}
        for rank, each in enumerate(result.sectors, 1)
    ]
    properties = [{} if rank == NO_SECTOR else dict(of_sector[rank]) for rank in sector_ranks(graph, result)]
    if result.isolation:
        for element, dry in dryness(graph, result.isolation).items():
            properties[element]["dry"] = dry
    return properties


def _network_features(graph: Graph, layout: Layout, extra: list[Json]) -> Iterator[Json]:
    network = graph.network
    for link, line, more in zip(network.links, layout.lines, extra[graph.nodes :], strict=True):
        yield _feature("LineString", line, kind="link", link=str(link.id), demand=link.demand, **more)
    for node, point, more in zip(network.nodes, layout.points, extra, strict=False):
        kind = "source" if node.source else "junction"
        yield _feature("Point", point, kind=kind, node=str(node.id), demand=node.demand, **more)


def _valve_features(graph: Graph, layout: Layout, result: Evaluation, **more: object) -> Iterator[Json]:
    marks = {"idle": set(result.idle_valves), "stuck": set(result.stuck_valves)}
    if result.isolation:
        marks["shut"] = set(result.isolation.shut)
    for valve in (*result.valves, *result.stuck_valves):
        yield _feature(
            "Point",
            valve_point(graph, layout, valve),
            kind="valve",
            link=str(valve.link),
            node=str(valve.node),
            existing=valve.existing,
            **{mark: valve in valves for mark, valves in marks.items()},
            **more,
        )


def geojson(result: Evaluation | Front) -> Json:
    """A front has the network once, without sectors, and the valves of each budget."""
    graph = Graph((result.placements[0] if isinstance(result, Front) else result).network)
    layout = lay_out(graph.network)
    if isinstance(result, Front):
        features = list(_network_features(graph, layout, [{}] * graph.elements))
        for each in result.placements:
            features += _valve_features(graph, layout, each, budget=each.budget)
    else:
        features = list(_network_features(graph, layout, _sector_properties(graph, result)))
        features += _valve_features(graph, layout, result)
    return {
        "type": "FeatureCollection",
        "asphydro": "asphydro-geojson/1",
        "name": graph.network.name,
        "description": layout.caveat,
        "features": features,
    }
