"""A utility's hydrants: each at a junction, on a pipe, or at a point beside one."""

import math
import os

from pyasp.errors import InputError
from pyasp.network.formats.sheet import Schema, plain_numbers
from pyasp.network.formats.text import listed, shown
from pyasp.network.model import Link, Network, Node, Point
from pyasp.network.tables.elements import Named
from pyasp.network.tables.table import LINK_COLUMN, NODE_COLUMN, POINT, POINT_COLUMNS, Table, read_table
from pyasp.network.tables.valve_columns import ID_COLUMN, valve_columns
from pyasp.response.scenario.model import Device

_OWN_COLUMNS = {
    "id": ("hydrantid", "hydrant", "hydrantno", "hydrantnumber", *ID_COLUMN["id"]),
    "flow": ("flowls", "flowlps", "flow"),
}
_SCHEMA = Schema(
    "hydrant", LINK_COLUMN | NODE_COLUMN | POINT_COLUMNS | _OWN_COLUMNS, (("node",), ("link",), *POINT)
)
_REACH_M = 50  # a hydrant stands at the kerb, some way from its main
_MOST_L_S = 200  # a figure above this is in another unit


def read_hydrants(
    path: str | os.PathLike[str], network: Network, flow_l_s: float
) -> tuple[list[Device], list[str]]:
    """Those that can be operated, and warnings. `flow_l_s` is for those that state none."""
    return read_table(path, _SCHEMA, lambda table: _hydrants(table, network, flow_l_s))


def _hydrants(table: Table, network: Network, usual_flow: float) -> tuple[list[Device], list[str]]:
    columns, junctions = valve_columns(table), _junctions(table, network)
    if not junctions:
        raise InputError(f"{table.where}: there is no hydrant with a junction, a pipe or a point")
    cells, hydrants = table.cells("flow"), []
    for row, junction in sorted(junctions.items()):
        (flow,) = plain_numbers([cells[row]]) if cells[row].strip() else (usual_flow,)
        if flow is None or not 0 < flow <= max(_MOST_L_S, usual_flow):
            raise table.fault(
                row, f"flow must be L/s, above 0 and at most {_MOST_L_S}, not {shown(cells[row])}"
            )
        if not columns.stuck[row]:
            hydrants.append(Device(columns.ids[row] or f"H-{junction}", junction, flow))
    warnings = list(columns.warnings)
    if lost := [
        name or table.places[row]
        for row, name in enumerate(columns.ids)
        if row not in junctions and (name or table.points([row]))
    ]:
        warnings.append(
            f"left out, with no junction, and no pipe within {_REACH_M} m: {listed('hydrant', lost)}"
        )
    return hydrants, [f"{table.where}: {warning}" for warning in warnings]


def _junctions(table: Table, network: Network) -> dict[int, str]:
    """By row. A hydrant on a pipe draws at the nearer end of it that is a junction."""
    everywhere = {node.id: node for node in (*network.nodes, *network.omitted_nodes)}
    pipes = [link for link in (*network.links, *network.omitted_links) if link.is_pipe]
    nodes, links = Named(table, "node", everywhere.values()), Named(table, "link", pipes)
    rows = range(len(table.rows))
    found: dict[int, Node | None] = {row: nodes.one(row) for row in rows if not nodes.blank(row)}
    for row, node in found.items():
        if node and node.kind != "junction":
            raise table.fault(row, f"{shown(str(node.id))} is a {node.kind}; a hydrant needs a junction")
    on_pipe = {row: links.one(row) for row in rows if row not in found and not links.blank(row)}
    if points := table.points(row for row in rows if row not in found):
        from pyasp.network.tables.snapping import Snapper

        snapper = Snapper(table, points, network, pipes)
        points = snapper.points
        if points.keys() - on_pipe.keys():
            on_pipe = snapper.nearest(_REACH_M) | on_pipe

    def nearer_end(pipe: Link, point: Point | None) -> Node | None:
        ends = [node for end in (pipe.start, pipe.end) if (node := everywhere[end]).kind == "junction"]
        return min(
            ends,
            key=lambda end: math.dist(point, end.position) if point and end.position else 0,
            default=None,
        )

    found |= {row: nearer_end(pipe, points.get(row)) for row, pipe in on_pipe.items()}
    return {row: str(node.id) for row, node in found.items() if node}
