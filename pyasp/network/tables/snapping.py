"""From the points of a table to the nearest links or nodes, by a spatial index."""

import math
import statistics
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import shapely

from pyasp.errors import InputError
from pyasp.network.model import Link, Network, Node, Point
from pyasp.network.tables.table import Table

_Element = TypeVar("_Element", Node, Link)
_TIE_METRES = 1e-3
_SCALE_SAMPLE = 2000
# No map in metres or feet has a unit this long, and no map in degrees has a shorter one.
_DEGREE_METRES = 1000
# Among fewer points, a majority of misses may be chance.
_TELLING_POINTS = 10


class Along(NamedTuple):
    """Where a point meets a link, in metres: from its start, from its end, and off its line."""

    from_start: float
    from_end: float
    off: float


class Snapper(Generic[_Element]):
    """Matches `points`, by row of the table, to those of `elements` that have coordinates.

    Its own `points` are in the network's coordinate system. A table in another one is refused with that cause.
    """

    def __init__(
        self, table: Table, points: Mapping[int, Point], network: Network, elements: Sequence[_Element]
    ) -> None:
        self._table, self._network = table, network
        self._at = {n.id: n.position for n in (*network.nodes, *network.omitted_nodes) if n.position}
        drawn = [(each, line) for each in elements if (line := self._line(each))]
        if not drawn:
            raise InputError(f"{table.where}: it has points, but {network.where} has no coordinates to match")
        self._elements: list[_Element] = [each for each, _ in drawn]
        self._number = {each.id: number for number, (each, _) in enumerate(drawn)}
        corners = np.array([point for _, line in drawn for point in line])
        owners = np.repeat(np.arange(len(drawn)), [len(line) for _, line in drawn])
        is_node = isinstance(drawn[0][0], Node)
        self._shapes = shapely.points(corners) if is_node else shapely.linestrings(corners, indices=owners)
        self._tree = shapely.STRtree(self._shapes, node_capacity=4)
        self._box = corners.min(axis=0), corners.max(axis=0)
        self._metre = self._map_units_per_metre()
        self.points = dict(zip(points, self._in_network_system(list(points.values())), strict=True))

    def _line(self, element: Node | Link) -> Sequence[Point]:
        if isinstance(element, Node):
            return [element.position] if element.position else []
        return self._course(element)

    def _course(self, link: Link) -> Sequence[Point]:
        start, end = self._at.get(link.start), self._at.get(link.end)
        return [start, *link.bends, end] if start and end else []

    def _map_units_per_metre(self) -> float:
        """From the stated lengths, since a map may be in feet, degrees or a sketch's own unit."""
        links = self._network.links
        pipes = [link for link in links[:: len(links) // _SCALE_SAMPLE + 1] if link.is_pipe and link.length]
        if all(link.length == 1 for link in pipes):  # none is stated
            return 1.0
        ratios = [
            sum(math.dist(*step) for step in pairwise(self._course(pipe))) / pipe.length for pipe in pipes
        ]
        return statistics.median([ratio for ratio in ratios if ratio] or [1.0])

    def _inside(self, points: np.ndarray, metres: float) -> np.ndarray:
        (low, high), margin = self._box, metres * self._metre
        return ((points >= low - margin) & (points <= high + margin)).all(axis=1)

    def _in_network_system(self, points: list[Point]) -> list[Point]:
        spots, own, target = np.array(points), self._table.crs, self._network.crs
        could_be_degrees = bool((np.abs(spots) <= (180, 90)).all())
        huddled = 0 < np.ptp(spots, axis=0).max() < 0.5 or not self._inside(spots, _DEGREE_METRES).any()
        degrees = could_be_degrees and huddled and self._metre * _DEGREE_METRES > 1
        if degrees and not target:
            raise self._other_system(spots, "longitude and latitude")
        if not (target and (own or degrees)):
            return points
        from pyasp.network.tables.coordinates import DEGREES, converted, system

        # A program that converts plain coordinates may label them as degrees.
        if own and system(own, self._table.where).is_geographic and not could_be_degrees:
            return points
        return converted(points, own or DEGREES, target)

    def _other_system(self, spots: np.ndarray, named: str | None, or_else: str = "") -> InputError:
        def span(low: np.ndarray, high: np.ndarray) -> str:
            return f"x {low[0]:.8g} to {high[0]:.8g}, y {low[1]:.8g} to {high[1]:.8g}"

        crs, named = self._network.crs, f" ({named[:60]})" if named else ""
        advice = f"Check --crs {crs}" if crs else "Give the model's system with --crs CODE"
        return InputError(
            f"{self._table.where}: the points seem to be in another coordinate system{named} than the model: they "
            f"span {span(spots.min(axis=0), spots.max(axis=0))}, and the model {span(*self._box)}. "
            f"{advice}, or export the layer in the model's system{or_else}"
        )

    def _search(self, metres: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The rows with an element within reach, and for each its point, that element and their distance."""
        rows, spots = np.array(list(self.points)), np.array(list(self.points.values()))
        inside = self._inside(spots, metres)
        shapes = shapely.points(spots[inside])
        (_, nearest), distance = self._tree.query_nearest(shapes, return_distance=True, all_matches=False)
        near = distance <= metres * self._metre
        # A layer may cover more than the model, so only the points amid the model's pipes are telling.
        if not near.any() or (len(near) >= _TELLING_POINTS and near.mean() < 0.5):
            or_else = f". If it is the same, raise the tolerance: only {near.sum():,} lie within {metres:g} m"
            raise self._other_system(spots, self._table.crs, or_else * bool(len(near)))
        return rows[inside][near], shapes[near], nearest[near], distance[near]

    def nearest(self, metres: float) -> dict[int, _Element]:
        """By row, the nearest element. A row with none within so many metres is absent."""
        rows, _, nearest, _ = self._search(metres)
        return {row: self._elements[each] for row, each in zip(rows.tolist(), nearest.tolist(), strict=True)}

    def all_nearest(self, metres: float) -> dict[int, list[_Element]]:
        """Like `nearest`, with all the elements that are equally near, in their order."""
        rows, shapes, _, distance = self._search(metres)
        pairs = self._tree.query(shapes, predicate="dwithin", distance=distance + _TIE_METRES * self._metre)
        found: dict[int, list[_Element]] = {}
        for row, each in sorted(zip(rows[pairs[0]].tolist(), pairs[1].tolist(), strict=True)):
            found.setdefault(row, []).append(self._elements[each])
        return found

    def along(self, pairs: Sequence[tuple[int, Link]]) -> list[Along]:
        """For each row and link, where the row's point meets the link."""
        for row, link in pairs:
            if link.id not in self._number:
                raise self._table.fault(row, f"link {link.id!r} has no coordinates, so name the valve's node")
        lines = self._shapes[[self._number[link.id] for _, link in pairs]]
        spots = shapely.points(np.array([self.points[row] for row, _ in pairs]).reshape(-1, 2))
        with np.errstate(invalid="ignore"):  # a link may be drawn without length
            start = np.nan_to_num(shapely.line_locate_point(lines, spots))
        figures = np.array([start, shapely.length(lines) - start, shapely.distance(lines, spots)])
        return [Along(*each) for each in (figures.T / self._metre).tolist()]

    def check_overlap(self) -> None:
        """For points that need no search, because each names its link."""
        if not self._inside(spots := np.array(list(self.points.values())), _DEGREE_METRES / 10).any():
            raise self._other_system(spots, self._table.crs)
