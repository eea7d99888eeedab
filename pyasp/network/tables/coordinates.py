"""Coordinate systems. An EPANET file names none, so the user gives the network's."""

import math
from collections.abc import Sequence
from functools import lru_cache

from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from pyasp.errors import InputError
from pyasp.network.formats.text import shown
from pyasp.network.model import Network, Point

# What GeoJSON and GPS use: longitude and latitude.
DEGREES = "OGC:CRS84"
# A system is often used somewhat beyond its stated area.
_MARGIN_DEGREES = 3


def system(code: str, where: object) -> CRS:
    try:
        return CRS.from_user_input(code)
    except ProjError:
        raise InputError(
            f"{where}: unknown coordinate system {shown(code)}; give a code such as EPSG:32632"
        ) from None


@lru_cache
def _transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def converted(points: Sequence[Point], source: str, target: str) -> list[Point]:
    """A point that has no place in the target system comes back infinite."""
    try:
        xs, ys = _transformer(source, target).transform([x for x, _ in points], [y for _, y in points])
    except ProjError:
        raise InputError(f"coordinates cannot be converted from {shown(source)} to {shown(target)}") from None
    return list(zip(xs, ys, strict=True))


def check_system(network: Network, code: str) -> list[str]:
    """Refuse a system in which the network's coordinates mean nothing, and warn of an unlikely one."""
    found = system(code, "--crs")
    points = [node.position for node in network.nodes if node.position]
    if not points:
        raise InputError(f"{network.where}: --crs: the network has no coordinates")
    places = converted([min(points), max(points)], code, DEGREES)
    if not all(math.isfinite(east) and abs(east) <= 360 and abs(north) <= 90 for east, north in places):
        raise InputError(f"{network.where}: --crs: coordinates such as {points[0]} are not in {found.name}")
    (east, north), area = places[0], found.area_of_use
    if area is None or area.west > area.east:
        return []
    if max(area.west - east, east - area.east, area.south - north, north - area.north) < _MARGIN_DEGREES:
        return []
    return [
        f"--crs puts the network at longitude {east:.1f}, latitude {north:.1f}, outside the area of {found.name}"
    ]
