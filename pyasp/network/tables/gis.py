"""The features of GeoJSON, GeoPackages and shapefiles."""

import contextlib
import math
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pyasp.errors import InputError
from pyasp.network.formats.text import listed
from pyasp.network.model import Point

_MARKS = (b"SQLite format 3\0", b"\0\0\x27\x0a")
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf")
# What our own maps hold beside their valves.
_SCENERY = ("link", "connector", "left_out", "junction", "source")


@dataclass(frozen=True)
class Features:
    """By feature: its number in the file, its fields, and its point if it is one."""

    crs: str | None
    numbers: list[int] = field(default_factory=list)
    records: list[dict[str, Any]] = field(default_factory=list)
    points: list[Point | None] = field(default_factory=list)

    def add(self, number: int, record: dict[str, Any], point: Point | None) -> None:
        names_one_element = (record.get("link") is None) != (record.get("node") is None)
        if not (names_one_element and record.get("kind") in _SCENERY):
            self.numbers.append(number)
            self.records.append(record)
            self.points.append(point if point and all(map(math.isfinite, point)) else None)


def geojson_features(document: dict[str, Any], path: Path) -> Features:
    items = document.get("features") if document["type"] == "FeatureCollection" else [document]
    if not isinstance(items, list):
        raise InputError(f"{path}: not valid GeoJSON: it has no list of 'features'")
    try:
        features = Features(str(document["crs"]["properties"]["name"]))
    except (KeyError, TypeError):
        features = Features(None)
    for number, item in enumerate(items, 1):
        try:
            record = dict(item.get("properties") or {})
            if "id" in item:
                record.setdefault("feature_id", item["id"])
            features.add(number, record, _geojson_point(item.get("geometry") or {}))
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
            raise InputError(f"{path}: feature {number}: not a valid GeoJSON feature") from None
    return features


def _geojson_point(geometry: dict[str, Any]) -> Point | None:
    shape, coordinates = geometry.get("type"), geometry.get("coordinates")
    if shape == "MultiPoint" and coordinates and len(coordinates) == 1:
        shape, coordinates = "Point", coordinates[0]
    return (float(coordinates[0]), float(coordinates[1])) if shape == "Point" and coordinates else None


def file_and_layer(path: Path) -> tuple[Path, str | None]:
    """`FILE.gpkg:LAYER` names one layer of several."""
    name, mark, layer = path.name.partition(".gpkg:")
    return (path.with_name(f"{name}.gpkg"), layer) if mark and not path.exists() else (path, None)


def is_gis_file(path: Path) -> bool:
    file, _ = file_and_layer(path)
    if not file.is_file():  # a pipe can be read only once
        return False
    try:
        with file.open("rb") as opened:
            return opened.read(16).startswith(_MARKS) or file.suffix.lower() in _SHAPEFILE_PARTS
    except OSError:
        return False


def gis_features(path: Path, noun: str) -> Features:
    """Of several layers, the one of points is read, or the one that is named after the `noun`."""
    import shapely
    from pyogrio import errors, list_layers, raw, read_info

    file, layer = file_and_layer(path)
    if file.suffix.lower() in _SHAPEFILE_PARTS:
        for ending in _SHAPEFILE_PARTS:
            if not any(file.with_suffix(each).exists() for each in (ending, ending.upper())):
                raise InputError(f"{path}: a shapefile needs its {ending} file beside it")
    try:
        with warnings.catch_warnings(), _plainly_named(file.resolve()) as plain:
            warnings.simplefilter("ignore")
            layer = _chosen_layer(dict(list_layers(plain)), layer, noun, file)
            about, keys, geometry, columns = raw.read(
                plain, layer=layer, datetime_as_string=True, return_fids=True
            )
            # A GeoPackage makes a column of whole numbers named `id` its key, which is not among the fields.
            if key := read_info(plain, layer=layer)["fid_column"]:
                about["fields"], columns = [*about["fields"], key], [*columns, keys]
    except (errors.DataSourceError, errors.DataLayerError, UnicodeDecodeError) as error:
        raise InputError(f"{path}: cannot be read as a GeoPackage or shapefile: {error}") from None
    count = len(geometry) if geometry is not None else max(map(len, columns), default=0)
    shapes = shapely.from_wkb([None] * count if geometry is None else geometry, on_invalid="ignore")
    single = shapely.get_num_coordinates(shapes) == 1
    points = iter(shapely.get_coordinates(shapes[single]).tolist())
    # A missing number comes as NaN.
    values = [[None if value != value else value for value in column.tolist()] for column in columns]
    features = Features(about["crs"])
    for row, is_point in enumerate(single):
        record = {name: column[row] for name, column in zip(about["fields"], values, strict=True)}
        features.add(row + 1, record, tuple(next(points)) if is_point else None)
    return features


@contextlib.contextmanager
def _plainly_named(file: Path) -> Iterator[Path]:
    """The file, or a copy of it and its companions if pyogrio would read its path as an address."""
    if not set("!?#;") & set(str(file)):
        yield file
        return
    with tempfile.TemporaryDirectory(prefix="asphydro-") as folder:
        for each in file.parent.iterdir():
            if each.stem == file.stem and each.is_file():
                shutil.copy(each, Path(folder, f"layer{each.suffix}"))
        yield Path(folder, f"layer{file.suffix}")


def _chosen_layer(shapes: dict[str, str | None], asked: str | None, noun: str, file: Path) -> str:
    points = [name for name, shape in shapes.items() if "Point" in (shape or "")]
    # A layer that allows any geometry may hold points too.
    points += [name for name, shape in shapes.items() if shape == "Unknown" and noun in name.casefold()]
    named = [name for name in points if noun in name.casefold()]
    for choice in [[name for name in shapes if name == asked]] if asked else [list(shapes), points, named]:
        if len(choice) == 1:
            return choice[0]
    raise InputError(f"{file}: it has {listed('layer', shapes, 12)}; name one, as in {file.name}:LAYER")
