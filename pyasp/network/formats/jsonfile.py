"""The `asphydro-network/1` format."""

import json
import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

from pyasp import limits
from pyasp.errors import InputError, suggestion
from pyasp.files import write_atomic
from pyasp.network.formats.text import check_keys, listed, shown
from pyasp.network.model import Link, Network, Node

FORMAT = "asphydro-network/1"

# Each key with its default.
_REQUIRED = object()
_TOP = {
    "format": FORMAT,
    "name": None,
    "unit": "",
    "valves": None,
    "valves_per_pipe": 2,
    "nodes": _REQUIRED,
    "links": _REQUIRED,
}
_NODE = {"id": _REQUIRED, "source": False, "demand": 0, "x": None, "y": None}
_LINK = {
    "id": _REQUIRED,
    "from": _REQUIRED,
    "to": _REQUIRED,
    "demand": 0,
    "length": 1,
    "one_way": False,
    "bends": (),
}


class _Table:
    """Reads objects of one kind. A misspelt key is refused; a key of the user's own is noted in `foreign`."""

    def __init__(self, defaults: dict[str, Any], foreign: dict[str, None]) -> None:
        self._defaults = defaults
        self._required = [key for key, value in defaults.items() if value is _REQUIRED]
        self._foreign = foreign
        self._passed: set[tuple[str, ...]] = set()

    def read(self, item: Any, where: object, number: int | None = None) -> dict[str, Any]:
        if not isinstance(item, dict) or tuple(item) not in self._passed:
            check_keys(item, self._allowed(item), f"{where}{_entry(item, number)}", self._required)
            self._passed.add(tuple(item))
        return self._defaults | item

    def _allowed(self, item: Any) -> Collection[str]:
        if not isinstance(item, dict):
            return self._defaults
        absent = [key for key in self._defaults if key not in item]
        own = {key: None for key in item if key not in self._defaults and not suggestion(key, absent)}
        self._foreign |= own
        return self._defaults | own


def _entry(item: Any, number: int | None) -> str:
    if number is None:
        return ""
    return f" {shown(item['id'])}" if isinstance(item, dict) and "id" in item else f" number {number}"


def network_of_json(document: Any, path: Path) -> Network:
    """The values are left as the file has them: `checks` judges them for every format alike."""
    if isinstance(document, dict) and document.get("format") not in (None, FORMAT):
        raise InputError(f"{path}: the format is {shown(document['format'])}; a network has {FORMAT!r}")
    foreign: dict[str, None] = {}
    top = _Table(_TOP, foreign).read(document, path)
    for key in ("nodes", "links"):
        if not isinstance(top[key], list):
            raise InputError(f"{path}: {key!r} must be a list, not {shown(top[key])}")
    limits.check_size(path, len(top["nodes"]), len(top["links"]))
    nodes, table, where = [], _Table(_NODE, foreign), f"{path}: node"
    for number, item in enumerate(top["nodes"], 1):
        node = table.read(item, where, number)
        position = None if node["x"] is None and node["y"] is None else (node["x"], node["y"])
        nodes.append(Node(node["id"], node["demand"], node["source"], position))
    links, table, where = [], _Table(_LINK, foreign), f"{path}: link"
    for number, item in enumerate(top["links"], 1):
        link = table.read(item, where, number)
        ends = link["from"], link["to"]
        links.append(Link(link["id"], *ends, link["demand"], link["length"], link["one_way"], link["bends"]))
    return Network(
        name=str(top["name"] or path.stem),
        nodes=tuple(nodes),
        links=tuple(links),
        valves=top["valves"],
        valves_per_pipe=top["valves_per_pipe"],
        unit=str(top["unit"] or ""),
        path=path,
        warnings=(f"ignored the unknown {listed('key', foreign)}",) if foreign else (),
    )


def network_json(network: Network) -> str:
    """The network in our format, one node or link a line, without the keys that have their default."""
    head = (FORMAT, network.name, network.unit, network.valves, network.valves_per_pipe)
    nodes = [(node.id, node.source, node.demand, *(node.position or ())) for node in network.nodes]
    links = [
        (link.id, link.start, link.end, link.demand, link.length, link.one_way, link.bends)
        for link in network.links
    ]
    parts = [_members(_TOP, head, always="format")]
    for key, defaults, rows in (("nodes", _NODE, nodes), ("links", _LINK, links)):
        lines = ",\n".join(f"  {{{_members(defaults, row)}}}" for row in rows)
        parts.append(f'"{key}": [\n{lines}\n ]')
    return "{\n " + ",\n ".join(parts) + "\n}\n"


def _members(defaults: dict[str, Any], values: tuple[Any, ...], always: str = "") -> str:
    given = {
        key: int(value)
        if isinstance(value, float) and value.is_integer() and default is not _REQUIRED
        else value
        for (key, default), value in zip(defaults.items(), values, strict=False)
        if value != default or key == always
    }
    return json.dumps(given, ensure_ascii=False)[1:-1]


def write_network(network: Network, path: str | os.PathLike[str]) -> None:
    """Save a network as `asphydro-network/1` JSON."""
    write_atomic(Path(path), network_json(network))
