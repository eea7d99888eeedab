"""The front of valves, or their cost, against loss."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, SymmetricalLogLocator

from pyasp.report.valves import findings as words
from pyasp.report.valves import notes
from pyasp.report.valves.map import (
    INKS,
    PALETTE,
)
from pyasp.report.valves.pictures.sheet import SOFT, draw_marks, titled
from pyasp.valves.result import Front


def front_picture(front: Front) -> Figure:
    placements, first = front.placements, front.placements[0]
    layers, unit = words.steps(front), first.network.unit
    title = f"{first.network.name}: {'cost' if first.money else 'valves'} against loss"
    sheet, axes = titled(
        (9, 5.5), title, " ".join([f"{words.front_headline(front)}.", *notes.model_notes(first)])
    )
    for (measure, name), colour in zip(words.MEASURES.items(), PALETTE, strict=False):
        points = [(words.budget_of(layer), getattr(layer, measure)) for layer in layers]
        axes.plot(*zip(*points, strict=True), color=colour, marker=".", label=name.capitalize())
        if measure != first.objective:
            continue
        proven = [(each.budget, each.value) for each in placements if each.status == "optimal"]
        draw_marks(axes, proven, marker="o", ms=8, mfc="none", mec=colour, label="Proven optimal")
        over = [(each.budget, each.value) for each in placements if not each.meets_limits]
        draw_marks(axes, over, marker="x", ms=8, color=INKS["sector"], label="Over a limit")
        if len(proven) + len(over) < len(placements):
            budgets, lows, highs = zip(
                *((each.budget, each.lower_bound, each.value) for each in placements if each.meets_limits),
                strict=True,
            )
            axes.fill_between(
                budgets, lows, highs, color=colour, alpha=0.15, linewidth=0, label="Gap to the lower bound"
            )
    if first.simulated:
        points = [(words.budget_of(layer), layer.cut_off) for layer in layers]
        axes.plot(*zip(*points, strict=True), color=PALETTE[1], linestyle=":", label="Expected, cut off only")
    if first.floor:
        axes.axhline(first.floor, color=SOFT, linestyle="--", linewidth=1, label="Floor of the worst case")
    axes.set(xlabel=words.budget_axis(front), ylabel=words.with_unit("Demand lost", unit))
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
