"""The layout and mean demands of an EPANET model."""

import math
from collections.abc import Iterator
from dataclasses import replace

from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN

from pyasp.network import limits
from pyasp.network.checks import checked
from pyasp.network.epanet import Project, open_project
from pyasp.network.inp import Inp
from pyasp.network.model import Link, Network, Node, Point
from pyasp.network.text import listed

_PIPES = (EN.EN_PIPE, EN.EN_CVPIPE)
_ONE_WAY = (EN.EN_CVPIPE, EN.EN_PUMP, EN.EN_PRV, EN.EN_PSV)
# EPANET keeps feet and cubic feet inside. This many digits hide the noise of the way there and back.
_DIGITS = 12


def network_of_inp(inp: Inp, *, tank_sources: bool = True) -> Network:
    with open_project(inp, lenient=True) as project:
        nodes = list(_nodes(project, tank_sources))
        links = list(_links(project))
        closed = _closed_for_good(project)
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
    api = project.api
    means = [api.getaveragepatternvalue(index) for index in range(api.getcount(EN.EN_PATCOUNT) + 1)]
    # A demand without a pattern follows the default one.
    means[0] = means[int(api.getoption(EN.EN_DEMANDPATTERN))]
    scale = api.getoption(EN.EN_DEMANDMULT) * project.litres_per_second
    for index, name in enumerate(project.node_ids, 1):
        kind, position = api.getnodetype(index), _position(api, index)
        if kind != EN.EN_JUNCTION:
            yield Node(name, 0.0, kind == EN.EN_RESERVOIR or tank_sources, position)
            continue
        flows = [
            api.getbasedemand(index, category) * means[api.getdemandpattern(index, category)] * scale
            for category in range(1, api.getnumdemands(index) + 1)
        ]
        net = _rounded(sum(flows))
        # Categories that cancel must not leave a trickle that makes the junction a source.
        if abs(net) < sum(map(abs, flows)) * 10**-_DIGITS:
            net = 0.0
        inflow = -math.inf < net < 0
        yield Node(name, 0.0 if inflow else net, inflow, position)


def _position(api: EpanetAPI, index: int) -> Point | None:
    try:
        x, y = api.getcoord(index)
    except RuntimeError:  # the node has no coordinates
        return None
    return (x, y) if _drawable((x, y)) else None


def _drawable(point: Point) -> bool:
    """Exports from GIS mark a missing coordinate with NaN or a huge number, and EPANET accepts both."""
    return all(abs(value) <= limits.MAX_NUMBER for value in point)


def _links(project: Project) -> Iterator[Link]:
    api, metres = project.api, project.metres
    for index, name in enumerate(project.link_ids, 1):
        kind = api.getlinktype(index)
        start, end = (project.node_ids[node - 1] for node in api.getlinknodes(index))
        length = _rounded(api.getlinkvalue(index, EN.EN_LENGTH) * metres) if kind in _PIPES else 0.0
        bends = (tuple(api.getvertex(index, vertex + 1)) for vertex in range(api.getvertexcount(index)))
        yield Link(name, start, end, 0.0, length, kind in _ONE_WAY, tuple(filter(_drawable, bends)))


def _closed_for_good(project: Project) -> set[str]:
    api, opened = project.api, set(_opened_links(project.api))
    closed = {
        name
        for index, name in enumerate(project.link_ids, 1)
        if api.getlinkvalue(index, EN.EN_INITSTATUS) == EN.EN_CLOSED
        and api.getlinktype(index) == EN.EN_PIPE
        and index not in opened
    }
    # A control that EPANET refuses matters after all if it might open one of these.
    if doubtful := [fault for item, fault in project.draft.skipped_switches.items() if item in closed]:
        raise project.draft.refusal(doubtful)
    return closed


def _opened_links(api: EpanetAPI) -> Iterator[int]:
    for index in range(1, api.getcount(EN.EN_CONTROLCOUNT) + 1):
        _, link, setting, *_ = api.getcontrol(index)
        if setting > 0 and api.getcontrolenabled(index):
            yield link
    for index in range(1, api.getcount(EN.EN_RULECOUNT) + 1):
        _, thens, elses, _ = api.getrule(index)
        actions = [api.getthenaction(index, action + 1) for action in range(thens)]
        actions += [api.getelseaction(index, action + 1) for action in range(elses)]
        if api.getruleenabled(index):
            yield from (link for link, status, _ in actions if status == EN.EN_R_IS_OPEN)
