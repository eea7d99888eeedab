"""A campaign's charts: cactus plot and time against budget for valves, box plots for a response."""

import math
from collections.abc import Iterator, Sequence
from statistics import median
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from pyasp.bench.rows import CampaignResult, Row
from pyasp.report.campaign.tables import by_configuration, grouped, harms
from pyasp.report.figures import figure_style, image_bytes

_MARKERS = "osD^vPX"
_MOST_PANELS = 24


def charts(result: CampaignResult) -> Iterator[tuple[str, bytes]]:
    """Each chart's title and SVG."""
    instances = list(grouped(result.rows, lambda row: row.instance).items())[:_MOST_PANELS]
    with figure_style():
        if result.kind == "response":
            for name, rows in instances:
                if harms(rows):
                    yield f"Harm on {name}", image_bytes(_boxes(result, rows), ".svg")
        elif any(row.results for row in result.rows):
            yield "Budgets proved within a time", image_bytes(_cactus(result), ".svg")
            for name, rows in instances:
                if any(row.results for row in rows):
                    yield f"Time against budget on {name}", image_bytes(_times(result, rows), ".svg")


def _look(result: CampaignResult, name: str) -> dict[str, Any]:
    at = result.configurations.index(name)
    return {"color": f"C{at % 10}", "marker": _MARKERS[at % len(_MARKERS)], "markersize": 5}


def _time_axes(label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(6.4, 3.4), layout="constrained")
    axes = figure.add_subplot(xlabel=label, ylabel="seconds", yscale="log")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(True)
    return figure, axes


def _results(rows: Sequence[Row]) -> list[dict[str, Any]]:
    return [each for row in rows if row.status == "done" for each in row.results]


def _cactus(result: CampaignResult) -> Figure:
    figure, axes = _time_axes("budgets proved")
    groups, lines = by_configuration(result, result.rows), []
    for name, rows in groups.items():
        times = sorted(each["seconds"] for each in _results(rows) if each["status"] == "optimal")
        marks = math.ceil(len(times) / 40) or 1
        lines += axes.plot(range(1, len(times) + 1), times, markevery=marks, **_look(result, name))
    if not any(each["status"] == "optimal" for each in _results(result.rows)):
        axes.set_ylim(1, 10)
    figure.legend(lines, list(groups), loc="outside right upper")
    return figure


def _times(result: CampaignResult, rows: Sequence[Row]) -> Figure:
    figure, axes = _time_axes(f"{'cost' if rows[0].money else 'valves'} (hollow: not proved)")
    groups, lines = by_configuration(result, rows), []
    for name, own in groups.items():
        found: dict[int, list[dict[str, Any]]] = {}
        for each in sorted(_results(own), key=lambda each: each["budget"]):
            found.setdefault(each["budget"], []).append(each)
        times = {budget: median(each["seconds"] for each in same) for budget, same in found.items()}
        look = _look(result, name)
        lines += axes.plot(list(times), list(times.values()), **look)
        unproved = [b for b, same in found.items() if median(e["status"] == "optimal" for e in same) < 1]
        axes.plot(unproved, [times[b] for b in unproved], linestyle="", markerfacecolor="white", **look)
    figure.legend(lines, list(groups), loc="outside right upper")
    return figure


def _boxes(result: CampaignResult, rows: Sequence[Row]) -> Figure:
    found = {name: each for name, own in by_configuration(result, rows).items() if (each := harms(own))}
    figure = Figure(figsize=(6.4, 0.9 + 0.32 * len(found)), layout="constrained")
    axes = figure.add_subplot(xlabel="objective (by default, contaminated litres)")
    axes.boxplot(
        list(found.values()),
        orientation="horizontal",
        widths=0.6,
        medianprops={"color": "C0", "linewidth": 2},
    )
    axes.set_yticks(range(1, len(found) + 1), list(found))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.invert_yaxis()
    axes.grid(True, axis="x")
    return figure
