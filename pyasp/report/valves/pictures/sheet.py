"""What both pictures are drawn with."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyasp.network.model import Point
from pyasp.report.layout import Line
from pyasp.report.text import printable

SOFT = "#5a6775"


def titled(size: tuple[float, float], title: str, subtitle: str) -> tuple[Figure, Axes]:
    sheet = Figure(figsize=size)
    sheet.set_layout_engine("constrained", w_pad=0.12, h_pad=0.1)
    axes, lines = sheet.subplots(), textwrap.wrap(printable(subtitle), 120)
    axes.set_title(
        textwrap.fill(printable(title), 80), loc="left", weight="bold", size=13, pad=14 + 13 * len(lines)
    )
    axes.annotate("\n".join(lines), (0, 1), (0, 9), "axes fraction", "offset points", size=10, color=SOFT)
    return sheet, axes


def draw_lines(axes: Axes, lines: Sequence[Line], **style: Any) -> None:
    """All as one path, which keeps a city quick to draw and its SVG small."""
    if lines:
        points = [point for line in lines for point in (*line, (math.nan, math.nan))]
        axes.plot(*zip(*points, strict=True), solid_capstyle="round", **style)


def draw_marks(axes: Axes, points: Sequence[Point], **style: Any) -> None:
    if points:
        axes.plot(*zip(*points, strict=True), linestyle="", **style)
