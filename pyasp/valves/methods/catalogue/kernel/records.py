"""The memory of the pricing kernel. Each dataclass is the layout of a row in a numpy array."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyasp.valves.methods.tables import Table

Indices = NDArray[np.int64]

# The `state` of a part.
UNSEEN, QUEUED, INSIDE, OUTSIDE = 0, 1, 2, 3
# The `branch` of a level or a choice: the last one that was tried.
UNTRIED, TAKEN, LEFT_OUT, DONE = 0, 1, 2, 3


@dataclass
class Element:
    """A node or link. Its successors (`out`) and predecessors (`in`) are ranges of `Water.neighbours`."""

    first_out: int
    end_out: int
    first_in: int
    end_in: int
    depth: int
    one_way: int
    demand: float
    part: int  # negative if it is in none
    dry: int
    # Stamps of `Search.clock`: the last search upstream that came here, and the last spread that left it wet.
    seen: int
    safe: int


@dataclass
class Hop:
    """An element on a path upstream, and where its untried predecessors start."""

    element: int
    cursor: int


@dataclass
class Part:
    """`enter` is what taking it in adds to the bound on the reduced cost."""

    first_member: int
    end_member: int
    first_arc: int
    end_arc: int
    first_gate: int
    end_gate: int
    breaks: int
    district: int
    never_alone: int
    share: float
    own_price: float
    dual: float
    enter: float
    state: int


@dataclass
class Arc:
    """Out of the set, it adds `join`, `leave` or `pending` to the bound: its head is in, out or undecided."""

    head: int
    reverse: int
    span: int  # negative if it carries none
    width: float
    join: float
    leave: float
    pending: float


@dataclass
class Level:
    """Level i decides `queue[i]`, and holds the set as it is before that decision."""

    branch: int
    queued: int
    dried: int
    # The least depth of a member.
    top: int
    # Dry one-way links outside the set. Only past those can dry and wet be adjacent.
    leaks: int
    # Kept only under limits: whether a link of the set can break, and the valves that are sure to be shut.
    breaks: int
    valves: int
    bound: float
    loss: float
    length: float


@dataclass
class Choice:
    """A span on the border, and the sector before it is decided. `hope` is what the spans left can gain."""

    span: int
    branch: int
    cost: float
    loss: float
    hope: float


@dataclass
class Figures:
    """Of a sector that was found: its reduced cost, the price of the valves around it, and its loss."""

    cost: float
    price: float
    loss: float


@dataclass
class Search:
    """What is asked, and how far the search has come."""

    constant: float
    half_price: float
    loss_price: float
    most_loss: float
    threshold: float
    quota: int
    steps_a_root: int
    only_closed: int
    # How much of the queue and of the trail is in use.
    queued: int
    dried: int
    clock: int
    # The output has `count` rows. At `capacity`, those from `first_row` on are thinned, and `cutoff` falls.
    count: int
    first_row: int
    capacity: int
    cutoff: float
    steps: int
    last_step: int
    cut_short: int


class Water(NamedTuple):
    """The `trail` lists the dry elements in the order that they dried."""

    elements: Table  # of Element
    neighbours: Indices
    trail: Indices
    path: Table  # of Hop


class Walk(NamedTuple):
    """The `queue` lists the root and the neighbours of the set, in the order that they are decided."""

    parts: Table  # of Part
    arcs: Table  # of Arc
    members: Indices
    queue: Indices


class Tally(NamedTuple):
    """A column for each limit. `gates` has the part beyond each possible valve of a part, or a negative number."""

    most: Indices
    valve: Indices
    inside: Indices  # a row for each part
    dry: Indices  # for each element
    gates: Indices
    totals: Indices  # for each level, without the valves


class Output(NamedTuple):
    """A row for each sector. `sets` has a bit for each part."""

    sets: NDArray[np.uint8]
    figures: Table  # of Figures
