"""The layout, statuses and mean demands of an EPANET model."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from pyasp import limits
from pyasp.hydraulics.demands import mean_demands, run_seconds
from pyasp.hydraulics.inp import Inp
from pyasp.hydraulics.levels import node_levels
from pyasp.hydraulics.project import Project, open_project
from pyasp.hydraulics.status import Statuses, link_statuses
from pyasp.network.checks import in_service, well_formed
from pyasp.network.formats.text import listed
from pyasp.network.model import PIPES, Link, Network, Node, Point, Reading
from pyasp.network.options import NetworkOptions
from pyasp.network.overrides import model_valve_hints, overridden
from pyasp.network.sources import Hydraulics, with_real_sources

_DEFAULTS = NetworkOptions()
_ONE_WAY = ("cv", "pump", "prv", "psv")
# EPANET keeps feet and cubic feet inside. This many digits hide the noise of the way there and back.
_DIGITS = 12
# Two mean demands are far apart if they differ by this share of the larger.
_FAR = 0.2
_THIN_MILLIMETRES = 1

_Tags = Mapping[tuple[str, str], str]


def network_of_inp(inp: Inp, options: NetworkOptions = _DEFAULTS) -> Network:
    with open_project(inp, lenient=True) as project:
        demands, doubts = _demands(project, options)
        inflows = {name: -net for name, net in demands.items() if -math.inf < net < 0}
        hydraulics = Hydraulics(node_levels(project), link_statuses(project), inflows)
        tags = _tags(project)
        nodes = list(_nodes(project, demands, inflows, tags))
        links = tuple(_links(project, hydraulics.statuses, tags))
        warnings = [*inp.warnings, *project.draft.warnings, *doubts]
        warnings += _pinched(links, options)
        if not options.model_valves:
            warnings += model_valve_hints(link for link in links if not project.is_controlled(str(link.id)))
    if inp.converted and len({node.position for node in nodes}) == 1:
        # wntr puts a node without coordinates at the origin.
        nodes = [replace(node, position=None) for node in nodes]
    shut, fixed_open = hydraulics.statuses.shut, hydraulics.statuses.fixed_open
    readings = [Reading("link", name, "shut", why) for name, why in shut.items()]
    readings += [
        Reading("link", name, "two-way", "it is fixed open") for name in fixed_open if name not in shut
    ]
    network = Network(
        inp.name,
        tuple(nodes),
        links,
        unit="L/s",
        path=inp.path,
        warnings=tuple(warnings),
        readings=tuple(readings),
        inp=inp,
    )
    return in_service(with_real_sources(overridden(well_formed(network), options), hydraulics))


def _pinched(links: Sequence[Link], options: NetworkOptions) -> list[str]:
    """Design studies give a pipe that is not built next to no diameter. Where most have it, it means nothing."""
    pipes = [link for link in links if link.is_pipe and not link.closed]
    thin = [pipe.id for pipe in pipes if pipe.diameter and pipe.diameter < _THIN_MILLIMETRES]
    doubtful = [name for name in thin if name not in (*options.open, *options.closed)]
    if not doubtful or len(thin) > len(pipes) / 2:
        return []
    return [f"counted as open, but under 1 mm wide: {listed('pipe', doubtful)}; --closed LINK shuts one"]


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def _net(flows: list[float]) -> float:
    net = _rounded(sum(flows))
    # Categories that cancel must not leave a trickle that makes the junction a source.
    return 0.0 if abs(net) < sum(map(abs, flows)) * 10**-_DIGITS else net


def _demands(project: Project, options: NetworkOptions) -> tuple[dict[str, float], list[str]]:
    """The net demand by node, and a warning if the model's own run draws something else."""
    in_run = list(map(_net, mean_demands(project, over_run=True)))
    used = in_run if options.mean_demand == "run" else list(map(_net, mean_demands(project)))
    drawn, counted = (sum(net for net in each if net > 0) for each in (in_run, used))
    warnings = []
    if abs(drawn - counted) > _FAR * max(drawn, counted) and options.count == "demand":
        warnings.append(
            f"the model draws a mean of {drawn:.4g} L/s in its first {run_seconds(project) / 3600:g} hours, but "
            f"losses rest on {counted:.4g} L/s, the mean of its whole patterns; --mean-demand run takes the former"
        )
    return dict(zip(project.node_ids, used, strict=True)), warnings


def _tags(project: Project) -> _Tags:
    """From the text, since the toolkit knows a long tag or one with spaces only by a stand-in."""
    lines = (line.items for line in project.draft.lines_under("[TAGS]"))
    return {(items[0][:4].upper(), items[1]): items[2] for items in lines if len(items) > 2}


def _nodes(
    project: Project, demands: Mapping[str, float], inflows: Mapping[str, float], tags: _Tags
) -> Iterator[Node]:
    for name, net in demands.items():
        kind, position = project.node_kind(name), project.position(name)
        position = position if position and _drawable(position) else None
        source = kind != "junction" or name in inflows
        yield Node(
            name, 0.0 if source else net, source, position, kind=kind, tag=tags.get(("NODE", name), "")
        )


def _drawable(point: Point) -> bool:
    """Exports from GIS mark a missing coordinate with NaN or a huge number, and EPANET accepts both."""
    return all(abs(value) <= limits.MAX_NUMBER for value in point)


def _links(project: Project, statuses: Statuses, tags: _Tags) -> Iterator[Link]:
    # Diameters are in inches where lengths are in feet.
    millimetres, two_way = 1.0 if project.metres == 1 else 25.4, set(statuses.fixed_open)
    for name in project.link_ids:
        kind, diameter = project.link_kind(name), _rounded(project.diameter(name) * millimetres)
        yield Link(
            name,
            *project.ends(name),
            length=_rounded(project.length(name)) if kind in PIPES else 0.0,
            one_way=kind in _ONE_WAY and name not in two_way,
            bends=tuple(filter(_drawable, project.bends(name))),
            closed=name in statuses.shut,
            kind=kind,
            diameter=diameter if 0 < diameter <= limits.MAX_NUMBER else None,
            tag=tags.get(("LINK", name), ""),
        )
