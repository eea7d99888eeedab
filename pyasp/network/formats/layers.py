"""Valve layers: from a CSV file, a result, a pandas frame or `Valve` objects, matched to a network."""

import os
import re
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, Protocol

from pyasp.errors import InputError, suggestion
from pyasp.network.formats.sheet import IdMatcher, columns_of, csv_rows
from pyasp.network.formats.text import first_reading, listed, parse_json, shown
from pyasp.network.model import Id, Link, Network, Valve

_Rows = Iterable[tuple[str, Mapping[str, Any]]]
_YES = ("true", "yes", "y", "x", "1", "1.0", "wahr", "vrai", "vero", "verdadero")
_DATE = re.compile(r"\d{1,2}[-. ]+[^\W\d]{3}\.?|[^\W\d]{3}[-. ]+\d{1,2}|\d{1,4}([-/.])\d{1,2}\1\d{1,4}.*")
_SUGGESTED_AMONG = 20_000


class Frame(Protocol):
    """A `pandas.DataFrame`, named without importing pandas."""

    def itertuples(self) -> Iterable[tuple[Any, ...]]: ...


LayerSource = str | os.PathLike[str] | Frame | Iterable[Valve]


@dataclass(frozen=True)
class Layer:
    """Distinct valves, each at an end of a link of the network, under the network's own ids."""

    valves: tuple[Valve, ...]
    warnings: tuple[str, ...] = ()


def read_layer(layer: LayerSource, network: Network, *, whole_links: bool = False) -> Layer:
    """Read a layer, or raise `InputError` with the row at fault.

    With `whole_links`, as in a list of forbidden places, a row without a node means both ends of its link.
    """
    required = ("link",) if whole_links else ("link", "node")
    if not isinstance(layer, str | os.PathLike):
        rows = _frame_rows(layer, required) if hasattr(layer, "itertuples") else _item_rows(layer, "layer")
        return _Matcher(network, "layer", whole_links).layer(rows)
    path = Path(layer)

    def layer_of(text: str) -> Layer:
        is_json = re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', text) or path.suffix.lower() == ".json"
        rows = _result_rows(text, path) if is_json else csv_rows(text, path, required)
        return _Matcher(network, str(path), whole_links, guarded=not is_json).layer(rows)

    return first_reading(path, layer_of)


def _result_rows(text: str, path: Path) -> _Rows:
    result = parse_json(text, path)
    if isinstance(result, dict) and isinstance(result.get("front"), list):
        if len(result["front"]) != 1:
            raise InputError(f"{path}: this is a front of several placements; give the result for one budget")
        result = result["front"][0]
    valves = result.get("valves") if isinstance(result, dict) else result
    if not isinstance(valves, list):
        raise InputError(f"{path}: not a placement: it has no list of 'valves'")
    return _item_rows(valves, path)


def _item_rows(items: Any, where: object) -> Iterator[tuple[str, Mapping[str, Any]]]:
    if not isinstance(items, Iterable):
        raise InputError(f"{where}: expected a path, a pandas frame or valves, not {type(items).__name__}")
    for number, item in enumerate(items, 1):
        place = f"valve {number}"
        if isinstance(item, Valve):
            yield place, {"link": item.link, "node": item.node, "existing": item.existing}
        elif isinstance(item, Mapping) and "link" in item:
            yield place, item
        elif isinstance(item, list | tuple) and len(item) == 2:
            yield place, {"link": item[0], "node": item[1]}
        else:
            raise InputError(f"{where}: {place}: expected a 'link' and a 'node', found {shown(item)}")


def _frame_rows(frame: Any, required: tuple[str, ...]) -> Iterator[tuple[str, Mapping[str, Any]]]:
    columns = columns_of(list(frame.columns), "layer")
    for name in required:
        if name not in columns:
            raise InputError(f"layer: the frame has no column {name!r}")
    for label, *row in frame.astype(object).where(frame.notna(), None).itertuples(name=None):
        yield f"row {label}", {name: row[index] for name, index in columns.items()}


class _Matcher:
    def __init__(self, network: Network, where: str, whole_links: bool, *, guarded: bool = False) -> None:
        self._where, self._whole_links, self._guarded = where, whole_links, guarded
        self._network = network
        self._links = {str(link.id): link for link in (*network.links, *network.omitted_links)}
        self._nodes = {str(node.id) for node in (*network.nodes, *network.omitted_nodes)}
        self._link_ids, self._node_ids = IdMatcher(self._links), IdMatcher(self._nodes)

    def layer(self, rows: _Rows) -> Layer:
        valves: dict[tuple[str, str], Valve] = {}
        repeated, dropped = [], []
        for place, cells in rows:
            link_cell, node_cell = (_text(cells.get(name)) for name in ("link", "node"))
            if _blank(link_cell, self._links) and _blank(node_cell, self._nodes):
                continue
            link = self._link(link_cell, place)
            ends = self._ends(link, node_cell, place)
            if str(link.id) not in self._network.link_index:
                dropped.append(link.id)
                continue
            existing = _text(cells.get("existing")).strip().lower() in _YES
            for end in ends:
                if (key := (str(link.id), str(end))) in valves:
                    repeated.append(
                        f"{place} repeats the valve on link {shown(link.id)} at node {shown(end)}"
                    )
                else:
                    valves[key] = Valve(link.id, end, existing)
        warnings = repeated[:5]
        if len(repeated) > 5:
            warnings.append(f"{len(repeated) - 5:,} more valves are repeated")
        if dropped:
            names = listed("link", dict.fromkeys(dropped))
            warnings.append(f"dropped the valves on what is left out of the network: {names}")
        return Layer(tuple(valves.values()), tuple(f"{self._where}: {warning}" for warning in warnings))

    def _link(self, cell: str, place: str) -> Link:
        found = self._link_ids.matches(cell, guarded=self._guarded)
        if len(found) == 1:
            return self._links[found[0]]
        if found:
            cause = f"link {shown(cell)} is ambiguous: it could be {' or '.join(map(shown, found[:5]))}"
        elif not cell.strip():
            cause = "the link is missing"
        elif _DATE.fullmatch(cell.strip()):
            cause = (
                f"unknown link {shown(cell)}; if a spreadsheet made a date of it, format the column as text"
            )
        else:
            cause = f"unknown link {shown(cell)}{suggestion(cell, islice(self._links, _SUGGESTED_AMONG))}"
        raise InputError(f"{self._where}: {place}: {cause}")

    def _ends(self, link: Link, cell: str, place: str) -> list[Id]:
        blank = _blank(cell, self._nodes)
        if blank and self._whole_links:
            return [link.start, link.end]
        found = self._node_ids.matches(cell, guarded=self._guarded)
        ends = [end for end in (link.start, link.end) if str(end) in found]
        if len(ends) == 1:
            return ends
        if blank:
            cause = "the node is missing for"
        else:
            cause = f"node {shown(cell)} {'could be either' if ends else 'is not an'} end of"
        joins = f"link {shown(link.id)}, which joins {shown(link.start)} and {shown(link.end)}"
        raise InputError(f"{self._where}: {place}: {cause} {joins}")


def _text(cell: object) -> str:
    return "" if cell is None else str(cell)


def _blank(cell: str, ids: Container[str]) -> bool:
    return not cell.strip() and cell not in ids
