"""Read a part's curve. It is concave, so the line between two of its points is never above it."""

import math

from pyasp.valves.methods.bounds.prices.kernel.records import POINTS, Reals

# The point below a loss, and how far the loss is towards the next.
Spot = tuple[int, float]


def spot_of(points: Reals, loss: float) -> Spot:
    below = 0
    if loss > points[1]:
        below = min(1 + int(math.log(loss / points[1]) * (1 / math.log(points[2] / points[1]))), POINTS - 2)
    return below, (loss - points[below]) / (points[below + 1] - points[below])


def height(curves: Reals, part: int, spot: Spot) -> float:
    index = part * POINTS + spot[0]
    return curves[index] + spot[1] * (curves[index + 1] - curves[index])
