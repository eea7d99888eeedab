"""The one model of a network that every reader produces."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

# An id keeps the type that its file gave it, so a number in JSON comes back as a number.
# Two ids are the same if their text is.
Id = str | int | float
Point = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Node:
    id: Id
    demand: float = 0.0
    source: bool = False
    position: Point | None = None


@dataclass(frozen=True, slots=True)
class Link:
    """A pipe, pump or control valve. A one-way link supplies only from `start` to `end`.

    A link that `isolates` is itself an isolation valve: it parts its nodes, never breaks and takes no new valve.
    """

    id: Id
    start: Id
    end: Id
    demand: float = 0.0
    length: float = 1.0
    one_way: bool = False
    bends: tuple[Point, ...] = ()
    isolates: bool = field(default=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class Valve:
    """An isolation valve on `link`, next to `node`."""

    link: Id
    node: Id
    existing: bool = False


@dataclass(frozen=True)
class Network:
    """A checked network: ids are unique, links join two different nodes, and a source reaches every part.

    What the file held beyond that is in `omitted_nodes` and `omitted_links`, and `warnings` says why.
    `dry_length` is the length of the omitted links that still count in the mean loss, with a loss of 0.
    `read_network` makes these promises true for a network built by hand.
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
    # Not an argument, so that neither a constructor nor `dataclasses.replace` can claim it.
    checked: bool = field(default=False, init=False, compare=False, repr=False)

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


class WntrModel(Protocol):
    """A `wntr.network.WaterNetworkModel`, named without the seconds that importing wntr takes."""

    def to_dict(self) -> dict[str, Any]: ...


NetworkSource = str | os.PathLike[str] | Network | WntrModel
