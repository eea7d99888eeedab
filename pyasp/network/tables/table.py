"""A table, whatever holds it: CSV, GeoJSON, a GeoPackage, a shapefile, a pandas frame or records."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol, TypeVar

from pyasp import limits
from pyasp.errors import InputError
from pyasp.network.formats.decoding import decode
from pyasp.network.formats.sheet import Schema, csv_table, plain_cell, plain_numbers
from pyasp.network.formats.text import first_reading, parse_json, shown
from pyasp.network.model import Point
from pyasp.network.tables.gis import Features, geojson_features, gis_features, is_gis_file

_Built = TypeVar("_Built")

LINK_COLUMN = {"link": ("link", "pipe")}
NODE_COLUMN = {"node": ("node", "junction")}
POINT_COLUMNS = {
    "x": (
        "x",
        "easting",
        "east",
        "xcoord",
        "xcoordinate",
        "coordx",
        "pointx",
        "longitude",
        "lon",
        "long",
        "lng",
    ),
    "y": ("y", "northing", "north", "ycoord", "ycoordinate", "coordy", "pointy", "latitude", "lat"),
    "wkt": ("wkt", "geometry", "geom", "wktgeom"),
}
# The columns that give a point, for `Schema.needs`.
POINT = (("x", "y"), ("wkt",))
_WKT = re.compile(
    r"\s*(?:SRID=\d+;)?(?:MULTI)?POINT\s*Z?M?[\s(]+([^\s(),]+)\s+([^\s(),]+)[^,]*", re.IGNORECASE
)
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')


class Frame(Protocol):
    """A `pandas.DataFrame`, named without importing pandas."""

    def itertuples(self) -> Iterable[tuple[Any, ...]]: ...


TableSource = str | os.PathLike[str] | Frame


@dataclass(frozen=True)
class Table:
    """`places` names each row for a message. A GIS file also has `shapes`, by row, and maybe their `crs`."""

    where: str
    schema: Schema
    header: Sequence[object]
    rows: Sequence[Sequence[object]]
    places: Sequence[str]
    shapes: Sequence[Point | None] = field(default=(), kw_only=True)
    crs: str | None = field(default=None, kw_only=True)
    # The CSV file, whose cells may bear a spreadsheet's marks.
    sheet: Path | None = field(default=None, kw_only=True)

    @cached_property
    def columns(self) -> dict[str, int]:
        """The position of each of the schema's columns that the table has."""
        return self.schema.columns(self.header)

    def cells(self, column: str | int) -> list[str]:
        """A column as text, by its name in the schema or by position. One that is absent is blank."""
        index = self.columns.get(column) if isinstance(column, str) else column
        if index is None:
            return [""] * len(self.rows)
        return ["" if index >= len(row) or row[index] is None else str(row[index]) for row in self.rows]

    def labels(self, column: str) -> list[str]:
        """A column of names, as they were before a spreadsheet or a column of numbers changed them."""
        return [cell and plain_cell(cell, guarded=bool(self.sheet)) for cell in self.cells(column)]

    def doubts(self, labels: Iterable[str]) -> list[str]:
        """A warning if these names rest on a guess at the file's code page."""
        if self.sheet and not all(map(str.isascii, labels)) and (decoded := decode(self.sheet)).guessed:
            return [decoded.doubt]
        return []

    def fault(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.where}: {self.places[row]}: {cause}")

    def points(self, rows: Iterable[int]) -> dict[int, Point]:
        """The point of each of these rows that has one."""
        if self.shapes and any(self.shapes):
            return {row: point for row in rows if (point := self.shapes[row])}
        xs, ys = self.cells("x"), self.cells("y")
        for row, text in enumerate(self.cells("wkt")):
            if text and (found := _WKT.fullmatch(text)):
                xs[row], ys[row] = found.groups()
        rows = [row for row in rows if xs[row].strip() or ys[row].strip()]
        numbers = plain_numbers([cells[row] for row in rows for cells in (xs, ys)])
        points = {}
        for row, x, y in zip(rows, numbers[::2], numbers[1::2], strict=True):
            if x is None or y is None or not (abs(x) <= limits.MAX_NUMBER >= abs(y)):
                found_text = f"{shown(xs[row])} and {shown(ys[row])}"
                raise self.fault(row, f"x and y must be plain numbers, such as 1234.5, not {found_text}")
            if any(str(cell).strip() for cell in self.rows[row][len(self.header) :]):
                raise self.fault(row, "there are more cells than columns; write numbers with a decimal point")
            points[row] = x, y
        return points


def read_table(
    source: TableSource,
    schema: Schema,
    build: Callable[[Table], _Built],
    of_json: Callable[[Any, Path], Table] | None = None,
) -> _Built:
    """`build(table)`, in the first code page that it accepts. `of_json` reads JSON that is not GeoJSON."""
    if not isinstance(source, str | os.PathLike):
        return build(_of_frame(source, schema))
    path = Path(source)
    if is_gis_file(path):
        return build(_of_features(gis_features(path, schema.noun), str(path), schema))

    def table_of(text: str) -> Table:
        if not (_JSON.match(text) or path.suffix.lower() in (".json", ".geojson")):
            return Table(str(path), schema, *csv_table(text, path, schema), sheet=path)
        document = parse_json(text, path)
        if isinstance(document, dict) and document.get("type") in ("FeatureCollection", "Feature"):
            return _of_features(geojson_features(document, path), str(path), schema)
        if of_json is None:
            raise InputError(f"{path}: this JSON is not GeoJSON: it has no 'FeatureCollection'")
        return of_json(document, path)

    return first_reading(path, lambda text: build(table_of(text)))


def table_of_records(records: Sequence[Mapping[str, Any]], where: str, schema: Schema) -> Table:
    header = list(dict.fromkeys(key for record in records for key in record))
    places = [f"{schema.noun} {number}" for number in range(1, len(records) + 1)]
    return Table(where, schema, header, [list(map(record.get, header)) for record in records], places)


def _of_features(features: Features, where: str, schema: Schema) -> Table:
    table = replace(
        table_of_records(features.records, where, schema),
        places=[f"feature {number}" for number in features.numbers],
        shapes=features.points,
        crs=features.crs,
    )
    if table.rows and not any(features.points) and not schema.fits(table.columns):
        raise InputError(f"{where}: the features are not single points, and no field names {schema.wanted}")
    return table


def _of_frame(frame: Any, schema: Schema) -> Table:
    rows = list(frame.astype(object).where(frame.notna(), None).itertuples(name=None))
    places, crs = [f"row {row[0]}" for row in rows], getattr(frame, "crs", None)
    table = Table(
        "layer", schema, list(frame.columns), [row[1:] for row in rows], places, crs=crs and str(crs)
    )
    schema.check(table.header, table.where)
    if not schema.fits(table.columns):
        missing = next(name for name in schema.needs[0] if name not in table.columns)
        raise InputError(f"layer: the frame has no column {missing!r}")
    return table
