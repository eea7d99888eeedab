"""A response as one HTML page: the routes on the map, a timeline, volume over time, and convergence."""

import base64
import itertools
import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyasp.errors import InputError
from pyasp.network.formats.epanet import network_of_inp
from pyasp.network.model import Network, Point
from pyasp.report.figures import figure_style, image_bytes
from pyasp.report.layout import Layout, lay_out, point_along
from pyasp.report.page import render_page
from pyasp.report.response.text import comparison, provenance
from pyasp.response.planning.roads import roads_of
from pyasp.response.result import Response
from pyasp.response.simulation.plume import trace
from pyasp.response.simulation.simulator import Simulator

_TEAM_COLOURS = ("#0b63b6", "#13803c", "#8a3ffc", "#b86e00", "#00838f", "#b0307f", "#5d4037", "#455a64")
_CURVE_COLOURS = ("#0b63b6", "#b86e00", "#5a6775")


def response_page(response: Response) -> str:
    colours = list(itertools.islice(itertools.cycle(_TEAM_COLOURS), len(response.teams)))
    last = max(minute for _, minute in response.actions) or 1
    try:
        network = network_of_inp(response.scenario.network)
    except (
        InputError
    ):  # EPANET can simulate some models that are no valid network, such as one without demand
        drawing, caveat = None, "This network cannot be drawn."
    else:
        layout = lay_out(network)
        drawing, caveat = _drawing(response, network, layout, colours), layout.caveat
    return render_page(
        "response",
        response=response,
        teams=list(zip(response.teams, colours, strict=True)),
        comparison=comparison(response),
        provenance=provenance(response),
        caveat=caveat,
        drawing=drawing,
        last=last,
        ticks=range(0, last + 1, 5 * math.ceil(last / 50)),
        charts=_charts(response),
    )


def _drawing(response: Response, network: Network, layout: Layout, colours: list[str]) -> dict[str, Any]:
    """What the map shows. Whatever stands in a part of the network that has no place on it is left out."""
    scenario = response.scenario
    roads = roads_of(scenario)
    points = {str(node.id): point for node, point in zip(network.nodes, layout.points, strict=True)}
    lines = {str(link.id): line for link, line in zip(network.links, layout.lines, strict=True)}
    between = {
        (line[0], line[-1]): line for each in (*layout.omitted, *layout.lines) for line in (each, each[::-1])
    }

    def way(start: int, end: int) -> list[Point]:
        nodes = roads.way(start, end) if scenario.travel_min is None else [start, end]
        known = [points[name] for node in nodes if (name := roads.node_ids[node]) in points]
        return [point for pair in itertools.pairwise(known) for point in between.get(pair, pair)]

    teams = []
    for visits, colour in zip(response.teams, colours, strict=True):
        stands = [roads.stand(visit.device) for visit in visits]
        depot = [] if scenario.depot is None else [roads.node_index[scenario.depot]]
        stops = []
        for number, (visit, stand) in enumerate(zip(visits, stands, strict=True), start=1):
            pipe = lines.get(visit.device.close or "")
            if at := point_along(pipe, 0.05) if pipe else points.get(roads.node_ids[stand]):
                label = f"{response.clock(visit.minute)} {visit.device.id}"
                stops.append(
                    {"at": at, "number": number, "label": label, "hydrant": visit.device.close is None}
                )
        ways = [way(start, end) for start, end in itertools.pairwise([*depot, *stands])]
        teams.append({"colour": colour, "ways": ways, "stops": stops})
    with Simulator(scenario) as simulator:
        drunk = trace(simulator, response.actions).drunk
    return {
        "lines": [*layout.lines, *layout.omitted],
        "teams": teams,
        "depot": points.get(scenario.depot or ""),
        "events": [points[event.node] for event in scenario.events if event.node in points],
        "drunk": [[points[node], litres] for node, litres in drunk.items() if litres and node in points],
    }


def _charts(response: Response) -> dict[str, str]:
    """Each chart as SVG in base 64, by its title."""
    plots = {"Contaminated water drawn over time": _plot_volumes}
    if response.convergence:
        plots["Best volume as the search went on"] = _plot_convergence
    charts = {}
    with figure_style():
        for title, plot in plots.items():
            figure = Figure(figsize=(5.6, 3.3), layout="constrained")
            axes = figure.subplots()
            plot(axes, response)
            axes.set_ylabel("Litres")
            axes.yaxis.set_major_formatter("{x:,.10g}")
            axes.grid(axis="y")
            charts[title] = base64.b64encode(image_bytes(figure, ".svg")).decode()
    return charts


def _plot_volumes(axes: Axes, response: Response) -> None:
    scenario = response.scenario
    for (name, outcome), colour in reversed(list(zip(comparison(response), _CURVE_COLOURS, strict=True))):
        if not outcome.failure:
            totals = [0, *itertools.accumulate(outcome.drunk)]
            hours = [(step * scenario.step_min - scenario.alarm_min) / 60 for step in range(len(totals))]
            axes.plot(hours, totals, color=colour, label=name)
    axes.axvline(0, color="#c3ccd5", linewidth=1, zorder=0)
    axes.set_xlabel("Hours after the alarm")
    axes.legend()


def _plot_convergence(axes: Axes, response: Response) -> None:
    simulations, volumes = zip(*response.convergence, strict=True)
    axes.step(
        [*simulations, response.simulations], [*volumes, volumes[-1]], where="post", color=_CURVE_COLOURS[0]
    )
    if response.fastest_l is not None:
        axes.axhline(response.fastest_l, color=_CURVE_COLOURS[1], linestyle="--", label="As fast as possible")
        axes.legend()
    axes.set_xlabel("Simulations")
