"""The one model of a network that every reader produces."""

import os
from collections import deque
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any, Literal, Protocol

from pyasp.hydraulics.inp import Inp
from pyasp.network.options import NetworkOptions, SourceValves

# An id keeps the type that its file gave it, so a number in JSON comes back as a number.
# Two ids are the same if their text is.
Id = str | int | float
Point = tuple[float, float]
# The kinds of link that are pipes: `cv` has a check valve.
PIPES = ("pipe", "cv")


@dataclass(frozen=True, slots=True)
class Node:
    """`kind` is junction, reservoir or tank. A `hidden` node is the far side of a closed valve; no result names it."""

    id: Id
    demand: float = 0.0
    source: bool = False
    position: Point | None = None
    _: KW_ONLY
    kind: str = field(default="junction", compare=False)
    tag: str = field(default="", compare=False)
    hidden: bool = False

    @property
    def drains(self) -> bool:
        """Whether it pours water into a break, as a tank or reservoir does even if it supplies nobody."""
        return self.source or self.kind in ("tank", "reservoir")


@dataclass(frozen=True, slots=True)
class Link:
    """A pipe, pump or control valve. A one-way link supplies only from `start` to `end`, and a `closed` one never.

    A link that `isolates` is itself an isolation valve: it parts its nodes, never breaks and takes no new valve.
    `kind` is pipe, cv, pump, or a valve's type such as prv. `diameter` is in millimetres.
    """

    id: Id
    start: Id
    end: Id
    demand: float = 0.0
    length: float = 1.0
    one_way: bool = False
    bends: tuple[Point, ...] = ()
    _: KW_ONLY
    isolates: bool = False
    closed: bool = False
    kind: str = field(default="pipe", compare=False)
    diameter: float | None = field(default=None, compare=False)
    tag: str = field(default="", compare=False)

    @property
    def is_pipe(self) -> bool:
        return self.kind in PIPES and not self.isolates

    def reversed(self) -> "Link":
        return replace(self, start=self.end, end=self.start, bends=self.bends[::-1])


@dataclass(frozen=True, slots=True)
class Valve:
    """An isolation valve on `link`, next to `node`. A link that is itself a valve has its start as `node`.

    `id` is the asset id, and `position` the point that a layer gave. An `assumed` one is taken to be at a source.
    """

    link: Id
    node: Id
    existing: bool = False
    _: KW_ONLY
    id: str | None = field(default=None, compare=False)
    closed: bool = False
    operable: bool = True
    assumed: bool = False
    position: Point | None = field(default=None, compare=False)

    @property
    def name(self) -> str:
        """As `--stuck` takes it."""
        return self.id or f"{self.link}:{self.node}"

    @property
    def stuck(self) -> bool:
        """Whether it stands open and will not close."""
        return not (self.operable or self.closed)

    def to_json(self) -> dict[str, Any]:
        marks = (
            ("id", self.id, self.id),
            ("existing", True, self.existing),
            ("status", "closed", self.closed),
            ("operable", False, not self.operable),
            ("assumed", True, self.assumed),
        )
        return {"link": self.link, "node": self.node} | {key: value for key, value, holds in marks if holds}


@dataclass(frozen=True, slots=True)
class Customer:
    """So many customers of one class, either at a `node` or along a `link`."""

    id: str
    node: Id | None = None
    link: Id | None = None
    category: str = ""
    count: float = 1.0


@dataclass(frozen=True, slots=True)
class Reading:
    """An element that is not taken at face value: what it is read as, and why."""

    element: Literal["node", "link", "valve"]
    id: Id
    read_as: str
    why: str


@dataclass(frozen=True)
class Network:
    """A checked network: ids are unique, links join two different nodes, and a source reaches every part.

    What the file held beyond that is in `omitted_nodes` and `omitted_links`, and `warnings` says why.
    `dry_length` is the length of the omitted links that still count in the mean loss, with a loss of 0.
    `dead_ends` has, as the file gave them, the nodes and links that have no water but are kept as if they had.
    `read_network` makes these promises true for a network built by hand.

    It was read with `options`, from the hydraulic model `inp` if it has one. Closed links are among the omitted.
    A result's network also has today's valves in `layer`, and is cut at the closed ones; `uncut` is as it was read.
    """

    name: str
    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    valves: int | None = None
    valves_per_pipe: int = 2
    unit: str = ""
    path: Path | None = None
    omitted_nodes: tuple[Node, ...] = ()
    omitted_links: tuple[Link, ...] = ()
    dry_length: float = 0.0
    warnings: tuple[str, ...] = field(default=(), compare=False)
    _: KW_ONLY
    source_valves: SourceValves = "required"
    crs: str | None = None
    customers: tuple[Customer, ...] = field(default=(), repr=False)
    layer: tuple[Valve, ...] = field(default=(), compare=False, repr=False)
    dead_ends: tuple[Node | Link, ...] = field(default=(), compare=False, repr=False)
    readings: tuple[Reading, ...] = field(default=(), compare=False, repr=False)
    options: NetworkOptions = field(default_factory=NetworkOptions, compare=False, repr=False)
    inp: Inp | None = field(default=None, compare=False, repr=False)
    # Not arguments, so that neither a constructor nor `dataclasses.replace` can claim them.
    uncut: "Network | None" = field(default=None, init=False, compare=False, repr=False)
    checked: bool = field(default=False, init=False, compare=False, repr=False)

    @property
    def where(self) -> str:
        """How a message names it."""
        return str(self.path or self.name)

    @cached_property
    def total_length(self) -> float:
        """What the length-weighted sum of losses is divided by, to give the mean."""
        return sum(link.length for link in self.links if not link.isolates) + self.dry_length

    @cached_property
    def node_index(self) -> dict[str, int]:
        """The position of each node, by the text of its id."""
        return {str(node.id): index for index, node in enumerate(self.nodes)}

    @cached_property
    def link_index(self) -> dict[str, int]:
        """The position of each link, by the text of its id."""
        return {str(link.id): index for index, link in enumerate(self.links)}

    @cached_property
    def dead_nodes(self) -> dict[Id, Node]:
        return {each.id: each for each in self.dead_ends if isinstance(each, Node)}

    @cached_property
    def dead_links(self) -> dict[Id, Link]:
        return {each.id: each for each in self.dead_ends if isinstance(each, Link)}

    def __getstate__(self) -> dict[str, Any]:
        """Nodes and links are pickled as columns, so that a city reaches a worker several times sooner."""
        state = {each.name: getattr(self, each.name) for each in fields(self)}
        return state | {"nodes": _columns(Node, self.nodes), "links": _columns(Link, self.links)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, nodes=_records(Node, state["nodes"]), links=_records(Link, state["links"]))


def _columns(kind: type[Node | Link], records: tuple[Any, ...]) -> dict[str, list[Any]]:
    return {each.name: list(map(attrgetter(each.name), records)) for each in fields(kind)}


def _records(kind: type[Node | Link], columns: dict[str, list[Any]] | tuple[Any, ...]) -> tuple[Any, ...]:
    if not isinstance(columns, dict):  # an earlier release pickled them one by one
        return columns
    records = tuple(object.__new__(kind) for _ in columns["id"])
    for name, column in columns.items():
        deque(map(getattr(kind, name).__set__, records, column), maxlen=0)
    return records


def amended(network: Network, **changes: Any) -> Network:
    """A changed copy that counts as checked. The caller answers for the promises of `Network`."""
    changed = replace(network, **changes)
    object.__setattr__(changed, "checked", True)
    return changed


class WntrModel(Protocol):
    """A `wntr.network.WaterNetworkModel`, named without the seconds that importing wntr takes."""

    def to_dict(self) -> dict[str, Any]: ...


NetworkSource = str | os.PathLike[str] | Network | WntrModel
