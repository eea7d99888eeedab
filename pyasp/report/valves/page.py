"""The interactive page of a layer or a front. Python supplies every figure; the script draws and explores."""

from collections.abc import Iterable

from pyasp.network.model import Point, Valve
from pyasp.report.layout import Layout, lay_out
from pyasp.report.page import render_page
from pyasp.report.text import figure, percent
from pyasp.report.valves import findings as words
from pyasp.report.valves.map import INKS, PALETTE, broken_numbers, sector_colours, valve_point
from pyasp.valves.problem.graph import Graph
from pyasp.valves.result import Evaluation, Front, Json, Placement

# Coordinates become whole numbers up to this, which is finer than any zoom and short to write.
_GRID = 10_000_000


def _network_data(graph: Graph, layout: Layout, closed: list[Valve]) -> Json:
    xs, ys = zip(*layout.points, strict=True)
    left, bottom = min(xs), min(ys)
    span = max(max(xs) - left, max(ys) - bottom) or 1

    def flat(points: Iterable[Point]) -> list[int]:
        return [round(offset / span * _GRID) for x, y in points for offset in (x - left, y - bottom)]

    return {
        "nodes": [str(node.id) for node in graph.network.nodes],
        "links": [str(link.id) for link in graph.network.links],
        "nodeAt": graph.node_at,
        "oneWay": [link for link, one_way in enumerate(graph.one_way) if one_way],
        "sources": graph.sources,
        "drains": sorted(graph.drains),
        "hidden": sorted(graph.node_at[place] for place in graph.closed_places),
        "valveLinks": [link for link, breaks in enumerate(graph.breaks) if not breaks],
        "valveIds": {place: v.id for v in graph.network.layer if v.id for place in graph.places([v])},
        "closed": [(v.name, *flat([point])) for v in closed if (point := valve_point(graph, layout, v))],
        "demand": [float(f"{amount:.6g}") or 0 for amount in graph.demand],
        "points": flat(layout.points),
        "bends": {link: flat(line[1:-1]) for link, line in enumerate(layout.lines) if len(line) > 2},
        "omitted": [flat(line) for line in layout.omitted],
    }


def _cards(result: Evaluation) -> list[tuple[str, str, str]]:
    """A title, a figure and a remark each."""
    unit, total = result.network.unit, words.total_demand(result.network)
    before = result.before if isinstance(result, Placement) else None
    cards = []
    for measure, name in words.MEASURES.items():
        value = getattr(result, measure)
        remark = f"{percent(value / total)} of demand" if total else ""
        remark = f"before: {figure(getattr(before, measure))}" if before else remark
        cards.append((name.capitalize(), words.amount(value, unit), remark))
    return [*cards, ("Worst-case floor", words.amount(result.floor, unit), "valves everywhere")]


def _layer_data(graph: Graph, result: Evaluation) -> Json:
    placement = result if isinstance(result, Placement) else None
    link_index = graph.network.link_index
    return {
        "name": words.budget_name(placement) if placement else "Today",
        "headline": words.headline(result),
        "cards": _cards(result),
        "verdict": words.verdict(placement) if placement else "",
        "proof": words.proof(placement) if placement else "",
        "findings": words.findings(result),
        "budget": words.budget_of(result),
        "worst": result.worst,
        "expected": result.expected,
        "bound": placement.lower_bound if placement else None,
        "old": sorted(graph.places(valve for valve in result.valves if valve.existing)),
        "new": sorted(graph.places(words.new_valves(result))),
        "idle": sorted(graph.places(result.idle_valves)),
        "stuck": sorted(graph.places(result.stuck_valves)),
        "sectors": [
            (link_index[str(each.links[0])], colour, each.loss, each.demand, each.unintended)
            for each, colour in zip(result.sectors, sector_colours(graph, result), strict=True)
        ],
    }


def valve_page(result: Evaluation | Front) -> str:
    if isinstance(result, Front):
        layers = words.steps(result)
    else:
        layers = words.steps(Front((result,))) if isinstance(result, Placement) else [result]
    last = layers[-1]
    graph, layout = Graph(last.network), lay_out(last.network)
    drawn = [_layer_data(graph, each) for each in layers]
    for measure in words.MEASURES:
        for data, saved in zip(drawn, words.savings(layers, measure), strict=True):
            data[f"{measure}Saved"] = saved
    return render_page(
        "valves",
        network=last.network,
        front=words.front_headline(result) if isinstance(result, Front) else "",
        caveat=layout.caveat,
        omitted=bool(layout.omitted),
        closed=bool(words.closed_valves(last)),
        inks=INKS,
        warnings=list(dict.fromkeys(warning for each in layers for warning in each.warnings)),
        data={
            "network": _network_data(graph, layout, words.closed_valves(last)),
            "unit": last.network.unit,
            "palette": PALETTE,
            "inks": INKS,
            "objective": last.objective if isinstance(last, Placement) else None,
            "floor": last.floor,
            "layers": drawn,
            "spread": words.is_spread(layers),
            "first": len(layers) // 2 if isinstance(result, Front) else len(layers) - 1,
            "broken": broken_numbers(graph, last.isolation) if last.isolation else [],
        },
    )
