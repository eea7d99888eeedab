"""The layout and mean demands of an EPANET model."""

import math
from collections.abc import Iterator
from dataclasses import replace

from pyasp import limits
from pyasp.hydraulics.demands import mean_demands
from pyasp.hydraulics.inp import Inp
from pyasp.hydraulics.project import Project, open_project
from pyasp.hydraulics.status import closed_for_good
from pyasp.network.checks import checked
from pyasp.network.formats.text import listed
from pyasp.network.model import Link, Network, Node, Point

_PIPES = ("pipe", "cv")
_ONE_WAY = ("cv", "pump", "prv", "psv")
# EPANET keeps feet and cubic feet inside. This many digits hide the noise of the way there and back.
_DIGITS = 12


def network_of_inp(inp: Inp, *, tank_sources: bool = True) -> Network:
    with open_project(inp, lenient=True) as project:
        nodes = list(_nodes(project, tank_sources))
        links = list(_links(project))
        closed = closed_for_good(project)
        warnings = [*inp.warnings, *project.draft.warnings]
    if inp.converted and len({node.position for node in nodes}) == 1:
        # wntr puts a node without coordinates at the origin.
        nodes = [replace(node, position=None) for node in nodes]
    omitted = tuple(link for link in links if link.id in closed)
    if omitted:
        names = listed("pipe", [link.id for link in omitted])
        warnings.append(f"left out, as closed with no control or rule to open: {names}")
    network = Network(
        inp.name,
        tuple(nodes),
        tuple(link for link in links if link.id not in closed),
        unit="L/s",
        path=inp.path,
        omitted_links=omitted,
        warnings=tuple(warnings),
    )
    return checked(network, hydraulic=True)


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def _nodes(project: Project, tank_sources: bool) -> Iterator[Node]:
    for name, flows in zip(project.node_ids, mean_demands(project), strict=True):
        kind, position = project.node_kind(name), project.position(name)
        position = position if position and _drawable(position) else None
        if kind != "junction":
            yield Node(name, 0.0, kind == "reservoir" or tank_sources, position)
            continue
        net = _rounded(sum(flows))
        # Categories that cancel must not leave a trickle that makes the junction a source.
        if abs(net) < sum(map(abs, flows)) * 10**-_DIGITS:
            net = 0.0
        inflow = -math.inf < net < 0
        yield Node(name, 0.0 if inflow else net, inflow, position)


def _drawable(point: Point) -> bool:
    """Exports from GIS mark a missing coordinate with NaN or a huge number, and EPANET accepts both."""
    return all(abs(value) <= limits.MAX_NUMBER for value in point)


def _links(project: Project) -> Iterator[Link]:
    for name in project.link_ids:
        kind = project.link_kind(name)
        length = _rounded(project.length(name)) if kind in _PIPES else 0.0
        bends = tuple(filter(_drawable, project.bends(name)))
        yield Link(name, *project.ends(name), 0.0, length, kind in _ONE_WAY, bends)
