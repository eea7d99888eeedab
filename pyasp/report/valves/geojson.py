"""Links, nodes and valves as GeoJSON features, in the network's own geometry."""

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
        kind = "connector" if link.isolates else "link"
        yield _feature("LineString", line, kind=kind, link=str(link.id), demand=link.demand, **more)
    for name, line in layout.omitted_lines.items():
        yield _feature("LineString", line, kind="left_out", link=name)
    for node, point, more in zip(network.nodes, layout.points, extra, strict=False):
        if not node.hidden:
            kind = "source" if node.source else "junction"
            yield _feature("Point", point, kind=kind, node=str(node.id), demand=node.demand, **more)


def _valve_features(graph: Graph, layout: Layout, result: Evaluation, **more: object) -> Iterator[Json]:
    marks = {"idle": set(result.idle_valves), "stuck": set(result.stuck_valves)}
    if result.isolation:
        marks["shut"] = set(result.isolation.shut)
    for valve in (*result.valves, *result.stuck_valves):
        feature = _feature(
            "Point",
            valve.position or valve_point(graph, layout, valve),
            kind="valve",
            **valve.to_json()
            | {"link": str(valve.link), "node": str(valve.node), "existing": valve.existing},
            **{mark: valve in valves for mark, valves in marks.items()},
            **more,
        )
        yield feature if feature["geometry"]["coordinates"] else feature | {"geometry": None}


def map_features(result: Evaluation | Front) -> tuple[list[Json], str | None, str]:
    """The features, their coordinate system if it is known, and what to say of guessed places.

    A front has the network once, without sectors, and the valves of each budget.
    """
    graph = Graph((result.placements[0] if isinstance(result, Front) else result).network)
    layout = lay_out(graph.network, bowed=False)
    if isinstance(result, Front):
        features = list(_network_features(graph, layout, [{}] * graph.elements))
        for each in result.placements:
            features += _valve_features(graph, layout, each, budget=each.budget)
    else:
        features = list(_network_features(graph, layout, _sector_properties(graph, result)))
        features += _valve_features(graph, layout, result)
    return features, graph.network.crs, layout.caveat


def _to_degrees(features: list[Json], crs: str) -> None:
    from pyasp.network.tables.coordinates import DEGREES, converted

    shapes = [each["geometry"] for each in features if each["geometry"]]
    lines = [[shape["coordinates"]] if shape["type"] == "Point" else shape["coordinates"] for shape in shapes]
    places = iter(converted([point for line in lines for point in line], crs, DEGREES))
    for shape, line in zip(shapes, lines, strict=True):
        moved = [next(places) for _ in line]
        shape["coordinates"] = moved[0] if shape["type"] == "Point" else moved


def geojson(result: Evaluation | Front) -> Json:
    """In longitude and latitude, as the format demands, if the network's coordinate system is known."""
    features, crs, caveat = map_features(result)
    if crs:
        _to_degrees(features, crs)
    return {
        "type": "FeatureCollection",
        "asphydro": "asphydro-geojson/1",
        "name": (result.placements[0] if isinstance(result, Front) else result).network.name,
        "description": caveat,
        "features": features,
    }
