"""PNG and SVG: the map of a layer, or the front of valves against loss."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, SymmetricalLogLocator

from pyasp.network.model import Point
from pyasp.report.figures import figure_style, image_bytes
from pyasp.report.layout import Layout, Line, lay_out, point_along
from pyasp.report.text import counted, figure, printable
from pyasp.report.valves import findings as words
from pyasp.report.valves.map import (
    INKS,
    NO_SECTOR,
    PALETTE,
    broken_numbers,
    dryness,
    sector_colours,
    sector_ranks,
    valve_points,
    valve_stub,
)
from pyasp.valves.problem.graph import Graph
from pyasp.valves.result import Evaluation, Front, Placement

_MOST_LABELS = 40
_SOFT = "#5a6775"
_MEANINGS = {
    INKS["sector"]: "Dry: the sector",
    INKS["unintended"]: "Dry: unintended",
    INKS["quiet"]: "Still supplied",
}


def _titled(size: tuple[float, float], title: str, subtitle: str) -> tuple[Figure, Axes]:
    sheet = Figure(figsize=size)
    sheet.set_layout_engine("constrained", w_pad=0.12, h_pad=0.1)
    axes, lines = sheet.subplots(), textwrap.wrap(printable(subtitle), 120)
    axes.set_title(
        textwrap.fill(printable(title), 80), loc="left", weight="bold", size=13, pad=14 + 13 * len(lines)
    )
    axes.annotate("\n".join(lines), (0, 1), (0, 9), "axes fraction", "offset points", size=10, color=_SOFT)
    return sheet, axes


def _draw_lines(axes: Axes, lines: Sequence[Line], **style: Any) -> None:
    """All as one path, which keeps a city quick to draw and its SVG small."""
    if lines:
        points = [point for line in lines for point in (*line, (math.nan, math.nan))]
        axes.plot(*zip(*points, strict=True), solid_capstyle="round", **style)


def _draw_marks(axes: Axes, points: Sequence[Point], **style: Any) -> None:
    if points:
        axes.plot(*zip(*points, strict=True), linestyle="", **style)


def _draw_links(axes: Axes, graph: Graph, layout: Layout, result: Evaluation, width: float) -> None:
    if result.isolation:
        dry = dryness(graph, result.isolation)
        inks = [INKS[dry.get(element, "quiet")] for element in range(graph.elements)]
    else:
        ranks, colours = sector_ranks(graph, result), sector_colours(graph, result)
        inks = [INKS["quiet"] if rank == NO_SECTOR else PALETTE[colours[rank]] for rank in ranks]
        worst = [line for rank, line in zip(ranks[graph.nodes :], layout.lines, strict=True) if rank == 0]
        _draw_lines(axes, worst, color="#ffd9d6", linewidth=3 * width + 2, label="Sector with the worst loss")
    for link in range(graph.links):
        if not graph.breaks[link]:
            inks[graph.nodes + link] = inks[graph.node_at[2 * link]]
    _draw_lines(
        axes, layout.omitted, color=INKS["quiet"], linewidth=width / 2, linestyle=":", label="Left out"
    )
    links: dict[str, list[Line]] = defaultdict(list)
    stubs: dict[str, list[Line]] = defaultdict(list)
    for ink, line in zip(inks[graph.nodes :], layout.lines, strict=True):
        links[ink].append(line)
    for place in sorted(graph.places(result.valves)):
        stubs[inks[graph.node_at[place]]].append(
            valve_stub(layout, place, 0.2 if graph.breaks[place // 2] else 0.5)
        )
    for ink, lines in links.items():
        _draw_lines(axes, lines, color=ink, linewidth=width, label=_MEANINGS[ink] if result.isolation else "")
    for ink, lines in stubs.items():
        _draw_lines(axes, lines, color=ink, linewidth=width)


def _draw_valves(axes: Axes, graph: Graph, layout: Layout, result: Evaluation) -> None:
    old, new = (
        [valve for valve in result.valves if valve.existing and not valve.closed],
        words.new_valves(result),
    )
    ink, alarm = INKS["valve"], INKS["sector"]
    for label, valves, marker, face, edge, largest in (
        ("Existing valve", old, "o", "white", _SOFT, 5),
        ("New valve" if old else "Valve", new, "D", ink, "white", 6),
        ("Valve to shut", result.isolation.shut if result.isolation else (), "D", alarm, ink, 9),
        ("Closed valve", words.closed_valves(result), "s", ink, "white", 7),
        ("Stuck valve", result.stuck_valves, "X", ink, "white", 11),
    ):
        size = largest * min(1, max(0.25, 9 / math.sqrt(len(valves) or 1)))
        points = valve_points(graph, layout, valves)
        _draw_marks(axes, points, marker=marker, ms=size, mfc=face, mec=edge, mew=size / 8, label=label)


def _label_sectors(axes: Axes, graph: Graph, layout: Layout, result: Evaluation) -> None:
    """Write each sector's loss on the link nearest to its middle."""
    for sector, colour in zip(result.sectors, sector_colours(graph, result), strict=True):
        middles = [point_along(layout.lines[graph.network.link_index[str(n)]], 0.5) for n in sector.links]
        centre = [math.fsum(axis) / len(middles) for axis in zip(*middles, strict=True)]
        axes.annotate(
            figure(float(f"{sector.loss:.3g}") if sector.loss < 100 else round(sector.loss)),
            min((math.dist(middle, centre), middle) for middle in middles)[1],
            ha="center",
            va="center",
            size=8,
            bbox={"boxstyle": "round,pad=0.25", "fc": "white", "ec": PALETTE[colour], "lw": 1},
        )


def _map(result: Evaluation) -> Figure:
    network, isolation = result.network, result.isolation
    graph, layout = Graph(network), lay_out(network)
    labelled = len(result.sectors) <= _MOST_LABELS and not isolation
    if isolation:
        title = f"{words.break_name(isolation)}, {counted(len(isolation.shut), 'valve')} to shut"
        subtitle = f"Loss {words.amount(isolation.sector.loss, network.unit)}."
    else:
        title = words.headline(result)
        subtitle = ", ".join(
            f"{name} {words.amount(getattr(result, measure), network.unit)}"
            + (
                f" ({words.proof(result)})"
                if isinstance(result, Placement) and result.objective == measure
                else ""
            )
            for measure, name in words.MEASURES.items()
        )
        subtitle = f"{subtitle[0].upper()}{subtitle[1:]}." + " Labels give each sector's loss." * labelled
    wide, high = (max(axis) - min(axis) for axis in zip(*layout.points, strict=True))
    height = 1.2 + min(8, max(3.5, 9.5 * high / wide if wide else 8))
    sheet, axes = _titled((10, height), f"{network.name}: {title}", f"{subtitle} {layout.caveat}")
    axes.set_axis_off()
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.02)

    width = min(3.2, max(0.6, 45 / math.sqrt(graph.links)))
    _draw_links(axes, graph, layout, result, width)
    sources = [layout.points[source] for source in graph.sources]
    _draw_marks(axes, sources, marker="s", ms=11 + width, mfc=INKS["source"], mec="white", label="Source")
    _draw_valves(axes, graph, layout, result)
    if isolation:
        spots = [point_along(layout.lines[link], 0.5) for link in broken_numbers(graph, isolation)]
        _draw_marks(axes, spots, marker="*", ms=16, mfc="white", mec=INKS["valve"], label="Break")
    if labelled:
        _label_sectors(axes, graph, layout, result)
    sheet.legend(loc="outside lower center", ncols=5, fontsize=9)
    return sheet


def _front(front: Front) -> Figure:
    placements, first = front.placements, front.placements[0]
    layers, unit = words.steps(front), first.network.unit
    sheet, axes = _titled((9, 5.5), f"{first.network.name}: valves against loss", words.front_headline(front))
    for (measure, name), colour in zip(words.MEASURES.items(), PALETTE, strict=False):
        points = [(words.budget_of(layer), getattr(layer, measure)) for layer in layers]
        axes.plot(*zip(*points, strict=True), color=colour, marker=".", label=name.capitalize())
        if measure != first.objective:
            continue
        proven = [(each.budget, each.value) for each in placements if each.status == "optimal"]
        _draw_marks(axes, proven, marker="o", ms=8, mfc="none", mec=colour, label="Proven optimal")
        if len(proven) < len(placements):
            budgets, lows, highs = zip(
                *((each.budget, each.lower_bound, each.value) for each in placements), strict=True
            )
            axes.fill_between(
                budgets, lows, highs, color=colour, alpha=0.15, linewidth=0, label="Gap to the lower bound"
            )
    if first.floor:
        axes.axhline(first.floor, color=_SOFT, linestyle="--", linewidth=1, label="Floor of the worst case")
    axes.set(xlabel="New valves" if first.before else "Valves", ylabel=words.with_unit("Demand lost", unit))
    axes.set_ylim(bottom=0)
    if words.is_spread(layers):
        axes.set_xscale("symlog", linthresh=1, linscale=0.3)
        axes.xaxis.set_major_locator(SymmetricalLogLocator(linthresh=1, base=10, subs=(1, 2, 5)))
        axes.set_xlim(0.9 * words.budget_of(layers[0]) - 0.1, 1.15 * placements[-1].budget)
        axes.xaxis.set_major_formatter("{x:,.0f}")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(axis="y")
    sheet.legend(loc="outside lower center", ncols=5, fontsize=9)
    return sheet


def picture(result: Evaluation | Front, extension: str) -> bytes:
    with figure_style():
        return image_bytes(_front(result) if isinstance(result, Front) else _map(result), extension)
